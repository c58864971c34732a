"""A selection, as JSON and as text."""

import math
from typing import Any

from profiles.catalog.robots import Robot
from rig.reports.text import columns
from rig.sizing.select import Selection, Trial
from rig.verdict import Check, quantity

_FROM_THE_CATALOG = ("lead_mm", "screw_ca_n", "screw_c0a_n")
_OF_A_ROBOT = ("stroke_mm", "max_speed_mm_s", "accuracy_mm", "repeatability_mm", "starting_torque_ncm", "guide_c_n")
_SHOWN = (
    "code",
    "vendor",
    "grade",
    "guide",
    "motor",
    "move_time_s",
    "speed_mm_s",
    "accel_mm_s2",
    "life_hours",
    "reach_mm",
)


def summarize(selection: Selection) -> dict[str, list[dict[str, Any]]]:
    return {
        "matches": [_identity(trial) | _performance(trial) for trial in selection.matches],
        "near_misses": [
            _identity(trial) | {"reasons": [_reason(check) for check in trial.missed]}
            for trial in selection.near_misses
        ],
    }


def describe(summary: dict[str, list[dict[str, Any]]]) -> str:
    shown = [name for name in _SHOWN if any(match.get(name) is not None for match in summary["matches"])]
    rows = [
        [*(_cell(match.get(name)) for name in shown), "provisional" * match["provisional"]]
        for match in summary["matches"]
    ]
    blocks = [columns(rows, [*shown, ""]) if rows else "Nothing in the catalog meets this need."]
    misses = [
        (miss["code"], miss["vendor"], miss["motor"] or "", "; ".join(miss["reasons"]))
        for miss in summary["near_misses"]
    ]
    if misses:
        blocks.append(f"Near misses:\n{columns(misses)}")
    if any(match["provisional"] for match in summary["matches"]):
        blocks.append(
            "Provisional: a figure is doubtful or unconfirmed, a life is short, "
            "or the finish or the load's place is not given."
        )
    if "reach_mm" in shown:
        blocks.append(
            "The load is taken to be on the screw's axis, and may sit up to reach_mm from it: give --centre-of-mass-mm."
        )
    if "guide" in shown:
        blocks.append("The guide has no preload, and is laid out as --rail-spacing-mm and --block-spacing-mm say.")
    if rows:
        blocks.append("There is no outside force. Confirm a choice with `rig check`.")
    return "\n\n".join(blocks)


def _cell(value: float | str | None) -> str:
    return "any" if value == math.inf else quantity(value)


def _identity(trial: Trial) -> dict[str, Any]:
    part = trial.part
    names = _FROM_THE_CATALOG + (_OF_A_ROBOT if isinstance(part, Robot) else ("diameter_mm", "finish"))
    identity = {"code": part.code, "vendor": part.vendor, "grade": trial.grade, "motor": trial.motor}
    if not isinstance(part, Robot):
        identity |= {"guide": trial.guide.code if trial.guide else None}
        identity |= {"guide_vendor": trial.guide.vendor if trial.guide else None}
    return identity | {name: getattr(part, name) for name in names}


def _performance(trial: Trial) -> dict[str, Any]:
    if trial.sizing is None:
        return {}
    duty = trial.sizing.duty
    slowest = max((move.profile for move in duty.moves), key=lambda profile: profile.duration_s)
    return {
        "move_time_s": slowest.duration_s,
        "speed_mm_s": slowest.peak_speed_mm_s,
        "accel_mm_s2": slowest.accel_mm_s2,
        "peak_torque_nm": duty.peak_torque_nm,
        "rms_torque_nm": duty.rms_torque_nm,
        "life_hours": duty.hours(duty.governing.l10_km) if duty.governing else None,
        "reach_mm": next((each.value for each in trial.sizing.checks if each.name == "guide load reach"), None),
        "provisional": trial.provisional,
    }


def _reason(check: Check) -> str:
    if check.value is None or check.limit is None or check.basis.withheld:
        return f"{check.name}: {check.advice}"
    side = "above" if float(check.value) > float(check.limit) else "below"
    value, limit = quantity(check.value, check.unit), quantity(check.limit, check.unit)
    return f"{check.name} {value} is {side} {limit}" if value != limit else f"{check.name} is just {side} {limit}"
