import asyncio

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.clock import run_virtual
from sim.devices import BUILT_IN
from sim.faults import Fault
from sim.wire.crc import with_crc
from tests.sim.wire_host import PORT, Host, device, rtu
from tests.virtual_time import virtual

READ, COUNT = rtu("01 03 00 10 00 02"), rtu("01 03 04 00 00 00 00")
READ_INPUTS, INPUTS = rtu("02 02 00 00 00 08"), rtu("02 02 01 00")
TCP_READ, TCP_COUNT = "12 34 00 00 00 06 01 03 00 10 00 02", "12 34 00 00 00 07 01 03 04 00 00 00 00"
CHAR_S = 10 / 9600
EXCHANGE_S = (8 + 9) * CHAR_S + 3.5 * 11 / 9600


async def bus(*faults, port=PORT, baud=9600, second_line=False):
    devices = [
        device("scale", "wayjun-wj150", port=port, baud=baud),
        device("switches", "waveshare-io", port=port, baud=baud, unit=2),
    ]
    return await Host.of(*devices, *[device("temperature", "r4dcb08", port="COM9")] * second_line, faults=faults)


def test_crc_has_its_published_check_value():
    assert with_crc(b"123456789")[-2:] == (0x4B37).to_bytes(2, "little")


@pytest.mark.parametrize("second_line", [False, True])
@pytest.mark.parametrize(
    ("port", "baud", "exchange_s"),
    [(PORT, 9600, EXCHANGE_S), (PORT, 115200, 170 / 115200 + 0.00175), ("rtu+tcp://gateway:1", 9600, EXCHANGE_S)],
)
@virtual
async def test_an_exchange_takes_its_bytes_and_one_silent_interval(port, baud, exchange_s, second_line):
    host = await bus(port=port, baud=baud, second_line=second_line)
    await host.ask(READ)
    assert host.heard == [(pytest.approx(exchange_s), COUNT)]


@pytest.mark.parametrize("second_line", [False, True])
@pytest.mark.parametrize(("gap_chars", "collisions"), [(-4, 1), (0.1, 1), (3.8, 1), (3.85, 0)])
@virtual
async def test_a_request_that_comes_too_soon_is_lost_and_counted(gap_chars, collisions, second_line):
    host = await bus(second_line=second_line)
    await host.ask(READ, EXCHANGE_S + gap_chars * CHAR_S)
    assert (await host.ask(READ_INPUTS)).endswith(INPUTS) is not bool(collisions)
    assert host.truth("collisions") == collisions


@pytest.mark.parametrize(("kind", "silent_s"), [("delta-asda", 0.010), ("oriental-blv", 0.0025)])
@pytest.mark.parametrize("share", [0.95, 1.0])
@virtual
async def test_some_drives_want_a_longer_silence(kind, silent_s, share):
    host = await Host.of(device("scale", "wayjun-wj150"), device("drive", kind, unit=2))
    await host.ask(READ, 170 / 115200 + 0.00175 + share * silent_s)
    assert bool(await host.ask(rtu("02 03 00 5C 00 01"))) is (share == 1)


@virtual
async def test_a_gateway_queues_requests():
    host = await bus(port="rtu+tcp://gateway:1")
    assert await host.ask(READ + READ_INPUTS) == COUNT + INPUTS
    assert host.truth("collisions") == 0


@pytest.mark.parametrize(("pause_s", "reply"), [(CHAR_S, COUNT), (5 * CHAR_S, b"")])
@virtual
async def test_a_request_may_come_byte_by_byte_but_not_with_pauses(pause_s, reply):
    host = await bus()
    for byte in READ[:-1]:
        await host.ask(bytes([byte]), pause_s)
    assert await host.ask(READ[-1:]) == reply


@virtual
async def test_bad_frames_other_units_and_broadcasts_get_no_reply():
    host = await bus()
    for request in (READ[:-1] + b"\0", rtu("09 03 00 10 00 02"), rtu("00 10 00 10 00 02 04 00 05 00 00")):
        assert await host.ask(request) == b""
    assert await host.read(16) == 5


@virtual
async def test_modbus_tcp_echoes_the_transaction_and_hangs_up_on_nonsense():
    host = await bus(port="tcp://counter:502")
    assert await host.ask_hex(TCP_READ[:14]) == ""
    assert await host.ask_hex(TCP_READ) == TCP_COUNT
    assert await host.ask(READ) == b""
    assert len(host.lost) == 1
    assert await host.ask_hex(TCP_READ) == ""


