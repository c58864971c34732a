import asyncio
from dataclasses import replace

import pytest

from sim.faults import Fault
from tests.sim.wire_host import MACHINE, START_MM, Host, Refused, device, rtu, words
from tests.virtual_time import virtual

AZ_MOVE = (
    "01 10 00 58 00 10 20 00 00 00 00 00 00 00 02 00 00 21 34 00 00 07 D0 00 00 05 DC 00 00 05 DC "
    "00 00 03 E8 00 00 00 01 1C 08"
)
BLV_SERVO_ON = "01 10 00 7C 00 02 04 00 00 00 01 35 1E"
BLV_RUN = (
    "01 10 00 5A 00 0E 1C 00 00 00 30 00 00 00 00 00 00 03 E8 00 00 03 E8 00 00 09 C4 00 00 03 E8 00 00 00 01 87 36"
)
BLV_STOP = (
    "01 10 00 5A 00 0E 1C 00 00 00 00 00 00 00 00 00 00 00 00 00 00 03 E8 00 00 09 C4 00 00 03 E8 00 00 00 01 46 B9"
)


async def az(unit=1, pulses_per_rev=1000, **machine):
    return await Host.of(device("drive", "oriental-az", unit=unit, pulses_per_rev=pulses_per_rev), **machine)


async def blv(*others, **machine):
    host = await Host.of(device("drive", "oriental-blv", pulses_per_rev=36_000), *others, **machine)
    assert await host.ask(bytes.fromhex(BLV_SERVO_ON)) == rtu("01 10 00 7C 00 02")
    return host


async def blv_move(host, steps, torque=10_000):
    await host.write(0x005A, *(word for item in (1, steps, 600, 100, 100, torque, 1) for word in words(item)))


@virtual
async def test_az_runs_the_printed_relative_move():
    host = await az()
    assert await host.ask(bytes.fromhex(AZ_MOVE), 5.55) == rtu("01 10 00 58 00 10")
    assert await host.read(0x007F) == 1 << 13  # 8500 / 2000 + 2000 / 1500 = 5.583 s
    await asyncio.sleep(0.1)
    assert await host.read(0x007F) == 1 << 5 | 1 << 14
    assert await host.ask(bytes.fromhex("01 03 00 CC 00 02 04 34")) == rtu("01 03 04 00 00 21 34")
    assert host.truth("carriage_mm") == pytest.approx(START_MM + 85, abs=0.01)


@virtual
async def test_az_answers_the_other_printed_frames():
    host = await az(unit=2)
    assert await host.ask_hex("02 06 00 7D 00 00 19 E1") == "02 06 00 7D 00 00 19 E1"
    assert await host.ask(bytes.fromhex("02 03 00 7F 00 01 B5 E1")) == rtu("02 03 02 40 20")
    host = await az()
    assert await host.ask(bytes.fromhex("01 10 18 02 00 02 04 FF FF FC 18 99 58")) == rtu("01 10 18 02 00 02")
    assert await host.read(0x1802, "i") == -1000


@virtual
async def test_az_returns_to_its_origin_by_zhome():
    host = await az()
    await host.write(0x0058, *(word for item in (0, 1, 500, 10_000, 10**5, 10**5, 1000, 1) for word in words(item)))
    await asyncio.sleep(0.3)
    assert await host.ask_hex("01 06 00 7D 00 10 18 1E") == "01 06 00 7D 00 10 18 1E"
    await asyncio.sleep(0.4)
    assert (await host.read(0x00CC, "i"), host.truth("moves_started")) == (0, 2)


@virtual
async def test_az_gear_agrees_with_the_rig_file():
    gear_a, gear_b = await (await az(pulses_per_rev=2500)).read(0x0380, "II")
    assert 1000 * gear_b / gear_a == 2500


@virtual
async def test_az_ignores_a_move_until_stop_is_released():
    host = await az()
    await host.write(0x007D, 1 << 5)
    assert await host.ask(bytes.fromhex(AZ_MOVE)) == rtu("01 10 00 58 00 10")
    assert host.truth("moves_started") == 0
    await host.write(0x007D, 0)
    await host.ask(bytes.fromhex(AZ_MOVE))
    await host.write(0x0078, 0, 1 << 5)  # released by itself
    assert await host.read(0x007F) & (1 << 5 | 1 << 13) == 1 << 5
    assert host.truth("moves_started") == 1


