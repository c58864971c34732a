"""A checkpoint's measurements: backlash and repeatability by the scale, and friction by the drive's torque."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from drivers.contracts import Ability, Drive
from drivers.errors import SettingError
from rig.axis.axis import Axis
from rig.axis.motion import Pace, plan_as_sent
from rig.config.rig import Rig
from rig.errors import AxisFault
from rig.procedures.life.cycle import CRUISE, mean_torque_nm, pace_of
from rig.sizing.duty import Duty

APPROACH_MM = 1.0
GENTLE_MM_S2 = (30.0, 100.0, 300.0, 1000.0)  # a carriage that is braked harder coasts across its play
READINGS = 4
CRUISE_S, LONGEST_PASS_S = 0.6, 10.0
SHORTEST_PASS_MM = 2.0


class Gauged(NamedTuple):
    backlash_um: float | None
    repeatability_um: float | None
    friction_nm: float | None


class Gauge:
    """Measures on the first or the last move of the cycle, so it goes nowhere that those do not."""

    def __init__(self, rig: Rig, drive: Drive, duty: Duty) -> None:
        self._rig, self._drive = rig, drive
        moves = [move for move in duty.moves if move.profile.distance_mm]
        ends = (moves[0], moves[-1])
        move = min(ends, key=lambda each: (abs(each.step.force_n), -abs(each.profile.distance_mm)))
        self.unloaded = not any(each.step.force_n for each in ends)
        """No outside force can be mistaken for friction."""
        self.start_mm, self.pace = moves[-1].step.to_mm, pace_of(move.step)
        span_mm = abs(move.profile.distance_mm)
        self.target_mm = (move.from_mm + move.step.to_mm) / 2
        self._approach_mm = min(APPROACH_MM, span_mm / 2)
        self._approaches = rig.file.life.approaches if rig.devices.scale else 0
        self._gentle = self._gentle_pace()

        # As fast as the cycle itself, if that leaves a long enough stretch of constant speed.
        accel_mm_s2 = min(move.profile.accel_mm_s2, move.profile.decel_mm_s2)
        fitting_mm_s = accel_mm_s2 / 2 * (math.sqrt(CRUISE_S**2 + 4 * span_mm / accel_mm_s2) - CRUISE_S)
        speed_mm_s = min(move.profile.peak_speed_mm_s, fitting_mm_s)
        self._pass_mm = min(span_mm, speed_mm_s * LONGEST_PASS_S)
        self._steady = replace(self.pace, speed_mm_s=speed_mm_s)
        can = Ability.TORQUE in drive.abilities and span_mm >= SHORTEST_PASS_MM and speed_mm_s >= drive.min_speed_mm_s
        self.friction_speed_mm_s = speed_mm_s if can else None

        legs = [(span_mm / 2, self.pace)] * 2 + [(self._pass_mm, self._steady)] * 2 * can
        legs += [(self._approach_mm, self.pace), (self._approach_mm, self._gentle)] * 2 * self._approaches
        self.move_count = len(legs)
        self.moving_s = sum(self._duration_s(way * mm, pace) for mm, pace in legs for way in (1, -1)) / 2

    async def measure(self, axis: Axis, times: int = 1) -> Gauged:
        """From the cycle's start and back to it. `times` repeats every measurement so often."""
        friction_nm = None
        if self.friction_speed_mm_s is not None:
            friction_nm = fmean([await self._friction_nm(axis) for _ in range(times)])
        backlash_um, repeatability_um = await self._play_um(axis, times) if self._approaches else (None, None)
        await axis.move_to(self.start_mm, self.pace)
        return Gauged(backlash_um, repeatability_um, friction_nm)

    async def _friction_nm(self, axis: Axis) -> float:
        """Half the difference between the two directions, in which a steady load cancels."""
        near_mm, far_mm = sorted(
            (self._beside(-self._pass_mm / 2), self._beside(self._pass_mm / 2)), key=lambda mm: abs(mm - self.start_mm)
        )
        await axis.move_to(near_mm, self.pace)
        friction_nm = 0.0
        for to_mm in (far_mm, near_mm):
            moved = await axis.move_to(to_mm, self._steady)
            if (torque_nm := mean_torque_nm(moved, CRUISE)) is None:
                raise AxisFault("no reading came during a checkpoint's run at constant speed; check the link's speed")
            friction_nm += moved.profile.direction * torque_nm / 2
        return friction_nm

    async def _play_um(self, axis: Axis, times: int) -> tuple[float, float]:
        """Backlash is the carriage against the motor, so neither settling nor compensation shows in it."""
        stops_mm: dict[int, list[float]] = {1: [], -1: []}
        lost_mm = []
        for _ in range(self._approaches * times):
            for direction, stops in stops_mm.items():
                await axis.move_to(self._beside(-direction * self._approach_mm), self.pace)
                await axis.move_to(self.target_mm, self._gentle)
                carriage_mm, motor_mm = await _rest_mm(axis)
                stops.append(carriage_mm)
                lost_mm.append(direction * (motor_mm - carriage_mm))
        return 2000 * fmean(lost_mm), 2000 * scatter(list(stops_mm.values()))

    def _beside(self, offset_mm: float) -> float:
        return min(max(self.target_mm + offset_mm, 0.0), self._rig.axis.travel_mm)  # rounding may overstep an end

    def _gentle_pace(self) -> Pace:
        """The gentlest that this drive's units can express."""
        for accel_mm_s2 in GENTLE_MM_S2:
            pace = replace(self.pace, accel_mm_s2=min(accel_mm_s2, self.pace.accel_mm_s2 or math.inf))
            try:
                self._duration_s(self._approach_mm, pace)
            except SettingError:
                continue
            return pace
        return self.pace

    def _duration_s(self, distance_mm: float, pace: Pace) -> float:
        return plan_as_sent(self._rig, self._drive, 0.0, distance_mm, pace)[1].duration_s


def scatter(series: Sequence[Sequence[float]]) -> float:
    """The pooled standard deviation, from successive differences, which a slow thermal drift hardly touches."""
    return math.sqrt(fmean((after - before) ** 2 for each in series for before, after in pairwise(each)) / 2)


async def _rest_mm(axis: Axis) -> tuple[float, float]:
    """By the scale and by the motor. The last sample only gives the guards their look at the others."""
    samples = [await axis.read()] + [await axis.supervisor.next_sample() for _ in range(READINGS)]
    return fmean(each.scale_mm or 0.0 for each in samples[:-1]), fmean(each.position_mm for each in samples[:-1])
