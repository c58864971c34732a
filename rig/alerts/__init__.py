"""Tells people of a fault, a drift, greasing and the end of a run."""
