"""The summary and report of a comparison: each later run against the first, and all their curves overlaid."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
from markupsafe import Markup

from rig.reports import replay
from rig.reports.identification import LABELS, by_reason
from rig.reports.plots import BLUE, GREEN, GREY, ORANGE, RED, plot
from rig.reports.text import columns
from rig.runs.desk_notes import COMPARISON, CurvePoint
from rig.runs.note import plain
from rig.runs.record import Record
from rig.verdict import quantity

TITLE, TEMPLATE = "Comparison", "comparison.html"
RUNS_A_TABLE, MOST_MARKED, LONGEST_NAME = 4, 40, 14
_COLOURS = (BLUE, ORANGE, GREEN, RED, "#6b3fa0", "#00838f", "#8a5a00", "#c2408f", "#7d8a00", GREY)
_MARKERS = {"": ".", "up": "^", "down": "v"}
_MARKS = {True: "changed", False: "", None: "not compared"}

Cell = tuple[str, str]
"""A text, and its mark."""
Table = tuple[list[str], list[tuple[str, list[Cell]]]]


def figures(record: Record) -> dict[str, Any]:
    found: dict[str, Any] = {"first": None, "second": None, "changes": [], "runs": []}
    found |= plain(COMPARISON.read(record)) or {}
    replayed = replay.figures(record)
    return replayed | found | {"warnings": [*found.get("warnings", ()), *replayed.get("warnings", ())]}


def describe(summary: Mapping[str, Any]) -> str:
    runs = _runs(summary)
    tables = [
        columns([(label, *(" ".join(cell).strip() for cell in cells)) for label, cells in rows], header)
        for header, rows in _tables(runs)
    ]
    listed = [(f"Run {at}", run["run"], run.get("verdict") or "") for at, run in enumerate(runs, 1)]
    left_out = "\n".join(f"Not compared: {labels} ({why})." for labels, why in _left_out(runs))
    replayed = replay.describe(summary)
    return "\n\n".join(filter(None, (columns(listed), *tables, left_out, replayed)))


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    runs = _runs(summary)
    names = [
        f"{at}: {(run.get('serial') or PurePath(run['run']).name)[-LONGEST_NAME:]}" for at, run in enumerate(runs, 1)
    ]
    plots: dict[str, list[CurvePoint]] = defaultdict(list)
    for point in record.rows("curves", CurvePoint):
        plots[point.along].append(point)
    values = {"listed": runs, "tables": _tables(runs), "left_out": _left_out(runs)}
    overlays = [(_overlay(points, names), any(point.side for point in points)) for points in plots.values()]
    return replay.page(record, summary) | values | {"overlays": overlays}


def _runs(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The first release compared two runs, and noted no more of them than their folders."""
    if summary["runs"] or not summary["first"]:
        return list(summary["runs"])
    changes = [dict(zip(("label", "unit"), LABELS[each["name"]], strict=True)) | each for each in summary["changes"]]
    return [{"run": summary["first"]}, {"run": summary["second"], "changes": changes}]


def _tables(runs: Sequence[Mapping[str, Any]]) -> list[Table]:
    """Two runs get their change too. More stand side by side, a few in each table."""
    tables: list[Table] = []
    for start in range(1, len(runs), RUNS_A_TABLE):
        later = [{each["name"]: each for each in run["changes"]} for run in runs[start : start + RUNS_A_TABLE]]
        rows = []
        for name, row in {name: row for changes in later for name, row in changes.items()}.items():
            unit, cells = row["unit"], [(quantity(row["first"], row["unit"]), "")]
            for each in (changes.get(name, {"second": None, "changed": None}) for changes in later):
                if len(runs) == 2:
                    cells += [(quantity(each["second"], unit), ""), (_change(each), _MARKS[each["changed"]])]
                else:
                    cells.append((quantity(each["second"], unit), _MARKS[each["changed"]]))
            rows.append((row["label"], cells))
        header = ["Figure", "Run 1", *(f"Run {start + 1 + at}" for at in range(len(later)))]
        tables += [(header + ["Change ± standard error"] * (len(runs) == 2), rows)] if rows else []
    return tables


def _change(row: Mapping[str, Any]) -> str:
    if row["change"] is None:
        return ""
    text = quantity(row["change"], "", row["standard_error"])
    return "+" * (row["change"] > 0 and any(digit in text.partition(" ")[0] for digit in "123456789")) + text


def _left_out(runs: Sequence[Mapping[str, Any]]) -> list[tuple[str, str]]:
    pairs = [(each["label"], each["reason"]) for run in runs for each in run.get("not_compared", ())]
    return by_reason(pairs if len(runs) == 2 else [(label, why.removeprefix("in both runs, ")) for label, why in pairs])


def _overlay(points: Sequence[CurvePoint], names: Sequence[str]) -> Markup:
    lines: dict[tuple[str, int, str], list[tuple[float | None, float | None]]] = defaultdict(list)
    for point in points:
        lines[point.figure, point.run, point.side].append((point.x, point.y))
    labels = list(dict.fromkeys(point.figure for point in points))
    height_in = (2.3 if len(labels) == 1 else 1.5) + len(names) // 5 * 0.2 / len(labels)
    with plot(points[0].along, *labels, panel_height_in=height_in) as drawn:
        for (label, run, side), line in lines.items():
            marker = _MARKERS[side] if len(line) <= MOST_MARKED else None
            drawn.panels[labels.index(label)].plot(*np.array(line, float).T, marker=marker, ms=4, **_style(run))
        for run in sorted({point.run for point in points}):
            drawn.panels[0].plot([], [], label=names[run - 1], **_style(run))
    return drawn.svg


def _style(run: int) -> dict[str, Any]:
    """The first run is wide and pale, so that it shows under one that equals it."""
    turn, at = divmod(run - 1, len(_COLOURS))
    width = {"linewidth": 3.0, "alpha": 0.45} if run == 1 else {"linewidth": 1.0}
    return {"color": _COLOURS[at], "linestyle": "--" if turn else "-", **width}
