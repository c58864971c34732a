"""What the checks share: the axis, and what earlier checks have found."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from profiles.mechanics.torque import Drivetrain
from rig.analysis.friction import Friction, Pass
from rig.analysis.ramps import RampFit
from rig.axis.motion import Moved, Pace, gentle_pace
from rig.axis.rows import REPEAT
from rig.config.corrected import Correction
from rig.procedures.commission.progress import Progress
from rig.procedures.commission.survey import Survey
from rig.procedures.run import Run
from rig.verdict import Basis, Bound, Check, CheckVerdict, Ground, judged

MOST_REPEATS = 2
READING_SHARE = 0.05  # by so much a drive's torque reading may be off
UNPROVEN_SPEED_MM_S = 60.0  # between places, until the speed steps have been made


class Finding(NamedTuple):
    """A `Check` without its name."""

    verdict: CheckVerdict
    value: float | str | None
    limit: float | str | None
    advice: str = ""
    unit: str = ""
    bound: Bound = ""
    uncertainty: float | None = None
    basis: Basis = Basis()
    unsafe: bool = False
    """It ends the run, even in a step that may fail safely."""

    def assuming(self, key: str, value: float | None, caveat: str) -> "Finding":
        """A pass that holds only under a condition, which the verdict's line then gives."""
        grounds = (*self.basis.grounds, Ground(key, value, "assumed", caveat))
        return self._replace(basis=self.basis._replace(grounds=grounds)) if self.verdict == "pass" else self

    def named(self, name: str) -> Check:
        value = round(self.value, 6) if isinstance(self.value, float) else self.value  # or rounding errors would show
        shared = {field: getattr(self, field) for field in self._fields if field in Check._fields}
        return Check(name, **shared)._replace(value=value)


def skipped(why: str) -> Finding:
    return Finding("skipped", None, None, why)


def at_most(value: float, limit: float, unit: str, mend: str, remark: str = "") -> Finding:
    """For a limit that the rig itself needs."""
    within = value <= limit
    return Finding("pass" if within else "fail", value, limit, remark if within else mend, unit, "≤")


def accepted(
    value: float, unit: str, limit: Ground | None, seen: str, fix: str, uncertainty: float | None = None
) -> Finding:
    """For a figure of the axis, against its acceptance limit. `seen` tells how it was measured."""
    check = judged("", value, unit, limit, uncertainty=uncertainty, fix=fix, finer="the rig cannot tell it more finely")
    advice = seen if check.verdict in ("pass", "info") else f"{check.advice} ({seen})"
    return Finding(check.verdict, value, check.limit, advice, unit, check.bound, uncertainty, check.basis)


OWN_SWITCHES = skipped("the drive homes itself, and reads its own switches")
NO_TORQUE = skipped("this drive does not report its torque")


class SpeedStep(NamedTuple):
    """In table "speed_steps": the worse of the two directions."""

    speed_mm_s: float
    following_error_mm: float
    settling_s: float
    peak_torque_nm: float | None


class Session:
    def __init__(self, run: Run, progress: Progress) -> None:
        self.run, self.rig, self.axis, self.progress = run, run.rig, run.axis, progress
        self.train = run.rig.axis.drivetrain
        self.survey = Survey(run.axis)
        self.checks: list[Check] = []
        self.corrections: list[Correction] = []
        self.refinements: list[Correction] = []
        """Measured figures that take the place of assumptions. They are no mistakes of the rig file."""
        self.poll_s, self.transit_mm_s = 0.0, UNPROVEN_SPEED_MM_S
        self.hunts = False
        self.starting_room_nm = math.inf
        """By how much the starting torque is within its limit."""
        self.friction_noise_nm = 0.0
        self.passes: list[Pass] = []
        self.friction: list[Friction] = []
        self.ramps: RampFit | None = None
        self.speed_steps: list[SpeedStep] = []
        self._torques_nm: set[float] = set()

    def correct(self, key: str, value: bool | float | str, reason: str, *, sure: bool = True) -> None:
        self.corrections.append(Correction(key, value, reason, sure))

    def limit(self, name: str) -> Ground | None:
        """The user's, from [commission]."""
        value = getattr(self.rig.file.commission, name)
        return None if value is None else Ground(f"commission.{name}", value, "rig file")

    def lacks_scale(self, remark: str = "") -> Finding:
        return skipped(f"this needs a scale{' over the whole travel' * bool(self.rig.devices.scale)}{remark}")

    async def go(self, position_mm: float, pace: Pace | None = None) -> Moved:
        moved = await self.axis.move_to(position_mm, pace or Pace(self.transit_mm_s))
        self._torques_nm.update(sample.torque_nm for sample in moved.samples if sample.torque_nm is not None)
        return moved

    async def clean_pass(self, from_mm: float, to_mm: float, pace: Pace) -> Moved:
        """A move from where the axis stands, for figures of torque or time. A disturbed one is made again."""
        for _ in range(MOST_REPEATS):
            if not (moved := await self.go(to_mm, pace)).disturbed:
                return moved
            self.axis.log(REPEAT, "a pause or a gap in the readings disturbed a pass, so it is repeated")
            await self.go(from_mm)
        return await self.go(to_mm, pace)

    @property
    def torque_step_nm(self) -> float:
        """The drive's resolution, as the smallest difference between the readings so far."""
        steps_nm = (high - low for low, high in pairwise(sorted(self._torques_nm)))
        return min(steps_nm, default=self.rig.motor.rated_torque_nm / 100)

    @property
    def payload_friction_nm(self) -> float:
        """What the rig file's payload is expected to add to the friction of the bare axis."""
        bare = replace(self.train, mass_kg=max(0.0, self.train.mass_kg - self.rig.file.axis.payload_kg))
        return sliding_torque_nm(self.train) - sliding_torque_nm(bare)

    def gentle(self, speed_mm_s: float, accel_mm_s2: float) -> Pace:
        return gentle_pace(self.axis.drive, speed_mm_s, accel_mm_s2)

    @property
    def measured_mm(self) -> tuple[float, float]:
        """The part of the travel that the reference reaches."""
        scale, travel_mm = self.rig.devices.scale, self.rig.axis.travel_mm
        low_mm, high_mm = scale.range_mm if scale and scale.range_mm else (0.0, travel_mm)
        return max(0.0, low_mm), min(travel_mm, high_mm)

    def places_mm(self, count: int, within_mm: tuple[float, float] | None = None) -> list[float]:
        """Spread along the travel or a part of it, and over the screw's turn."""
        low_mm, high_mm = within_mm or (0.0, self.rig.axis.travel_mm)
        pitch_mm = (high_mm - low_mm) / (count + 1)
        return [low_mm + (index + math.sin(index) / 4) * pitch_mm for index in range(1, count + 1)]


def sliding_torque_nm(train: Drivetrain) -> float:
    return (train.torque_nm(1, 0.0) - train.torque_nm(-1, 0.0)) / 2
