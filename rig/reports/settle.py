"""The summary and report of a settling test."""

from collections.abc import Mapping
from typing import Any

from rig.reports.move_plot import move_plots
from rig.reports.text import check_table
from rig.runs.record import Record
from rig.runs.traces import SETTLE_MOVE, overshooting_move, repeated_move
from rig.verdict import Check, quantity

TITLE, TEMPLATE = "Settling test", "settle.html"
_KEYS = {
    "overshoot": "overshoot_um",
    "settling time": "settling_s",
    "following error": "following_error_mm",
    "speed ripple": "speed_ripple_percent",
    "jitter at rest": "jitter_um",
}


def figures(record: Record) -> dict[str, Any]:
    """A test that ended early gives what its trace shows, and judges none of it."""
    checks, planned = record.rows("checks", Check), SETTLE_MOVE.read(record)
    found: dict[str, Any] = dict.fromkeys((*_KEYS.values(), "move", "time_step_s", "poll_s"))
    if response := repeated_move(record) or overshooting_move(record):
        found |= {
            "overshoot_um": 1000 * response.overshoot_mm().value,
            "following_error_mm": response.following_error_mm().value,
            "move": {"from_mm": response.from_mm, **response.profile._asdict(), "repeats": len(response.repeats)},
            "time_step_s": response.time_step_s,
            "poll_s": response.poll_s,
        }
    found |= {_KEYS[each.name]: each.value for each in checks if each.name in _KEYS}
    return found | {"window_um": planned and planned.window_um, "checks": [each.as_json() for each in checks]}


def describe(summary: Mapping[str, Any]) -> str:
    return "\n\n".join(
        filter(None, ("\n".join(f"{label}: {text}" for label, text in _facts(summary)), check_table(summary["checks"])))
    )


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    response = repeated_move(record)
    return {"facts": _facts(summary), "plots": move_plots(response, summary["window_um"]) if response else []}


def _facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    if (move := summary["move"]) is None:
        return []
    path = f"from {quantity(move['from_mm'])} to {quantity(move['from_mm'] + move['distance_mm'], 'mm')}"
    ramps = " and ".join(dict.fromkeys(quantity(move[key]) for key in ("accel_mm_s2", "decel_mm_s2")))
    step, poll = (f"{1000 * summary[key]:.1f} ms" for key in ("time_step_s", "poll_s"))
    return [
        ("Move", f"{path}, at up to {quantity(move['peak_speed_mm_s'], 'mm/s')}, with ramps of {ramps} mm/s²"),
        ("Time step", f"{step} (repeats: {move['repeats']}, each read every {poll})"),
    ]
