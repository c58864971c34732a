"""A positioning or lead test, as its record holds it."""

from collections.abc import Sequence
from typing import NamedTuple

from rig.analysis.compensation import Compensation, Point
from rig.analysis.iso230 import Direction, Reading
from rig.analysis.reference import Reference
from rig.analysis.uncertainty import Budget
from rig.runs.positioning_notes import EVALUATION, PLAN, Evaluation, SurveyPlan
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.verdict import Check


class Measured(NamedTuple):
    """In table "readings"."""

    time_s: float | None
    target_mm: float
    direction: Direction
    run: int
    deviation_um: float
    """Corrected by the scale's calibration and to 20 °C, where the test did so."""
    raw_um: float
    screw_c: float | None = None
    reference_c: float | None = None

    @property
    def reading(self) -> Reading:
        return Reading(self.target_mm, self.direction, self.run, self.deviation_um)


def note_evaluation(recorder: Recorder, checks: Sequence[Check], evaluation: Evaluation) -> None:
    with recorder.together():
        for check in checks:
            recorder.add("checks", check)
        EVALUATION.write(recorder, evaluation)


def finished_rows(record: Record) -> list[Measured]:
    """A run that ended early gives none: its last readings may already be spoilt by the fault."""
    finished = record.outcome.verdict in ("pass", "fail", "inconclusive") and EVALUATION.read(record)
    return record.rows("readings", Measured) if finished else []


def reference_of(record: Record) -> Reference:
    return EVALUATION.need(record).reference


def budget_of(record: Record) -> Budget | None:
    return EVALUATION.need(record).budget


def applied_table(record: Record) -> Compensation | None:
    """The compensation that was on during the test."""
    points = plan.compensation if isinstance(plan := PLAN.read(record), SurveyPlan) else None
    return Compensation(tuple(Point(*point) for point in points)) if points else None


def was_typed(record: Record) -> bool:
    """Whether a person read the reference."""
    return isinstance(plan := PLAN.read(record), SurveyPlan) and bool(plan.typed)


def curve_from_datum(record: Record, direction: str) -> list[tuple[float, float]]:
    """At each target, the mean deviation in µm from that at the lowest one."""
    means = "SELECT target_mm, avg(deviation_um) FROM readings WHERE direction = ? GROUP BY 1 ORDER BY 1"
    found = record.query(means, [direction]) if "readings" in record.tables else []
    return [(target_mm, mean_um - found[0][1]) for target_mm, mean_um in found]
