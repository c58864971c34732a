"""Channels and relays, against the frames that their documents print."""

import contextlib

import pytest

from drivers.channels import CHANNEL_DRIVERS, ChannelSettings
from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.relays import RELAY_DRIVERS, RelaySettings
from tests.drivers.scripted import FAST, Registers, Wire, printed, rtu
from tests.virtual_time import virtual


@contextlib.asynccontextmanager
async def device(wire, settings):
    bus = Bus("COM1", FAST, echo=False, opener=wire.open)
    await bus.open()
    yield (CHANNEL_DRIVERS | RELAY_DRIVERS)[settings.type](ModbusUnit(bus, "device", settings), settings)
    await bus.close()


def channel(wire, **keys):
    return device(wire, ChannelSettings(name="it", port="COM1", **keys))


def load_cell(**changed):
    plain = {0x08: 1, 0x50: 0, 0x51: 146, 0x5F: 0, 0x60: 0, 0x66: 0, 0x68: 4}
    return Registers(plain | {int(key[1:], 16): value for key, value in changed.items()})


@virtual
async def test_a_load_cell_in_kilograms_is_read_by_the_printed_frames():
    frames = {
        "01 03 00 08 00 01 05 C8": "01 03 02 08 02 3E 45",
        "01 03 00 50 00 02 C4 1A": "01 03 04 00 00 00 84 FA 50",
        "01 03 00 68 00 01 05 D6": rtu("01 03 02 00 02"),
    }
    frames |= {rtu(f"01 03 00 {address} 00 01"): rtu("01 83 02") for address in ("5F", "60", "66")}
    async with channel(Wire(printed(frames)), type="simbatouch-sbt") as cell:
        assert await cell.prepare() == []
        assert await cell.read_value() == pytest.approx(1.32 * 9.80665)


@virtual
async def test_a_pull_is_negative_and_nothing_is_ever_written():
    wire = Wire(load_cell(x50=0xFFFF, x51=0xC1EF, x60=5))
    async with channel(wire, type="simbatouch-sbt") as cell:
        (warning,) = await cell.prepare()
        assert await cell.read_value() == pytest.approx(-1588.9)
    assert "zero tracking" in warning
    assert {frame[1] for frame in wire.sent} == {3}


@pytest.mark.parametrize(
    ("changed", "cause"), [({"x68": 7}, "unknown unit"), ({"x08": 1 << 9}, "overload"), ({"x08": 1 << 6}, "overload")]
)
@virtual
async def test_a_force_that_cannot_be_trusted_is_refused(changed, cause):
    async with channel(Wire(load_cell(**changed)), type="simbatouch-sbt") as cell:
        with pytest.raises(DeviceError, match=cause):
            await cell.prepare()
            await cell.read_value()


@virtual
async def test_the_third_load_cell_is_1000_registers_on():
    wire = Wire(Registers({0x50 + 1000: 0, 0x51 + 1000: 30}))
    async with channel(wire, type="simbatouch-sbt", input=3, newtons_per_count=0.5) as cell:
        await cell.prepare()
        assert await cell.read_value() == 15


@pytest.mark.parametrize(
    ("keys", "request_", "data", "value"),
    [
        ({}, "50 03 00 3A 00 03 28 47", "06 0002 0009 0004", 9),
        ({"reads": "acceleration", "direction": "y"}, "50 03 00 34 00 03 49 84", "06 0000 F800 0800", -1),
        ({"reads": "temperature"}, "50 03 00 40 00 01 88 5F", "02 FF38", -2),
        ({"reads": "displacement", "direction": "z"}, "50 03 00 41 00 03 58 5E", "06 0001 0002 7530", 30_000),
        ({"reads": "frequency", "direction": "x"}, "50 03 00 44 00 03 48 5F", "06 01F9 0000 0000", 50.5),
    ],
)
@virtual
async def test_vibration_is_read_by_the_printed_requests(keys, request_, data, value):
    async with channel(Wire(printed({request_: rtu(f"50 03 {data}")})), type="witmotion-wtvb02", **keys) as sensor:
        assert await sensor.read_value() == pytest.approx(value)


@pytest.mark.parametrize(
    ("keys", "words", "value"),
    [
        ({}, [0xFFFE], -2),
        ({"number": "uint16", "function": 4}, [0xFFFE], 65_534),
        ({"number": "int32", "word_order": "low-first"}, [0xFFFE, 0xFFFF], -2),
        ({"number": "uint32"}, [1, 2], 65_538),
        ({"number": "float32"}, [0x4020, 0], 2.5),
    ],
)
@virtual
async def test_any_modbus_number_is_read(keys, words, value):
    async with channel(Wire(Registers(enumerate(words, 7))), type="modbus-value", address=7, **keys) as sensor:
        assert await sensor.read_value() == value


@virtual
async def test_not_a_number_is_no_reading():
    async with channel(Wire(Registers({0: 0x7FC0, 1: 0})), type="modbus-value", address=0, number="float32") as sensor:
        with pytest.raises(DeviceError, match="gives nan"):
            await sensor.read_value()


@virtual
async def test_relays_are_switched_and_pulsed_by_the_printed_frames():
    frames = [
        "01 05 00 00 FF 00 8C 3A",
        "01 05 00 00 00 00 CD CA",
        "01 05 02 00 00 07 8D B0",
        "01 05 02 1D 7F FF 3C 04",
    ]
    wire = Wire(printed(dict(zip(frames, frames, strict=True))))
    async with device(wire, RelaySettings(type="waveshare-relay", port="COM1")) as relays:
        await relays.switch(1, on=True)
        await relays.switch(1, on=False)
        await relays.pulse(1, 0.7)
        await relays.pulse(30, 3276.7)
    assert wire.sent == list(map(bytes.fromhex, frames))
