"""Only the answer to this very request is accepted."""

import asyncio
import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import LinkError
from tests.drivers.scripted import (
    LATENCY_S,
    Registers,
    RequestNumbers,
    Wire,
    bus_on,
    byte_by_byte,
    flipped,
    instead,
    late,
    lost,
    now,
    prompt,
    rtu,
    silent,
    unit_on,
)
from tests.virtual_time import virtual


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("delay_s", [0.11, 0.14, 0.2, 0.33])
@virtual
async def test_late_reply_is_not_the_next_answer(delay_s, in_order):
    async with bus_on(Wire(None, late(delay_s), in_order=in_order)) as bus:
        device = unit_on(bus)
        for address in [10, 20, 30, 40] * 10:
            assert await device.read(address) == (address,)
    assert bus.counters.late_replies >= 1


@pytest.mark.parametrize("in_order", [True, False])
@virtual
async def test_late_reply_to_an_identical_request_is_never_a_fresh_reading(in_order):
    for delay_ms in [*range(95, 160), *range(700, 725)]:
        numbers = RequestNumbers()
        async with bus_on(Wire(numbers, late(delay_ms / 1000), in_order=in_order)) as bus:
            device, until = unit_on(bus), now() + delay_ms / 1000 + 0.05
            while now() < until:
                with contextlib.suppress(LinkError):
                    assert await device.read(0) == (numbers.requests,)
            assert await device.read(0) == (numbers.requests,)


FATES = st.one_of(
    st.sampled_from([prompt, lost, byte_by_byte]),
    st.floats(0.05, 1.0).map(late),
    st.builds(flipped, st.integers(0, 5), st.integers(1, 255)),
)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(FATES, max_size=14), st.booleans(), st.lists(st.integers(1, 3), min_size=1, max_size=3))
@virtual
async def test_any_run_of_bus_faults_gives_fresh_readings_or_errors_and_then_recovers(fates, echo, counts):
    numbers = RequestNumbers()
    wire = Wire(numbers, *fates, echo=echo)
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        for count in counts * 14:
            with contextlib.suppress(LinkError):
                assert await device.read(0, count) == (numbers.requests,) * count
        await asyncio.sleep(4)
        wire.fates.clear()
        assert await device.read(0) == (numbers.requests,)


@virtual
async def test_device_that_is_always_slower_than_its_timeout_gives_no_reading():
    async with bus_on(Wire(None, *[late(0.15)] * 99)) as bus:
        device = unit_on(bus)
        for _ in range(10):
            with pytest.raises(LinkError):
                await device.read(0)


@pytest.mark.parametrize(
    "wrong",
    [rtu("02 03 02 00 63"), rtu("01 04 02 00 63"), rtu("01 03 04 00 63 00 63"), b"\x01\x03\x02\x00\x63\x00\x00"],
    ids=["unit", "function", "length", "crc"],
)
@virtual
async def test_wrong_reply_is_counted_and_the_read_repeated(wrong):
    async with bus_on(Wire(None, instead(wrong))) as bus:
        assert await unit_on(bus).read(7) == (7,)
    assert (bus.counters.corrupt_replies, bus.counters.timeouts) == (1, 0)


@pytest.mark.parametrize(
    ("values", "wrong"),
    [(5, "01 06 00 08 00 05"), (5, "01 06 00 07 00 06"), ([5], "01 10 00 08 00 01"), ([5], "01 10 00 07 00 02")],
)
@virtual
async def test_acknowledgement_must_repeat_address_and_value(values, wrong):
    registers = Registers()
    async with bus_on(Wire(lambda frame: registers(frame) if frame[1] == 3 else rtu(wrong))) as bus:
        with pytest.raises(LinkError, match="no valid reply"):
            await unit_on(bus).write(7, values)


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize(
    "fate", [byte_by_byte, lambda reply: [(LATENCY_S, b"\x00" + reply + b"\xff")]], ids=["split", "in noise"]
)
@virtual
async def test_reply_in_pieces_or_in_noise_needs_no_retry(fate, echo):
    async with bus_on(Wire(None, *[fate] * 9, echo=echo)) as bus:
        device = unit_on(bus)
        await device.write(3, 0x0183)
        await device.write(4, [0x0200])
        assert await device.read(3, 3) == (0x0183, 0x0200, 5)
    assert bus.counters.retries == 0


@pytest.mark.parametrize("declared", [None, True])
@pytest.mark.parametrize("operation", ["write", "stop"])
@virtual
async def test_echo_never_passes_for_an_acknowledgement(declared, operation):
    async with bus_on(Wire(silent, echo=True), echo=declared) as bus:
        with pytest.raises(LinkError, match="does not answer"):
            await getattr(unit_on(bus), operation)(0x6002, 0x40)


@pytest.mark.parametrize("declared", [None, False])
@virtual
async def test_echo_that_appears_later_is_noticed(declared):
    wire = Wire()
    async with bus_on(wire, echo=declared) as bus:
        device = unit_on(bus)
        await device.read(1)
        wire.echo = True
        assert await device.read(2) == (2,)
        wire.device = silent
        with pytest.raises(LinkError):
            await device.write(3, 4)
    assert bus.counters.echoes >= 2


@pytest.mark.parametrize("fate", [late(0.15), byte_by_byte])
@virtual
async def test_modbus_tcp_tells_replies_apart_by_number(fate):
    numbers = RequestNumbers()

    def server(frame):
        body = numbers(frame[6:])[:-2]
        return frame[:4] + len(body).to_bytes(2) + body

    wire = Wire(server, fate)
    async with bus_on(wire, "tcp://127.0.0.1:502") as bus:
        for _ in range(3):
            assert await unit_on(bus).read(0) == (numbers.requests,)
    assert wire.sent_hex[:2] == [f"00 0{number} 00 00 00 06 01 03 00 00 00 01" for number in (1, 2)]
