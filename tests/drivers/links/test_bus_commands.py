"""Triggers, stops and cancellation."""

import asyncio

import pytest

from drivers.errors import DeviceError, LinkError, Refusal, UnansweredTrigger
from tests.drivers.scripted import (
    LATENCY_S,
    STOP,
    Registers,
    Wire,
    bus_on,
    flipped,
    late,
    lost,
    now,
    prompt,
    rtu,
    silent,
    unit_on,
)
from tests.virtual_time import virtual


@pytest.mark.parametrize("echo", [False, True])
@virtual
async def test_stop_goes_first_even_before_the_echo_is_known(echo):
    wire = Wire(echo=echo)
    async with bus_on(wire) as bus:
        await unit_on(bus).stop(0x6002, 0x40)
    assert (wire.sent[0], wire.sent_at[0]) == (STOP, 0)


@pytest.mark.parametrize("fate", [lost, flipped(3), late(0.2)])
@virtual
async def test_trigger_is_never_repeated(fate):
    wire = Wire(None, fate)
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        with pytest.raises(UnansweredTrigger, match="may or may not be running"):
            await device.trigger(0x6200, [1, 2], stops_before=0)
        assert await device.read(0x6200, 2) == (1, 2)
    assert [frame[1] for frame in wire.sent] == [16, 3]


@virtual
async def test_late_acknowledgement_does_not_vouch_for_the_next_write():
    wire = Wire(None, late(0.15), prompt, lost)
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        for target in 1, 2:
            with pytest.raises(UnansweredTrigger):
                await device.trigger(0x6200, [target], stops_before=0)


@virtual
async def test_repeatable_write_is_repeated():
    wire = Wire(None, lost)
    async with bus_on(wire) as bus:
        await unit_on(bus).write(5, [6])
    assert wire.sent.count(rtu("01 10 00 05 00 01 02 00 06")) == 2


@pytest.mark.parametrize("fate", [prompt, lost])
@virtual
async def test_stop_follows_the_transaction_in_flight_ahead_of_queue_and_retries(fate):
    wire = Wire(None, fate)
    async with bus_on(wire, echo=False) as bus:
        reads = [asyncio.create_task(unit_on(bus, unit).read(unit)) for unit in (2, 3, 4)]
        await asyncio.sleep(0.001)
        await unit_on(bus).stop(0x6002, 0x40)
        assert await asyncio.gather(*reads) == [(2,), (3,), (4,)]
    assert wire.sent[1] == STOP
    assert wire.sent_at[1] == pytest.approx(LATENCY_S + 0.00175 if fate is prompt else 0.1 + 15 * 10 / 115200)


@virtual
async def test_trigger_that_a_stop_overtakes_is_never_sent():
    wire = Wire()
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        read = asyncio.create_task(device.read(1))
        waiting = asyncio.create_task(device.trigger(0x6200, [1], stops_before=0))
        await asyncio.sleep(0.001)
        await device.stop(0x6002, 0x40)
        for move in waiting, device.trigger(0x6200, [1], stops_before=0):
            with pytest.raises(DeviceError, match="a stop came first"):
                await move
        await read
    assert wire.sent[1:] == [STOP]


@virtual
async def test_stop_is_acknowledged_at_once_when_the_link_returns():
    wire = Wire(silent)
    async with bus_on(wire, echo=False) as bus:
        device = unit_on(bus)
        for _ in range(3):
            with pytest.raises(LinkError):
                await device.stop(0x6002, 0x40)
        assert wire.sent.count(STOP) == 9
        wire.device, began = Registers(), now()
        await device.stop(0x6002, 0x40)
        assert now() - began < 0.01


@virtual
async def test_stop_outlives_its_cancelled_caller_and_the_closing_of_the_bus():
    wire = Wire()
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        tasks = [asyncio.create_task(work) for work in (device.read(1), device.stop(0x6002, 0x40))]
        await asyncio.sleep(0.001)
        for task in tasks:
            task.cancel()
    assert wire.sent[1:] == [STOP]
    assert all(task.cancelled() for task in tasks)


@virtual
async def test_cancelled_request_finishes_on_the_wire_and_a_waiting_one_is_dropped():
    wire = Wire(None, late(0.05))
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        tasks = [asyncio.create_task(work) for work in (device.read(1), device.trigger(9, [1], stops_before=0))]
        await asyncio.sleep(0.001)
        for task in tasks:
            task.cancel()
        assert await device.read(2) == (2,)
    assert wire.sent_at == pytest.approx([0, 0.05175])


@pytest.mark.parametrize("turns", range(4))
@virtual
async def test_cancel_that_coincides_with_the_reply_is_not_swallowed(turns):
    async def poll(device):
        while True:
            await device.read(1)

    async with bus_on(Wire()) as bus:
        task = asyncio.create_task(poll(unit_on(bus)))
        await asyncio.sleep(LATENCY_S)
        for _ in range(turns):
            await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task], timeout=0.001)
        assert task.cancelled()


@virtual
async def test_stop_waits_for_one_attempt_at_most_whenever_it_comes_during_retries_to_a_silent_neighbour():
    for moment_ms in range(1, 400, 7):
        registers = Registers()
        wire = Wire(lambda frame, registers=registers: frame[0] == 1 and registers(frame))
        async with bus_on(wire) as bus:
            drive = unit_on(bus)
            await drive.read(0)
            read = asyncio.create_task(unit_on(bus, 2).read(0))
            await asyncio.sleep(moment_ms / 1000)
            frames_before, attempt_ends = len(wire.sent), wire.sent_at[-1] + 0.1 + 17 * 10 / 115200
            due = max(now(), attempt_ends)
            await drive.stop(0x6002, 0x40)
            with pytest.raises(LinkError, match="unit 2"):
                await read
        assert wire.sent[frames_before] == STOP
        assert wire.sent_at[frames_before] <= due + 1e-6


@pytest.mark.parametrize(("code", "error"), [(6, Refusal), (0x0B, UnansweredTrigger)])
@virtual
async def test_trigger_is_not_repeated_for_a_busy_drive_or_a_failing_gateway(code, error):
    wire = Wire(lambda frame: rtu(bytes([1, 0x90, code])))
    async with bus_on(wire) as bus:
        with pytest.raises(error):
            await unit_on(bus).trigger(0x6200, [1], stops_before=0)
    assert len(wire.sent) == 1


@virtual
async def test_trace_that_cannot_be_written_does_not_hold_up_a_stop():
    def closed_pipe(line):
        raise BrokenPipeError

    wire = Wire()
    async with bus_on(wire, echo=False, trace=closed_pipe) as bus:
        await unit_on(bus).stop(0x6002, 0x40)
    assert wire.sent == [STOP]
