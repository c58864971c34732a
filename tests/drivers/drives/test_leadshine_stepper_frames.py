import asyncio

import pytest

from drivers.contracts import DriveState, Move
from drivers.errors import DeviceError, StillHolding
from tests.drivers.drives.register_maps import GEARING, Zeroed, high_first, writes
from tests.drivers.scripted import Wire, driver_on, rtu
from tests.virtual_time import virtual

RAMP_100_MS = 1000 * 10 / 60 / 0.1


def stepper(wire, **keys):
    return driver_on(wire, "drive", "leadshine-stepper", GEARING, **keys)


def icl57(registers):
    def answer(frame):
        reply = registers(frame)
        if frame[1] != 3 or frame[2] < 0x60:
            return reply
        return rtu(reply[:3] + b"".join(reply[at + 2 : at + 4] + reply[at : at + 2] for at in range(3, reply[2], 4)))

    return answer


@virtual
async def test_move_and_stop_are_the_documented_frames():
    wire = Wire(Zeroed())
    async with stepper(wire, unit=17) as drive:
        await drive.start_move(Move(100, 500 * 10 / 60, RAMP_100_MS, RAMP_100_MS))
    assert wire.sent_hex[-1] == "11 10 62 00 00 08 10 00 01 00 01 86 A0 01 F4 00 64 00 64 00 00 00 10 67 B3"
    async with stepper(wire) as drive:
        await drive.stop()
    assert wire.sent_hex[-1] == "01 06 60 02 00 40 37 FA"


@pytest.mark.parametrize("model", [lambda registers: registers, icl57], ids=["plain", "swapping"])
@virtual
async def test_poll_finds_the_word_order_once_and_then_takes_three_frames(model):
    registers = Zeroed({0x1003: 0x06, 0x0179: 0x45, 0x6204: 7, 0x6205: 8} | high_first(0x602A, -100_000, -99_000))
    wire = Wire(model(registers))
    async with stepper(wire) as drive:
        await asyncio.gather(drive.read(), drive.read())
        wire.sent.clear()
        assert await drive.read() == DriveState(-99.0, None, -100.0, enabled=True, running=True, inputs=0x45)
    assert len(wire.sent) == 3
    assert (registers[0x6204], registers[0x6205]) == (7, 8)


@virtual
async def test_device_that_keeps_no_path_is_not_believed():
    async with stepper(Wire(lambda frame: Zeroed()(frame))) as drive:
        with pytest.raises(DeviceError, match="does not keep"):
            await drive.read()


@pytest.mark.parametrize(
    ("status", "code", "alarm"),
    [
        (0, 0x8200, None),
        (1, 0x8280, "0x8280 (shaft locked)"),
        (1, 0x0203, "0x0203 (over-current, over-voltage, EEPROM)"),
        (1, 0, "0x0000"),
    ],
)
@virtual
async def test_alarm_counts_only_with_the_fault_bit(status, code, alarm):
    async with stepper(Wire(Zeroed({0x1003: status, 0x2203: code}))) as drive:
        assert (await drive.read()).alarm == alarm


@virtual
async def test_motor_that_stays_on_is_told_with_the_way_to_set_input_1():
    wire = Wire(Zeroed({0x1003: 0x02}))
    async with stepper(wire) as drive:
        with pytest.raises(StillHolding, match=r"DI1 \(register 0x0145\) to 0x08, save it and restart"):
            await drive.disable()
        wire.device[0x1003] = 0
        await drive.disable()
    assert set(writes(wire)) == {"01 06 00 0F 00 00"}
