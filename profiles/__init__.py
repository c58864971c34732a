"""What the axis may do: catalog data, mechanics and the planner. No I/O but its own data."""
