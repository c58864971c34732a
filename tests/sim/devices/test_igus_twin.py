import asyncio

import pytest

from sim.faults import Fault
from tests.sim.wire_host import INPUTS_1_AND_7, START_MM, Host, Refused, device
from tests.virtual_time import virtual


async def d1(**machine):
    return await Host.of(device("drive", "igus-d1", port="tcp://d1:502", pulses_per_rev=1000), **machine)


async def telegram(host, index, sub_index, length, data=b""):
    head = [0, 1, 0, 0, 0, 13 + len(data), 0, 0x2B, 0x0D, bool(data), 0, 0, *index.to_bytes(2), sub_index, 0, 0, 0]
    reply = await host.ask(bytes([*head, length]) + data, 0.01)
    if reply[7] == 0xAB:
        raise Refused(reply[8])
    return reply[19:]


async def get(host, index, sub_index=0):
    return int.from_bytes(await telegram(host, index, sub_index, 4), "little", signed=True)


async def put(host, index, value, length=4):
    await telegram(host, index, 0, length, value.to_bytes(length, "little", signed=True))


async def control(host, *control_words):
    """The status after each."""
    return [await put(host, 0x6040, word, 2) or await get(host, 0x6041) for word in control_words]


async def moving_d1(**machine):
    host = await d1(**machine)
    for index, value in {0x607A: -2000, 0x6081: 5000, 0x6083: 50_000, 0x6084: 50_000}.items():
        await put(host, index, value)
    await control(host, 0x06, 0x07, 0x0F, 0x5F)
    return host


@virtual
async def test_printed_frames():
    host = await d1()
    # The manual's reply is 0x0440, from a drive whose enable input is still low.
    assert await host.ask_hex("0F 0F 00 00 00 0D 00 2B 0D 00 00 00 60 41 00 00 00 00 02") == (
        "0F 0F 00 00 00 0F 00 2B 0D 00 00 00 60 41 00 00 00 00 02 40 06"
    )
    assert await host.ask_hex("00 00 00 00 00 0E 00 2B 0D 01 00 00 60 40 00 00 00 00 01 0F") == (
        "00 00 00 00 00 0D 00 2B 0D 01 00 00 60 40 00 00 00 00 00"
    )
    await host.ask_hex("00 00 00 00 00 0F 00 2B 0D 01 00 00 60 99 01 00 00 00 02 70 17")
    assert await get(host, 0x6099, 1) == 6000


@virtual
async def test_enabling_takes_each_step_in_turn():
    assert await control(await d1(), 0x0F, 0x06, 0x07, 0x0F, 0x00) == [0x0640, 0x0621, 0x0623, 0x0627, 0x0640]


@virtual
async def test_a_move_starts_only_on_a_rising_edge():
    host = await moving_d1()
    assert (await get(host, 0x6092, 1), await get(host, 0x6092, 2)) == (1000, 1)
    await asyncio.sleep(0.3)
    assert await get(host, 0x606C) == pytest.approx(-5000, abs=20)
    await asyncio.sleep(0.4)
    assert (await get(host, 0x6041), await get(host, 0x6064)) == (0x1627, -2000)
    assert host.truth("carriage_mm") == pytest.approx(START_MM - 20, abs=0.01)
    await put(host, 0x607A, 0)
    await control(host, 0x1F)
    assert host.truth("moves_started") == 1
    assert await control(host, 0x0F, 0x1F) == [0x0627, 0x1227]


@pytest.mark.parametrize(("word", "status"), [(0x10F, 0x0627), (0x0B, 0x0640)])
@virtual
async def test_halt_keeps_holding_and_quick_stop_releases(word, status):
    host = await moving_d1()
    await control(host, word)
    await asyncio.sleep(0.2)
    assert await get(host, 0x6041) == status
    assert -500 < await get(host, 0x6064) < 0


@virtual
async def test_a_fault_holds_until_reset():
    host = await moving_d1(faults=(Fault("drive-alarm", 0.2),))
    await asyncio.sleep(0.2)
    assert await get(host, 0x603F)
    assert await control(host, 0x06, 0x80, 0x06) == [0x0608, 0x0640, 0x0621]


@virtual
async def test_motion_waits_for_a_halt_after_a_fault_reset():
    host = await moving_d1(faults=(Fault("drive-alarm", 0.2),))
    await asyncio.sleep(0.2)
    await control(host, 0x80, 0x06, 0x07, 0x0F, 0x5F)
    assert host.truth("moves_started") == 1
    await control(host, 0x10F, 0x5F)
    assert host.truth("moves_started") == 2


@pytest.mark.parametrize(("target", "moves"), [(-1, 0), (40_001, 0), (40_000, 1)])
@virtual
async def test_absolute_target_lies_within_the_stroke_and_needs_no_deceleration(target, moves):
    host = await d1()
    for index, value in {0x607A: target, 0x6081: 5000, 0x6083: 50_000}.items():
        await put(host, index, value)
    await control(host, 0x06, 0x0F, 0x1F)
    assert (host.truth("moves_started"), host.truth("moving_at_end")) == (moves, moves)


@virtual
async def test_homing_as_in_the_makers_sample():
    host = await d1(start_mm=3)
    await control(host, 0x06, 0x07, 0x0F)
    await put(host, 0x6060, 6, 1)
    await telegram(host, 0x6099, 1, 2, bytes([0x70, 0x17]))
    await put(host, 0x609A, 50_000)
    assert await control(host, 0x1F) == [0x0227]
    for _ in range(100):
        status = await get(host, 0x6041)
    assert (status, await get(host, 0x2014), await get(host, 0x6064)) == (0x1627, 1, 0)
    assert host.truth("carriage_mm") == pytest.approx(0, abs=0.02)


@virtual
async def test_inputs_are_in_the_high_word_and_doubtful_objects_are_refused():
    host = await d1(switches=INPUTS_1_AND_7[:1])
    assert await get(host, 0x60FD) == 1 << 3 | 1 << 16 | 1 << 22
    with pytest.raises(Refused):
        await get(host, 0x60F4)
    assert await host.ask_hex("00 01 00 00 00 06 00 03 00 00 00 01") == "00 01 00 00 00 03 00 83 01"
