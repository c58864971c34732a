"""The notes of a life test."""

from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from rig.analysis.trend import Criterion
from rig.runs.note import Note


@dataclass(frozen=True)
class StoredGoal:
    """Whichever is reached first ends the test."""

    cycles: int | None = None
    km: float | None = None
    hours: float | None = None

    def in_words(self) -> str:
        given = [f"{value:.12g} {name}" for name, value in asdict(self).items() if value]
        return " or ".join(given) + ", whichever is first" * (len(given) > 1)


@dataclass(frozen=True)
class PlannedStep:
    """With the speed and the ramp that the drive is sent."""

    to_mm: float
    speed_mm_s: float
    accel_mm_s2: float
    dwell_s: float
    force_n: float
    load: str | None = None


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
    settles: bool = True
    moving_s: float | None = None
    """The planned time of a cycle, without what the link and the settling add."""
    carriage_by: str | None = None
    """What shows that the carriage moves: "scale", "datum" or "nothing"."""
    load_by: str | None = None
    """What shows an outside force, in words. Empty if nothing does."""
    channels: dict[str, str] = field(default_factory=dict)
    """The unit of measure of each."""
    force_channel: str | None = None
    pump_s: float | None = None
    auto_resume: int = 0


class LoadSeen(NamedTuple):
    """The mean share of its declared force that a load has shown."""

    cycles: int
    share: float
    uncertainty: float


@dataclass(frozen=True)
class Forecast:
    """From the pace that the test has measured."""

    end_s: float
    """On the run's clock."""
    left_s: float
    cycle_s: float
    checkpoint_s: float


@dataclass(frozen=True)
class Greased:
    distance_km: float
    time_s: float
    date: str


GOAL = Note[StoredGoal]("life_goal", StoredGoal)
LIFE_PLAN = Note[PlanFigures]("life_plan", PlanFigures)
LOADS = Note[dict[str, LoadSeen]]("life_loads", dict[str, LoadSeen])
FORECAST = Note[Forecast]("life_forecast", Forecast)
GREASED = Note[Greased]("greased", Greased)
LIMITS = Note[dict[str, float]]("limits", dict[str, float])
"""By a checkpoint's column: the value that would end the life."""
