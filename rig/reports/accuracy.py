"""The summary and report of a positioning test."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from rig.analysis import vdi3441
from rig.analysis.acceptance import ISO_MEANINGS
from rig.analysis.catalog_limits import LABELS
from rig.analysis.compensation import Compensation, uncompensated
from rig.analysis.iso230 import FEWEST_RUNS, FEWEST_TARGETS, LONG_AXIS_MM, TARGETS_PER_M, Iso230, evaluate
from rig.analysis.sampling import sampling
from rig.reports.accuracy_plots import compensation_plot, deviation_plot
from rig.reports.positioning import budget_rows, checks_of, conditions, decimals_for, fixed, warnings_of
from rig.reports.text import check_table, columns
from rig.runs.positioning_notes import PLAN, ImportedPlan, SurveyPlan
from rig.runs.readings import Measured, applied_table, budget_of, finished_rows
from rig.runs.record import Record

TITLE, TEMPLATE = "Positioning accuracy", "accuracy.html"
MOST_TARGETS_SHOWN = 500
_BEFORE_AND_AFTER = ("E_um", "M_um", "B_um")
_DEFINITIONS = {
    "A": "The whole range of the means with their ±2s bands",
    "R": "4s at the worst target; both ways, with its reversal",
    "E": "The range of the one-way means",
    "M": "The range of the two-way means",
    "B": "The largest gap between the means going up and down",
}


def figures(record: Record) -> dict[str, Any]:
    if not (rows := finished_rows(record)):
        unknown = dict.fromkeys(("iso230_2", "uncertainty", "sampling_uncertainty", "vdi3441", "uncompensated"))
        return unknown | {"checks": [], "remarks": []}
    test, budget, applied = _test(rows), budget_of(record), applied_table(record)
    found, before = test.figures(), _before(applied, test).figures() if applied else None
    doubts_um = budget.expanded() if budget else {}
    return {
        "iso230_2": found,
        "uncertainty": {key: None if found[key] is None else um for key, um in doubts_um.items()} or None,
        "sampling_uncertainty": {key: each.either_way_um for key, each in sampling(test).items()} or None,
        "vdi3441": vdi3441.figures(test),
        "uncompensated": before and {key: before[key] for key in _BEFORE_AND_AFTER},
        "checks": checks_of(record),
        "remarks": _remarks(test, PLAN.need(record)),
        "warnings": warnings_of(record),
    }


def describe(summary: Mapping[str, Any]) -> str:
    if not summary["iso230_2"]:
        return ""
    rows = [
        (f"{symbol}  {meaning}", *(f"{cell[0]:>6} {cell[1]}" if cell else "" for cell in cells))
        for symbol, meaning, _, cells in _iso_rows(summary)
    ]
    blocks = [columns(rows, ("ISO 230-2, in µm", "Both ways", "Up", "Down"))]
    blocks[0] += f"\n{_legend(summary)}"
    if changes := _changes(summary):
        rows = [(f"{symbol}  {meaning}", fixed(old), fixed(new)) for symbol, meaning, old, new in changes]
        blocks.append(columns(rows, ("Compensation, in µm", "Before", "After")))
    remarks = "\n".join(f"Note: {remark}." for remark in summary["remarks"])
    return "\n\n".join(filter(None, (*blocks, check_table(_labelled(summary)), remarks)))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    rows = finished_rows(record)
    values = {"finished": bool(rows), "taken": record.count("readings"), "conditions": conditions(record, rows)}
    if not rows:
        return values
    test, applied = _test(rows), applied_table(record)
    return values | {
        "labelled_checks": _labelled(summary),
        "legend": _legend(summary),
        "decimals": decimals_for(min(filter(None, (summary["uncertainty"] or {}).values()), default=None)),
        "deviation_plot": deviation_plot(
            test, rows, {each["name"]: each["limit"] for each in summary["checks"] if each["limit"]}
        ),
        "compensation_plot": compensation_plot(_before(applied, test), test) if applied else None,
        "iso_rows": _iso_rows(summary),
        "changes": _changes(summary),
        "targets": test.targets[:MOST_TARGETS_SHOWN],
        "target_count": len(test.targets),
        "has_bands": test.runs > 1,
        "budget": budget_rows(record),
        "largest_correction_um": max(abs(row.deviation_um - row.raw_um) for row in rows),
        "reader_notes": plan.notes if isinstance(plan := PLAN.need(record), ImportedPlan) else [],
    }


def _test(rows: Sequence[Measured]) -> Iso230:
    return evaluate([row.reading for row in rows])


def _before(applied: Compensation, test: Iso230) -> Iso230:
    """A test of a part of the table's length is compared with that part, or it would flatter the table."""
    return uncompensated(applied, test.targets[0].target_mm, test.targets[-1].target_mm)


