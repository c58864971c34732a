"""The positioning test of ISO 230-2, in its standard cycle."""

import math
from dataclasses import dataclass
from random import Random

from rig.analysis.catalog_limits import Reference, judge_accuracy, judge_repeatability
from rig.analysis.iso230 import Direction, Reading
from rig.axis.motion import Pace
from rig.config.rig import Rig
from rig.errors import InputError
from rig.procedures.run import Run
from rig.runs.readings import Measured
from rig.verdict import Outcome, overall

TARGETS_PER_M, FEWEST_TARGETS, USUAL_RUNS = 5, 8, 5


@dataclass(frozen=True)
class AccuracyTest:
    """Building one checks the plan, before anything moves."""

    rig: Rig

    def __post_init__(self) -> None:
        path, table = self.rig.source.path, self.rig.file.accuracy
        if self.rig.devices.scale is None:
            raise InputError(f"{path}: an accuracy test needs a reference; add a [scale] table")
        if self.rig.axis.travel_mm < 4 * table.overrun_mm:
            raise InputError(f"{path}: accuracy.overrun_mm leaves too little of the travel; lower it")

    async def __call__(self, run: Run) -> Outcome:
        axis, table = run.axis, self.rig.file.accuracy
        targets_mm, runs, pace = self._targets_mm(axis.drive.step_mm), table.runs or USUAL_RUNS, Pace(table.speed_mm_s)
        speed_mm_s = min(table.speed_mm_s, self.rig.limits.top_speed[0])
        plan = {"targets_mm": targets_mm, "runs": runs, "speed_mm_s": speed_mm_s, "dwell_s": table.dwell_s}
        run.recorder.note("accuracy", plan)
        run.progress("homing", 0.0)
        await axis.home()
        readings: list[Reading] = []
        passes: list[tuple[Direction, list[float], float]] = [
            ("up", targets_mm, self.rig.axis.travel_mm),
            ("down", targets_mm[::-1], 0.0),
        ]
        for number in range(1, runs + 1):
            for direction, stops_mm, overrun_to_mm in passes:
                for target_mm in stops_mm:
                    await axis.move_to(target_mm, pace)
                    await axis.dwell(table.dwell_s)
                    deviation_um = 1000 * (await axis.measure_mm() - target_mm)
                    readings.append(Reading(target_mm, direction, number, deviation_um))
                    row = Measured(axis.supervisor.now_s(), target_mm, direction, number, deviation_um)
                    run.recorder.add("readings", row)
                    run.progress(f"run {number} of {runs}, {direction}", len(readings) / (2 * runs * len(targets_mm)))
                await axis.move_to(overrun_to_mm, pace)  # it also shows that the scale still counts
        return self._judge(run, readings)

    def _targets_mm(self, step_mm: float) -> list[float]:
        """Evenly spread, each with a random offset, so that an error that repeats with the lead is sampled."""
        table, axis = self.rig.file.accuracy, self.rig.axis
        count = table.targets or max(FEWEST_TARGETS, math.ceil(TARGETS_PER_M * axis.travel_mm / 1000))
        span_mm = axis.travel_mm - 2 * table.overrun_mm
        offset_mm = min(axis.drivetrain.lead_mm, 0.3 * span_mm / count)
        pitch_mm, random = (span_mm - offset_mm) / (count - 1), Random(table.seed)
        ideal_mm = (table.overrun_mm + index * pitch_mm + random.uniform(0, offset_mm) for index in range(count))
        return [round(round(each / step_mm) * step_mm, 9) for each in ideal_mm]

    def _judge(self, run: Run, readings: list[Reading]) -> Outcome:
        axis, scale = self.rig.axis, self.rig.devices.scale
        reference = Reference(0.0, None, None)
        if scale is not None:
            reference = Reference(scale.resolution_um or 0.0, scale.accuracy_um, scale.repeatability_um)
        checks = [
            judge_accuracy(readings, axis.accuracy_mm and 1000 * axis.accuracy_mm, reference),
            judge_repeatability(readings, axis.repeatability_mm and 1000 * axis.repeatability_mm, reference),
        ]
        for check in checks:
            run.recorder.add("checks", check)
        return overall(checks, "; ".join(f"{check.name}: {check.advice}" for check in checks))
