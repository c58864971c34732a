"""The summary and report of a life test. Neither reads more than a bounded number of rows into memory."""

from collections.abc import Mapping
from typing import Any

from rig.analysis.trend import RECENT, Trend
from rig.reports import life_plots
from rig.reports.life_words import duration, goal_in_words, large, plan_rows
from rig.reports.text import check_table, columns
from rig.runs.life_notes import GOAL, LIFE_PLAN
from rig.runs.life_rows import last_cycle, telling_checkpoints
from rig.runs.note import plain
from rig.runs.notes import SNAPSHOT
from rig.runs.record import Record
from rig.verdict import Check, quantity

TITLE, TEMPLATE = "Life test", "life.html"
JUDGED = ("backlash", "repeatability", "friction")


def figures(record: Record) -> dict[str, Any]:
    plan, done, trends = LIFE_PLAN.read(record), last_cycle(record), _trends(record)
    unmeasured = plan.unmeasured if plan else {}
    checks = [trend.check() for trend in trends]
    checks += [Check(name, "skipped", None, None, unmeasured[name]) for name in JUDGED if name in unmeasured]
    life = {
        "cycles": done.cycle,
        "distance_km": done.distance_km,
        "hours": done.running_s / 3600,
        "goal": plain(GOAL.read(record) or (plan and plan.goal)),
        "l10_km": {each.part: each.l10_km for each in plan.lives} if plan else {},
        "screw_damage": done.screw_damage,
        "guide_damage": done.guide_damage,
        "screw_load": plan and plan.screw_load,
        "drifting": [trend.criterion.name for trend in trends if trend.drifting],
        "unmeasured": unmeasured,
        "resumes": record.count("resumes"),
        "wear_acceleration": (SNAPSHOT.read(record) or {}).get("acceleration"),
    }
    return {"life": life, "checks": [check.as_json() for check in checks]}


def describe(summary: Mapping[str, Any]) -> str:
    unjudged = [each for each in summary["checks"] if each["verdict"] in ("skipped", "info")]
    remarks = "\n".join(f"{each['name']}: {each['advice']}" for each in unjudged)
    return "\n\n".join(filter(None, (columns(_result_rows(summary)), check_table(summary["checks"]), remarks)))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    plan = LIFE_PLAN.read(record)
    cycles = life_plots.cycle_bands(record)
    return {
        "plan": plan,
        "plan_rows": plan_rows(plan) if plan else [],
        "result_rows": _result_rows(summary),
        "checkpoint_plot": life_plots.checkpoint_plot(record, _trends(record), cycles),
        "cycle_plot": life_plots.cycle_plot(cycles),
        "damage_plot": life_plots.damage_plot(cycles, summary["life"]["l10_km"]),
        "trace_plot": life_plots.trace_plot(record),
        "fault_plot": life_plots.fault_plot(record),
    }


def _trends(record: Record) -> list[Trend]:
    checkpoints = telling_checkpoints(record, RECENT)
    return [Trend(each, checkpoints) for each in plan.criteria] if (plan := LIFE_PLAN.read(record)) else []


def _result_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    life = summary["life"]
    done = (
        f"{life['cycles']} cycles, {quantity(life['distance_km'], 'km')}, {duration(life['hours'] * 3600)} of cycling"
    )
    rows = [("Reached", done)]
    if life["goal"] and summary["verdict"] != "pass":
        rows.append(("Goal", goal_in_words(life["goal"])))
    for part, load in (("screw", life["screw_load"]), ("guide", "planned")):
        if (damage := life[f"{part}_damage"]) is not None:
            rows.append((f"{part.capitalize()} damage", f"{100 * damage:.3g} % of its L10, from the {load} load"))
    if life["resumes"]:
        rows.append(("Resumed", "once" if life["resumes"] == 1 else f"{life['resumes']} times"))
    if (factor := life["wear_acceleration"]) is not None:
        stands_for = f"accelerated {large(factor)} times: it stands for {large(factor * life['distance_km'])} km"
        rows.append(("Simulated wear", "not accelerated" if factor == 1 else stands_for))
    if summary["verdict"] not in ("pass", "fail", "running") and "rig resume" not in summary["reason"]:
        rows.append(("To go on", f"rig resume {summary['run']}"))
    return rows
