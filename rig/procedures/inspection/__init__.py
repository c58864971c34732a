"""The acceptance test of one specimen."""
