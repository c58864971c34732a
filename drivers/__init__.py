"""Talk to devices: contracts, links, drives and sensors."""

from _axisrig.neighbours import plain_folders

__path__[:0] = plain_folders(__name__)
