"""The summary and the detailed report of an inspection."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from rig.analysis.friction import Friction
from rig.reports import accuracy, commission, lead
from rig.reports.plots import BLUE, ORANGE, plot
from rig.reports.positioning import checks_of
from rig.reports.text import check_table
from rig.runs.inspection_notes import INSPECTION, LEAD_EVALUATION, LEAD_PREFIX, GaugeReading, StepCheck
from rig.runs.layout import CERTIFICATE
from rig.runs.readings import Measured
from rig.runs.record import Record

TITLE, TEMPLATE = "Inspection", "inspection.html"


def figures(record: Record) -> dict[str, Any]:
    plan, steps = INSPECTION.need(record), {row.check: row.step for row in record.rows("steps", StepCheck)}
    graded = evaluation.lead if (evaluation := LEAD_EVALUATION.read(record)) else None
    return accuracy.figures(record) | {
        "model": plan.model,
        "checks": [check | {"step": steps.get(check["name"])} for check in checks_of(record)],
        "not_reached": [step for step in plan.steps if step not in steps.values()],
        "lead": graded and graded.figures | {"grade": graded.grading.met, "possible_grade": graded.grading.possible},
        "certificate": str(record.folder / CERTIFICATE) if record.ending else None,
    }


def describe(summary: Mapping[str, Any]) -> str:
    shown = [
        each for each in summary["checks"] if each["step"] != "wiring" or each["verdict"] not in ("pass", "skipped")
    ]
    lines = [f"Not reached: {', '.join(summary['not_reached'])}"] if summary["not_reached"] else []
    lines += [f"Certificate: {summary['certificate']}"] if summary["certificate"] else []
    return "\n\n".join(filter(None, (check_table(shown), "\n".join(lines))))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    def of_steps(*steps: str) -> list[Mapping[str, Any]]:
        return [each for each in summary["checks"] if each["step"] in steps]

    graded = evaluation.lead if (evaluation := LEAD_EVALUATION.read(record)) else None
    rows = record.rows(f"{LEAD_PREFIX}readings", Measured)
    return accuracy.page(record, {**summary, "checks": of_steps("accuracy")}) | {
        "steps": INSPECTION.need(record).steps,
        "wiring_checks": of_steps("wiring"),
        "other_checks": of_steps("starting-torque", "tight-spots", "lead", "parallelism"),
        "friction_plot": commission.friction_plot(record.rows("friction", Friction)),
        "lead_plot": lead.lead_plot(rows, graded.offset_um_per_m) if graded else None,
        "gauge_plot": _gauge_plot(record.rows("gauges", GaugeReading)),
    }


def attach(record: Record, summary: Mapping[str, Any]) -> None:
    from rig.reports.certificate import write_certificate

    if summary["certificate"]:
        write_certificate(record, summary)


def _gauge_plot(rows: list[GaugeReading]) -> Markup | None:
    if not rows:
        return None
    with plot("Position (mm)", "Gauge (µm)", panel_height_in=1.9) as drawn:
        for face, colour in zip(dict.fromkeys(row.face for row in rows), (BLUE, ORANGE), strict=False):
            own = [row for row in rows if row.face == face]
            rises_um = [row.reading_um - own[0].reading_um for row in own]
            drawn.panels[0].plot([row.position_mm for row in own], rises_um, ".-", color=colour, label=face)
    return drawn.svg
