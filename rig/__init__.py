"""axisrig: commission, test and replay one linear axis."""
