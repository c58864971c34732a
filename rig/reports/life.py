"""The summary and report of a life test. Neither reads more than a bounded number of rows into memory."""

from collections.abc import Mapping
from typing import Any

from rig.axis.rows import REPEAT
from rig.procedures.life.judging import life_checks
from rig.reports import life_plots
from rig.reports.life_dates import Calendar
from rig.reports.life_words import cycle_in_words, duration, large, load_in_words, plan_rows
from rig.reports.text import check_table, columns
from rig.runs.life_notes import FORECAST, GOAL, LIFE_PLAN, LOADS, PlanFigures, StoredGoal
from rig.runs.life_rows import AUTO_RESUME, ChannelCycle, last_cycle, telling_checkpoints, trends_of
from rig.runs.note import plain
from rig.runs.notes import CONDITIONS, SNAPSHOT
from rig.runs.record import Record
from rig.verdict import quantity

TITLE, TEMPLATE = "Life test", "life.html"


def figures(record: Record) -> dict[str, Any]:
    plan, done, trends = LIFE_PLAN.read(record), last_cycle(record), trends_of(record)
    forecast, events = FORECAST.read(record), _event_counts(record)
    touched = record.count("touches") > 0 and telling_checkpoints(record)[-1].cycle == done.cycle
    checks = life_checks(plan, trends, LOADS.read(record) or {}, touched=touched) if plan else []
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
        "unmeasured": plan.unmeasured if plan else {},
        "resumes": record.count("resumes"),
        "auto_resumes": events.get(AUTO_RESUME, 0),
        "repeated_passes": events.get(REPEAT, 0),
        "rate": done.cycle * plan.moving_s / done.running_s if plan and plan.moving_s and done.running_s else None,
        "ends": forecast and Calendar(record).date(forecast.end_s).isoformat(timespec="seconds"),
        "channels": _channels(record, plan) if plan else {},
        "wear_acceleration": (SNAPSHOT.read(record) or {}).get("acceleration"),
    }
    return {"life": life, "checks": [check.as_json() for check in checks]}


def describe(summary: Mapping[str, Any]) -> str:
    unjudged = [each for each in summary["checks"] if each["verdict"] in ("skipped", "info")]
    remarks = "\n".join(f"{each['name']}: {each['advice']}" for each in unjudged)
    return "\n\n".join(filter(None, (columns(_result_rows(summary)), check_table(summary["checks"]), remarks)))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    plan, cycles, calendar = LIFE_PLAN.read(record), life_plots.cycle_bands(record), Calendar(record)
    set_up = plan and [("Load", load_in_words(plan, CONDITIONS.read(record))), ("Cycle", cycle_in_words(plan))]
    return {
        "plan": plan,
        "plan_rows": plan_rows(plan) if plan else [],
        "set_up_rows": set_up or [],
        "result_rows": _result_rows(summary),
        "date_of": calendar.date,
        "checkpoint_plot": life_plots.checkpoint_plot(record, trends_of(record), cycles, calendar),
        "cycle_plot": life_plots.cycle_plot(cycles, calendar),
        "channel_plot": plan and life_plots.channel_plot(record, plan, cycles, calendar),
        "damage_plot": life_plots.damage_plot(cycles, summary["life"]["l10_km"], calendar),
        "trace_plot": life_plots.trace_plot(record),
        "fault_plot": life_plots.fault_plot(record),
    }


def _event_counts(record: Record) -> dict[str, int]:
    return dict(record.query("SELECT kind, count(*) FROM events GROUP BY kind")) if "events" in record.tables else {}


def _channels(record: Record, plan: PlanFigures) -> dict[str, Any]:
    """Each in the last cycle in which it was read."""
    rows = record.rows("channel_cycles", ChannelCycle, last=200 * len(plan.channels)) if plan.channels else []
    last = {row.channel: {"low": row.low, "mean": row.mean, "high": row.high} for row in rows}
    return {name: last[name] | {"unit": unit} for name, unit in plan.channels.items() if name in last}


def _result_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    life = summary["life"]
    time = f"{duration(life['hours'] * 3600)} of cycling"
    time += f" at {100 * life['rate']:.0f} % of the planned rate" if life["rate"] else ""
    rows = [("Reached", f"{life['cycles']} cycles, {large(life['distance_km'])} km, {time}")]
    if life["goal"] and summary["verdict"] != "pass":
        rows.append(("Goal", StoredGoal(**life["goal"]).in_words()))
    if life["ends"] and summary["verdict"] == "running":
        rows.append(("Ends", f"about {life['ends'][:16].replace('T', ' ')}"))
    for part, load in (("screw", life["screw_load"]), ("guide", "planned")):
        if (damage := life[f"{part}_damage"]) is not None:
            rows.append(
                (f"{part.capitalize()} damage", f"{quantity(100 * damage, '%')} of its L10, by the {load} load")
            )
    for name, last in life["channels"].items():
        rows.append((f"Last {name}", f"{quantity(last['low'])} to {quantity(last['high'], last['unit'])}"))
    rows.append(("Passes repeated", str(life["repeated_passes"])))
    if life["resumes"] or life["auto_resumes"]:
        rows.append(("Resumed", f"{life['resumes']} by command, {life['auto_resumes']} by itself"))
    if (factor := life["wear_acceleration"]) is not None:
        stands_for = f"accelerated {large(factor)} times: it stands for {large(factor * life['distance_km'])} km"
        rows.append(("Simulated wear", "not accelerated" if factor == 1 else stands_for))
    if summary["verdict"] in ("fault", "interrupted") and "rig resume" not in summary["reason"]:
        rows.append(("To go on", f"rig resume {summary['run']}"))
    return rows
