"""The report of an identification, with its fit and what that leaves."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from rig.analysis.trace import FitStretch
from rig.reports.envelope import envelopes
from rig.reports.identification import figure_rows, fit_in_words, lacking_in_words, model_rows
from rig.reports.page import render, replace_page
from rig.reports.plots import BLUE, GREY, ORANGE, plot
from rig.reports.summary import common_keys
from rig.reports.time_axis import TimeAxis
from rig.runs.record import Record

FILE = "identification.html"
MOST_DOTS = 1500


def write_page(record: Record, found: Mapping[str, Any], stretches: Sequence[FitStretch]) -> Path:
    """Beside the run's own report."""
    values = {"title": "Identification", "is_log": record.kind == "log", "fit_plot": None}
    values |= {"rows": figure_rows(found), "lacking": lacking_in_words(found), "fit_lines": fit_in_words(found)}
    if stretches := [each for each in stretches if np.isfinite(each.fitted_n).any()]:
        axis = TimeAxis([each.time_s for each in stretches])
        values |= {"fit_plot": _fit_plot(stretches, axis), "residual_plot": _residual_plot(stretches)}
        values["shortened"] = axis.is_shortened
    values["model_rows"] = model_rows(found["model"])
    html = render("identification.html", **{**common_keys(record), **found, **values})
    replace_page(record.folder / FILE, html, "run rig identify again")
    return record.folder / FILE


def _fit_plot(stretches: Sequence[FitStretch], axis: TimeAxis) -> Markup:
    chunks = [each._asdict() | {"time_s": axis.place(each.time_s)} for each in stretches]
    signals: dict[str, Any] = {
        "speed": lambda chunk: 1000 * chunk["speed_m_s"],
        "force": lambda chunk: chunk["force_n"],
        "fitted": lambda chunk: chunk["fitted_n"],
        "residual": lambda chunk: chunk["force_n"] - chunk["fitted_n"],
    }
    lines = envelopes(chunks, signals, axis.span_s)
    with plot("Time (s)", "Force (N)", "Residual (N)", "Speed (mm/s)", panel_height_in=1.45) as drawn:
        force, residual, speed = drawn.panels
        force.plot(*axis.broken(lines["force"]), color=BLUE, linewidth=2.2, alpha=0.55, label="recorded")
        force.plot(*axis.broken(lines["fitted"]), color=ORANGE, linewidth=0.9, label="fitted")
        residual.plot(*axis.broken(lines["residual"]), color=GREY, linewidth=0.7)
        speed.plot(*axis.broken(lines["speed"]), color=BLUE, linewidth=0.9)
        axis.mark(drawn.panels)
        force.figure.align_ylabels()
    return drawn.svg


def _residual_plot(stretches: Sequence[FitStretch]) -> Markup:
    dots = np.concatenate([[1000 * each.speed_m_s, each.force_n - each.fitted_n] for each in stretches], axis=1)
    dots = dots[:, np.isfinite(dots[1])]
    with plot("Speed (mm/s)", "Residual (N)", panel_height_in=1.7) as drawn:
        drawn.panels[0].axhline(0.0, color=GREY, linewidth=0.7)
        drawn.panels[0].plot(*dots[:, :: 1 + dots.shape[1] // MOST_DOTS], ".", color=BLUE, markersize=3, alpha=0.6)
    return drawn.svg
