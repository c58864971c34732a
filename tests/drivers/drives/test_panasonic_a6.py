"""The frames are those of Panasonic's Modbus reference and training slides."""

import asyncio

import pytest

from drivers.contracts import Move
from drivers.errors import DeviceError
from rig.testing.exercise import SHORT, ready
from rig.testing.stand import Stand
from tests.drivers.drives.register_maps import GEARING, Zeroed, low_first, writes
from tests.drivers.scripted import Wire, driver_on
from tests.sim.wire_host import Host, Refused, device
from tests.virtual_time import virtual

SERVO_ON, SERVO_OFF, TAKE_RIGHT = "01 05 00 60 FF 00 8C 24", "01 05 00 60 00 00 CD D4", "01 06 43 00 00 55 5C 71"
STROBE_ON, STROBE_OFF, CHOOSE_0 = "01 05 01 20 FF 00 8C 0C", "01 05 01 20 00 00 CD FC", "01 06 44 14 00 00 DD 3E"
RAMP_DOWN, READ_ALARM = "01 05 01 24 FF 00 CD CD", "01 03 40 01 00 01 C0 0A"
TO_100000 = "01 10 48 00 00 04 08 00 00 02 00 86 A0 00 01 BE BA"
SET_UP = low_first(0x3010, 10_000) | low_first(0x3638, 1) | low_first(0x4D02, 2**23)


class WithCoils(Zeroed):
    def __call__(self, frame):
        return frame if frame[1] == 5 else super().__call__(frame)


def a6(wire, **keys):
    return driver_on(wire, "drive", "panasonic-a6", GEARING, **keys)


@virtual
async def test_move_is_block_0_and_its_strobe_comes_10_ms_after_its_number():
    wire = Wire(WithCoils())
    async with a6(wire) as drive:
        await drive.enable()
        await drive.start_move(Move(100, 100, 2500, 1000))
    rates = ["01 06 46 00 02 58", "01 06 46 10 00 C8", "01 06 46 20 01 F4"]  # 600 rpm; 200 and 500 ms
    printed = [TAKE_RIGHT, RAMP_DOWN, SERVO_ON, CHOOSE_0, TO_100000, STROBE_ON]
    first, stop, on, choose, block, strobe = (frame[:-6] for frame in printed)
    assert writes(wire) == [first, stop, on, "01 06 44 11 00 00", choose, *rates, block, strobe]
    assert set(printed) <= set(wire.sent_hex)
    assert wire.sent_at[-1] - wire.sent_at[wire.sent_hex.index(CHOOSE_0)] >= 0.01


@virtual
async def test_no_strobe_goes_to_a_busy_drive():
    wire = Wire(WithCoils({0x4413: 1}))
    async with a6(wire) as drive:
        with pytest.raises(DeviceError, match="still running a block"):
            await drive.start_move(SHORT)
    assert writes(wire) == []


@virtual
async def test_poll_is_low_word_first_and_names_the_printed_alarm():
    monitors = low_first(0x600B, 100_000, 0, -70_000) | low_first(0x4D08, -1000) | low_first(0x440A, 0x8002)
    wire = Wire(WithCoils(monitors | {0x4001: 0x1A01, 0x4025: 0x10000 - 600, 0x4012: 41}))
    async with a6(wire) as drive:
        state = await drive.read()
    assert (state.commanded_mm, state.position_mm, state.speed_mm_s, state.torque_nm) == (100, -70, -100, -0.3)
    assert (state.alarm, state.enabled, state.temperature_c) == ("Err26.1", False, 41)
    assert {"01 03 60 0B 00 06 AA 0A", READ_ALARM} <= set(wire.sent_hex)


@pytest.mark.parametrize(
    ("registers", "names"),
    [
        ({}, []),
        (low_first(0x3638, 0), ["Pr6.28"]),
        (low_first(0x3002, 1), ["control mode"]),
        (low_first(0x301E, 1), ["Pr60.55"]),
        (low_first(0x301E, 1) | {0x463A: 1}, []),
        (low_first(0x3010, 0, 0, 10_000), []),
        (low_first(0x3010, 0, 2**23, 10_000), []),
        (low_first(0x3010, 0, 1, 1), ["pulses per revolution"]),
    ],
)
@virtual
async def test_settings_that_would_spoil_a_move_are_named(registers, names):
    async with a6(Wire(WithCoils(SET_UP | registers))) as drive:
        assert [each.name for each in await drive.check_settings()] == names


