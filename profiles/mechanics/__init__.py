"""Loads, torque and life, as pure functions."""
