"""What every driver must do, checked against its simulated twin. No port is opened.

Subclass a contract in a test file, under a name that starts with `Test`, and run pytest:

    class TestAcme(DriveContract):
        type_name = "acme-servo"
"""

import asyncio
import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import replace
from random import Random
from typing import Any, ClassVar, TypeVar

from drivers.contracts import Ability, Drive, DriveState, Move
from drivers.errors import DeviceError, LinkError, SettingError, UnansweredTrigger
from rig.testing.stand import GEARING, Stand, expect, expect_error, expect_near
from sim.clock import run_virtual
from sim.faults import Fault
from sim.plant.servo import Alarm
from sim.spec import ScaleSpec

__all__ = ["DriveContract", "ScaleContract"]

_Contract = TypeVar("_Contract")
_LONG = Move(target_mm=90, speed_mm_s=100, accel_mm_s2=1000, decel_mm_s2=500)
_SHORT = replace(_LONG, target_mm=-2)
_RATES = ("speed_mm_s", "accel_mm_s2", "decel_mm_s2")
_FIELDS = {
    Ability.COMMANDED_POSITION: "commanded_mm",
    Ability.SPEED: "speed_mm_s",
    Ability.TORQUE: "torque_nm",
    Ability.TEMPERATURE: "temperature_c",
    Ability.INPUTS: "inputs",
}
_CLOSE_MM, _SETTLE_S, _LOOK_S = 0.02, 0.15, 0.005


def _virtual(check: Callable[[_Contract], Coroutine[Any, Any, None]]) -> Callable[[_Contract], None]:
    @functools.wraps(check)
    def run(self: _Contract) -> None:
        run_virtual(check(self))

    return run


async def _come_to_rest(stand: Stand) -> None:
    for _ in range(round(5 / _LOOK_S)):
        if not stand.machine.servo.running:
            break
        await asyncio.sleep(_LOOK_S)
    await asyncio.sleep(_SETTLE_S)
    expect(not stand.machine.moving, "the axis does not come to rest")


async def _arrive(stand: Stand, drive: Drive, move: Move, zero_mm: float = 0.0) -> None:
    await drive.start_move(move)
    await _come_to_rest(stand)
    tolerance_mm = _CLOSE_MM + drive.step_mm
    expect_near("the carriage's travel", stand.travel_mm - zero_mm, move.target_mm, tolerance_mm)
    state = await drive.read()
    expect_near("position_mm", state.position_mm, move.target_mm, tolerance_mm)
    if state.commanded_mm is not None:
        expect_near("commanded_mm", state.commanded_mm, drive.as_sent(move).target_mm, drive.step_mm / 2)
    expect(not state.running and state.alarm is None, f"after a move the drive reports {state}")


async def _cruise(drive: Drive) -> DriveState:
    await drive.enable()
    await drive.start_move(_LONG)
    await asyncio.sleep(0.2)
    return await drive.read()


async def _expect_stopped_short(stand: Stand) -> None:
    await _come_to_rest(stand)
    expect(stand.travel_mm < _LONG.target_mm - 10, "the move went on after the stop")
    expect(stand.machine.servo.enabled, "the stop released the motor")


