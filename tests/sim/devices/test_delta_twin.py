import asyncio

import pytest

from sim.faults import Fault
from tests.sim.wire_host import START_MM, Host, Refused, device, rtu, words
from tests.virtual_time import virtual

RAM_ONLY = "01 06 02 3C 00 05 88 7D"


async def asda(**machine):
    return await Host.of(device("drive", "delta-asda", pulses_per_rev=100_000), **machine)


async def enabled_asda(**machine):
    host = await asda(**machine)
    assert await host.ask_hex(RAM_ONLY) == RAM_ONLY
    await host.write(0x030C, 1)
    await host.write(0x040E, 1)
    return host


async def longs(host, address, count):
    halves = await host.read(address, "Hh" * count)
    return [low + (high << 16) for low, high in zip(halves[::2], halves[1::2], strict=True)]


async def move(host, pulses):
    await host.write(0x0578, 6000, 0)
    await host.write(0x0604, 2, 0, *words(pulses)[::-1])
    await host.write(0x050E, 1)


@virtual
async def test_printed_frames():
    host = await asda()
    assert await host.ask_hex("01 06 02 00 00 64 89 99") == "01 06 02 00 00 64 89 99"
    assert await host.ask_hex("01 10 01 12 00 02 04 0B B8 00 00 FC EB") == "01 10 01 12 00 02 E0 31"
    assert await longs(host, 0x0112, 1) == [3000]
    await host.write(0x0200, 0x00B1, 0x1F40)
    assert await host.ask_hex("01 03 02 00 00 02 C5 B3") == "01 03 04 00 B1 1F 40 A3 D4"
    assert await host.ask(rtu("01 06 7F 00 00 00")) == bytes.fromhex("01 86 02 C3 A1")


@virtual
async def test_a_move_shows_in_the_chosen_monitors_low_word_first():
    host = await enabled_asda()
    numerator, denominator = await longs(host, 0x0158, 2)
    assert numerator / denominator == 128 / 10
    await host.write(0x0022, 0, 0, 1, 0, 7, 0, 16, 0, 64, 0)
    await move(host, -400_000)
    await asyncio.sleep(0.2)
    actual, commanded, speed, celsius, end = await longs(host, 0x0012, 5)
    assert end == -400_000 < commanded < actual < -100_000
    assert (speed, celsius) == pytest.approx((-6000, 35), rel=0.005)
    assert await host.read(0x050E) == 1
    await asyncio.sleep(0.4)
    assert await host.read(0x050E) == 20_001
    assert host.truth("carriage_mm") == pytest.approx(START_MM - 40, abs=0.01)
    assert host.truth("stored_writes") == 0


@virtual
async def test_stop_frame_stops_the_move():
    host = await enabled_asda()
    await move(host, 1_000_000)
    await host.ask_hex("01 06 05 0E 03 E8 E8 7B")
    await asyncio.sleep(0.2)
    assert (host.truth("moving_at_end"), host.truth("enabled_at_end")) == (False, True)


@virtual
async def test_more_than_ten_registers_are_refused():
    host = await asda()
    with pytest.raises(Refused):
        await host.read(0x0528, "11H")
    with pytest.raises(Refused):
        await host.write(0x0528, *[200] * 11)


@virtual
async def test_writes_wear_the_eeprom_again_after_a_power_dip():
    host = await enabled_asda(faults=(Fault("power-dip", 0.5),))
    await host.write(0x0528, 300)
    await asyncio.sleep(1.3)
    assert (await host.read(0x023C), await host.read(0x0528), host.truth("stored_writes")) == (0, 200, 0)
    await host.write(0x0528, 300)
    assert (host.truth("stored_writes"), host.truth("enabled_at_end")) == (1, False)


@pytest.mark.parametrize(("on_link_fault", "enabled"), [(0, True), (1, False)])
@virtual
async def test_watchdog_stops_the_drive_only_if_told_to(on_link_fault, enabled):
    host = await enabled_asda()
    await host.write(0x0306, on_link_fault, 0, 1, 0)
    await asyncio.sleep(1.1)
    assert host.truth("enabled_at_end") is enabled
    assert bool(await host.read(0x0002)) is not enabled
    await host.write(0x0002, 0)
    assert await host.read(0x005C) & 0b100_0011 == 0b11


@virtual
async def test_taking_the_limit_inputs_over_raises_an_alarm():
    host = await enabled_asda()
    await host.write(0x030C, 0xFF)
    assert await host.read(0x005C) & 0b100_0011 == 0b100_0000