@virtual
async def test_gearing_that_the_encoder_contradicts_is_an_error():
    wire = Wire(WithCoils(SET_UP))
    async with a6(wire) as drive:
        await drive.check_settings()
        await drive.read()
        wire.device.update(low_first(0x600B, 1000, 2**23 // 2, 1000))
        with pytest.raises(DeviceError, match="about 2000 pulses per revolution"):
            await drive.read()


@virtual
async def test_ramp_stays_below_the_32_bits_of_a_fine_gear():
    async with a6(Wire(), pulses_per_rev=2**23) as drive:
        assert drive.as_sent(Move(1, 100, 1e6, 1e6)).accel_mm_s2 == pytest.approx(500 / 0.098)


@virtual
async def test_users_block_is_put_back_and_a_cleared_alarm_leaves_the_motor_off():
    wire = Wire(WithCoils({0x4600: 7} | low_first(0x4800, 0x02123200, 5)))
    before = dict(wire.device)
    async with a6(wire) as drive:
        await drive.enable()
        await drive.start_move(SHORT)
        await drive.restore()
    assert before.items() <= wire.device.items()
    stand = Stand("drive", "panasonic-a6", {})
    async with ready(stand) as axis:
        await axis.drive.set_watchdog(0.2)
        await asyncio.sleep(0.3)
        assert (await axis.drive.read()).alarm == "Err80.0 (link timeout)"
        await axis.drive.set_watchdog(None)
        await axis.drive.clear_alarm()
        await asyncio.sleep(0.5)
        assert (stand.machine.servo.alarm, stand.machine.servo.enabled) == (None, False)


async def twin(*frames, **machine):
    host = await Host.of(device("drive", "panasonic-a6"), **machine)
    for frame in frames:
        assert await host.ask_hex(frame) == frame
    return host


async def load_block(host, speed_rpm=600, ramp_ms=200):
    for address, value in (0x4600, speed_rpm), (0x4610, ramp_ms), (0x4620, ramp_ms):
        await host.write(address, value)
    await host.ask_hex(TO_100000)


@virtual
async def test_twin_answers_the_printed_frames_and_runs_block_0():
    host = await twin(TAKE_RIGHT, SERVO_ON, CHOOSE_0)
    assert await host.ask_hex(READ_ALARM) == "01 03 02 00 00 B8 44"
    assert await host.ask_hex("01 03 60 2C 00 02 1B C2") == "01 03 04 22 E0 00 02 70 7C"
    await load_block(host)
    await host.ask_hex(STROBE_ON)
    await asyncio.sleep(1.5)
    assert host.truth("carriage_mm") == pytest.approx(150, abs=0.02)


@pytest.mark.parametrize(
    ("before", "speed_rpm", "after", "alarm"),
    [
        ((TAKE_RIGHT, SERVO_ON), 0, (), (93, 1)),
        ((TAKE_RIGHT, SERVO_OFF), 600, (), (94, 0)),
        ((TAKE_RIGHT, SERVO_ON), 600, (STROBE_OFF, STROBE_ON), (94, 0)),
        ((TAKE_RIGHT, SERVO_ON, RAMP_DOWN), 600, (), (0, 0)),
        ((SERVO_ON,), 600, (), (0, 0)),
    ],
    ids=["no speed", "servo off", "second strobe", "stop still on", "no execution right"],
)
@virtual
async def test_twin_refuses_what_the_drive_refuses(before, speed_rpm, after, alarm):
    host = await twin(*before)
    await load_block(host, speed_rpm)
    for frame in STROBE_ON, *after:
        await host.ask_hex(frame)
    assert (divmod(await host.read(0x4001), 256), host.truth("moves_started")) == (alarm, bool(after))


@pytest.mark.parametrize(("address", "value"), [(0x4610, 10_001), (0x4600, 20_001), (0x3550, 100)])
@virtual
async def test_twin_refuses_values_out_of_range_and_half_a_parameter(address, value):
    with pytest.raises(Refused):
        await (await twin()).write(address, value)
