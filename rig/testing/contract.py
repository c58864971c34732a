"""What every driver must do, checked against its simulated twin. No port is opened.

Subclass a contract in a test file, under a name that starts with `Test`, and run pytest:

    class TestAcme(DriveContract):
        type_name = "acme-servo"
"""

import asyncio
import contextlib
import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from random import Random
from typing import Any, ClassVar

from drivers.contracts import Ability, Move, Ramps, abilities_of, envelope_of
from drivers.errors import DeviceError, LinkError, SettingError, StillHolding, UnansweredTrigger
from rig.testing.exercise import CLOSE_MM, LONG, SHORT, Exercise, come_to_rest, ready, virtual
from rig.testing.scale_contract import ScaleContract
from rig.testing.stand import GEARING, Stand, expect, expect_error, expect_near
from sim.faults import Fault
from sim.plant.servo import Alarm

__all__ = ["DriveContract", "ScaleContract"]

_RATES = ("speed_mm_s", "accel_mm_s2", "decel_mm_s2")
_FIELDS = {
    Ability.COMMANDED_POSITION: "commanded_mm",
    Ability.SPEED: "speed_mm_s",
    Ability.TORQUE: "torque_nm",
    Ability.TEMPERATURE: "temperature_c",
    Ability.INPUTS: "inputs",
    Ability.CURRENT: "current_a",
    Ability.HOMING: "homed",
}


