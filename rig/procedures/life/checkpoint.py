"""A checkpoint's measurements: backlash and repeatability by the scale, and friction by the torque or current."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from statistics import fmean
from typing import NamedTuple

from drivers.contracts import Ability, DriveTraits, abilities_of
from rig.analysis.trend import Criterion
from rig.axis.axis import Axis
from rig.axis.measuring import Rest
from rig.axis.motion import Moved, Pace, gentle_pace, plan_as_sent
from rig.axis.rows import REPEAT
from rig.axis.touch import touch_datum
from rig.config.rig import Rig
from rig.procedures.life.cycle import pace_of
from rig.procedures.life.torque import CRUISE, phase_mm, phase_readings
from rig.sizing.duty import Duty, Move

APPROACH_MM = 1.0
GENTLE_MM_S2 = 30.0  # a carriage that is braked harder coasts across its play
CRUISE_S, LONGEST_PASS_S = 0.6, 10.0
SHORTEST_PASS_MM = 2.0
COARSE_STEP_MM = 0.002
MOST_TRIES = 6
WIDEST_GAP = 0.3  # of the cruise: with a wider one, the readings do not stand for the whole of it
# How many times its standard error the allowed growth of friction should be, and has to be.
WANTED_ERRORS, FEWEST_ERRORS = 10, 6


class Gauged(NamedTuple):
    backlash_um: float | None
    repeatability_um: float | None
    friction: float | None
    """In the unit of its criterion."""


class Gauge:
    """Breaks one extra cycle off on a stretch that the cycle runs both ways, and measures there.

    So no part of the travel is run faster, or in another direction, than the duty cycle itself runs it. The loads
    that the rig switches are off, since they would hide both play and friction.
    """

    def __init__(self, rig: Rig, drive: DriveTraits, duty: Duty) -> None:
        self._rig, self._drive, self._moves = rig, drive, [_unloaded(move) for move in duty.moves]
        scale = rig.devices.scale
        reach_mm = scale.range_mm if scale and scale.range_mm else [-math.inf, math.inf]
        up, down = _pair_to_measure_on(self._moves, reach_mm)
        self._index = min(self._moves.index(up), self._moves.index(down))
        self._low_mm, self._high_mm = _shared_mm(up, down)
        span_mm, self._middle_mm = self._high_mm - self._low_mm, (self._low_mm + self._high_mm) / 2
        from_mm, to_mm = max(self._low_mm, reach_mm[0]), min(self._high_mm, reach_mm[1])
        self.reads_scale = scale is not None and from_mm < to_mm
        self.target_mm = (from_mm + to_mm) / 2 if self.reads_scale else self._middle_mm
        self.forces_n = {1: up.step.force_n, -1: down.step.force_n}
        """By direction."""
        top_mm_s = min(up.profile.peak_speed_mm_s, down.profile.peak_speed_mm_s)
        accel_mm_s2 = min(min(each.profile.accel_mm_s2, each.profile.decel_mm_s2) for each in (up, down))
        self._brisk = Pace(max(top_mm_s, drive.min_speed_mm_s), accel_mm_s2)
        self._approach_mm = min(APPROACH_MM, span_mm / 2)
        self.approaches = rig.file.life.approaches if self.reads_scale else 0
        self._gentle = gentle_pace(drive, self._brisk.speed_mm_s, min(GENTLE_MM_S2, accel_mm_s2))

        # As fast as the cycle itself, if that leaves long enough at constant speed.
        speed_mm_s = min(top_mm_s, accel_mm_s2 / 2 * (math.sqrt(CRUISE_S**2 + 4 * span_mm / accel_mm_s2) - CRUISE_S))
        self._pass_mm = min(span_mm, speed_mm_s * LONGEST_PASS_S)
        self._steady = Pace(speed_mm_s, accel_mm_s2)
        self.by_current = Ability.TORQUE not in drive.abilities and Ability.CURRENT in abilities_of(drive)
        can = (
            (self.by_current or Ability.TORQUE in drive.abilities)
            and span_mm >= SHORTEST_PASS_MM
            and speed_mm_s >= drive.min_speed_mm_s
        )
        self.friction_speed_mm_s = speed_mm_s if can else None

    @property
    def legs_s(self) -> list[float]:
        """The planned time of each move that measures."""
        legs = [(self._pass_mm, self._steady)] * 2 * bool(self.friction_speed_mm_s)
        legs += [(self._approach_mm, self._brisk), (self._approach_mm, self._gentle)] * 2 * self.approaches
        return [self._duration_s(*leg) for leg in legs]

    async def measure(self, axis: Axis, friction: Criterion | None, times: int = 1, *, play: bool = True) -> Gauged:
        """From the cycle's start and back to it. `times` repeats every measurement so often."""
        play &= self.approaches > 0
        if not (friction or play):
            return Gauged(None, None, None)
        await self._follow(axis, self._moves[: self._index])
        friction_nm = await self._friction_nm(axis, friction, times) if friction else None
        backlash_um, repeatability_um = await self._play_um(axis, times) if play else (None, None)
        await self._follow(axis, self._moves[self._index :])
        return Gauged(backlash_um, repeatability_um, friction_nm)

    async def touch(self, axis: Axis) -> float | None:
        """From the cycle's start, by way of its lowest place, to the datum's switch and back."""
        lowest = min(self._moves, key=lambda move: move.from_mm)
        index, steady_n = self._moves.index(lowest), min((move.step.force_n for move in self._moves), key=abs)
        await self._follow(axis, self._moves[:index])
        shift_mm = await touch_datum(axis, lowest.from_mm, steady_n)
        await self._follow(axis, self._moves[index:] if index else [])
        return shift_mm

    async def _follow(self, axis: Axis, moves: Sequence[Move]) -> None:
        for move in moves:
            await axis.move_to(move.step.to_mm, pace_of(move.step))

    async def _friction_nm(self, axis: Axis, criterion: Criterion, times: int) -> float | None:
        """Half the difference between the two directions, in which a steady load cancels.

        A noisy torque gets more passes. None if even those leave it too uncertain to judge.
        """
        onward = self._moves[self._index].profile.direction
        torques_nm: dict[int, list[float]] = {onward: [], -onward: []}
        friction_nm, errors = 0.0, 0.0
        await self._go(axis, self._middle_mm - onward * self._pass_mm / 2, self._brisk)
        for pairs in range(1, MOST_TRIES * times + 1):
            for direction, found_nm in torques_nm.items():
                found_nm += await self._pass(axis, direction)
            if not all(len(each) > 1 for each in torques_nm.values()):
                continue
            friction_nm = (fmean(torques_nm[1]) - fmean(torques_nm[-1])) / 2
            error_nm = scatter(list(torques_nm.values())) / math.sqrt(2 * min(map(len, torques_nm.values())))
            errors = max(criterion.growth, criterion.share * abs(friction_nm)) / (error_nm or 1e-12)
            if pairs >= times and errors >= WANTED_ERRORS * times:
                break
        if errors < FEWEST_ERRORS:
            axis.log("note", "the readings of torque were too few or too noisy, so this checkpoint has no friction")
            return None
        return friction_nm

    async def _pass(self, axis: Axis, direction: int) -> list[float]:
        """The torques of one whole cruise, or none if every try was disturbed."""
        for tries in range(MOST_TRIES):
            if tries:
                axis.log(REPEAT, "a pause or a gap in the readings disturbed a pass for friction, so it is repeated")
                await self._go(axis, self._middle_mm - direction * self._pass_mm / 2, self._brisk)
            moved = await self._go(axis, self._middle_mm + direction * self._pass_mm / 2, self._steady)
            readings, (from_mm, to_mm) = (
                phase_readings(moved, CRUISE, of_current=self.by_current),
                phase_mm(moved, CRUISE),
            )
            gap_mm = max(b - a for a, b in pairwise([from_mm, *(come_mm for come_mm, _ in readings), to_mm]))
            if not moved.paused_s and (not moved.gapped or gap_mm <= WIDEST_GAP * (to_mm - from_mm)):
                return [torque_nm for _, torque_nm in readings]
        return []

    async def _play_um(self, axis: Axis, times: int) -> tuple[float, float]:
        """Backlash is the carriage against the motor, so neither settling nor compensation shows in it."""
        stops_mm: dict[int, list[float]] = {1: [], -1: []}
        lost_mm = []
        for _ in range(self.approaches * times):
            for direction, stops in stops_mm.items():
                carriage_mm, motor_mm = await self._approach(axis, direction)
                stops.append(carriage_mm)
                lost_mm.append(direction * (motor_mm - carriage_mm))
        return 2000 * fmean(lost_mm), 2000 * scatter(list(stops_mm.values()))

    async def _approach(self, axis: Axis, direction: int) -> Rest:
        """A gap in the readings does not change where the carriage stops, but a sudden stop on the way does."""
        for tries in range(MOST_TRIES):
            if tries:
                axis.log(REPEAT, "a pause disturbed an approach for backlash, so it is repeated")
            await self._go(axis, self.target_mm - direction * self._approach_mm, replace(self._brisk, rough=True))
            if not (await self._go(axis, self.target_mm, self._gentle)).paused_s:
                break
        rest = await axis.measure()
        # A coarse encoder that hunts tells less of where the motor rests than its command does.
        return rest._replace(motor_mm=axis.held_mm) if self._drive.step_mm > COARSE_STEP_MM else rest

    async def _go(self, axis: Axis, to_mm: float, pace: Pace) -> Moved:
        to_mm = min(max(to_mm, self._low_mm), self._high_mm)  # rounding may overstep an end
        force_n = self.forces_n[1 if to_mm > axis.held_mm else -1]
        return await axis.move_to(to_mm, replace(pace, external_n=force_n))

    def _duration_s(self, distance_mm: float, pace: Pace) -> float:
        pace = replace(pace, external_n=self.forces_n[1])
        return plan_as_sent(self._rig, self._drive, 0.0, distance_mm, pace)[1].duration_s


