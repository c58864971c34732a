"""The summary and report of a positioning test."""

from collections.abc import Mapping
from typing import Any

from rig.analysis.iso230 import DIRECTIONS, Iso230, evaluate
from rig.reports.plots import BLUE, ORANGE, plot
from rig.reports.text import check_table, columns
from rig.runs.readings import readings_of
from rig.runs.record import Record
from rig.verdict import Check

TITLE, TEMPLATE = "Positioning accuracy", "accuracy.html"


def figures(record: Record) -> dict[str, Any]:
    test = _finished_test(record)
    checks = [check._asdict() for check in record.rows("checks", Check)] if test else []
    return {"iso230_2": test.figures() if test else None, "checks": checks}


def describe(summary: Mapping[str, Any]) -> str:
    if not summary["iso230_2"]:
        return ""
    rows = [(key, None if value is None else f"{value:.2f}") for key, value in summary["iso230_2"].items()]
    return columns(rows) + "\n\n" + check_table(summary["checks"])


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    test = _finished_test(record)
    if test is None:
        return {"deviation_plot": None}
    with plot("Target (mm)", "Deviation (µm)") as drawn:
        for direction, colour in zip(DIRECTIONS, (BLUE, ORANGE), strict=True):
            means_um = [side.mean_um for side in test.side(direction)]
            drawn.panels[0].plot([each.target_mm for each in test.targets], means_um, color=colour, label=direction)
    return {"deviation_plot": drawn.svg}


def _finished_test(record: Record) -> Iso230 | None:
    """A run that ended early gives no figures: its last readings may already be spoilt by the fault."""
    finished = record.outcome.verdict in ("pass", "fail", "inconclusive") and record.count("checks")
    return evaluate(readings_of(record)) if finished else None
