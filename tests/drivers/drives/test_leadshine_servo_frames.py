import asyncio

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.contracts import DriveState, Gearing, Move
from drivers.devices import Devices
from drivers.errors import DeviceError, SettingError
from tests.drivers.scripted import Registers, Wire, driver_on, rtu, settings_of
from tests.virtual_time import virtual

GEARING = Gearing(lead_mm=10, rated_torque_nm=0.6, peak_torque_nm=1.8)  # with 10000 pulses, one is 1 µm
RAMP_100_MS = 1000 * 10 / 60 / 0.1
AT_500_RPM = (500 * 10 / 60, RAMP_100_MS, RAMP_100_MS)
QUICK_STOP = "01 06 60 02 00 40 37 FA"


def long(address, value):
    return {address: value >> 16 & 0xFFFF, address + 1: value & 0xFFFF}


def resting(polled=0, in_pr_frame=0):
    positions = long(0x0B14, polled) | long(0x0B16, polled) | long(0x602A, in_pr_frame) | long(0x602C, in_pr_frame)
    return Registers({0x0B03: 0, 0x0003: 6, 0x0401: 3} | long(0x0010, 10000) | positions)


def servo(wire, **keys):
    return driver_on(wire, "drive", "leadshine-servo", GEARING, **keys)


@virtual
async def test_move_is_the_frame_that_the_manual_prints():
    wire = Wire(resting())
    async with servo(wire, unit=17) as drive:
        await drive.start_move(Move(100, *AT_500_RPM))
    assert wire.sent_hex[-1] == "11 10 62 00 00 08 10 00 01 00 01 86 A0 01 F4 00 64 00 64 00 00 00 10 67 B3"
    assert {frame[1] for frame in wire.sent[:-1]} == {3}


@virtual
async def test_poll_is_one_frame_once_both_kinds_of_position_have_agreed():
    telemetry = {0x0B03: 0x180, 0x0B05: 2, 0x0B06: 0x10000 - 600, 0x0B07: 0x10000 - 50, 0x0B0B: 41, 0x0B11: 5}
    wire = Wire(resting(-5000, -5000))
    async with servo(wire) as drive:
        await drive.read()
        wire.device.update(telemetry | long(0x0B14, -100_000) | long(0x0B16, -99_000))
        wire.sent.clear()
        state = await drive.read()
    assert state == DriveState(-99.0, "0x180 (probably following error)", -100.0, -100.0, -0.3, 41.0, True, inputs=5)
    assert len(wire.sent) == 1


@pytest.mark.parametrize("monitors", ["stuck at zero", "in other units", "absent"])
@virtual
async def test_positions_of_the_pr_block_count_where_the_monitors_differ(monitors):
    registers = resting()

    def answer(frame):
        beyond = frame[2] == 0x0B and frame[3] + frame[5] > 0x14
        return rtu("01 83 02") if monitors == "absent" and beyond else registers(frame)

    async with servo(Wire(answer)) as drive:
        for pulses in 0, 70_000, 80_000:
            registers.update(resting(13 * pulses * (monitors == "in other units"), pulses))
            assert (await drive.read()).position_mm == pulses / 1000
        await drive.start_move(Move(69, *AT_500_RPM))
    assert registers.items() >= ({0x6200: 1} | long(0x6201, 69_000)).items()


@virtual
async def test_position_and_moves_carry_on_across_the_wrap():
    registers = resting(2**31 - 100, 2**31 - 100)
    async with servo(Wire(registers)) as drive:
        start_mm = (await drive.read()).position_mm
        await drive.start_move(Move(start_mm + 1, *AT_500_RPM))
        assert registers.items() >= ({0x6200: 0x41} | long(0x6201, 1000)).items()
        registers.update(resting(2**31 + 900, 2**31 + 900))
        assert (await drive.read()).position_mm == pytest.approx(start_mm + 1, abs=1e-6)
        await drive.start_move(Move(start_mm + 2, *AT_500_RPM))
        assert registers.items() >= ({0x6200: 1} | long(0x6201, -(2**31) + 1900)).items()