def _iso_rows(summary: Mapping[str, Any]) -> list[tuple[str, str, str, list[tuple[str, str] | None]]]:
    """Symbol, meaning, definition, and the figure with its uncertainties: both ways, up and down, where defined."""
    found, kinds = summary["iso230_2"], (summary["uncertainty"] or {}, summary["sampling_uncertainty"] or {})

    def cell(key: str) -> tuple[str, str]:
        doubts_um = [um for kind in kinds if (um := kind.get(key)) is not None]
        decimals = decimals_for(max(doubts_um, default=None))
        return fixed(found[key], decimals), " ".join(f"± {fixed(um, decimals)}" for um in doubts_um)

    def cells(name: str) -> list[tuple[str, str] | None]:
        return [cell(key) if key in found else None for key in (f"{name}_um", f"{name}_up_um", f"{name}_down_um")]

    rows = [(symbol, meaning, _DEFINITIONS[symbol], cells(symbol)) for symbol, meaning in ISO_MEANINGS.items()]
    return [*rows, ("B", "mean reversal", "Up minus down, over all targets; slack makes it negative", cells("B_mean"))]


def _legend(summary: Mapping[str, Any]) -> str:
    instrument, chance = "the uncertainty of the instrument (k = 2)", "the chance in so few runs (95 %)"
    if summary["uncertainty"] and summary["sampling_uncertainty"]:
        return f"The first ± is {instrument}, and the second is {chance}."
    if summary["uncertainty"]:
        return f"± is {instrument}."
    unknown = "The reference's accuracy or resolution is unknown, so its uncertainty is not given."
    return f"± is {chance}. {unknown}" if summary["sampling_uncertainty"] else unknown


def _labelled(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [check | {"name": LABELS.get(check["name"], check["name"])} for check in summary["checks"]]


def _changes(summary: Mapping[str, Any]) -> list[tuple[str, str, float | None, float | None]]:
    before = summary["uncompensated"] or {}
    return [(key[0], ISO_MEANINGS[key[0]], old_um, summary["iso230_2"][key]) for key, old_um in before.items()]


def _remarks(test: Iso230, plan: SurveyPlan | ImportedPlan) -> list[str]:
    """Where the test departs from the standard's usual plan."""
    count, length_mm = len(test.targets), test.targets[-1].target_mm - test.targets[0].target_mm
    own = plan if isinstance(plan, SurveyPlan) else None
    from_mm, to_mm = own.stretch_mm if own else (0.0, length_mm)
    is_long, is_part = to_mm - from_mm > LONG_AXIS_MM, to_mm - from_mm < (own.travel_mm if own else 0.0)
    fewest = FEWEST_TARGETS if is_long else max(FEWEST_TARGETS, math.ceil(TARGETS_PER_M * length_mm / 1000))
    creep_um, reversal_um = 1000 * own.creep_mm if own else 0.0, test.figures()["B_um"] or 0.0
    remarks = {
        "the reversal is near the length of the gentle approach; raise accuracy.creep_mm": 0
        < creep_um
        < 1.2 * reversal_um,
        f"only {from_mm:g} to {to_mm:g} mm of the travel was tested": is_part,
        f"ISO 230-2 asks for {fewest} targets or more, and this test has {count}": count < fewest,
        f"ISO 230-2 asks for {FEWEST_RUNS} runs, and this test has {test.runs}": test.runs < FEWEST_RUNS
        and not is_long,
        "over 2 m, ISO 230-2 takes one run, which gives no A and no R": is_long and test.runs == 1,
        "over 2 m, A and R count under ISO 230-2 only by agreement": is_long and test.runs > 1,
        "the step cycle counts for acceptance only by written agreement": own and own.cycle == "step",
        "the test went one way only, so it gives no two-way figure": not (test.side("up") and test.side("down")),
    }
    return [text for text, holds in remarks.items() if holds]
