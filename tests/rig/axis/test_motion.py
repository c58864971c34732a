import asyncio
import math

import pytest

from rig.axis.motion import Pace
from rig.errors import AxisFault, InputError
from tests.rig.axis.simulated import fault, opened
from tests.virtual_time import virtual


@pytest.mark.parametrize("motor", ["false", "true"])
@pytest.mark.parametrize("scale", ["false", "true"])
@virtual
async def test_every_combination_of_signs_moves_and_measures_alike(motor, scale):
    async with opened(f"drive.reversed={motor}", f"scale.reversed={scale}", homed=True) as stand:
        zero_mm = stand.machine.carriage_mm
        moved = await stand.axis.move_to(80)
        assert stand.machine.carriage_mm - zero_mm == pytest.approx(80, abs=0.01)
        assert await stand.axis.measure_mm() == pytest.approx(80, abs=0.01)
        assert max(sample.speed_mm_s for sample in moved.samples) > 300
        assert moved.samples[3].torque_nm > 0


@virtual
async def test_done_means_that_the_carriage_is_there_and_at_rest():
    async with opened(homed=True) as stand:
        moved = await stand.axis.move_to(50)
        arrived_mm = stand.machine.carriage_mm
        await asyncio.sleep(1)
        assert stand.machine.carriage_mm == pytest.approx(arrived_mm, abs=0.005)
        assert moved.end.time_s - moved.sent.time_s > 2 * math.sqrt(50 / 2940)


@virtual
async def test_both_ends_of_the_travel_can_be_reached_at_full_speed():
    async with opened(homed=True) as stand:
        for end_mm in (100, 0):
            moved = await stand.axis.move_to(end_mm)
            assert all(-0.01 < sample.position_mm < 100.01 for sample in moved.samples)
            assert moved.end.position_mm == pytest.approx(end_mm, abs=0.005)


@pytest.mark.parametrize("target_mm", [-0.001, 100.001, math.nan, math.inf])
@virtual
async def test_a_target_past_a_soft_limit_is_refused_before_motion(target_mm):
    async with opened(homed=True) as stand:
        moves = stand.truth("moves_started")
        with pytest.raises(InputError, match="outside the travel of 0 to 100 mm"):
            await stand.axis.move_to(target_mm)
        assert stand.truth("moves_started") == moves


@pytest.mark.parametrize("drive", ["leadshine-servo", "igus-d1", "oriental-az"])
@virtual
async def test_moves_of_one_step_and_of_none(drive):
    async with opened(homed=True, drive=drive) as stand:
        step_mm, moves = stand.axis.drive.step_mm, stand.truth("moves_started")
        for target_mm in (step_mm, step_mm, 2 * step_mm):
            await stand.axis.move_to(target_mm)
        assert stand.truth("moves_started") == moves + 2


@virtual
async def test_a_pace_can_only_lower_the_limits():
    async with opened("limits.speed_mm_s=100", homed=True) as stand:
        fast, slow = await stand.axis.move_to(90, Pace(1e4, 1e6)), await stand.axis.move_to(70, Pace(30, 500))
        assert (fast.sent.speed_mm_s, slow.sent.speed_mm_s) == (pytest.approx(100), pytest.approx(30))
        assert fast.sent.accel_mm_s2 <= 2940
        assert slow.sent.accel_mm_s2 <= 500


@virtual
async def test_a_lost_trigger_is_sent_again_and_runs_once():
    async with opened(fault("lost-trigger", 10), homed=True) as stand:
        await stand.axis.dwell(10)
        moves = stand.truth("moves_started")
        await stand.axis.move_to(20)
        assert stand.truth("moves_started") == moves + 1
        assert [event.kind for event in stand.table("events")].count("link") == 1


@pytest.mark.parametrize("after_s", [0.0, 0.01, 0.02, 0.03, 0.04, 0.05])
@virtual
async def test_a_reply_lost_around_a_trigger_never_makes_a_move_run_twice(after_s):
    async with opened(fault("corrupt-reply", 10 + after_s, device="drive"), homed=True) as stand:
        await stand.axis.dwell(10 - stand.axis.now_s())
        moves = stand.truth("moves_started")
        moved = await stand.axis.move_to(90, Pace(100))
        assert stand.truth("moves_started") == moves + 1
        assert moved.settling_s == pytest.approx(0.1, abs=0.08)


@virtual
async def test_a_drive_that_never_starts_is_a_fault():
    async with opened(fault("lost-trigger", 10, duration_s=100), homed=True) as stand:
        await stand.axis.dwell(10)
        with pytest.raises(AxisFault, match="never started it"):
            await stand.axis.move_to(20)


@virtual
async def test_a_move_stopped_from_elsewhere_is_no_success():
    async with opened(homed=True) as stand:
        asyncio.get_running_loop().call_later(0.4, lambda: stand.machine.servo.stop())
        with pytest.raises(AxisFault, match="stop from elsewhere"):
            await stand.axis.move_to(90, Pace(50))


@virtual
async def test_an_axis_that_does_not_get_into_position_times_out():
    async with opened(fault("jam", 10), "guards.settle_timeout_s=0.2", "guards.torque_nm=9", homed=True) as stand:
        await stand.axis.dwell(10)
        with pytest.raises(AxisFault, match="move timeout"):
            await stand.axis.move_to(0.1)


@virtual
async def test_a_second_move_at_the_same_time_is_refused():
    async with opened(homed=True) as stand:
        first = asyncio.create_task(stand.axis.move_to(50))
        await asyncio.sleep(0.1)
        with pytest.raises(InputError, match="already moving"):
            await stand.axis.move_to(10)
        assert (await first).end.position_mm == pytest.approx(50, abs=0.005)
