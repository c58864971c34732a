"""Where a positioning test goes, and in which order. No I/O."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from rig.analysis.iso230 import LONG_AXIS_MM, LONG_AXIS_SPACING_MM, TARGETS_PER_M, Direction
from rig.config.rig import Rig
from rig.errors import InputError

USUAL_TARGETS = 8
LEAD_SPACING_MM, POINTS_PER_TURN = 25.0, 8
_DRAWS = 8


class Stop(NamedTuple):
    """One with no direction is a turning point, and is not read."""

    position_mm: float
    direction: Direction | None = None
    run: int = 0


@dataclass(frozen=True)
class Stretch:
    """The part of the travel that a test uses. Its targets keep the overrun clear at each end."""

    from_mm: float
    to_mm: float
    overrun_mm: float
    lead_mm: float

    @property
    def length_mm(self) -> float:
        return self.to_mm - self.from_mm

    @property
    def is_long(self) -> bool:
        return self.length_mm > LONG_AXIS_MM

    @property
    def usual_targets(self) -> int:
        if self.is_long:
            return math.ceil(self.length_mm / LONG_AXIS_SPACING_MM) + 1
        return max(USUAL_TARGETS, math.ceil(TARGETS_PER_M * self.length_mm / 1000))

    def targets_mm(self, count: int, seed: int, avoid_mm: Sequence[float] = ()) -> list[float]:
        """Evenly spread, each with a random offset, so that an error that repeats with the lead is sampled.

        `avoid_mm` are the points of a compensation table, where it is right by construction. The inner targets
        then lie halfway along their cells, and each takes the offset that is furthest from those points.
        """
        span_mm = self.length_mm - 2 * self.overrun_mm
        offset_mm, random = min(self.lead_mm, 0.3 * span_mm / count), Random(seed)
        shares = [index / (count - 1) for index in range(count)]
        if avoid_mm:
            shares[1:-1] = [(index + 0.5) / (count - 2) for index in range(count - 2)]

        def place_mm(share: float) -> float:
            start_mm = self.from_mm + self.overrun_mm + share * (span_mm - offset_mm)
            draws_mm = [start_mm + random.uniform(0, offset_mm) for _ in range(_DRAWS if avoid_mm else 1)]
            return max(draws_mm, key=lambda mm: min((abs(mm - other_mm) for other_mm in avoid_mm), default=0.0))

        return [place_mm(share) for share in shares]

    def lead_targets_mm(self, fewest: int | None, seed: int) -> list[float]:
        """Along the whole stretch, and closely through one turn at each end and in the middle."""
        first_mm, last_mm = self.from_mm + self.overrun_mm, self.to_mm - self.overrun_mm
        count = max(fewest or USUAL_TARGETS, math.ceil(self.length_mm / LEAD_SPACING_MM) + 1)
        starts_mm = [first_mm + share * (last_mm - first_mm - self.lead_mm) for share in (0.0, 0.5, 1.0)]
        turns_mm = [
            start_mm + self.lead_mm * index / POINTS_PER_TURN
            for start_mm in starts_mm
            for index in range(POINTS_PER_TURN + 1)
        ]
        clear_mm = self.lead_mm / POINTS_PER_TURN
        between_mm = [
            mm
            for mm in self.targets_mm(count, seed)
            if not any(start_mm - clear_mm < mm < start_mm + self.lead_mm + clear_mm for start_mm in starts_mm)
        ]
        return sorted(turns_mm + between_mm)

    def standard_cycle(self, targets_mm: Sequence[float], runs: int) -> list[Stop]:
        stops = [Stop(self.from_mm)]
        for run in range(1, runs + 1):
            stops += [*(Stop(mm, "up", run) for mm in targets_mm), Stop(self.to_mm)]
            stops += [*(Stop(mm, "down", run) for mm in reversed(targets_mm)), Stop(self.from_mm)]
        return stops

    def step_cycle(self, targets_mm: Sequence[float], runs: int) -> list[Stop]:
        stops = []
        for mm in targets_mm:
            below, above = Stop(max(mm - self.overrun_mm, self.from_mm)), Stop(min(mm + self.overrun_mm, self.to_mm))
            stops.append(below)
            for run in range(1, runs + 1):
                stops += [Stop(mm, "up", run), above, Stop(mm, "down", run), below]
        return stops

    def one_way_cycle(self, targets_mm: Sequence[float], runs: int) -> list[Stop]:
        stops = [Stop(self.from_mm)]
        for run in range(1, runs + 1):
            stops += [*(Stop(mm, "up", run) for mm in targets_mm), Stop(self.from_mm)]
        return stops


def stretch_of(rig: Rig, *, by_scale: bool = True) -> Stretch:
    """With a short gauge, only the part that it reaches."""
    path, table, scale = rig.source.path, rig.file.accuracy, rig.devices.scale
    from_mm, to_mm, widen = table.from_mm, table.to_mm or rig.axis.travel_mm, "accuracy.from_mm and to_mm"
    for name, position_mm in (("from_mm", from_mm), ("to_mm", to_mm)):
        rig.require_within_travel(position_mm, f"accuracy.{name}:")
    if to_mm <= from_mm:
        raise InputError(f"{path}: accuracy.from_mm must be below the end of the test, {to_mm:g} mm; lower it")
    if by_scale and scale and scale.range_mm:
        low_mm, high_mm = scale.range_mm
        if high_mm <= from_mm or to_mm <= low_mm:
            raise InputError(
                f"{path}: the gauge reaches from {low_mm:g} to {high_mm:g} mm, and the test goes from {from_mm:g} to "
                f"{to_mm:g} mm; correct scale.range_mm, or {widen}"
            )
        widen = "scale.range_mm" if from_mm <= low_mm and high_mm <= to_mm else widen
        from_mm, to_mm = max(from_mm, low_mm), min(to_mm, high_mm)
    if to_mm - from_mm < 4 * table.overrun_mm:
        raise InputError(
            f"{path}: the {to_mm - from_mm:g} mm to be tested are under four times accuracy.overrun_mm "
            f"({table.overrun_mm:g}); lower that, or widen {widen}"
        )
    return Stretch(from_mm, to_mm, table.overrun_mm, rig.axis.drivetrain.screw_lead_mm)


def in_whole_steps(targets_mm: Sequence[float], step_mm: float) -> list[float]:
    """Where the drive can really be sent. Targets that fall on one step become one."""
    return sorted({round(round(mm / step_mm) * step_mm, 9) for mm in targets_mm})
