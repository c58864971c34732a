"""Timing, reconnection and messages."""

import asyncio

import pytest

from drivers.errors import LinkError, PortError, Refusal, UnansweredTrigger
from drivers.links.advice import in_one_message
from drivers.links.channel import SerialFormat
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings
from tests.drivers.scripted import STOP, Registers, Wire, bus_on, lost, now, prompt, rtu, silent, unit_on
from tests.virtual_time import virtual


@pytest.mark.parametrize(
    ("serial_format", "gap_s", "expected_s"),
    [
        (SerialFormat(9600, 8, "even", 1), 0, 3.5 * 11 / 9600),
        (SerialFormat(9600), 0, 3.5 * 11 / 9600),
        (SerialFormat(115200), 0, 0.00175),
        (SerialFormat(115200), 0.01, 0.01),
    ],
)
@virtual
async def test_silence_is_kept_before_and_after_a_devices_frames(serial_format, gap_s, expected_s):
    wire = Wire()
    async with bus_on(wire, serial_format=serial_format) as bus:
        for device in unit_on(bus, 2), unit_on(bus, gap_s=gap_s), unit_on(bus, 3):
            await device.read(0)
    gaps = [sent - heard for sent, heard in zip(wire.sent_at[1:], wire.heard_at, strict=False)]
    assert gaps == pytest.approx([expected_s] * 2)


@virtual
async def test_line_rests_after_a_timeout():
    wire = Wire(None, lost)
    async with bus_on(wire) as bus:
        assert await unit_on(bus).read(7) == (7,)
    assert wire.sent_at[1] - wire.sent_at[0] == pytest.approx(15 * 10 / 115200 + 0.1 + 0.03)
    assert (bus.counters.timeouts, bus.counters.retries, bus.counters.corrupt_replies) == (1, 1, 0)


@virtual
async def test_lost_port_is_reopened_for_a_read_but_a_trigger_is_not_sent_again():
    wire = Wire(None, lost, prompt, prompt, lost)
    async with bus_on(wire) as bus:
        device, loop = unit_on(bus), asyncio.get_running_loop()
        loop.call_later(0.01, wire.drop)
        assert await device.read(5) == (5,)
        loop.call_later(0.01, wire.drop)
        with pytest.raises(UnansweredTrigger):
            await device.trigger(9, [1], stops_before=0)
        assert await device.read(9) == (1,)
    assert [frame[1] for frame in wire.sent].count(16) == 1
    assert (wire.openings, bus.counters.lost_connections, wire.is_open) == (3, 2, False)


@virtual
async def test_unplugged_port_fails_at_a_steady_pace_until_it_returns():
    wire = Wire()
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        wire.is_plugged = False
        wire.drop()
        for _ in range(11):
            with pytest.raises(PortError, match=r"drive demo on COM9 .* was lost.*unplugged"):
                await device.read(1)
        assert now() == pytest.approx(1.0)
        wire.is_plugged = True
        assert await device.read(1) == (1,)


@virtual
async def test_closing_fails_whoever_waits():
    async with bus_on(Wire(silent)) as bus:
        device = unit_on(bus)
        waiting = asyncio.create_task(device.read(1))
        await asyncio.sleep(0.001)
    for read in waiting, device.read(1):
        with pytest.raises(PortError, match=r"closed|not open"):
            await read


@virtual
async def test_line_that_never_falls_silent_still_lets_a_stop_out():
    wire = Wire(silent)
    async with bus_on(wire) as bus:
        for tick in range(2000):
            wire.say(tick / 1000, b"\x55")
        await asyncio.sleep(0.01)
        with pytest.raises(LinkError, match="no valid reply"):
            await unit_on(bus).stop(0x6002, 0x40)
    assert wire.sent[0] == STOP
    assert wire.sent_at[0] < 0.12


@virtual
async def test_silent_device_is_named_with_what_to_check():
    async with bus_on(Wire(silent)) as bus:
        with pytest.raises(LinkError, match=r"^drive demo on COM9 \(unit 7, 115200 8N1\) does not answer; check"):
            await unit_on(bus, 7).read(0)
    assert bus.counters.requests == bus.counters.timeouts == 3


@virtual
async def test_devices_that_had_answered_get_advice_for_that_and_only_once():
    wire, errors = Wire(), []
    async with bus_on(wire) as bus:
        devices = [unit_on(bus, unit) for unit in (1, 2)]
        for device in devices:
            await device.read(0)
        wire.device = silent
        for device in devices:
            with pytest.raises(LinkError) as raised:
                await device.read(0)
            errors.append(raised.value)
    message = in_one_message(errors)
    assert (message.count("does not answer any more"), message.count("loose cable")) == (2, 1)
    assert "swapping" not in message and message.endswith("plug")


@pytest.mark.parametrize("unit", [0, 255])
@virtual
async def test_units_0_and_255_are_for_modbus_tcp_alone(unit):
    wire = Wire(lambda frame: frame[:4] + bytes([0, 5, unit, 3, 2, 0, 7]))
    async with bus_on(wire, "tcp://drive:502") as bus:
        assert await unit_on(bus, unit).read(0) == (7,)
    assert wire.sent[0][6] == unit
    for port in "COM3", "rtu+tcp://gateway:502":
        with pytest.raises(ValueError, match="only for a device on a tcp:// port"):
            DeviceSettings(type="demo", port=port, unit=unit)


@pytest.mark.parametrize(
    ("code", "error", "text", "sent"),
    [(2, Refusal, r"function 3 at 0x0B03 with code 2 \(no such address\)", 1), (0x0B, LinkError, "gateway", 3)],
)
@virtual
async def test_exception_reply_is_explained(code, error, text, sent):
    async with bus_on(Wire(lambda frame: rtu(bytes([1, 0x83, code])))) as bus:
        with pytest.raises(error, match=text):
            await unit_on(bus).read(0x0B03)
    assert bus.counters.refusals == bus.counters.requests == sent


@virtual
async def test_trace_shows_both_directions_in_hex():
    lines = []
    async with bus_on(Wire(Registers({0: 0xDB})), trace=lines.append) as bus:
        await unit_on(bus).read(0)
    assert lines == ["0.0000 COM9 > 01 03 00 00 00 01 84 0A", "0.0040 COM9 < 01 03 02 00 DB F8 1F"]


@virtual
async def test_other_functions_go_over_tcp_as_the_igus_manual_prints_them():
    request = bytes.fromhex("00 00 00 0D 00 2B 0D 00 00 00 60 41 00 00 00 00 02")
    reply = bytes.fromhex("00 00 00 0F 00 2B 0D 00 00 00 60 41 00 00 00 00 02 40 04")
    wire = Wire(lambda frame: frame[2:] == request and frame[:2] + reply)
    async with bus_on(wire, "tcp://127.0.0.1:502") as bus:
        device = ModbusUnit(bus, "drive", DeviceSettings(type="demo", port=bus.port), unit=0)
        assert await device.exchange(request[5:], rb"\x2b\x0d.{12}", 14) == reply[5:]
