"""Checks that a user can run on a driver of their own."""
