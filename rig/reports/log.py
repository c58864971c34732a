"""The summary and report of an imported log."""

from collections.abc import Mapping
from typing import Any

from rig.formats.logs.lines import as_floats
from rig.formats.logs.signals import FORCE, LOAD, POSITION, REFERENCE, SCALE, SPEED, TIME, TORQUE
from rig.formats.tables import brief
from rig.reports.envelope import envelopes
from rig.reports.plots import BLUE, GREEN, ORANGE, plot
from rig.reports.text import columns
from rig.runs.desk_notes import LOG
from rig.runs.note import plain
from rig.runs.record import Record
from rig.runs.series import Chunk, read_series, series_names
from rig.verdict import quantity

TITLE, TEMPLATE = "Imported log", "log.html"
MOST_PANELS = 6
_LAG = "following error"
_PANELS = {
    "Position (mm)": {POSITION: "motor", REFERENCE: "commanded", SCALE: "scale"},
    "Following error (µm)": {_LAG: ""},
    "Speed (mm/s)": {SPEED: ""},
    "Force (N)": {FORCE: "motor", LOAD: "outside load"},
    "Torque (N·m)": {TORQUE: ""},
}


def figures(record: Record) -> dict[str, Any]:
    return {"samples": 0} | dict(plain(LOG.read(record)) or {})


def describe(summary: Mapping[str, Any]) -> str:
    return "\n".join([columns(_facts(summary)), *(f"Note: {note}." for note in summary["warnings"])])


def page(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    if not summary["samples"]:
        return {"facts": [], "signal_plot": None}
    names = series_names(record)
    names += [_LAG] if POSITION in names and REFERENCE in names else []
    panels = {label: lines for label, lines in _PANELS.items() if not lines.keys().isdisjoint(names)}
    panels = panels or {brief(name)[-28:]: {name: ""} for name in summary["other_columns"][:MOST_PANELS]}
    wanted = [name for lines in panels.values() for name in lines if name in names]
    signals: dict[str, Any] = {name: _lag_um if name == _LAG else _numbers_of(name) for name in wanted}
    start_s = summary["start_s"]
    found = envelopes(read_series(record, [TIME, *wanted]), signals, (start_s, start_s + summary["duration_s"]))
    if not found:
        return {"facts": _facts(summary), "signal_plot": None}
    with plot("Time since the first sample (s)", *panels, panel_height_in=1.8) as drawn:
        for panel, lines in zip(drawn.panels, panels.values(), strict=True):
            for (name, label), colour, style in zip(
                lines.items(), (BLUE, ORANGE, GREEN), ("-", "--", ":"), strict=False
            ):
                if name in found:
                    time_s, values = found[name]
                    panel.plot(time_s - start_s, values, style, color=colour, linewidth=1, label=label)
    return {"facts": _facts(summary), "signal_plot": drawn.svg}


def _numbers_of(name: str) -> Any:
    return lambda chunk: as_floats(chunk[name]).clip(-1e100, 1e100)


def _lag_um(chunk: Chunk) -> Any:
    return 1000 * (chunk[REFERENCE] - chunk[POSITION])


def _facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    if not summary["samples"]:
        return []
    pace = f"every {quantity(1000 * summary['period_s'], 'ms')} for {quantity(summary['duration_s'], 's')}"
    others = [brief(name) for name in summary["other_columns"] if name not in summary["signals"].values()]
    units = summary.get("units", {})
    return [
        ("File", f"{summary['file']} ({summary['format']})"),
        ("Samples", f"{summary['samples']:,}, {pace}"),
        *(
            (signal, f"from column {brief(column)}" + (f", in {units[signal]}" if signal in units else ""))
            for signal, column in summary["signals"].items()
        ),
        *summary.get("derived", {}).items(),
        *([("Other columns", ", ".join(others))] if others else []),
    ]