@virtual
async def test_move_is_not_sent_into_a_frame_that_has_shifted():
    registers = resting(5000, 5000)
    async with servo(Wire(registers)) as drive:
        await drive.read()
        registers.update(resting(5000, 0))
        with pytest.raises(DeviceError, match="has a new zero"):
            await drive.start_move(Move(1, *AT_500_RPM))
    assert 0x6200 not in registers


@virtual
async def test_stop_during_the_preparation_of_a_move_wins():
    wire = Wire(resting())
    async with servo(wire) as drive:
        move = asyncio.create_task(drive.start_move(Move(1, *AT_500_RPM)))
        await asyncio.sleep(0.001)
        await drive.stop()
        with pytest.raises(DeviceError, match="a stop came first"):
            await move
    assert wire.sent_hex[1] == QUICK_STOP
    assert 0x6200 not in wire.device


@virtual
async def test_leftover_target_is_replaced_before_the_input_that_was_found_enables():
    registers = resting(in_pr_frame=1234)
    registers.update({0x0401: 0, 0x0405: 3} | long(0x6201, 400_000))

    def answer(frame):
        registers[0x0B05] = 2 * (registers[0x0405] == 0x83)
        return registers(frame)

    wire = Wire(answer)
    async with servo(wire) as drive:
        await drive.read()
        await drive.enable()
        await drive.disable()
    writes = [frame[:17] for frame in wire.sent_hex if frame[3:5] != "03"]
    assert writes == [QUICK_STOP[:17], "01 10 62 00 00 08", "01 06 04 05 00 83", QUICK_STOP[:17], "01 06 04 05 00 03"]
    assert registers.items() >= long(0x6201, 1234).items()


@pytest.mark.parametrize(
    ("functions", "keys", "found"),
    [
        ({0x0401: 0, 0x0409: 0x83}, {}, []),
        ({0x0401: 0, 0x0409: 3}, {"enable_input": 1}, ["the servo-on input is 5, not 1"]),
        ({0x0409: 3}, {}, ["the number of servo-on inputs is 2, not 1"]),
    ],
)
@virtual
async def test_servo_on_input_is_never_made_twice(functions, keys, found):
    async with servo(Wire(Registers(resting() | functions)), **keys) as drive:
        assert [str(mismatch).partition(";")[0] for mismatch in await drive.check_settings()] == found


@virtual
async def test_wrong_mode_gearing_and_enable_input_are_found_with_reads_only():
    wire = Wire(resting())
    async with servo(wire) as drive:
        assert await drive.check_settings() == []
        wire.device.update({0x0003: 0, 0x0401: 0x81} | long(0x0010, 131072))
        found = [(mismatch.found, mismatch.rig_file_key) for mismatch in await drive.check_settings()]
    assert found == [(0, None), (131072, "drive.pulses_per_rev"), (0x81, None)]
    assert {frame[1] for frame in wire.sent} == {3}


DRIVE = Devices(settings_of("drive", "leadshine-servo"), GEARING).drive


@settings(derandomize=True, deadline=None, database=None)
@given(st.builds(Move, st.floats(-1e4, 1e4), st.floats(0.17, 1e5), st.floats(5.1, 1e7), st.floats(5.1, 1e7)))
def test_rounding_is_on_the_safe_side_and_final(move):
    sent = DRIVE.as_sent(move)
    assert sent.target_mm == pytest.approx(move.target_mm, abs=0.00050001)
    for rate in "speed_mm_s", "accel_mm_s2", "decel_mm_s2":
        assert 0 < getattr(sent, rate) <= getattr(move, rate) * (1 + 1e-9)
    assert DRIVE.as_sent(sent) == sent


@pytest.mark.parametrize(
    "move", [Move(0, 0.1, 99, 99), Move(0, 9, 1e6 / 6 / 32768, 99), Move(1e9, 9, 99, 99), Move(float("nan"), 9, 99, 99)]
)
def test_move_beyond_the_drives_units_is_refused(move):
    with pytest.raises(SettingError):
        DRIVE.as_sent(move)