@virtual
async def test_free_drops_a_vertical_axis_that_has_a_brake():
    host = await az(brake=True, drivetrain=replace(MACHINE.drivetrain, incline_deg=90))
    await host.write(0x007D, 1 << 6)
    await asyncio.sleep(0.5)
    assert host.truth("carriage_mm") < START_MM - 0.1


@virtual
async def test_az_alarm_reset_needs_a_change_from_0_to_1():
    host = await az(faults=(Fault("drive-alarm", 0.2),))
    await host.write(0x0180, 0, 1)
    await asyncio.sleep(0.2)
    await host.write(0x0180, 0, 1)
    assert await host.read(0x0080, "I") == 0x30
    await host.write(0x0180, 0, 0)
    await host.write(0x0180, 0, 1)
    assert (await host.read(0x0080, "I"), host.truth("enabled_at_end")) == (0, True)


@virtual
async def test_blv_runs_and_stops_on_the_printed_ramps():
    host = await blv()
    assert await host.ask(bytes.fromhex(BLV_RUN), 0.5) == rtu("01 10 00 5A 00 0E")
    assert await host.read(0x00CE, "i") == pytest.approx(500, abs=25)
    await asyncio.sleep(0.6)
    await host.ask(bytes.fromhex(BLV_STOP), 1.25)
    assert await host.read(0x00CE, "i") == pytest.approx(500, abs=25)


@virtual
async def test_blv_refuses_with_the_printed_exception():
    host = await blv()
    assert await host.ask(bytes.fromhex("01 10 00 5E 00 02 04 00 00 01 F4 77 08")) == rtu("01 10 00 5E 00 02")
    assert await host.ask(rtu("01 10 00 5E 00 02 04 01 00 00 00")) == bytes.fromhex("01 90 04 4D C3")
    await host.write(0x007D, 0)
    with pytest.raises(Refused, match="4"):
        await blv_move(host, 1000)


@virtual
async def test_blv_echoes_and_writes_before_it_reads():
    host = await blv()
    assert await host.ask(rtu("01 08 00 00 12 34")) == rtu("01 08 00 00 12 34")
    assert await host.ask(rtu("01 17 00 5C 00 02 00 5C 00 02 04 00 01 00 02")) == rtu("01 17 04 00 01 00 02")


@virtual
async def test_blv_watchdog_is_fed_by_frames_for_any_station():
    host = await blv(device("scale", "wayjun-wj150", unit=2))
    await host.write(0x138A, *words(200))
    for _ in range(5):
        await host.ask(rtu("02 03 00 10 00 02"))
    assert await host.read(0x0080, "I") == 0
    await asyncio.sleep(0.2)
    assert (await host.read(0x0080, "I"), host.truth("enabled_at_end")) == (0x85, False)
    await host.write(0x0180, 0, 2)
    assert await host.read(0x0080, "I") == 0


@virtual
async def test_blv_alarms_after_three_bad_frames():
    host = await blv()
    for _ in range(3):
        assert await host.ask_hex("01 03 00 CC 00 02 00 00") == ""
    assert await host.read(0x0080, "I") == 0x84


@virtual
async def test_blv_over_current_cannot_be_reset():
    host = await blv(faults=(Fault("drive-alarm"),))
    await host.write(0x0180, 0, 2)
    assert await host.read(0x0080, "I") == 0x20


@pytest.mark.parametrize(
    ("address", "value", "holds"), [(0x007C, 1 | 1 << 4, False), (0x007C, 1 | 1 << 5, True), (0x01BE, 3, True)]
)
@virtual
async def test_blv_quick_stop_input_cuts_the_current_and_other_stops_keep_it(address, value, holds):
    host = await blv()
    await blv_move(host, 360_000)
    await host.write(address, 0, value)
    await asyncio.sleep(0.1)
    assert await host.read(0x007F) & (1 | 1 << 13) == holds


@virtual
async def test_blv_torque_limit_holds_the_motor_back():
    host = await blv()
    await blv_move(host, 36_000, torque=10)
    await asyncio.sleep(0.2)
    assert await host.read(0x00D6, "i") == 10
    assert await host.read(0x00E6, "i") == 36_000
