"""The frames are those of IAI's Modbus manual, or built from its tables."""

import asyncio
from dataclasses import replace

import pytest

from drivers.contracts import DriveState, Move
from drivers.errors import DeviceError
from rig.testing.exercise import LONG, SHORT, come_to_rest, ready
from rig.testing.stand import Stand
from sim.faults import Fault
from tests.drivers.drives.register_maps import GEARING, high_first, writes
from tests.drivers.drives.test_panasonic_a6 import WithCoils
from tests.drivers.scripted import Wire, driver_on, rtu
from tests.sim.wire_host import Host, Refused, device
from tests.virtual_time import virtual

STOP, HOME_OFF, HOME_ON = "01 05 04 2C FF 00 4C C3", "01 05 04 0B 00 00 BD 38", "01 05 04 0B FF 00 FC C8"
TAKE_CONTROL, SERVO_ON, POLL = "01 05 04 27 FF 00 3D 01", "01 05 04 03 FF 00 7D 0A", "01 03 90 00 00 10 69 06"
TO_50_MM = "01 10 99 00 00 09 12 00 00 13 88 00 00 00 0A 00 00 27 10 00 1E 00 00 00 00 9F 82"
PAUSE, GO_ON = (rtu(f"01 05 04 0A {level} 00").hex() for level in ("FF", "00"))
READY = 0x3098


def iai(wire):
    return driver_on(wire, "drive", "iai-robo-cylinder", GEARING)


@virtual
async def test_frames_of_a_session():
    wire = Wire(WithCoils({0x9005: READY}))
    async with iai(wire) as drive:
        await drive.enable()
        await drive.start_move(Move(50, 100, 2940, 5000))
        await drive.start_homing()
    printed = [TAKE_CONTROL, SERVO_ON, STOP, TO_50_MM, HOME_OFF, HOME_ON]
    rest = iter(wire.sent_hex)
    assert all(frame in rest for frame in printed)
    assert [frame for frame in writes(wire) if frame[3:5] != "05"] == [TO_50_MM[:-6]]


@virtual
async def test_poll_is_one_frame():
    wire = Wire(WithCoils(high_first(0x9000, -15) | high_first(0x900A, -2500, 480) | {0x9005: READY}))
    async with iai(wire) as drive:
        assert await drive.read() == DriveState(
            -0.15, speed_mm_s=-25, enabled=True, running=False, homed=True, emergency_stop=False, current_a=0.48
        )
    assert wire.sent_hex == [POLL]


@pytest.mark.parametrize(
    ("status", "words"),
    [(0x8000, "emergency stop"), (0x0400, "has alarm"), (READY | 0x20, "a move may be waiting")],
)
@virtual
async def test_enable_writes_nothing_to_a_controller_that_is_stopped_or_paused_by_its_inputs(status, words):
    wire = Wire(WithCoils({0x9005: status}))
    async with iai(wire) as drive:
        with pytest.raises(DeviceError, match=words):
            await drive.enable()
    assert writes(wire) == []


@virtual
async def test_no_move_goes_out_before_homing_and_safety_speed_is_named():
    wire = Wire(WithCoils({0x9005: 0x7008}))
    async with iai(wire) as drive:
        assert [each.name for each in await drive.check_settings()] == ["safety speed"]
        with pytest.raises(DeviceError, match="home it first"):
            await drive.start_move(LONG)
    assert writes(wire) == []


@virtual
async def test_move_that_a_soft_limit_cuts_short_is_named():
    stand = Stand("drive", "iai-robo-cylinder", {}, travel_mm=30.0)
    async with ready(stand) as axis:
        await axis.drive.start_move(axis.fitted(LONG))
        await come_to_rest(stand)
        with pytest.raises(DeviceError, match=r"at 30\.00 mm, short of 93\.00 mm.*soft limit"):
            await axis.drive.read()


@virtual
async def test_homing_that_never_began_does_not_pass_on_the_earlier_one():
    stand = Stand("drive", "iai-robo-cylinder", {}, faults=(Fault("lost-trigger", at_s=5),))
    async with ready(stand) as axis:
        await asyncio.sleep(5)
        await axis.drive.start_homing()
        assert not (await axis.drive.read()).homed


@virtual
async def test_paused_move_of_another_host_does_not_run_at_enable():
    stand = Stand("drive", "iai-robo-cylinder", {})
    async with ready(stand) as axis:
        await axis.cruise()
        await axis.drive._switch(0x040A, on=True)
        await come_to_rest(stand)
        await axis.drive.enable()
        await axis.expect_stopped_short()
        await axis.arrive(replace(SHORT, target_mm=1))


async def twin(*frames):
    host = await Host.of(device("drive", "iai-robo-cylinder"), start_mm=2)
    for frame in frames:
        assert await host.ask_hex(frame) == frame
        await asyncio.sleep(0.1)
    for _ in range(20):
        await host.ask_hex(POLL)
    return host


@virtual
async def test_twin_homes_moves_and_resumes_a_paused_move():
    host = await twin(TAKE_CONTROL, SERVO_ON, HOME_OFF, HOME_ON)
    assert await host.read(0x9005) == READY
    for frame in TO_50_MM, PAUSE:
        await host.ask_hex(frame)
    await asyncio.sleep(1)
    assert host.truth("carriage_mm") < 20
    await host.ask_hex(GO_ON)
    await asyncio.sleep(1)
    assert (await host.read(0x9000, "i"), host.truth("carriage_mm")) == (5000, pytest.approx(50, abs=0.02))


@virtual
async def test_twin_starts_on_the_write_of_a_speed_alone_and_trips_on_one_too_high():
    host = await twin(TAKE_CONTROL, SERVO_ON, HOME_ON)
    moves = host.truth("moves_started")
    await host.write(0x9904, 0, 1000)
    assert host.truth("moves_started") == moves + 1
    await host.write(0x9904, *divmod(999_999, 2**16))
    assert await host.read(0x9005) & 0x1400 == 0x0400
    with pytest.raises(Refused):
        await host.write(0x9906, 301)


@pytest.mark.parametrize(("frames", "alarm"), [((SERVO_ON, HOME_ON), False), ((TAKE_CONTROL, SERVO_ON), True)])
@virtual
async def test_twin_does_not_move_without_control_or_before_homing(frames, alarm):
    host = await twin(*frames)
    await host.ask_hex(TO_50_MM)
    assert (host.truth("moves_started"), bool(await host.read(0x9002))) == (0, alarm)