def _unloaded(move: Move) -> Move:
    """With its load off, it is no faster than with it."""
    if move.step.load is None:
        return move
    rates = {"speed_mm_s": move.profile.peak_speed_mm_s or None, "accel_mm_s2": move.profile.accel_mm_s2}
    return move._replace(step=move.step.model_copy(update={"force_n": 0.0, **rates}))


def _pair_to_measure_on(moves: Sequence[Move], reach_mm: Sequence[float]) -> tuple[Move, Move]:
    """A move up and a move down that overlap: by enough, in a gauge's reach, with the least force, and the most."""

    def rank(pair: tuple[Move, Move]) -> tuple[float, ...]:
        (low_mm, high_mm), up_n, down_n = _shared_mm(*pair), pair[0].step.force_n, pair[1].step.force_n
        beyond = max(low_mm, reach_mm[0]) >= min(high_mm, reach_mm[1])
        return -min(high_mm - low_mm, SHORTEST_PASS_MM), beyond, abs(up_n - down_n), abs(up_n), low_mm - high_mm

    ups, downs = ([move for move in moves if move.profile.direction == direction] for direction in (1, -1))
    return min(product(ups, downs), key=rank)


def _shared_mm(up: Move, down: Move) -> tuple[float, float]:
    return max(up.from_mm, down.step.to_mm), min(up.step.to_mm, down.from_mm)


def scatter(series: Sequence[Sequence[float]]) -> float:
    """The pooled standard deviation, from successive differences, which a slow thermal drift hardly touches."""
    return math.sqrt(fmean((after - before) ** 2 for each in series for before, after in pairwise(each)) / 2)
