"""Fitting the simulator to a recorded run, and running it again on that run's commands."""
