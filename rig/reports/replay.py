"""The summary and report of a replay, or of a comparison of two runs."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from markupsafe import Markup

from rig.analysis.trace import Floats
from rig.formats.logs.signals import FORCE, POSITION, REFERENCE, REPLAYED_FORCE, REPLAYED_POSITION, TIME
from rig.reports.envelope import Line, envelopes
from rig.reports.identification import LABELS, two_digits
from rig.reports.plots import BLUE, GREY, ORANGE, RED, plot
from rig.reports.text import check_table, columns
from rig.runs.desk_notes import COMPARISON, REPLAY
from rig.runs.note import plain
from rig.runs.record import Record
from rig.runs.series import Chunk, read_series
from rig.verdict import Check, quantity

TITLE, TEMPLATE = "Replay", "replay.html"
CLOSE_UP_S = (-0.3, 0.7)
_METHODS = {
    "procedure": "the same procedure, run again in the simulator",
    "moves": "the recorded moves, through the simulator's plant and loops",
    "log": "the recorded command and load, through the simulator's plant and loops",
}
_SIGNALS: dict[str, Callable[[Chunk], Floats]] = {
    "position": lambda chunk: chunk[POSITION],
    "replayed position": lambda chunk: chunk[REPLAYED_POSITION],
    "lag": lambda chunk: 1000 * (chunk[REFERENCE] - chunk[POSITION]),
    "replayed lag": lambda chunk: 1000 * (chunk[REFERENCE] - chunk[REPLAYED_POSITION]),
    "position error": lambda chunk: 1000 * (chunk[REPLAYED_POSITION] - chunk[POSITION]),
    "force": lambda chunk: chunk[FORCE],
    "replayed force": lambda chunk: chunk[REPLAYED_FORCE],
    "force error": lambda chunk: chunk[REPLAYED_FORCE] - chunk[FORCE],
}
_PANELS = {
    "position": "Position (mm)",
    "lag": "Following error (µm)",
    "position error": "Position error (µm)",
    "force": "Force (N)",
    "force error": "Force error (N)",
}


def figures(record: Record) -> dict[str, Any]:
    unknown = dict.fromkeys(("position_rms_um", "force_rms_n", "duration_s", "method"))
    checks = {"checks": [check.as_json() for check in record.rows("checks", Check)]}
    return unknown | dict(plain(REPLAY.read(record)) or {}) | dict(plain(COMPARISON.read(record)) or {}) | checks


def describe(summary: Mapping[str, Any]) -> str:
    changes = _changes(summary)
    parts = [
        columns([("First", summary["first"]), ("Second", summary["second"])]) if "first" in summary else "",
        columns(changes, ("Figure", "First", "Second", "Change", "")) if changes else "",
        columns(_facts(summary)),
        check_table(summary["checks"]),
        "\n".join(f"Note: {note}." for note in summary["warnings"]),
    ]
    return "\n\n".join(filter(None, parts))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = dict.fromkeys(("whole_plot", "close_plot", "close_at_s"))
    values |= {"facts": _facts(summary), "change_rows": _changes(summary), "model_rows": _model_rows(summary)}
    ends_s = [float(each) for chunk in read_series(record, [TIME]) for each in chunk[TIME][[0, -1]]]
    if not (ends_s and summary["method"]):
        return values
    lines, diverged_s = envelopes(read_series(record), _SIGNALS, (min(ends_s), max(ends_s))), summary["diverged_at_s"]
    time_s, errors = lines.get("force error") or lines["position error"]
    at_s = float(time_s[np.nanargmax(np.abs(errors))]) if diverged_s is None else diverged_s
    close = None
    if diverged_s is not None or np.nanmax(np.abs(errors)) > 0:
        near = envelopes(read_series(record), _SIGNALS, (at_s + CLOSE_UP_S[0], at_s + CLOSE_UP_S[1]))
        close = _plot(near, ("lag" if "lag" in near else "position", "force"), diverged_s)
    return values | {"whole_plot": _plot(lines, tuple(_PANELS), diverged_s), "close_plot": close, "close_at_s": at_s}


def _plot(lines: Mapping[str, Line], panels: tuple[str, ...], diverged_s: float | None) -> Markup | None:
    shown = [name for name in panels if name in lines]
    if not shown:
        return None
    with plot("Time (s)", *(_PANELS[name] for name in shown), panel_height_in=1.15) as drawn:
        for panel, name in zip(drawn.panels, shown, strict=True):
            first = name == shown[0]
            if replayed := lines.get(f"replayed {name}"):
                panel.plot(*lines[name], color=BLUE, linewidth=2.2, alpha=0.55, label="recorded" if first else "")
                panel.plot(*replayed, color=ORANGE, linewidth=0.8, label="replayed" if first else "")
            else:
                panel.plot(*lines[name], color=GREY, linewidth=0.7)
            if diverged_s is not None:
                panel.axvline(diverged_s, color=RED, linestyle=":", label="first divergence" if first else "")
    return drawn.svg


def _facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    if not summary["method"]:
        return []
    starts = summary.get("starts", 1)
    span = f"{summary['samples']:,} samples over {quantity(summary['duration_s'], 's')}"
    errors = [
        (label, f"{quantity(rms, unit)} RMS, {quantity(summary[peak], unit)} at most")
        for label, rms, peak, unit in (
            ("Position error", summary["position_rms_um"], "position_max_um", "µm"),
            ("Force error", summary["force_rms_n"], "force_max_n", "N"),
        )
        if rms is not None
    ]
    diverged = summary["diverged"] and f"at {summary['diverged_at_s']:.3f} s, in the {summary['diverged_in']}"
    return [
        ("Recording", summary["source"]),
        ("Replayed", _METHODS[summary["method"]]),
        ("Axis", summary["plant"]),
        *([("What if", ", ".join(summary["what_if"]))] if summary["what_if"] else []),
        ("Compared", span + (f", from {starts:,} recorded starting states" if starts > 1 else "")),
        *errors,
        *([("Diverges", diverged)] if diverged else []),
    ]


def _changes(summary: Mapping[str, Any]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for each in summary.get("changes", []):
        label, unit = LABELS[each["name"]]
        change = "-"
        if each["change"] is not None:
            size = quantity(float(f"{each['change']:.3g}"))
            change = f"{'+' * (each['change'] > 0)}{size} ± {two_digits(each['standard_error'])}"
        mark = {True: "changed", False: "", None: "only in one"}[each["changed"]]
        rows.append((label, quantity(each["first"], unit), quantity(each["second"], unit), change, mark))
    return rows


def _model_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = []
    for name, value in (summary.get("model") or {}).items():
        inner = {f"{name}.{key}": item for key, item in value.items()} if isinstance(value, dict) else {name: value}
        rows += [(key, quantity(item)) for key, item in inner.items()]
    return rows