class DriveContract:
    type_name: ClassVar[str]
    """As in `[drive] type`."""
    keys: ClassVar[Mapping[str, object]] = {}
    """Other keys of `[drive]`."""

    def _stand(self, twin_keys: Mapping[str, object] | None = None, **machine: Any) -> Stand:
        return Stand("drive", self.type_name, self.keys, twin_keys, **machine)

    @virtual
    async def test_rounding_is_on_the_safe_side_and_final(self) -> None:
        stand, random = self._stand(), Random(1)
        async with stand.connected() as drive:
            await drive.check_settings()
            frames, envelope = stand.frames_sent, envelope_of(drive)
            gentlest_mm_s2 = max(30.0, envelope.gentlest_mm_s2)
            if envelope.ramps is Ramps.FIXED:
                gentlest_mm_s2 = envelope.steepest_mm_s2
            for _ in range(200):
                target_mm = random.uniform(max(-2000, envelope.lowest_mm), min(2000, envelope.highest_mm))
                speed_mm_s = drive.min_speed_mm_s * (500 / drive.min_speed_mm_s) ** random.random()
                move = Move(target_mm, speed_mm_s, *(gentlest_mm_s2 * 3000 ** random.random() for _ in "ad"))
                sent = drive.as_sent(move)
                expect_near("the rounded target", sent.target_mm, move.target_mm, drive.step_mm * 0.500001)
                tops = envelope.fastest_mm_s, envelope.steepest_mm_s2, envelope.steepest_mm_s2
                for rate, top in zip(_RATES, tops, strict=True):
                    most = min(top, getattr(move, rate)) * (1 + 1e-9)
                    expect(0 < getattr(sent, rate) <= most, f"{move} became {sent}, within {envelope}")
                one_ramp = sent.accel_mm_s2 == sent.decel_mm_s2
                expect(one_ramp or envelope.ramps is Ramps.SEPARATE, f"{sent} has two ramps, and the drive has one")
                expect(drive.as_sent(sent) == sent, f"rounding {sent} again changes it")
            drive.as_sent(Move(sent.target_mm, drive.min_speed_mm_s, gentlest_mm_s2, gentlest_mm_s2))
            expect(stand.frames_sent == frames, "rounding used the wire")

    @virtual
    async def test_gentlest_ramp_that_is_declared_is_taken(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            if gentlest_mm_s2 := envelope_of(axis.drive).gentlest_mm_s2:
                await axis.arrive(Move(0.1, 10, gentlest_mm_s2, gentlest_mm_s2))
                with expect_error(SettingError, "as_sent with half of the gentlest ramp"):
                    axis.drive.as_sent(Move(axis.base_mm, 10, gentlest_mm_s2 / 2, gentlest_mm_s2 / 2))

    @virtual
    async def test_own_homing_finds_one_zero_and_ends_at_a_stop(self) -> None:
        stand = self._stand(start_mm=5.0)
        if Ability.HOMING not in abilities_of(stand.unconnected):
            return
        async with ready(stand) as axis:
            await axis.home()
            zero_mm = axis.zero_mm
            await axis.arrive(replace(LONG, target_mm=10))
            await axis.drive.start_homing()  # type: ignore[attr-defined]
            await asyncio.sleep(0.1)
            if stand.machine.servo.running:  # otherwise it takes the place where it stands for its zero
                await axis.drive.stop()
                await axis.expect_stopped_short()
                expect(axis.true_mm > 0, "homing went on after the stop")
                expect(not (await axis.drive.read()).homed, "a homing that was stopped counts as done")
                await axis.home()
                expect_near("the second zero", axis.zero_mm, zero_mm, CLOSE_MM + axis.drive.step_mm)

    @virtual
    async def test_guarded_end_is_never_reached(self) -> None:
        stand = self._stand(start_mm=5.0, travel_mm=30.0)
        if Ability.GUARDED_ENDS not in abilities_of(stand.unconnected):
            return
        for target_mm in -50, 80:
            async with stand.connected() as drive:  # which judges the hard stops
                await drive.clear_alarm()
                await (axis := Exercise(stand, drive)).get_ready()
                await axis.home()
                with contextlib.suppress(SettingError, DeviceError):
                    await drive.start_move(axis.fitted(replace(LONG, target_mm=target_mm)))
                await come_to_rest(stand)

    @virtual
    async def test_impossible_move_is_refused_and_not_sent(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            frames = stand.frames_sent
            slips = [{"target_mm": target_mm} for target_mm in (math.nan, math.inf, -1e15)]
            slips += [{rate: value} for rate in _RATES for value in (0, -1, math.nan, math.inf)]
            for slip in (*slips, {"speed_mm_s": drive.min_speed_mm_s / 2}):
                with expect_error(SettingError, f"as_sent with {slip}"):
                    drive.as_sent(replace(axis.fitted(LONG), **slip))
                with expect_error(SettingError, f"start_move with {slip}"):
                    await drive.start_move(replace(axis.fitted(LONG), **slip))
            expect(stand.frames_sent == frames, "a refused move used the wire")

    @virtual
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
                expect(is_told == (ability in abilities_of(drive)), f"{field} and the ability {ability} disagree")
            expect(state.commanded_mm is not None or state.running is not None, "nothing tells of a move's end")
            expect(not stand.machine.servo.moves_started, "reading started a move")
            expect(stand.machine.servo.enabled == enabled, "checking the settings switched the motor")

    @virtual
    async def test_other_gearing_is_found(self) -> None:
        stand = self._stand()
        true_pulses = 2 * stand.settings.pulses_per_rev
        if Stand("drive", self.type_name, {**self.keys, "pulses_per_rev": true_pulses}).unconnected.step_mm == (
            stand.unconnected.step_mm
        ):
            return  # it speaks in millimetres
        async with self._stand({"pulses_per_rev": true_pulses}).connected() as drive:
            found = [mismatch.found for mismatch in await drive.check_settings()]
            expect(true_pulses in found, f"{true_pulses} pulses per revolution went unnoticed; found {found}")

    @virtual
    async def test_moves_arrive_on_both_sides_of_zero_and_beyond_16_bits(self) -> None:
        stand = Stand("drive", self.type_name, {"pulses_per_rev": 10_000, **self.keys})
        async with ready(stand) as axis:
            envelope = envelope_of(axis.drive)
            for target_mm in 70.001, -70, -69, 0:
                if not envelope.needs_homing or axis.base_mm + target_mm >= envelope.lowest_mm:
                    await axis.arrive(Move(target_mm, 400, 4000, 4000))

    @virtual
    async def test_speed_and_each_ramp_are_as_sent(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            await drive.start_move(axis.fitted(LONG))
            await asyncio.sleep(1e-5)  # a reading on the very edge of a servo cycle could fall on either side
            path_mm: list[float] = []
            while stand.machine.servo.running and len(path_mm) < 1000:
                path_mm.append(stand.machine.servo.commanded_turns * GEARING.lead_mm)
                await asyncio.sleep(0.02)
            speeds = [(after - before) / 0.02 for before, after in itertools.pairwise(path_mm)]
            accels = [(after - before) / 0.02 for before, after in itertools.pairwise(speeds)]
            expect(accels, "the move did not run")
            sent = drive.as_sent(axis.fitted(LONG))
            for rate, found in zip(_RATES, (max(speeds), max(accels), -min(accels)), strict=True):
                expect_near(f"the true {rate}", found, getattr(sent, rate), 0.1 * getattr(sent, rate))

    @virtual
    async def test_readings_in_motion_are_true(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            state, machine = await axis.cruise(), stand.machine
            expect(state.running is not False and state.enabled is not False, f"in motion it reports {state}")
            for field, true, tolerance in (
                ("speed_mm_s", axis.fitted(LONG).speed_mm_s, 3),
                ("torque_nm", machine.servo.torque_nm, 0.02),
                ("temperature_c", machine.drive_temperature_c, 1),
                ("inputs", machine.inputs, 0),
            ):
                if (found := getattr(state, field)) is not None:
                    expect_near(field, found & 0b111 if field == "inputs" else found, true, tolerance)

    @virtual
    async def test_stop_holds_and_the_stopped_move_never_resumes(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            await axis.cruise()
            await drive.stop()
            await drive.stop()
            await axis.expect_stopped_short()
            expect(not (await drive.read()).running, "running stays set after a stop")
            stopped_mm, odometer_mm = axis.true_mm, stand.machine.travelled_mm
            await drive.enable()
            await axis.arrive(SHORT)
            detour_mm = stand.machine.travelled_mm - odometer_mm - (stopped_mm - SHORT.target_mm)
            expect_near("the detour after a stop", detour_mm, 0, 0.5)

    @virtual
    async def test_new_host_stops_a_move_without_enabling(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            await axis.cruise()
        async with stand.connected() as drive:
            await drive.stop()
            await axis.expect_stopped_short()

    @virtual
    async def test_stop_jumps_the_queue(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            await axis.cruise()
            polls = asyncio.gather(*(drive.read() for _ in range(10)))
            await asyncio.sleep(0)
            frames = stand.frames_sent
            await drive.stop()
            frames = stand.frames_sent - frames
            await polls
            expect(frames <= 4, f"the stop took until frame {frames}; send it with ModbusUnit.stop")

    @virtual
    async def test_stop_outlives_a_cancelled_caller(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            await axis.cruise()
            stopping = asyncio.ensure_future(drive.stop())
            await asyncio.sleep(0)
            stopping.cancel()
            await axis.expect_stopped_short()

    @virtual
    async def test_stop_wins_over_a_move_that_is_being_sent(self) -> None:
        for delay_s in 0, 0.001, 0.004, 0.015, 0.04, 0.09:
            stand = self._stand()
            async with ready(stand) as axis:
                drive = axis.drive
                moving = asyncio.ensure_future(drive.start_move(axis.fitted(LONG)))
                await asyncio.sleep(delay_s)
                await drive.stop()
                with contextlib.suppress(DeviceError):
                    await moving
                await axis.expect_stopped_short()

    @virtual
    async def test_move_runs_once_whichever_reply_is_lost(self) -> None:
        for lost in itertools.count(1):
            stand = self._stand()
            async with ready(stand) as axis:
                drive = axis.drive
                frame, moves = stand.frames_sent + lost, stand.machine.servo.moves_started
                stand.loses_reply_to = frame.__eq__
                try:
                    await drive.start_move(axis.fitted(SHORT))
                    unanswered = False
                except UnansweredTrigger:
                    unanswered = True
                await come_to_rest(stand)
                expect_near("the number of moves", stand.machine.servo.moves_started - moves, 1, 0)
                if unanswered:
                    return
                expect(stand.frames_sent >= frame, "no lost reply raised UnansweredTrigger")

    @virtual
    async def test_disable_releases_and_no_old_target_runs_at_the_next_enable(self) -> None:
        stand = self._stand()
        async with ready(stand, restored=True) as axis:
            drive = axis.drive
            await axis.cruise()
            await drive.stop()
            await axis.expect_stopped_short()
            stopped_mm = stand.travel_mm
            try:
                await drive.disable()
            except StillHolding:
                expect(stand.machine.servo.enabled, "a released motor is said to hold")
            else:
                await drive.stop()
                expect(not stand.machine.servo.enabled, "the motor still holds after disable and stop")
                expect(not (await drive.read()).enabled, "a released motor is reported as enabled")
            await drive.enable()
            await come_to_rest(stand)
            expect(stand.machine.servo.enabled, "the motor does not hold after enable")
            expect_near("the position after enable", stand.travel_mm, stopped_mm, CLOSE_MM)

    @virtual
    async def test_alarm_is_reported_and_can_be_cleared(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            await axis.arrive(replace(LONG, target_mm=1))
            await drive.clear_alarm()
            expect(stand.machine.servo.enabled, "clearing no alarm released the motor")
            if Ability.OPEN_LOOP in abilities_of(drive):
                return
            stand.machine.servo.trip(Alarm.FOLLOWING_ERROR)
            expect((await drive.read()).alarm, "an alarm went unreported")
            await drive.stop()
            await drive.clear_alarm()
            await axis.get_ready()
            await axis.arrive(SHORT)

    @virtual
    async def test_watchdog_bites_only_while_armed_and_unfed(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            for timeout_s, silence_s in (1.0, 0.8), (None, 1.5):
                await drive.set_watchdog(timeout_s)
                await asyncio.sleep(silence_s)
                expect((await drive.read()).alarm is None, f"a watchdog of {timeout_s} s bit within {silence_s} s")
            await drive.set_watchdog(1.0)
            await asyncio.sleep(1.5)
            has_bitten = (await drive.read()).alarm is not None
            expect(has_bitten == (Ability.WATCHDOG in drive.abilities), "the watchdog and its ability disagree")

    @virtual
    async def test_readings_stay_true_after_a_power_dip(self) -> None:
        stand = self._stand()
        async with ready(stand) as axis:
            drive = axis.drive
            await axis.arrive(SHORT)
            stand.machine.servo.power_cycle()
            axis.zero_mm, axis.base_mm, state = stand.travel_mm, 0.0, await drive.read()
            expect(not state.homed, "the zero is said to hold after a power dip")
            expect_near("position_mm after the reset", state.position_mm, 0, CLOSE_MM)
            if state.temperature_c is not None:
                expect_near("temperature_c", state.temperature_c, stand.machine.drive_temperature_c, 1)
            await drive.stop()
            await axis.get_ready()
            await axis.arrive(SHORT)

    @virtual
    async def test_silent_drive_is_an_error_and_never_an_old_reading(self) -> None:
        async with self._stand(faults=(Fault("link-loss", at_s=1),)).connected() as drive:
            await drive.read()
            await asyncio.sleep(1)
            for call in drive.read, drive.stop:
                with expect_error(LinkError, f"{call.__name__} on a dead link"):
                    await call()
