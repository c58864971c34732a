"""The positioning figures of ISO 230-2:2014.

The formulas agree with public implementations and their published reports; they were not checked against the
standard's text. A figure that the readings cannot give is None.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from rig.analysis import DataError

Direction = Literal["up", "down"]
DIRECTIONS: tuple[Direction, Direction] = ("up", "down")
# The standard's plan. Above LONG_AXIS_MM it takes one run, with targets further apart.
FEWEST_RUNS, FEWEST_TARGETS, TARGETS_PER_M = 5, 5, 5
LONG_AXIS_MM, LONG_AXIS_SPACING_MM = 2000.0, 250.0


@dataclass(frozen=True)
class Reading:
    """One approach to a target. "Up" moves in the positive direction; deviation is actual minus target."""

    target_mm: float
    direction: Direction
    run: int
    deviation_um: float


@dataclass(frozen=True)
class Approaches:
    """All approaches to one target from one side, in run order."""

    deviations_um: tuple[float, ...]

    @property
    def mean_um(self) -> float:
        return fmean(self.deviations_um)

    @property
    def s_um(self) -> float | None:
        """The sample standard deviation."""
        if len(self.deviations_um) < 2:
            return None
        mean_um = self.mean_um
        return math.hypot(*(x - mean_um for x in self.deviations_um)) / math.sqrt(len(self.deviations_um) - 1)

    @property
    def repeatability_um(self) -> float | None:
        s_um = self.s_um
        return None if s_um is None else 4 * s_um

    @property
    def band_um(self) -> tuple[float, float] | None:
        """The mean less and plus 2 s."""
        s_um = self.s_um
        return None if s_um is None else (self.mean_um - 2 * s_um, self.mean_um + 2 * s_um)


@dataclass(frozen=True)
class Target:
    """One row of the results. A side is None where the test did not approach from it."""

    target_mm: float
    up: Approaches | None
    down: Approaches | None

    @property
    def mean_um(self) -> float | None:
        """The mean bidirectional deviation."""
        return (self.up.mean_um + self.down.mean_um) / 2 if self.up and self.down else None

    @property
    def reversal_um(self) -> float | None:
        """B_i, signed: slack makes it negative."""
        return self.up.mean_um - self.down.mean_um if self.up and self.down else None

    @property
    def repeatability_um(self) -> float | None:
        """R_i, bidirectional."""
        if not (self.up and self.down):
            return None
        up_um, down_um = self.up.repeatability_um, self.down.repeatability_um
        if up_um is None or down_um is None:
            return None
        return max((up_um + down_um) / 2 + abs(self.up.mean_um - self.down.mean_um), up_um, down_um)


@dataclass(frozen=True)
class Iso230:
    """An evaluated test, with its targets in rising order."""

    targets: tuple[Target, ...]

    def side(self, direction: Direction) -> list[Approaches]:
        """One entry a target, or none if the test did not approach in this direction."""
        sides = (target.up if direction == "up" else target.down for target in self.targets)
        return [side for side in sides if side]

    @property
    def runs(self) -> int:
        """The fewest approaches that any target had from one side."""
        return min(len(side.deviations_um) for side in self.side("up") + self.side("down"))

    def figures(self) -> dict[str, float | None]:
        up, down = self.side("up"), self.side("down")
        both = up + down if up and down else []
        reversals_um = _known(target.reversal_um for target in self.targets)
        return {
            "A_um": self._accuracy_um(both),
            "A_up_um": self._accuracy_um(up),
            "A_down_um": self._accuracy_um(down),
            "R_um": _largest(target.repeatability_um for target in self.targets),
            "R_up_um": _largest(side.repeatability_um for side in up),
            "R_down_um": _largest(side.repeatability_um for side in down),
            "E_um": self._range_along_axis(side.mean_um for side in both),
            "E_up_um": self._range_along_axis(side.mean_um for side in up),
            "E_down_um": self._range_along_axis(side.mean_um for side in down),
            "M_um": self._range_along_axis(target.mean_um for target in self.targets),
            "B_um": _largest(map(abs, reversals_um)),
            "B_mean_um": fmean(reversals_um) if reversals_um else None,
        }

    def _accuracy_um(self, sides: list[Approaches]) -> float | None:
        return self._range_along_axis(edge for side in sides for edge in side.band_um or (None,))

    def _range_along_axis(self, values: Iterable[float | None]) -> float | None:
        known = _known(values)
        # A single target would show a perfect axis.
        return max(known) - min(known) if known and len(self.targets) > 1 else None


def _known(values: Iterable[float | None]) -> list[float]:
    """All of the values, or none if any is unknown."""
    every = list(values)
    known = [value for value in every if value is not None]
    return known if len(known) == len(every) else []


def _largest(values: Iterable[float | None]) -> float | None:
    return max(_known(values), default=None)


def evaluate(readings: Sequence[Reading]) -> Iso230:
    """Group readings by target. Run counts may differ; a gap that would hide part of the axis is refused."""
    if not readings:
        raise DataError("there are no readings to evaluate")
    cells: dict[tuple[float, Direction], dict[int, float]] = {}
    for reading in readings:
        runs = cells.setdefault((reading.target_mm, reading.direction), {})
        _check_reading(reading, runs)
        runs[reading.run] = reading.deviation_um
    targets_mm = sorted({target_mm for target_mm, _ in cells})
    _check_coverage(targets_mm, Counter({cell: len(runs) for cell, runs in cells.items()}))
    sides = {cell: Approaches(tuple(runs[run] for run in sorted(runs))) for cell, runs in cells.items()}
    return Iso230(tuple(Target(mm, sides.get((mm, "up")), sides.get((mm, "down"))) for mm in targets_mm))


def _check_reading(reading: Reading, runs_so_far: dict[int, float]) -> None:
    place = f"target {reading.target_mm:.10g} mm, {reading.direction}, run {reading.run}"
    if reading.direction not in DIRECTIONS:
        raise DataError(f"{place}: the direction must be up or down")
    if not (math.isfinite(reading.target_mm) and math.isfinite(reading.deviation_um)):
        raise DataError(f"{place}: the reading is not a finite number")
    if reading.run in runs_so_far:
        raise DataError(f"{place} occurs twice; remove one reading or correct its run number")


def _check_coverage(targets_mm: list[float], counts: Counter[tuple[float, Direction]]) -> None:
    for direction in DIRECTIONS:
        most = max(counts[target_mm, direction] for target_mm in targets_mm)
        for target_mm in targets_mm:
            count = counts[target_mm, direction]
            if count < min(most, 2):
                raise DataError(
                    f"target {target_mm:.10g} mm has {'only one' if count else 'no'} reading going {direction}, "
                    f"where others have {most}; add the missing readings or leave the target out"
                )
