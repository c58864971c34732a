"""What the makers publish: robots, motors, scale heads, switches and loose parts."""