@virtual
async def test_link_loss_silences_one_device_for_its_time_and_loses_writes():
    host = await bus(Fault("link-loss", 0.1, duration_s=0.3, device="scale"))
    preset = rtu("01 10 00 10 00 02 04 00 05 00 00")
    replies = [await host.ask(request) for request in (READ, READ, READ_INPUTS, preset, READ)]
    assert replies == [COUNT, b"", INPUTS, b"", COUNT]


@virtual
async def test_plain_link_loss_silences_every_device_for_good():
    host = await bus(Fault("link-loss"))
    await asyncio.sleep(100)
    assert await host.ask(READ) + await host.ask(READ_INPUTS) == b""


@virtual
async def test_a_late_reply_comes_once_and_after_the_next_answer():
    host = await bus(Fault("late-reply"))
    assert await host.ask(READ) == b""
    assert await host.ask(READ_INPUTS) == INPUTS + COUNT
    assert host.heard[1][0] == pytest.approx(EXCHANGE_S + 0.15)
    assert await host.ask(READ) == COUNT


@virtual
async def test_a_request_collides_with_a_late_reply():
    host = await bus(Fault("late-reply", size=0.5))
    await host.ask(READ, 0.51)
    assert (await host.ask(READ_INPUTS), host.truth("collisions")) == (COUNT, 1)


@pytest.mark.parametrize(("duration_s", "spoiled"), [(None, [0, 1, 0, 0]), (0.2, [0, 1, 1, 0])])
@virtual
async def test_a_corrupt_reply_has_a_wrong_bit_under_the_old_crc(duration_s, spoiled):
    host = await bus(Fault("corrupt-reply", 0.1, duration_s))
    wrong = bytes.fromhex("01 03 04 00 00 00 40") + COUNT[-2:]
    assert [await host.ask(READ) for _ in spoiled] == [wrong if each else COUNT for each in spoiled]


@pytest.mark.parametrize(
    ("kind", "port", "request_bytes", "reply"),
    [
        ("wayjun-wj150", "tcp://counter:502", bytes.fromhex(TCP_READ), bytes.fromhex("52" + TCP_COUNT[2:])),
        ("rls-e201", PORT, b">", b"~" * 24 + b"\r"),
        ("siko-sikonetz3", PORT, b"\x81\x16\x97", b"\x01\x16\x00\x00\x40\x17"),
    ],
)
@virtual
async def test_corruption_can_be_found_in_every_framing(kind, port, request_bytes, reply):
    host = await Host.of(device("scale", kind, port=port), faults=(Fault("corrupt-reply"),))
    assert await host.ask(request_bytes) == reply


@virtual
async def test_a_split_reply_pauses_once_in_the_middle():
    host = await bus(Fault("split-reply"))
    await host.ask(READ)
    assert host.heard == [
        (pytest.approx(EXCHANGE_S - 5 * CHAR_S), COUNT[:4]),
        (pytest.approx(EXCHANGE_S + 0.016), COUNT[4:]),
    ]
    await host.ask(READ)
    assert len(host.heard) == 1


@virtual
async def test_an_echoing_adapter_returns_every_request_even_with_no_device():
    host, unanswered = await bus(Fault("echo", 0.1)), rtu("09 06 00 00 00 01")
    assert [await host.ask(request) for request in (READ, READ, unanswered)] == [COUNT, READ + COUNT, unanswered]


def pdus(functions, addresses):
    words = st.sampled_from([0, 1, 2, 5, 0x10, 0x21, 0x40, 0x83, 1000, 0x7FFF, 0xFFFF])
    write = st.builds(
        lambda address, values: (
            b"\x10%b\0%c%c" % (address.to_bytes(2), len(values), 2 * len(values))
            + b"".join(value.to_bytes(2) for value in values)
        ),
        st.sampled_from(addresses),
        st.lists(words, min_size=1, max_size=16),
    )
    return write | st.builds(
        lambda code, data: bytes([code]) + data, st.sampled_from(functions), st.binary(max_size=14)
    )


@pytest.mark.parametrize("kind", BUILT_IN)
@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(st.lists(pdus([1, 2, 3, 4, 5, 6, 8, 0x17, 0x2B], [0, 0x10, 0x58, 0x7C, 0x50E, 0x604, 0x6200]), max_size=12))
def test_no_request_makes_a_twin_raise(kind, requests):
    async def send():
        host = await Host.of(device("scale", kind, request="?", pattern=r"(\S+)"))
        return [await host.ask(rtu(b"\x01" + pdu)) for pdu in requests]

    assert all(len(reply) <= 1000 for reply in run_virtual(send()))
