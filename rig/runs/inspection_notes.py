"""An inspection as its record holds it. Its positioning test is stored like that of `rig accuracy`."""

from dataclasses import dataclass
from typing import NamedTuple

from rig.config.station import Language
from rig.runs.note import Note
from rig.runs.positioning_notes import EVALUATION, Evaluation

LEAD_PREFIX = "lead_"
"""Before the names of the lead test's notes and readings, which would otherwise be the positioning test's."""


@dataclass(frozen=True, kw_only=True)
class InspectionPlan:
    steps: list[str]
    lang: Language
    model: str
    travel_mm: float
    payload_kg: float
    incline_deg: float
    compensated: bool
    temperature_c: float | None
    """As the operator read it."""


class StepCheck(NamedTuple):
    """In table "steps": the step that each check belongs to."""

    step: str
    check: str


class GaugeReading(NamedTuple):
    """In table "gauges"."""

    time_s: float
    face: str
    position_mm: float
    reading_um: float


INSPECTION = Note[InspectionPlan]("inspection", InspectionPlan)
LEAD_EVALUATION = Note[Evaluation](LEAD_PREFIX + EVALUATION.name, Evaluation)
