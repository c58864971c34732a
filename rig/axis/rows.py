"""What an axis tells of itself, as rows for the run record.

Times are seconds since the run began. Lengths and signs are the axis's own, from the datum then in force.
"""

from collections.abc import Callable
from typing import NamedTuple

SWITCH_BITS = {"negative": 1, "positive": 2, "home": 4, "stop": 8}
LIMITS = {"negative": -1, "positive": 1}
"""The direction in which each limit switch lies."""
LIMIT_BITS = SWITCH_BITS["negative"] | SWITCH_BITS["positive"]
SCALE_SHARE = 0.001  # between scale and motor: the coarsest rolled screw, warm, stays within this
SCALE_FLICKER_MM = 0.02  # a scale at rest wanders by less
DOUBT, REPEAT = "doubt", "repeat"
"""The kinds of event for a reading that proved to be wrong, and for a disturbed pass that was made again."""

Sink = Callable[[str, NamedTuple], None]
"""Takes a table's name and a row."""


class Sample(NamedTuple):
    """One round of polling, in table "samples". None is a figure that no device gave."""

    time_s: float
    """When the drive's reply arrived."""
    position_mm: float
    """By the motor's encoder."""
    commanded_mm: float | None
    speed_mm_s: float | None
    torque_nm: float | None
    scale_mm: float | None
    scale_time_s: float | None
    switches: int | None
    """The sum of those engaged: negative 1, positive 2, home 4, stop 8."""
    temperature_c: float | None
    """Of the drive."""
    current_a: float | None = None

    def engaged(self, switch: str) -> bool:
        return bool((self.switches or 0) & SWITCH_BITS[switch])


class MoveSent(NamedTuple):
    """A move as the drive got it, in table "moves"."""

    time_s: float
    """When the drive acknowledged it."""
    from_mm: float
    to_mm: float
    speed_mm_s: float
    accel_mm_s2: float
    decel_mm_s2: float
    external_n: float
    """The outside force that was planned for."""


class Datum(NamedTuple):
    """In table "datums". Adding these to later positions gives the devices' own counts, in the axis's direction."""

    time_s: float
    motor_mm: float
    scale_mm: float


class ProbeReading(NamedTuple):
    """In table "probes"."""

    time_s: float
    channel: int
    temperature_c: float


class ChannelReading(NamedTuple):
    """In table "channels"."""

    time_s: float
    channel: str
    value: float


class Event(NamedTuple):
    """In table "events"."""

    time_s: float
    kind: str
    text: str


class StopSent(NamedTuple):
    """In table "stops": the drive acknowledged a stop."""

    time_s: float
