"""The plots of a life test. SQLite boils a long table down to bands, so a million cycles draw like a thousand."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from rig.analysis.trend import Criterion, Trend
from rig.reports.life_dates import Calendar
from rig.reports.plots import BLUE, GREEN, GREY, ORANGE, RED, plot
from rig.runs.life_notes import PlanFigures
from rig.runs.life_rows import AUTO_RESUME, Cycle, Traced
from rig.runs.record import Record
from rig.verdict import quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BANDS = 300
LEAST_DAMAGE = 1e-5  # less is not worth a plot
DAY_S = 86_400
MOST_MARKS, MOST_DOTS, MOST_SAMPLES = 60, 80, 2000
BEFORE_FAULT_S, AFTER_FAULT_S = 10.0, 0.9
DISTANCE = "Distance (km), and when it was reached"
_MARKS = {"drift": ORANGE, "greasing": GREEN, "resume": GREY, AUTO_RESUME: BLUE, "fault": RED}
_CYCLE_PANELS = {
    "Torque (N·m)": {"peak_torque_nm": "peak", "rms_torque_nm": "RMS"},
    "Friction (N·m)": {"friction_up_nm": "up", "friction_down_nm": "down"},
    "Following\nerror (mm)": {"following_error_mm": ""},
    "Settling\ntime (s)": {"settling_s": ""},
    "End position\n(µm)": {"low_end_um": "low end", "high_end_um": "high end"},
    "Temperature\n(°C)": {"drive_temperature_c": "drive", "probe_temperature_c": "hottest probe"},
}

Values = NDArray[np.float64]


class Band(NamedTuple):
    """NaN where a stretch of rows holds no value."""

    low: Values
    mean: Values
    high: Values

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.mean).any())


def bands(record: Record, table: str, names: Sequence[str], where: str = "1", *parameters: str) -> dict[str, Band]:
    """Of each column, over stretches of rows. Nothing, where no row is found."""
    if table not in record.tables:
        return {}
    ((last,),) = record.query(f"SELECT max(rowid) FROM {table}")
    figures = ", ".join(f"min({name}), avg({name}), max({name})" for name in names)
    sql, size = f"SELECT {figures} FROM {table} WHERE rowid > ? AND rowid <= ? AND {where}", math.ceil(last / BANDS)
    rows = [record.query(sql, [after, after + size, *parameters])[0] for after in range(0, last, size)]
    found = np.array([row for row in rows if row[0] is not None], dtype=float).T
    return {name: Band(*found[3 * index : 3 * index + 3]) for index, name in enumerate(names) if found.size}


def cycle_bands(record: Record) -> dict[str, Band]:
    return bands(record, "cycles", [name for name in Cycle._fields if name not in ("cycle", "running_s")])


def label_of(criterion: Criterion) -> str:
    return _label(criterion.name if criterion.of_channel else criterion.name.capitalize(), criterion.unit)


def judged_bands(record: Record, criterion: Criterion) -> dict[str, Band]:
    """Of distance, cycle and the figure itself, in this order."""
    names = ["distance_km", "cycle", criterion.column]
    if criterion.of_channel:
        return bands(record, "levels", names, "channel = ?", criterion.name)
    judged = f"{criterion.column} IS NOT NULL" + " AND warm" * criterion.needs_warmth
    return bands(record, "checkpoints", names, judged)


def checkpoint_plot(
    record: Record, trends: Sequence[Trend], cycles: Mapping[str, Band], calendar: Calendar
) -> Markup | None:
    if not trends or "checkpoints" not in record.tables:
        return None
    labels = [label_of(trend.criterion) for trend in trends]
    with plot(DISTANCE, *labels, panel_height_in=1.35) as drawn:
        for panel, trend in zip(drawn.panels, trends, strict=True):
            column, needs_warmth = (
                trend.criterion.column,
                trend.criterion.needs_warmth and not trend.criterion.of_channel,
            )
            if judged := judged_bands(record, trend.criterion):
                _draw(panel, judged["distance_km"], judged[column], BLUE, "measured")
            if needs_warmth and (cold := bands(record, "checkpoints", ["distance_km", column], "NOT warm")):
                dots = cold["distance_km"].mean, cold[column].mean
                panel.plot(*dots, "o", color=GREY, markersize=4, fillstyle="none", label="warming up, not judged")
            if trend.limit is not None:
                panel.axhline(trend.limit, color=RED, linestyle="--", label="limit")
            if trend.floor is not None:
                panel.axhline(trend.floor, color=RED, linestyle="--")
            panel.set_ylim(bottom=min(0.0, panel.get_ylim()[0]), top=1.08 * panel.get_ylim()[1])
        _mark_events(record, drawn.panels, cycles)
        _add_dates(drawn.panels[-1], cycles, calendar)
    return drawn.svg


def cycle_plot(cycles: Mapping[str, Band], calendar: Calendar) -> Markup | None:
    known = {
        label: [(cycles[name], legend) for name, legend in lines.items() if name in cycles and cycles[name].known]
        for label, lines in _CYCLE_PANELS.items()
    }
    known = {label: lines for label, lines in known.items() if lines}
    if not known:
        return None
    with plot(DISTANCE, *known, panel_height_in=1.45) as drawn:
        for panel, (label, lines) in zip(drawn.panels, known.items(), strict=True):
            for (band, legend), colour in zip(lines, (BLUE, ORANGE), strict=False):
                _draw(panel, cycles["distance_km"], band, colour, legend)
            if not label.startswith(("End", "Temperature")):
                panel.set_ylim(bottom=min(0.0, panel.get_ylim()[0]), top=1.1 * panel.get_ylim()[1])
        _add_dates(drawn.panels[-1], cycles, calendar)
    return drawn.svg


def channel_plot(record: Record, plan: PlanFigures, cycles: Mapping[str, Band], calendar: Calendar) -> Markup | None:
    names = ["cycle", "low", "mean", "high"]
    found = {name: bands(record, "channel_cycles", names, "channel = ?", name) for name in plan.channels}
    found = {_label(name, plan.channels[name]): each for name, each in found.items() if each}
    if not found:
        return None
    with plot(DISTANCE, *found, panel_height_in=1.35) as drawn:
        for panel, each in zip(drawn.panels, found.values(), strict=True):
            distance_km = Band(*(cycle * plan.cycle_mm / 1e6 for cycle in each["cycle"]))
            _draw(panel, distance_km, Band(each["low"].low, each["mean"].mean, each["high"].high), BLUE, "")
        _add_dates(drawn.panels[-1], cycles, calendar)
    return drawn.svg


def damage_plot(cycles: Mapping[str, Band], l10_km: Mapping[str, float], calendar: Calendar) -> Markup | None:
    parts = [part for part in ("screw", "guide") if cycles and cycles[f"{part}_damage"].known]
    if not any(np.nanmax(cycles[f"{part}_damage"].high) >= LEAST_DAMAGE for part in parts):
        return None
    distance_km = np.append(0.0, cycles["distance_km"].high)
    with plot(DISTANCE, "Damage (% of L10)", panel_height_in=1.9) as drawn:
        (panel,) = drawn.panels
        for part, colour in zip(parts, (BLUE, ORANGE), strict=False):
            panel.plot(distance_km, 100 * np.append(0.0, cycles[f"{part}_damage"].high), color=colour, label=part)
        if "screw" in l10_km:
            ends_km = distance_km[[0, -1]]
            panel.plot(ends_km, 100 * ends_km / l10_km["screw"], ":", color=GREY, label="screw, as planned")
        if panel.get_ylim()[1] > 20:
            panel.axhline(100, color=RED, linestyle="--", label="L10")
        panel.yaxis.set_major_formatter(lambda share, _: quantity(share))
        _add_dates(panel, cycles, calendar)
    return drawn.svg


def trace_plot(record: Record) -> Markup | None:
    """The torque of the first and of the last cycle that was traced."""
    traces = record.rows("traces", Traced)
    lines = {each.cycle: _samples(record, each.from_s, each.to_s) for each in traces[:1] + traces[-1:]}
    lines = {cycle: samples for cycle, samples in lines.items() if np.isfinite(samples[2]).any()}
    if not lines:
        return None
    with plot("Time in the cycle (s)", "Torque (N·m)", panel_height_in=1.9) as drawn:
        for (cycle, (times_s, _, torques_nm)), colour in zip(lines.items(), (BLUE, ORANGE), strict=False):
            drawn.panels[0].plot(times_s - times_s[0], torques_nm, color=colour, label=f"cycle {cycle}")
    return drawn.svg


def fault_plot(record: Record) -> Markup | None:
    """The seconds before the last fault."""
    last_fault = "SELECT max(time_s) FROM events WHERE kind = 'fault'"
    if "events" not in record.tables or (fault_s := record.query(last_fault)[0][0]) is None:
        return None
    times_s, positions_mm, torques_nm = _samples(record, fault_s - BEFORE_FAULT_S, fault_s + AFTER_FAULT_S)
    lines = {"Motor position\n(mm)": positions_mm, "Torque (N·m)": torques_nm}
    lines = {label: values for label, values in lines.items() if np.isfinite(values).any()}
    if not lines:
        return None
    with plot("Time from the fault (s)", *lines, panel_height_in=1.5) as drawn:
        for panel, values in zip(drawn.panels, lines.values(), strict=True):
            panel.plot(times_s - fault_s, values, color=BLUE)
            panel.axvline(0, color=RED, linewidth=0.8)
    return drawn.svg


def _samples(record: Record, from_s: float, to_s: float) -> Values:
    """Rows of time, position and torque."""
    rows = []
    if "samples" in record.tables:
        sql = "FROM samples WHERE time_s BETWEEN ? AND ?"
        every = 1 + record.query(f"SELECT count(*) {sql}", [from_s, to_s])[0][0] // MOST_SAMPLES
        rows = record.query(f"SELECT time_s, position_mm, torque_nm {sql} AND rowid % ? = 0", [from_s, to_s, every])
    return np.array(rows, dtype=float).reshape(-1, 3).T


def _draw(panel: "Axes", distance_km: Band, band: Band, colour: str, label: str) -> None:
    known = np.isfinite(band.mean)  # a figure may be measured only in some cycles
    distance_km, band = (Band(*(values[known] for values in each)) for each in (distance_km, band))
    marker = "o" if band.mean.size <= MOST_DOTS else ""
    panel.plot(distance_km.mean, band.mean, color=colour, label=label, marker=marker, markersize=3)
    if (band.high > band.low).any():
        panel.fill_between(distance_km.mean, band.low, band.high, color=colour, alpha=0.2, linewidth=0)


def _label(name: str, unit: str) -> str:
    return "\n".join([*textwrap.wrap(name, 16), f"({unit})"] if unit else textwrap.wrap(name, 16))


def _add_dates(panel: "Axes", cycles: Mapping[str, Band], calendar: Calendar) -> None:
    """Under each distance that the test has reached."""
    if not cycles:
        return
    distances_km, times_s = np.maximum.accumulate(cycles["distance_km"].high), cycles["time_s"].high
    span_s = (calendar.date(times_s[-1]) - calendar.date(0.0)).total_seconds()
    form = "%Y-%m-%d" if span_s > 10 * DAY_S else "%Y-%m-%d\n%H:%M" if span_s > 600 else "%Y-%m-%d\n%H:%M:%S"
    first_s = cycles["time_s"].low[0]

    def label(km: float, _: object) -> str:
        date = calendar.date(float(np.interp(km, [0.0, *distances_km], [first_s, *times_s])))
        return quantity(round(km, 9)) + (f"\n{date:{form}}" if 0 <= km <= distances_km[-1] * 1.000001 else "")

    panel.locator_params(axis="x", nbins=7)
    panel.xaxis.set_major_formatter(label)


def _mark_events(record: Record, panels: Sequence["Axes"], cycles: Mapping[str, Band]) -> None:
    if not cycles or "events" not in record.tables:
        return
    for kind, colour in _MARKS.items():
        rows = record.query("SELECT time_s FROM events WHERE kind = ? ORDER BY rowid DESC LIMIT ?", [kind, MOST_MARKS])
        places_km = [_distance_km(record, time_s, cycles) for (time_s,) in rows]
        for panel in panels if places_km else ():
            label, whole_height = kind if panel is panels[0] else "", panel.get_xaxis_transform()
            panel.vlines(places_km, 0, 1, colour, ":", label=label, transform=whole_height, linewidth=1)


def _distance_km(record: Record, time_s: float, cycles: Mapping[str, Band]) -> float:
    """How far the axis had come by then. The bands tell where in the table to look."""
    ((last,),) = record.query("SELECT max(rowid) FROM cycles")
    up_to = math.ceil(last / BANDS) * (int(np.searchsorted(cycles["time_s"].high, time_s)) + 1)
    sql = "SELECT distance_km FROM cycles WHERE rowid <= ? AND time_s <= ? ORDER BY rowid DESC LIMIT 1"
    return next((float(distance_km) for (distance_km,) in record.query(sql, [up_to, time_s])), 0.0)
