"""The summary and report of a lead test."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from markupsafe import Markup

from rig.analysis.acceptance import LEAD_FIGURES
from rig.analysis.lead import mean_line
from rig.reports.plots import BLUE, GREY, ORANGE, plot
from rig.reports.positioning import checks_of, conditions, fixed, warnings_of
from rig.reports.text import check_table, columns
from rig.runs.positioning_notes import EVALUATION
from rig.runs.readings import Measured, finished_rows, reference_of
from rig.runs.record import Record

TITLE, TEMPLATE = "Lead accuracy", "lead.html"


def figures(record: Record) -> dict[str, Any]:
    if not finished_rows(record) or not (noted := EVALUATION.need(record).lead):
        return {"lead": None, "checks": []}
    grades = {"grade": noted.grading.met, "possible_grade": noted.grading.possible}
    lead = noted.figures | {"uncertainty_um": reference_of(record).doubt_um} | grades
    return {"lead": lead, "checks": checks_of(record), "warnings": warnings_of(record)}


def describe(summary: Mapping[str, Any]) -> str:
    if not (lead := summary["lead"]):
        return ""
    rows = [(name, f"{fixed(lead[key]):>7}", meaning) for key, (name, meaning) in LEAD_FIGURES.items()]
    doubt = "" if lead["uncertainty_um"] is None else f"each ± {lead['uncertainty_um']:.1f} µm"
    table = columns(rows, (f"JIS B 1192, over {lead['length_mm']:.0f} mm", "     µm", doubt))
    return "\n\n".join(filter(None, (table, check_table(summary["checks"]))))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    rows = finished_rows(record)
    values = {"finished": bool(rows), "taken": record.count("readings"), "conditions": conditions(record, rows)}
    if not rows or not (noted := EVALUATION.need(record).lead):
        return values
    return values | {"noted": noted, "names": LEAD_FIGURES, "lead_plot": lead_plot(rows, noted.offset_um_per_m)}


def lead_plot(rows: Sequence[Measured], offset_um_per_m: float) -> Markup:
    found_um = defaultdict(list)
    for row in rows:
        found_um[row.target_mm].append(row.deviation_um - offset_um_per_m * row.target_mm / 1000)
    targets_mm = sorted(found_um)
    means_um = [fmean(found_um[mm]) for mm in targets_mm]
    slope, intercept_um = mean_line(targets_mm, means_um)
    line_um = [intercept_um + slope * mm for mm in targets_mm]
    residuals_um = [mean_um - on_line_um for mean_um, on_line_um in zip(means_um, line_um, strict=True)]
    with plot("Target (mm)", "Travel error (µm)") as drawn:
        (panel,) = drawn.panels
        panel.plot(targets_mm, means_um, ".-", color=BLUE, markersize=4, label="measured, mean of the runs")
        panel.plot(targets_mm, line_um, "--", color=ORANGE, label="mean line; it rises by E")
        lows_um, highs_um = ([um + edge(residuals_um) for um in line_um] for edge in (min, max))
        panel.fill_between(targets_mm, lows_um, highs_um, color=GREY, alpha=0.15, lw=0, label="band of width e")
    return drawn.svg
