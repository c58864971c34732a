"""What the axis may do: catalog data, mechanics and the planner. No I/O but its own data."""

from _axisrig.neighbours import plain_folders

__path__[:0] = plain_folders(__name__)
