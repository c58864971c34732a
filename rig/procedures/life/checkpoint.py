"""A checkpoint's measurements: backlash and repeatability by the scale, and friction by the drive's torque."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from statistics import fmean
from typing import NamedTuple

from drivers.contracts import Ability, DriveTraits
from drivers.errors import SettingError
from rig.axis.axis import Axis
from rig.axis.motion import Moved, Pace, plan_as_sent
from rig.config.rig import Rig
from rig.errors import AxisFault
from rig.procedures.life.cycle import CRUISE, mean_torque_nm, pace_of
from rig.sizing.duty import Duty, Move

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
    """Breaks one extra cycle off on a stretch that the cycle runs both ways, and measures there.

    So no part of the travel is run faster, or in another direction, than the duty cycle itself runs it.
    """

    def __init__(self, rig: Rig, drive: DriveTraits, duty: Duty) -> None:
        self._rig, self._drive = rig, drive
        up, down = _pair_to_measure_on(duty.moves)
        index = min(duty.moves.index(up), duty.moves.index(down))
        self._before, self._after = duty.moves[:index], duty.moves[index:]
        self._low_mm, self._high_mm = _shared_mm(up, down)
        span_mm, self.target_mm = self._high_mm - self._low_mm, (self._low_mm + self._high_mm) / 2
        self.forces_n = {1: up.step.force_n, -1: down.step.force_n}
        """By direction."""
        top_mm_s = min(up.profile.peak_speed_mm_s, down.profile.peak_speed_mm_s)
        accel_mm_s2 = min(min(each.profile.accel_mm_s2, each.profile.decel_mm_s2) for each in (up, down))
        self._brisk = Pace(max(top_mm_s, drive.min_speed_mm_s), accel_mm_s2)
        self._approach_mm = min(APPROACH_MM, span_mm / 2)
        self._approaches = rig.file.life.approaches if rig.devices.scale else 0
        self._gentle = self._gentle_pace(accel_mm_s2)

        # As fast as the cycle itself, if that leaves long enough at constant speed.
        speed_mm_s = min(top_mm_s, accel_mm_s2 / 2 * (math.sqrt(CRUISE_S**2 + 4 * span_mm / accel_mm_s2) - CRUISE_S))
        self._pass_mm = min(span_mm, speed_mm_s * LONGEST_PASS_S)
        self._steady = Pace(speed_mm_s, accel_mm_s2)
        can = Ability.TORQUE in drive.abilities and span_mm >= SHORTEST_PASS_MM and speed_mm_s >= drive.min_speed_mm_s
        self.friction_speed_mm_s = speed_mm_s if can else None

        legs = [(self._pass_mm, self._steady)] * 2 * can
        legs += [(self._approach_mm, self._brisk), (self._approach_mm, self._gentle)] * 2 * self._approaches
        self.move_count = len(legs) + len(duty.moves)
        self.moving_s = sum(self._duration_s(*leg) for leg in legs) + sum(m.profile.duration_s for m in duty.moves)

    async def measure(self, axis: Axis, times: int = 1) -> Gauged:
        """From the cycle's start and back to it. `times` repeats every measurement so often."""
        for move in self._before:
            await axis.move_to(move.step.to_mm, pace_of(move.step))
        friction_nm = None
        if self.friction_speed_mm_s is not None:
            friction_nm = fmean([await self._friction_nm(axis) for _ in range(times)])
        backlash_um, repeatability_um = await self._play_um(axis, times) if self._approaches else (None, None)
        for move in self._after:
            await axis.move_to(move.step.to_mm, pace_of(move.step))
        return Gauged(backlash_um, repeatability_um, friction_nm)

    async def _friction_nm(self, axis: Axis) -> float:
        """Half the difference between the two directions, in which a steady load cancels."""
        onward, friction_nm = self._after[0].profile.direction, 0.0
        await self._go(axis, -onward * self._pass_mm / 2, self._brisk)
        for direction in (onward, -onward):
            moved = await self._go(axis, direction * self._pass_mm / 2, self._steady)
            if (torque_nm := mean_torque_nm(moved, CRUISE)) is None:
                raise AxisFault("no reading came during a checkpoint's run at constant speed; check the link's speed")
            friction_nm += direction * torque_nm / 2
        return friction_nm

    async def _play_um(self, axis: Axis, times: int) -> tuple[float, float]:
        """Backlash is the carriage against the motor, so neither settling nor compensation shows in it."""
        stops_mm: dict[int, list[float]] = {1: [], -1: []}
        lost_mm = []
        for _ in range(self._approaches * times):
            for direction, stops in stops_mm.items():
                await self._go(axis, -direction * self._approach_mm, self._brisk)
                await self._go(axis, 0.0, self._gentle)
                carriage_mm, motor_mm = await _rest_mm(axis)
                stops.append(carriage_mm)
                lost_mm.append(direction * (motor_mm - carriage_mm))
        return 2000 * fmean(lost_mm), 2000 * scatter(list(stops_mm.values()))

    async def _go(self, axis: Axis, offset_mm: float, pace: Pace) -> Moved:
        to_mm = min(max(self.target_mm + offset_mm, self._low_mm), self._high_mm)  # rounding may overstep an end
        force_n = self.forces_n[1 if to_mm > axis.held_mm else -1]
        return await axis.move_to(to_mm, replace(pace, external_n=force_n))

    def _gentle_pace(self, steepest_mm_s2: float) -> Pace:
        """The gentlest that this drive's units can express."""
        for accel_mm_s2 in GENTLE_MM_S2:
            pace = replace(self._brisk, accel_mm_s2=min(accel_mm_s2, steepest_mm_s2))
            try:
                self._duration_s(self._approach_mm, pace)
            except SettingError:
                continue
            return pace
        return self._brisk

    def _duration_s(self, distance_mm: float, pace: Pace) -> float:
        pace = replace(pace, external_n=self.forces_n[1])
        return plan_as_sent(self._rig, self._drive, 0.0, distance_mm, pace)[1].duration_s


def _pair_to_measure_on(moves: Sequence[Move]) -> tuple[Move, Move]:
    """A move up and a move down that overlap: by enough to measure, with the least outside force, and the most."""

    def rank(pair: tuple[Move, Move]) -> tuple[float, ...]:
        (low_mm, high_mm), up_n, down_n = _shared_mm(*pair), pair[0].step.force_n, pair[1].step.force_n
        return -min(high_mm - low_mm, SHORTEST_PASS_MM), abs(up_n - down_n), abs(up_n), low_mm - high_mm

    ups, downs = ([move for move in moves if move.profile.direction == direction] for direction in (1, -1))
    return min(product(ups, downs), key=rank)


def _shared_mm(up: Move, down: Move) -> tuple[float, float]:
    return max(up.from_mm, down.step.to_mm), min(up.step.to_mm, down.from_mm)


def scatter(series: Sequence[Sequence[float]]) -> float:
    """The pooled standard deviation, from successive differences, which a slow thermal drift hardly touches."""
    return math.sqrt(fmean((after - before) ** 2 for each in series for before, after in pairwise(each)) / 2)


async def _rest_mm(axis: Axis) -> tuple[float, float]:
    """By the scale and by the motor. The last sample only gives the guards their look at the others."""
    samples = [await axis.read()] + [await axis.next_sample() for _ in range(READINGS)]
    return fmean(each.scale_mm or 0.0 for each in samples[:-1]), fmean(each.position_mm for each in samples[:-1])
