"""Running parallelism as the robot catalogs define it: the range of a gauge on the carriage, over the whole travel."""

from statistics import median

from drivers.errors import LinkError
from rig.axis.motion import Pace
from rig.config.figures import Figures
from rig.config.rig import Rig
from rig.config.station import Gauge
from rig.errors import InputError
from rig.formats.cells import UM_PER_UNIT, length_unit
from rig.procedures.positioning.route import Stop
from rig.procedures.positioning.typed import Keyboard, Operator
from rig.procedures.run import Run
from rig.runs.inspection_notes import GaugeReading
from rig.verdict import Check, Coverage, judged

SPEED_MM_S = 30.0  # a stylus drags along the face
READINGS, TRIES = 3, 6
KEY = "inspect.parallelism_mm"


class Parallelism:
    """Building one checks the plan, before anything moves."""

    def __init__(self, rig: Rig, keyboard: Keyboard | None) -> None:
        self._rig, self._table, self._keyboard = rig, rig.file.inspect, keyboard
        figures = Figures()
        figures.optional(KEY, self._table.parallelism_mm, *rig.axis.parts.lookup("parallelism_mm"))
        self._limit = figures.limit(KEY, 1000)
        self._scaling = {each.face: _scaling(rig, each.channel) for each in self._table.gauges if each.channel}
        if self._limit is None:
            raise InputError(f"{rig.source.path}: no catalog limits the parallelism of this axis; give {KEY}")
        if keyboard is None and len(self._scaling) < len(self._table.gauges):
            raise InputError("a gauge with no channel is typed in, and standard input is closed; use a terminal")

    async def __call__(self, run: Run) -> None:
        axis, gauges, count, travel_mm = run.axis, self._table.gauges, self._table.gauge_points, run.rig.axis.travel_mm
        operators = {
            each.face: Operator(self._keyboard, run, count, f"{each.face} gauge in µm")
            for each in gauges
            if self._keyboard and not each.channel
        }
        found_um: dict[str, list[float]] = {each.face: [] for each in gauges}
        for index in range(count):
            run.progress("parallelism", index / count)
            at_mm = min(travel_mm, round(travel_mm * index / (count - 1), 3))
            await axis.move_to(at_mm, Pace(max(SPEED_MM_S, axis.drive.min_speed_mm_s)))
            await axis.dwell(run.rig.file.accuracy.dwell_s)
            for each in gauges:
                operator = operators.get(each.face)
                um = await (operator.deviation_um(Stop(at_mm, "up", 1)) if operator else self._read_um(run, each))
                found_um[each.face].append(um)
                run.recorder.add("gauges", GaugeReading(axis.now_s(), each.face, at_mm, um))
        for each in gauges:
            check = self._judge(each, found_um[each.face])
            run.recorder.add("checks", check.resting_on(covers=Coverage(0.0, travel_mm, travel_mm)))

    async def _read_um(self, run: Run, gauge: Gauge) -> float:
        """The median, so that one spoilt reading fails nothing."""
        channel, (factor, offset) = run.axis.devices.channels[str(gauge.channel)], self._scaling[gauge.face]
        values: list[float] = []
        for tries in range(1, TRIES + 1):
            try:
                values.append(await channel.read_value())
            except LinkError:
                if TRIES - tries < READINGS - len(values):
                    raise
            if len(values) == READINGS:
                break
            await run.axis.next_sample()
        return factor * median(values) + offset

    def _judge(self, gauge: Gauge, readings_um: list[float]) -> Check:
        range_um = round(max(readings_um) - min(readings_um), 6)
        check = judged(
            f"{gauge.face} parallelism",
            range_um,
            "µm",
            self._limit,
            uncertainty=gauge.accuracy_um + gauge.resolution_um,
            fix="check that the base is clean and flat, and that the rail is bolted down evenly",
            finer="measure with a finer gauge",
        )._replace(formula=f"the range of {len(readings_um)} readings along the travel")
        if range_um == 0:
            advice = "the gauge's reading never changed, so its tip may not touch the face; check that it does"
            return check._replace(verdict="inconclusive", advice=advice)
        return check


def _scaling(rig: Rig, name: str) -> tuple[float, float]:
    """The factor and the offset that turn a channel's reading into µm."""
    entry = next((each for each in rig.file.channels if each.name == name), None)
    if entry is None:
        raise InputError(f"{rig.source.path}: inspect.gauges names the channel {name!r}; add it under [[channels]]")
    if (unit := length_unit(entry.symbol)) is None:
        raise InputError(f'{rig.source.path}: channel {name} is a gauge; give it measured_in = "um" or "mm"')
    return UM_PER_UNIT[unit] * entry.factor, UM_PER_UNIT[unit] * entry.offset
