"""Stand in for the hardware, behind the wire."""

from _axisrig.neighbours import plain_folders

__path__[:0] = plain_folders(__name__)
