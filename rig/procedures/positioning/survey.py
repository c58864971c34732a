"""Homes, warms up, and takes a reading at every stop of a route."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from rig.analysis.acceptance import Conditions, weigh
from rig.analysis.catalog_limits import approaches_um
from rig.analysis.iso230 import Reading
from rig.analysis.reference import Reference, finest_step_um
from rig.analysis.uncertainty import Budget
from rig.axis.motion import Pace, gentle_pace
from rig.config.rig import Rig
from rig.errors import InputError
from rig.procedures.positioning import grounds
from rig.procedures.positioning.corrections import Corrections
from rig.procedures.positioning.joint import note_joint
from rig.procedures.positioning.route import Stop, stretch_of
from rig.procedures.positioning.typed import Keyboard, Operator
from rig.procedures.run import Run
from rig.runs.positioning_notes import PLAN, Evaluation, SurveyPlan
from rig.runs.readings import Measured
from rig.verdict import Coverage, Ground

# A rolling guide brakes its carriage by about 0.003 g. Braked harder, the carriage coasts across the backlash,
# and the reversal comes out too small, or with the wrong sign.
CREEP_MM_S2 = 25.0
DRIFT_EVERY_S = 1.0
KEPT_SCALE_READINGS = 5000


@dataclass(frozen=True)
class Findings:
    readings: list[Reading]
    evaluation: Evaluation
    covers: Coverage
    of_lengths: list[Ground]
    """What every length in the readings rests on."""

    @property
    def reference(self) -> Reference:
        return self.evaluation.reference

    @property
    def budget(self) -> Budget | None:
        return self.evaluation.budget


class Survey:
    """Building one checks the plan, before anything moves. With a keyboard, the operator reads the reference."""

    def __init__(self, rig: Rig, keyboard: Keyboard | None, *, homes: bool = True) -> None:
        self._homes = homes
        self._rig, self._table, self._keyboard = rig, rig.file.accuracy, keyboard
        self._reference = _reference(rig, typed=keyboard is not None)
        self.stretch = stretch_of(rig, by_scale=keyboard is None)
        self._corrections = Corrections(rig, self.stretch, by_scale=keyboard is None)
        if self._table.misalignment_mm > self.stretch.length_mm / 10:
            raise InputError(f"{rig.source.path}: accuracy.misalignment_mm is over a tenth of the test; check its unit")

    async def __call__(self, run: Run, cycle: str, stops: Sequence[Stop]) -> Findings:
        axis, table = run.axis, self._table
        total = sum(stop.direction is not None for stop in stops)
        operator = Operator(self._keyboard, run, total) if self._keyboard else None
        self._note_plan(run, cycle, stops)
        if self._homes:
            run.progress("homing", 0.0)
            await axis.home()
        await note_joint(run)
        await axis.scout(max(stop.position_mm for stop in stops), Pace(table.speed_mm_s))
        creep = gentle_pace(axis.drive, table.speed_mm_s, CREEP_MM_S2) if table.creep_mm else Pace(table.speed_mm_s)
        await self._warm_up(run)
        drift_um = await self._watch_drift(run) if table.drift_s and not operator else None
        rows: list[Measured] = []
        scale_um: deque[float] = deque(maxlen=KEPT_SCALE_READINGS)
        at_mm = math.nan
        for stop in stops:
            from_mm, at_mm = at_mm, stop.position_mm
            if stop.direction is None:  # every route ends with one, which also shows that the scale still counts
                await axis.move_to(at_mm, Pace(table.speed_mm_s))
                continue
            if table.creep_mm and abs(at_mm - from_mm) > 2 * table.creep_mm:
                near_mm = at_mm - math.copysign(table.creep_mm, at_mm - from_mm)
                await axis.move_to(near_mm, Pace(table.speed_mm_s, rough=True))
            await axis.move_to(at_mm, creep)
            await axis.dwell(table.dwell_s)
            raw_um = await operator.deviation_um(stop) if operator else 1000 * (await axis.measure_mm() - at_mm)
            scale_um.extend(1000 * mm for mm in axis.recent_scale_mm)
            raw = Measured(axis.now_s(), at_mm, stop.direction, stop.run, raw_um, raw_um)
            rows.append(self._corrections.applied(raw, axis.probes_c))
            run.recorder.add("readings", rows[-1])
            run.progress(f"run {stop.run}, {stop.direction}, at {at_mm:.0f} mm", len(rows) / total)
        raw_readings = [row._replace(deviation_um=row.raw_um).reading for row in rows]
        return self._weigh(run, rows, approaches_um(raw_readings) if operator else [list(scale_um)], drift_um)

    def _note_plan(self, run: Run, cycle: str, stops: Sequence[Stop]) -> None:
        table, applied, calibration = self._table, run.axis.compensation, self._corrections.calibration
        plan = SurveyPlan(
            cycle=cycle,
            targets_mm=sorted({stop.position_mm for stop in stops if stop.direction}),
            runs=max(stop.run for stop in stops),
            stretch_mm=(self.stretch.from_mm, self.stretch.to_mm),
            travel_mm=self._rig.axis.travel_mm,
            speed_mm_s=min(table.speed_mm_s, self._rig.limits.top_speed[0]),
            **table.model_dump(include={"creep_mm", "dwell_s", "overrun_mm", "warm_up_s", "drift_s", "thermal"}),
            typed=self._keyboard.values if self._keyboard else None,
            calibration_file=table.calibration_file if calibration else None,
            compensation_file=self._rig.file.axis.compensation_file,
            compensation=[astuple(point) for point in applied.points] if applied else None,
        )
        PLAN.write(run.recorder, plan)
        for note in calibration.notes if calibration else ():
            run.axis.log("warning", f"{table.calibration_file}: {note}")

    async def _warm_up(self, run: Run) -> None:
        axis, table = run.axis, self._table
        until_s = axis.now_s() + table.warm_up_s
        while (left_s := until_s - axis.now_s()) > 0:
            run.progress(f"warming up, {left_s:.0f} s to go", 0.0)
            for end_mm in (self.stretch.to_mm, self.stretch.from_mm):
                await axis.move_to(end_mm, Pace(table.speed_mm_s))

    async def _watch_drift(self, run: Run) -> float:
        """The range of the reading at rest, at the far end, where temperature moves it most."""
        axis, table = run.axis, self._table
        run.progress("watching the drift", 0.0)
        await axis.move_to(self.stretch.to_mm, Pace(table.speed_mm_s))
        await axis.dwell(table.dwell_s)
        until_s, seen_mm = axis.now_s() + table.drift_s, [await axis.measure_mm()]
        while axis.now_s() < until_s:
            await axis.dwell(min(DRIFT_EVERY_S, table.drift_s))
            seen_mm.append(await axis.measure_mm())
        return 1000 * (max(seen_mm) - min(seen_mm))

    def _weigh(self, run: Run, rows: list[Measured], seen_um: list[list[float]], drift_um: float | None) -> Findings:
        readings, reference, table = [row.reading for row in rows], self._reference, self._table
        if inferred := reference.resolution_um is None:  # as for a readout that answers in millimetres
            reference = reference._replace(resolution_um=finest_step_um(seen_um))
        parts, stretch = self._corrections.parts(rows, on_hardware=run.on_hardware), self.stretch
        conditions = Conditions(table.misalignment_mm, table.setup_um, drift_um or 0.0, parts)
        warnings = tuple(grounds.temperature_warnings(self._rig, by_scale=self._keyboard is None))
        return Findings(
            readings,
            Evaluation(*weigh(readings, reference, conditions), inferred, drift_um, warnings=warnings),
            Coverage(stretch.from_mm, stretch.to_mm, self._rig.axis.travel_mm),
            grounds.of_lengths(run, stretch.length_mm, by_scale=self._keyboard is None),
        )


def _reference(rig: Rig, *, typed: bool) -> Reference:
    if typed:
        return Reference(key_prefix="accuracy.instrument.", **rig.file.accuracy.instrument.model_dump())
    if (scale := rig.devices.scale) is None:
        raise InputError(
            f"{rig.source.path}: this test needs a reference; add a [scale] table, or read a dial gauge or laser "
            "yourself with --typed deviations or --typed positions"
        )
    instrument = rig.file.accuracy.instrument
    name = f"{instrument.name if 'name' in instrument.model_fields_set else 'the scale'} ({scale.head or scale.type})"
    figures = scale.accuracy_um, scale.resolution_um, scale.repeatability_um
    return Reference(name, "scale.", *figures, accuracy_kind=scale.accuracy_kind)
