"""A two-way table of corrections. The axis is sent to target + correction, so a correction is -deviation."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from rig.analysis import DataError
from rig.analysis.iso230 import DIRECTIONS, Direction, Iso230, Reading, evaluate

# A screw errs by parts in ten thousand. This much between two points is a wrong reading or unit.
MAX_SLOPE_UM_PER_MM = 500.0


@dataclass(frozen=True)
class Point:
    """The corrections for reaching one position going up and going down."""

    position_mm: float
    up_um: float
    down_um: float


@dataclass(frozen=True)
class Compensation:
    """Corrections are linear between the points, and hold their end values outside them."""

    points: tuple[Point, ...]

    def __post_init__(self) -> None:
        if len(self.points) < 2:
            raise DataError("a compensation table needs at least two positions")
        for point in self.points:
            if not all(map(math.isfinite, (point.position_mm, point.up_um, point.down_um))):
                raise DataError(f"the correction at {point.position_mm:g} mm is not a finite number")
        for before, after in pairwise(self.points):
            place = f"from {before.position_mm:.10g} to {after.position_mm:.10g} mm"
            if after.position_mm <= before.position_mm:
                raise DataError(f"positions must rise, but go {place}; sort them and remove repeats")
            step_um = max(abs(after.up_um - before.up_um), abs(after.down_um - before.down_um))
            if step_um > MAX_SLOPE_UM_PER_MM * (after.position_mm - before.position_mm):
                raise DataError(f"the correction jumps by {step_um:g} µm {place}; check the readings and units")

    def correction_um(self, position_mm: float, direction: Direction) -> float:
        index = bisect_right(self.points, position_mm, 1, len(self.points) - 1, key=lambda p: p.position_mm)
        before, after = self.points[index - 1], self.points[index]
        share = min(max((position_mm - before.position_mm) / (after.position_mm - before.position_mm), 0), 1)
        if direction == "up":
            return before.up_um + share * (after.up_um - before.up_um)
        return before.down_um + share * (after.down_um - before.down_um)

    def command_mm(self, target_mm: float, direction: Direction) -> float:
        """Where to send the axis so that it arrives at the target from this direction."""
        return target_mm + self.correction_um(target_mm, direction) / 1000

    @property
    def largest_um(self) -> float:
        """The size of the largest correction, which a caller must allow for at the travel limits."""
        return max(max(abs(point.up_um), abs(point.down_um)) for point in self.points)


def from_test(test: Iso230, applied: Compensation | None = None) -> Compensation:
    """The table that cancels a test's mean deviations. A one-way test gives both directions the same values.

    `applied` is the table that was on during the test; the result includes it, and replaces it.
    """
    up, down = test.side("up") or test.side("down"), test.side("down") or test.side("up")
    sides = zip(test.targets, up, down, strict=True)
    table = Compensation(tuple(Point(target.target_mm, -u.mean_um, -d.mean_um) for target, u, d in sides))
    if applied is None:
        return table

    def total_um(position_mm: float, direction: Direction) -> float:
        return table.correction_um(position_mm, direction) + applied.correction_um(position_mm, direction)

    # Rounded, as files are, so that one position does not come out as two.
    positions_mm = sorted({round(point.position_mm, 6) for point in table.points + applied.points})
    return Compensation(tuple(Point(mm, total_um(mm, "up"), total_um(mm, "down")) for mm in positions_mm))


def uncompensated(table: Compensation, from_mm: float, to_mm: float) -> Iso230:
    """The mean deviations that a table cancels between two positions, as a test of one run."""
    positions_mm = {from_mm, to_mm, *(p.position_mm for p in table.points if from_mm < p.position_mm < to_mm)}
    return evaluate([Reading(mm, way, 1, -table.correction_um(mm, way)) for mm in positions_mm for way in DIRECTIONS])
