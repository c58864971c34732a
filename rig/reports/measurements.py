"""The summary and report of a script's or a test's run."""

from collections.abc import Mapping
from typing import Any

from rig.reports.plots import BLUE, ORANGE, plot
from rig.reports.text import check_table
from rig.runs.record import Record
from rig.verdict import Check

TITLE, TEMPLATE = "Scripted test", "measurements.html"
PLOTTED_SAMPLES = 4000


def figures(record: Record) -> dict[str, Any]:
    return {"checks": [check.as_json() for check in record.rows("checks", Check)]}


def describe(summary: Mapping[str, Any]) -> str:
    return check_table(summary["checks"])


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The motion since the last homing, as earlier positions count from another datum."""
    since_s = record.query("SELECT max(time_s) FROM datums")[0][0] if "datums" in record.tables else 0.0
    every = record.count("samples") // PLOTTED_SAMPLES + 1
    chosen = "SELECT time_s, position_mm, torque_nm FROM samples WHERE rowid % ? = 0 AND time_s > ? ORDER BY rowid"
    samples = record.query(chosen, [every, since_s]) if "samples" in record.tables else []
    if len(samples) < 2:
        return {"motion_plot": None}
    times_s, positions_mm, torques_nm = zip(*samples, strict=True)
    labels = ["Position (mm)"] + ([] if None in torques_nm else ["Torque (N·m)"])
    with plot("Time (s)", *labels, panel_height_in=1.8) as drawn:
        for panel, values, colour in zip(drawn.panels, (positions_mm, torques_nm), (BLUE, ORANGE), strict=False):
            panel.plot(times_s, values, color=colour)
    return {"motion_plot": drawn.svg}
