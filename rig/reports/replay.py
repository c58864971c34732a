"""The summary and report of a replay."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from rig.analysis.trace import Floats
from rig.formats.logs.signals import FORCE, POSITION, REFERENCE, REPLAYED_FORCE, REPLAYED_POSITION, TIME
from rig.reports.envelope import Line, envelopes
from rig.reports.identification import model_rows
from rig.reports.plots import BLUE, GREY, ORANGE, RED, plot
from rig.reports.text import check_table, columns
from rig.reports.time_axis import TimeAxis
from rig.runs.desk_notes import REPLAY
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
    "position": "Position\n(mm)",
    "lag": "Following error\n(µm)",
    "position error": "Position error\n(µm)",
    "force": "Force\n(N)",
    "force error": "Force error\n(N)",
}


def figures(record: Record) -> dict[str, Any]:
    unknown = dict.fromkeys(("position_rms_um", "force_rms_n", "duration_s", "method"))
    checks = {"checks": [check.as_json() for check in record.rows("checks", Check)]}
    return unknown | dict(plain(REPLAY.read(record)) or {}) | checks


def describe(summary: Mapping[str, Any]) -> str:
    parts = [
        columns(_facts(summary)),
        check_table(summary["checks"]),
        "\n".join(f"Note: {note}." for note in summary["warnings"]),
    ]
    return "\n\n".join(filter(None, parts))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = dict.fromkeys(("whole_plot", "close_plot", "close_at_s"))
    values |= {"facts": _facts(summary), "model_rows": model_rows(summary.get("model"))}
    if not (summary["method"] and record.count("series")):
        return values
    axis, diverged_s = TimeAxis(chunk[TIME] for chunk in read_series(record, [TIME])), summary["diverged_at_s"]
    placed = (chunk | {TIME: axis.place(chunk[TIME])} for chunk in read_series(record))
    lines = {name: axis.broken(line) for name, line in envelopes(placed, _SIGNALS, axis.span_s).items()}
    flat = [name for name in _PANELS if name in lines and name != "position" and _is_flat(lines, name)]
    errors = [lines[name] for name in ("force error", "position error") if name in lines and name not in flat]
    at_s = diverged_s
    if at_s is None and errors:
        at_s = axis.time_at(errors[0][0][np.nanargmax(np.abs(errors[0][1]))])
    if at_s is not None:
        near = envelopes(read_series(record), _SIGNALS, (at_s + CLOSE_UP_S[0], at_s + CLOSE_UP_S[1]))
        values["close_plot"] = _plot(
            near, ("lag" if "lag" in near and "lag" not in flat else "position", "force"), diverged_s
        )
    return values | {
        "whole_plot": _plot(lines, [name for name in _PANELS if name not in flat], diverged_s, axis),
        "close_at_s": at_s,
        "flat": [_PANELS[name].partition("\n")[0].lower() for name in flat],
        "has_errors": bool(errors),
        "shortened": axis.is_shortened,
    }


def _is_flat(lines: Mapping[str, Line], name: str) -> bool:
    return not any(np.nanmax(np.abs(lines[each][1])) for each in (name, f"replayed {name}") if each in lines)


def _plot(
    lines: Mapping[str, Line], panels: Sequence[str], diverged_s: float | None, axis: TimeAxis | None = None
) -> Markup | None:
    shown = [name for name in panels if name in lines]
    if not shown:
        return None
    if axis and diverged_s is not None:
        diverged_s = float(axis.place(np.array([diverged_s]))[0])
    with plot("Time (s)", *(_PANELS[name] for name in shown), panel_height_in=1.3) as drawn:
        for panel, name in zip(drawn.panels, shown, strict=True):
            first = name == shown[0]
            if replayed := lines.get(f"replayed {name}"):
                panel.plot(*lines[name], color=BLUE, linewidth=2.2, alpha=0.55, label="recorded" if first else "")
                panel.plot(*replayed, color=ORANGE, linewidth=0.8, label="replayed" if first else "")
            else:
                panel.plot(*lines[name], color=GREY, linewidth=0.7)
            if diverged_s is not None:
                panel.axvline(diverged_s, color=RED, linestyle=":", label="first divergence" if first else "")
        if axis:
            axis.mark(drawn.panels)
        drawn.panels[0].figure.align_ylabels()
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
