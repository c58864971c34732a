"""The notes of a positioning or lead test: from before it begins, and from once its last reading is taken."""

from dataclasses import dataclass
from typing import Any

from rig.analysis.lead import Grading
from rig.analysis.reference import Reference
from rig.analysis.uncertainty import Budget
from rig.runs.note import Note


@dataclass(frozen=True, kw_only=True)
class SurveyPlan:
    """Of a test that the rig made."""

    cycle: str
    targets_mm: list[float]
    runs: int
    stretch_mm: tuple[float, float]
    travel_mm: float
    speed_mm_s: float
    creep_mm: float
    dwell_s: float
    overrun_mm: float
    warm_up_s: float
    drift_s: float
    thermal: dict[str, Any] | None
    """The rig file's table of that name."""
    typed: str | None
    calibration_file: str | None
    compensation_file: str | None
    compensation: list[tuple[float, float, float]] | None


@dataclass(frozen=True)
class ImportedPlan:
    """Of a test that was measured elsewhere."""

    file: str
    notes: tuple[str, ...]
    stated: dict[str, str]
    limits: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class LeadResult:
    figures: dict[str, float | None]
    grading: Grading
    limits: dict[str, dict[str, float]]
    """By grade, the finest first."""
    rolled: bool
    lead_mm: float
    offset_um_per_m: float


@dataclass(frozen=True)
class Evaluation:
    reference: Reference
    budget: Budget | None
    resolution_inferred: bool
    drift_um: float | None = None
    lead: LeadResult | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class JointFrame:
    """Of a test on LinuxCNC."""

    zero_mm: float
    """The joint's coordinate of position 0."""
    reversed: bool
    unit: str


JOINT = Note[JointFrame]("joint", JointFrame)
PLAN = Note[SurveyPlan | ImportedPlan]("accuracy", SurveyPlan | ImportedPlan)
EVALUATION = Note[Evaluation]("evaluation", Evaluation)
