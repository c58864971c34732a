"""A positioning or lead test, as its record holds it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from rig.analysis.compensation import Compensation, Point
from rig.analysis.iso230 import Direction, Reading
from rig.analysis.reference import Reference
from rig.analysis.uncertainty import Budget
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.verdict import Check

PLAN, EVALUATION = "accuracy", "evaluation"
"""The notes of a test: from before it begins, and from once its last reading is taken."""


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


def note_evaluation(
    recorder: Recorder, checks: Sequence[Check], reference: Reference, budget: Budget | None, **more: Any
) -> None:
    with recorder.together():
        for check in checks:
            recorder.add("checks", check)
        recorder.note(EVALUATION, {"reference": reference._asdict(), "budget": budget and asdict(budget), **more})


def finished_rows(record: Record) -> list[Measured]:
    """A run that ended early gives none: its last readings may already be spoilt by the fault."""
    finished = record.outcome.verdict in ("pass", "fail", "inconclusive") and EVALUATION in record.notes
    return record.rows("readings", Measured) if finished else []


def reference_of(record: Record) -> Reference:
    return Reference(**record.notes[EVALUATION]["reference"])


def budget_of(record: Record) -> Budget | None:
    noted = record.notes[EVALUATION]["budget"]
    return Budget(**noted) if noted else None


def applied_table(record: Record) -> Compensation | None:
    """The compensation that was on during the test."""
    points = record.notes[PLAN].get("compensation")
    return Compensation(tuple(Point(*point) for point in points)) if points else None
