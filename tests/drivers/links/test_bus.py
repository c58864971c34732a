import asyncio
import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import DeviceError, LinkError, PortError, Refusal, UnansweredTrigger
from drivers.links.channel import SerialFormat
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings
from tests.drivers.scripted import (
    LATENCY_S,
    Registers,
    Wire,
    bus_on,
    byte_by_byte,
    flipped,
    instead,
    late,
    lost,
    now,
    rtu,
    virtual,
)

STOP = bytes.fromhex("01 06 60 02 00 40 37 FA")
prompt = late(LATENCY_S)


def unit_on(bus, unit=1, **options):
    return ModbusUnit(bus, "drive", DeviceSettings(type="demo", port=bus.port, unit=unit), **options)


def silent(frame):
    return None


class Clock(Registers):
    """Every register holds the number of the request that read it."""

    requests = 0

    def __missing__(self, address):
        return self.requests

    def __call__(self, frame):
        self.requests += 1
        return super().__call__(frame)


@pytest.mark.parametrize(
    ("serial_format", "gap_s", "expected_s"),
    [
        (SerialFormat(9600, 8, "even", 1), 0, 3.5 * 11 / 9600),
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
        clock = Clock()
        async with bus_on(Wire(clock, late(delay_ms / 1000), in_order=in_order)) as bus:
            device, until = unit_on(bus), now() + delay_ms / 1000 + 0.05
            while now() < until:
                with contextlib.suppress(LinkError):
                    assert await device.read(0) == (clock.requests,)
            assert await device.read(0) == (clock.requests,)


FATES = st.one_of(
    st.sampled_from([prompt, lost, byte_by_byte]),
    st.floats(0.05, 1.0).map(late),
    st.builds(flipped, st.integers(0, 5), st.integers(1, 255)),
)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(FATES, max_size=14), st.booleans(), st.lists(st.integers(1, 3), min_size=1, max_size=3))
@virtual
async def test_any_run_of_bus_faults_gives_fresh_readings_or_errors_and_then_recovers(fates, echo, counts):
    clock = Clock()
    wire = Wire(clock, *fates, echo=echo)
    async with bus_on(wire) as bus:
        device = unit_on(bus)
        for count in counts * 14:
            with contextlib.suppress(LinkError):
                assert await device.read(0, count) == (clock.requests,) * count
        await asyncio.sleep(4)
        wire.fates.clear()
        assert await device.read(0) == (clock.requests,)


@virtual
async def test_device_that_is_always_slower_than_its_timeout_gives_no_reading():
    async with bus_on(Wire(None, *[late(0.15)] * 99)) as bus:
        device = unit_on(bus)
        for _ in range(10):
            with pytest.raises(LinkError):
                await device.read(0)


@virtual
async def test_line_rests_after_a_timeout():
    wire = Wire(None, lost)
    async with bus_on(wire) as bus:
        assert await unit_on(bus).read(7) == (7,)
    assert wire.sent_at[1] - wire.sent_at[0] == pytest.approx(15 * 10 / 115200 + 0.1 + 0.03)
    assert (bus.counters.timeouts, bus.counters.retries, bus.counters.corrupt_replies) == (1, 1, 0)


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


@pytest.mark.parametrize("fate", [late(0.15), byte_by_byte])
@virtual
async def test_modbus_tcp_tells_replies_apart_by_number(fate):
    clock = Clock()

    def server(frame):
        body = clock(frame[6:])[:-2]
        return frame[:4] + len(body).to_bytes(2) + body

    wire = Wire(server, fate)
    async with bus_on(wire, "tcp://127.0.0.1:502") as bus:
        for _ in range(3):
            assert await unit_on(bus).read(0) == (clock.requests,)
    assert wire.sent_hex[:2] == [f"00 0{number} 00 00 00 06 01 03 00 00 00 01" for number in (1, 2)]


@virtual
async def test_other_functions_go_over_tcp_as_the_igus_manual_prints_them():
    request = bytes.fromhex("00 00 00 0D 00 2B 0D 00 00 00 60 41 00 00 00 00 02")
    reply = bytes.fromhex("00 00 00 0F 00 2B 0D 00 00 00 60 41 00 00 00 00 02 40 04")
    wire = Wire(lambda frame: frame[2:] == request and frame[:2] + reply)
    async with bus_on(wire, "tcp://127.0.0.1:502") as bus:
        device = ModbusUnit(bus, "drive", DeviceSettings(type="demo", port=bus.port), unit=0)
        assert await device.exchange(request[5:], rb"\x2b\x0d.{12}", 14) == reply[5:]