class DriveContract:
    type_name: ClassVar[str]
    """As in `[drive] type`."""
    keys: ClassVar[Mapping[str, object]] = {}
    """Other keys of `[drive]`."""

    def _stand(self, twin_keys: Mapping[str, object] | None = None, **machine: Any) -> Stand:
        return Stand("drive", self.type_name, self.keys, twin_keys, **machine)

    @_virtual
    async def test_rounding_is_on_the_safe_side_and_final(self) -> None:
        stand, random = self._stand(), Random(1)
        async with stand.connected() as drive:
            for _ in range(200):
                speed_mm_s = drive.min_speed_mm_s * (500 / drive.min_speed_mm_s) ** random.random()
                move = Move(random.uniform(-2000, 2000), speed_mm_s, *(10 ** random.uniform(1.5, 5) for _ in "ad"))
                sent = drive.as_sent(move)
                expect_near("the rounded target", sent.target_mm, move.target_mm, drive.step_mm * 0.500001)
                for rate in _RATES:
                    expect(0 < getattr(sent, rate) <= getattr(move, rate) * (1 + 1e-9), f"{move} became {sent}")
                expect(drive.as_sent(sent) == sent, f"rounding {sent} again changes it")
            drive.as_sent(replace(_LONG, speed_mm_s=drive.min_speed_mm_s))
            expect(not stand.frames_sent, "rounding used the wire")

    @_virtual
    async def test_impossible_move_is_refused_and_not_sent(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await drive.enable()
            frames = stand.frames_sent
            slips = [{"target_mm": target_mm} for target_mm in (math.nan, math.inf, -1e15)]
            slips += [{rate: value} for rate in _RATES for value in (0, -1, math.nan, math.inf)]
            for slip in (*slips, {"speed_mm_s": drive.min_speed_mm_s / 2}):
                with expect_error(SettingError, f"as_sent with {slip}"):
                    drive.as_sent(replace(_LONG, **slip))
                with expect_error(SettingError, f"start_move with {slip}"):
                    await drive.start_move(replace(_LONG, **slip))
            expect(stand.frames_sent == frames, "a refused move used the wire")

    @_virtual
    async def test_reading_changes_nothing_and_matches_the_abilities(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            state, enabled = await drive.read(), stand.machine.servo.enabled
            mismatches = await drive.check_settings()
            expect(not mismatches, f"a rightly set drive has {mismatches}")
            expect(state.alarm is None and not state.running, f"an idle drive reports {state}")
            expect(state.enabled in (None, enabled), f"enabled is {state.enabled}")
            for ability, field in _FIELDS.items():
                is_told = getattr(state, field) is not None
                expect(is_told == (ability in drive.abilities), f"{field} and the ability {ability} disagree")
            expect(state.commanded_mm is not None or state.running is not None, "nothing tells of a move's end")
            expect(not stand.machine.servo.moves_started, "reading started a move")
            expect(stand.machine.servo.enabled == enabled, "checking the settings switched the motor")

    @_virtual
    async def test_other_gearing_is_found(self) -> None:
        true_pulses = 2 * self._stand().settings.pulses_per_rev
        async with self._stand({"pulses_per_rev": true_pulses}).connected() as drive:
            found = [mismatch.found for mismatch in await drive.check_settings()]
            expect(true_pulses in found, f"{true_pulses} pulses per revolution went unnoticed; found {found}")

    @_virtual
    async def test_moves_arrive_on_both_sides_of_zero_and_beyond_16_bits(self) -> None:
        stand = Stand("drive", self.type_name, {"pulses_per_rev": 10_000, **self.keys})
        async with stand.connected() as drive:
            await drive.enable()
            for target_mm in 70.001, -70, -69, 0:
                await _arrive(stand, drive, Move(target_mm, 400, 4000, 4000))

    @_virtual
    async def test_speed_and_each_ramp_are_as_sent(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await drive.enable()
            await drive.start_move(_LONG)
            path_mm: list[float] = []
            while stand.machine.servo.running and len(path_mm) < 1000:
                path_mm.append(stand.machine.servo.commanded_turns * GEARING.lead_mm)
                await asyncio.sleep(0.02)
            speeds = [(after - before) / 0.02 for before, after in itertools.pairwise(path_mm)]
            accels = [(after - before) / 0.02 for before, after in itertools.pairwise(speeds)]
            expect(accels, "the move did not run")
            sent = drive.as_sent(_LONG)
            for rate, found in zip(_RATES, (max(speeds), max(accels), -min(accels)), strict=True):
                expect_near(f"the true {rate}", found, getattr(sent, rate), 0.1 * getattr(sent, rate))

    @_virtual
    async def test_readings_in_motion_are_true(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            state, machine = await _cruise(drive), stand.machine
            expect(state.running is not False and state.enabled is not False, f"in motion it reports {state}")
            for field, true, tolerance in (
                ("speed_mm_s", _LONG.speed_mm_s, 3),
                ("torque_nm", machine.servo.torque_nm, 0.02),
                ("temperature_c", machine.drive_temperature_c, 1),
                ("inputs", machine.inputs, 0),
            ):
                if (found := getattr(state, field)) is not None:
                    expect_near(field, found & 0b111 if field == "inputs" else found, true, tolerance)

    @_virtual
    async def test_stop_holds_and_the_stopped_move_never_resumes(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await _cruise(drive)
            await drive.stop()
            await drive.stop()
            await _expect_stopped_short(stand)
            expect(not (await drive.read()).running, "running stays set after a stop")
            stopped_mm, odometer_mm = stand.travel_mm, stand.machine.travelled_mm
            await drive.enable()
            await _arrive(stand, drive, _SHORT)
            detour_mm = stand.machine.travelled_mm - odometer_mm - (stopped_mm - _SHORT.target_mm)
            expect_near("the detour after a stop", detour_mm, 0, 0.5)

    @_virtual
    async def test_new_host_stops_a_move_without_enabling(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await _cruise(drive)
        async with stand.connected() as drive:
            await drive.stop()
            await _expect_stopped_short(stand)

    @_virtual
    async def test_stop_jumps_the_queue(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await _cruise(drive)
            polls = asyncio.gather(*(drive.read() for _ in range(10)))
            await asyncio.sleep(0)
            frames = stand.frames_sent
            await drive.stop()
            frames = stand.frames_sent - frames
            await polls
            expect(frames <= 4, f"the stop took until frame {frames}; send it with ModbusUnit.stop")

    @_virtual
    async def test_stop_outlives_a_cancelled_caller(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await _cruise(drive)
            stopping = asyncio.ensure_future(drive.stop())
            await asyncio.sleep(0)
            stopping.cancel()
            await _expect_stopped_short(stand)

    @_virtual
    async def test_stop_wins_over_a_move_that_is_being_sent(self) -> None:
        for delay_s in 0, 0.001, 0.004, 0.015, 0.04, 0.09:
            stand = self._stand()
            async with stand.connected() as drive:
                await drive.enable()
                moving = asyncio.ensure_future(drive.start_move(_LONG))
                await asyncio.sleep(delay_s)
                await drive.stop()
                with contextlib.suppress(DeviceError):
                    await moving
                await _expect_stopped_short(stand)

    @_virtual
    async def test_move_runs_once_whichever_reply_is_lost(self) -> None:
        for lost in itertools.count(1):
            stand = self._stand()
            async with stand.connected() as drive:
                await drive.enable()
                frame, moves = stand.frames_sent + lost, stand.machine.servo.moves_started
                stand.loses_reply_to = frame.__eq__
                try:
                    await drive.start_move(_SHORT)
                    unanswered = False
                except UnansweredTrigger:
                    unanswered = True
                await _come_to_rest(stand)
                expect_near("the number of moves", stand.machine.servo.moves_started - moves, 1, 0)
                if unanswered:
                    return
                expect(stand.frames_sent >= frame, "no lost reply raised UnansweredTrigger")

    @_virtual
    async def test_disable_releases_and_no_old_target_runs_at_the_next_enable(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await _cruise(drive)
            await drive.stop()
            await _expect_stopped_short(stand)
            stopped_mm = stand.travel_mm
            await drive.disable()
            await drive.stop()
            expect(not stand.machine.servo.enabled, "the motor still holds after disable and stop")
            expect(not (await drive.read()).enabled, "a released motor is reported as enabled")
            await drive.enable()
            await _come_to_rest(stand)
            expect(stand.machine.servo.enabled, "the motor does not hold after enable")
            expect_near("the position after enable", stand.travel_mm, stopped_mm, _CLOSE_MM)

    @_virtual
    async def test_alarm_is_reported_and_can_be_cleared(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await drive.enable()
            await drive.clear_alarm()
            expect(stand.machine.servo.enabled, "clearing no alarm released the motor")
            stand.machine.servo.trip(Alarm.FOLLOWING_ERROR)
            expect((await drive.read()).alarm, "an alarm went unreported")
            await drive.stop()
            await drive.clear_alarm()
            await drive.enable()
            await _arrive(stand, drive, _SHORT)

    @_virtual
    async def test_watchdog_bites_only_while_armed_and_unfed(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await drive.enable()
            for timeout_s, silence_s in (1.0, 0.8), (None, 1.5):
                await drive.set_watchdog(timeout_s)
                await asyncio.sleep(silence_s)
                expect((await drive.read()).alarm is None, f"a watchdog of {timeout_s} s bit within {silence_s} s")
            await drive.set_watchdog(1.0)
            await asyncio.sleep(1.5)
            has_bitten = (await drive.read()).alarm is not None
            expect(has_bitten == (Ability.WATCHDOG in drive.abilities), "the watchdog and its ability disagree")

    @_virtual
    async def test_readings_stay_true_after_a_power_dip(self) -> None:
        stand = self._stand()
        async with stand.connected() as drive:
            await drive.enable()
            await _arrive(stand, drive, _SHORT)
            stand.machine.servo.power_cycle()
            zero_mm, state = stand.travel_mm, await drive.read()
            expect_near("position_mm after the reset", state.position_mm, 0, _CLOSE_MM)
            if state.temperature_c is not None:
                expect_near("temperature_c", state.temperature_c, stand.machine.drive_temperature_c, 1)
            await drive.stop()
            await drive.enable()
            await _arrive(stand, drive, _SHORT, zero_mm)

    @_virtual
    async def test_silent_drive_is_an_error_and_never_an_old_reading(self) -> None:
        async with self._stand(faults=(Fault("link-loss", at_s=1),)).connected() as drive:
            await drive.read()
            await asyncio.sleep(1)
            for call in drive.read, drive.stop:
                with expect_error(LinkError, f"{call.__name__} on a dead link"):
                    await call()


class ScaleContract:
    type_name: ClassVar[str]
    """As in `[scale] type`."""
    keys: ClassVar[Mapping[str, object]] = {}
    """Other keys of `[scale]`. `resolution_um` is 1 unless given."""

    def _stand(self, *faults: Fault) -> Stand:
        keys: dict[str, Any] = {"resolution_um": 1.0, **self.keys}
        return Stand("scale", self.type_name, keys, scale=ScaleSpec(keys["resolution_um"]), faults=faults)

    async def _expect_true_readings(self, stand: Stand) -> None:
        async with stand.connected() as scale:
            await scale.prepare()
            zero_mm = await scale.read_position_mm()
            stand.machine.servo.enable()
            for turns in 7, -7:
                stand.machine.servo.start_move(turns, 2400, 24_000, 24_000)
                while stand.machine.servo.running:  # a narrow counter has to be followed
                    await scale.read_position_mm()
                    await asyncio.sleep(0.01)
                await _come_to_rest(stand)
                await scale.prepare()
                travel_mm = await scale.read_position_mm() - zero_mm
                expect_near("the travel read", travel_mm, stand.travel_mm, 0.002 * stand.settings.resolution_um)

    @_virtual
    async def test_readings_follow_the_carriage_both_ways(self) -> None:
        await self._expect_true_readings(self._stand())

    @_virtual
    async def test_readings_carry_on_across_the_wrap(self) -> None:
        await self._expect_true_readings(self._stand(Fault("counter-wrap")))

    @_virtual
    async def test_spoilt_and_split_replies_are_ridden_out(self) -> None:
        await self._expect_true_readings(self._stand(Fault("corrupt-reply", 0.3), Fault("split-reply", 0.6)))

    @_virtual
    async def test_silent_scale_is_an_error_and_never_an_old_reading(self) -> None:
        async with self._stand(Fault("link-loss", at_s=2)).connected() as scale:
            await scale.prepare()
            await scale.read_position_mm()
            await asyncio.sleep(2)
            with expect_error(LinkError, "reading on a dead link"):
                await scale.read_position_mm()
