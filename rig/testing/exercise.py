"""The moves of the contract suite, fitted to what a drive declares and judged by the simulator's truth."""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator, Callable, Coroutine
from dataclasses import replace
from typing import Any, TypeVar, cast

from drivers.contracts import Drive, DriveState, Move, Ramps, Restoring, SelfHoming, envelope_of
from rig.testing.stand import Stand, expect, expect_near
from sim.clock import run_virtual

_Contract = TypeVar("_Contract")
LONG = Move(target_mm=90, speed_mm_s=100, accel_mm_s2=1000, decel_mm_s2=500)
SHORT = replace(LONG, target_mm=-2)
CLOSE_MM, _SETTLE_S, _LOOK_S, _HOMING_S = 0.02, 0.15, 0.005, 60.0


def virtual(check: Callable[[_Contract], Coroutine[Any, Any, None]]) -> Callable[[_Contract], None]:
    @functools.wraps(check)
    def run(self: _Contract) -> None:
        run_virtual(check(self))

    return run


async def come_to_rest(stand: Stand) -> None:
    for _ in range(round(5 / _LOOK_S)):
        if not stand.machine.servo.running:
            break
        await asyncio.sleep(_LOOK_S)
    for _ in range(3):
        await asyncio.sleep(_SETTLE_S)
        if not stand.machine.moving:
            return
    raise AssertionError("the axis does not come to rest")


class Exercise:
    """Targets count from `base_mm` of the drive, which leaves room for `SHORT` and `LONG` within its range."""

    def __init__(self, stand: Stand, drive: Drive) -> None:
        self.stand, self.drive = stand, drive
        self.base_mm = self.zero_mm = 0.0

    @property
    def true_mm(self) -> float:
        """Where the carriage is, as targets count."""
        return self.stand.travel_mm - self.zero_mm - self.base_mm

    def fitted(self, move: Move) -> Move:
        envelope = envelope_of(self.drive)
        ramps = [min(rate, envelope.steepest_mm_s2) for rate in (move.accel_mm_s2, move.decel_mm_s2)]
        if envelope.ramps is not Ramps.SEPARATE:
            ramps = [envelope.steepest_mm_s2 if envelope.ramps is Ramps.FIXED else min(ramps)] * 2
        return Move(self.base_mm + move.target_mm, min(move.speed_mm_s, envelope.fastest_mm_s), *ramps)

    async def get_ready(self) -> None:
        await self.drive.check_settings()
        await self.drive.enable()
        if envelope_of(self.drive).needs_homing:
            await self.home()

    async def home(self) -> None:
        await cast(SelfHoming, self.drive).start_homing()
        deadline_s = asyncio.get_running_loop().time() + _HOMING_S
        while not (state := await self.drive.read()).homed or state.running:
            expect(state.alarm is None, f"homing ended in {state.alarm}")
            expect(asyncio.get_running_loop().time() < deadline_s, "homing does not end")
            await asyncio.sleep(_LOOK_S)
        expect(not self.stand.machine.servo.running, "the drive reads as homed while its homing goes on")
        await come_to_rest(self.stand)
        position_mm = (await self.drive.read()).position_mm
        self.zero_mm = self.stand.travel_mm - position_mm
        self.base_mm = max(position_mm, envelope_of(self.drive).lowest_mm + 3)
        await self.arrive(replace(LONG, target_mm=0))

    async def arrive(self, move: Move) -> None:
        drive, sent = self.drive, self.fitted(move)
        await drive.start_move(sent)
        await come_to_rest(self.stand)
        tolerance_mm = CLOSE_MM + drive.step_mm
        expect_near("the carriage's travel", self.true_mm, move.target_mm, tolerance_mm)
        state = await drive.read()
        expect_near("position_mm", state.position_mm, sent.target_mm, tolerance_mm)
        if state.commanded_mm is not None:
            expect_near("commanded_mm", state.commanded_mm, drive.as_sent(sent).target_mm, drive.step_mm / 2)
        expect(not state.running and state.alarm is None, f"after a move the drive reports {state}")

    async def cruise(self) -> DriveState:
        await self.drive.start_move(move := self.fitted(LONG))
        await asyncio.sleep(move.speed_mm_s / move.accel_mm_s2 + 0.1)
        return await self.drive.read()

    async def expect_stopped_short(self) -> None:
        await come_to_rest(self.stand)
        expect(self.true_mm < LONG.target_mm - 10, "the move went on after the stop")
        servo = self.stand.machine.servo
        expect(servo.enabled or not servo.moves_started, "the stop released the motor")


@contextlib.asynccontextmanager
async def ready(stand: Stand, *, restored: bool = False) -> AsyncIterator[Exercise]:
    """A drive that would take a move."""
    async with stand.connected() as drive:
        exercise = Exercise(stand, drive)
        await exercise.get_ready()
        yield exercise
        if restored and isinstance(drive, Restoring):
            await drive.restore()
