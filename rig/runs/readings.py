"""The readings of a positioning test, as its record holds them."""

from typing import NamedTuple

from rig.analysis.iso230 import Direction, Reading
from rig.runs.record import Record


class Measured(NamedTuple):
    """In table "readings"."""

    time_s: float | None
    target_mm: float
    direction: Direction
    run: int
    deviation_um: float


def readings_of(record: Record) -> list[Reading]:
    return [Reading(*row[1:]) for row in record.rows("readings", Measured)]
