"""The summary and certificate of a commissioning."""

import textwrap
from collections.abc import Mapping
from typing import Any

from rig.analysis.friction import Friction
from rig.config.corrected import Correction
from rig.reports.plots import BLUE, plot
from rig.reports.text import check_table
from rig.runs.commission_notes import CHECKLIST, CORRECTED
from rig.runs.note import plain
from rig.runs.record import Record
from rig.verdict import Check

TITLE, TEMPLATE = "Commissioning", "commission.html"
NOT_REACHED = "not reached"
LINE_WIDTH = 100
_GROUPS = {  # by the first check of each
    "devices answer": "Link and settings",
    "switch polarity": "Wiring and lengths",
    "homing repeatability": "Repeatability and play",
    "starting torque": "Friction and load",
    "speed steps": "At speed",
}


def figures(record: Record) -> dict[str, Any]:
    checks = record.rows("checks", Check)
    planned = checklist.checks if (checklist := CHECKLIST.read(record)) else None
    if planned is None and record.outcome.verdict == "fault":  # the run ended as it greeted the devices
        checks = [Check("devices answer", "fail", None, None, record.outcome.reason)]
    checks += [Check(name, "skipped", None, None, NOT_REACHED) for name in (planned or [])[len(checks) :]]
    corrected = CORRECTED.read(record)
    return {
        "checks": [check.as_json() for check in checks],
        "corrected_file": str(record.folder / corrected.file) if corrected else None,
        "corrections": plain(corrected.corrections) if corrected else [],
        "refinements": plain(corrected.refinements) if corrected else [],
    }


def describe(summary: Mapping[str, Any]) -> str:
    made, not_reached = _split(summary)
    lines = [textwrap.fill(f"Not reached: {', '.join(not_reached)}", LINE_WIDTH)] if not_reached else []
    lines += [f"Skipped {check['name']}: {check['advice']}" for check in made if check["verdict"] == "skipped"]
    if summary["corrected_file"]:
        changed = ", ".join(each.setting for each in _corrections(summary) if each.applied) or "no key changed"
        lines.append(f"Corrected rig file: {summary['corrected_file']} ({changed})")
    return "\n\n".join(filter(None, (check_table(made), "\n".join(lines))))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    made, not_reached = _split(summary)
    columns = "speed_mm_s, following_error_mm, settling_s, peak_torque_nm"
    return {
        "made": made,
        "groups": _groups(made),
        "not_reached": not_reached,
        "changes": _corrections(summary),
        "friction_plot": friction_plot(record.rows("friction", Friction)),
        "speed_steps": record.query(f"SELECT {columns} FROM speed_steps") if "speed_steps" in record.tables else [],
    }


def _split(summary: Mapping[str, Any]) -> tuple[list[Mapping[str, Any]], list[str]]:
    made = [check for check in summary["checks"] if check["advice"] != NOT_REACHED]
    return made, [check["name"] for check in summary["checks"][len(made) :]]


def _groups(checks: list[Mapping[str, Any]]) -> list[tuple[str, list[Mapping[str, Any]]]]:
    groups: list[tuple[str, list[Mapping[str, Any]]]] = []
    for check in checks:
        if check["name"] in _GROUPS or not groups:
            groups.append((_GROUPS.get(check["name"], "Checks"), []))
        groups[-1][1].append(check)
    return groups


def _corrections(summary: Mapping[str, Any]) -> list[Correction]:
    return [Correction(**each) for each in (*summary["corrections"], *summary["refinements"])]


def friction_plot(rows: list[Friction]) -> str | None:
    if not rows:
        return None
    torques_ncm = [100 * row.torque_nm for row in rows]
    with plot("Position (mm)", "Friction (N·cm)", panel_height_in=1.9) as drawn:
        drawn.panels[0].plot([row.position_mm for row in rows], torques_ncm, color=BLUE, marker=".")
        drawn.panels[0].set_ylim(min(0.0, *torques_ncm), 1.3 * max(0.1, *torques_ncm))
    return drawn.svg
