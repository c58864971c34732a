"""The notes of a life test."""

from dataclasses import dataclass

from rig.analysis.trend import Criterion
from rig.runs.note import Note


@dataclass(frozen=True)
class StoredGoal:
    """Whichever is reached first ends the test."""

    cycles: int | None = None
    km: float | None = None
    hours: float | None = None


@dataclass(frozen=True)
class PlannedStep:
    """With the speed and the ramp that the drive is sent."""

    to_mm: float
    speed_mm_s: float
    accel_mm_s2: float
    dwell_s: float
    force_n: float


@dataclass(frozen=True)
class PartLife:
    part: str
    l10_km: float
    load_factor: float
    mean_load_n: float


@dataclass(frozen=True, kw_only=True)
class PlanFigures:
    goal: StoredGoal
    steps: list[PlannedStep]
    cycle_mm: float
    cycle_s: float
    rms_torque_nm: float
    rated_torque_nm: float
    lives: list[PartLife]
    """The shortest first."""
    screw_load: str
    ends_by: str
    checkpoint_cycles: int
    checkpoint_mm: float
    friction_speed_mm_s: float | None
    criteria: list[Criterion]
    unmeasured: dict[str, str]
    """What the devices cannot tell, and why."""
    approaches: int
    warm_up_s: float
    greasing: str
    grease_km: float
    grease_days: float


@dataclass(frozen=True)
class Greased:
    distance_km: float
    time_s: float
    date: str


GOAL = Note[StoredGoal]("life_goal", StoredGoal)
LIFE_PLAN = Note[PlanFigures]("life_plan", PlanFigures)
GREASED = Note[Greased]("greased", Greased)
