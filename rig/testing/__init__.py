"""Checks that a user can run on a driver of their own."""

from _axisrig.neighbours import require_unhidden

require_unhidden()
