import asyncio

import pytest

from sim.faults import Fault
from sim.spec import ScaleSpec
from tests.sim.wire_host import Host, Refused, device, rtu
from tests.virtual_time import virtual

READ_COUNT = "01 03 00 10 00 02 C5 CE"


async def scale(kind, counts=0, faults=(), **keys):
    host = await Host.of(device("scale", kind, **keys), faults=faults)
    host.show(counts)
    return host


@pytest.mark.parametrize("kind", ["wayjun-wj150", "wayjun-wj153", "wayjun-wj66"])
@pytest.mark.parametrize(
    ("counts", "reply"), [(-13_680, "01 03 04 CA 90 FF FF C4 76"), (100_000, "01 03 04 86 A0 00 01 12 99")]
)
@virtual
async def test_wayjun_counts_come_low_word_first(kind, counts, reply):
    assert await (await scale(kind, counts)).ask_hex(READ_COUNT) == reply


@virtual
async def test_wj150_is_zeroed_by_writing_its_count():
    host = await scale("wayjun-wj150", 500)
    assert await host.ask_hex("01 10 00 10 00 02 04 00 00 00 00 F2 A3") == "01 10 00 10 00 02 40 0D"
    host.show(499)
    assert await host.read(16, "i") == -1


@pytest.mark.parametrize(
    ("channel", "before", "after"), [(1, (7, 0, 0, 0), (0, 0, 0, 0)), (3, (0, 0, 7, 0), (0, 0, 7, 0))]
)
@virtual
async def test_wj166_has_four_counts_from_address_0_and_zeroes_one(channel, before, after):
    host = await scale("wayjun-wj166", 7, channel=channel)
    assert await host.read(0, "H2x" * 4) == before
    assert await host.ask_hex("01 06 00 43 00 0A F8 19") == "01 06 00 43 00 0A F8 19"
    assert await host.read(0, "H2x" * 4) == after
    with pytest.raises(Refused):
        await host.read(16, "i")


@pytest.mark.parametrize(
    ("keys", "counts", "data"),
    [
        ({}, 0x12345678, "12 34 56 78"),
        ({"word_order": "low-first", "function": 4}, 0x12345678, "56 78 12 34"),
        ({"width_bits": 16}, 0x18000, "80 00"),
        ({"width_bits": 64, "word_order": "low-first"}, -2, "FF FE FF FF FF FF FF FF"),
    ],
)
@virtual
async def test_modbus_counter_is_laid_out_as_described(keys, counts, data):
    host = await scale("modbus-counter", counts, address=100, **keys)
    function, size = keys.get("function", 3), len(data.split())
    assert await host.ask(rtu(f"01 0{function} 00 64 00 0{size // 2}")) == rtu(f"01 0{function} 0{size} {data}")
    with pytest.raises(Refused, match="1"):
        await host.read(100, function=7 - function)


@pytest.mark.parametrize(
    ("kind", "corrected", "data"),
    [("wayjun-wj150", "high-first", (0x0001, 0x86A0)), ("modbus-counter", "low-first", (0x86A0, 0x0001))],
)
@virtual
async def test_wrong_word_order_is_the_counters_own_so_a_corrected_file_agrees(kind, corrected, data):
    for keys in ({}, {"word_order": corrected}):
        host = await scale(kind, 100_000, (Fault("wrong-word-order"),), address=16, **keys)
        assert await host.read(16, "HH") == data


@pytest.mark.parametrize(
    ("kind", "request_bytes", "last", "first"),
    [
        ("wayjun-wj150", rtu("01 03 00 10 00 02"), rtu("01 03 04 FF FF 7F FF"), rtu("01 03 04 00 00 80 00")),
        ("modbus-counter", rtu("01 03 00 00 00 02"), rtu("01 03 04 7F FF FF FF"), rtu("01 03 04 80 00 00 00")),
        ("siko-sikonetz3", b"\x81\x16\x97", b"\x01\x16\xff\xff\x7f\x68", b"\x01\x16\x00\x00\x80\x97"),
        ("rls-e201", b">", b"7FFFFFFF" + b"0" * 16 + b"\r", b"80000000" + b"0" * 16 + b"\r"),
    ],
)
@virtual
async def test_counter_wrap_lies_in_the_middle_of_the_travel(kind, request_bytes, last, first):
    host = await scale(kind, 149_999, (Fault("counter-wrap"),))  # it starts 150 mm before the middle
    assert await host.ask(request_bytes) == last
    host.show(150_000)
    assert await host.ask(request_bytes) == first


@virtual
async def test_heidenhain_shows_the_manuals_example_as_late_as_it_may():
    host = await Host.of(device("scale", "heidenhain-nd281", baud=9600), scale=ScaleSpec(resolution_um=10))
    host.show(-523)
    # The manual's line has "=A" at the end, from sorting and series modes that are off here.
    assert await host.ask(b"\x02") == b"-      5.23    \r\n\n"
    assert host.heard[0][0] == pytest.approx(0.050 + 19 * 10 / 9600)


@virtual
async def test_heidenhain_takes_remote_commands():
    host = await scale("heidenhain-nd281", 123_456_789)
    assert await host.ask(b"\x1bA0200\r") == b"\x02+123456789\r\n"
    assert len(await host.ask(b"\x1bA0000\r")) == 37
    assert await host.ask(b"\x1bA9999\r") == b"\x15"
    assert await host.ask(b"\x1bS0000\r") == b"\x06"
    assert await host.ask(b"\x02") == b"+     0.000    \r\n\n"


@virtual
async def test_heidenhain_holds_its_output_until_xon_and_flags_an_overflow():
    host = await scale("heidenhain-nd281", 10**10)
    assert await host.ask(b"\x13\x02") == b""
    assert (await host.ask(b"\x11"))[12:13] == b"?"


@virtual
async def test_qsb_counts_modulo_500_until_it_is_told_otherwise():
    host = await scale("usdigital-qsb", 1234)
    assert await host.ask(b"R0E\r") == b"QSB-D  0E!\r\nr 0E 000000EA !\r\n"
    assert await host.ask(b"W0303\r\nW092\n") == b"w 03 00000003 !\r\nw 09 00000002 !\r\n"
    await host.ask(b"W15F\r")
    await asyncio.sleep(0.7015)
    host.show(0)
    assert await host.ask(b"R0E\r") == b"r 0E FFFFFB2E 00000200 !\r\n"
    assert (host.truth("stored_writes"), host.truth("collisions")) == (0, 0)


@virtual
async def test_qsb_reverses_refuses_and_counts_a_save():
    host = await scale("usdigital-qsb")
    await host.ask(b"W0303\rW04100\rW150\r")
    host.show(2)
    replies = [await host.ask(request + b"\r") for request in (b"R0E", b"W0E1", b"W03", b"hello", b"W163")]
    assert replies == [b"r0EFFFFFFFE!", b"x0E00000000!", b"e0300000000!", b"x0000000000!", b"w1600000003!"]
    assert host.truth("stored_writes") == 1


@virtual
async def test_siko_answers_its_own_node_and_checks_each_telegram():
    host = await scale("siko-sikonetz3", 515, unit=7)
    assert await host.ask_hex("87 16 91") == "07 16 03 02 00 10"
    assert await host.ask_hex("87 77 F0") == "87 83 04"
    assert await host.ask_hex("87 16 90") == "87 82 05"
    assert await host.ask_hex("86 16 90") == ""


@virtual
async def test_siko_holds_on_a_broadcast_and_calibrates_only_in_programming_mode():
    host = await scale("siko-sikonetz3", 515, unit=7)
    assert await host.ask_hex("C0 4F 8F") == ""
    host.show(-1)
    assert [await host.ask_hex("87 16 91") for _ in range(2)] == ["07 16 03 02 00 10", "07 16 FF FF FF EE"]
    replies = [await host.ask_hex(request) for request in ("87 48 CF", "87 32 B5", "87 48 CF", "87 16 91")]
    assert replies == ["87 83 04", "87 32 B5", "87 48 CF", "07 16 00 00 00 11"]
    assert host.truth("stored_writes") == 1


@pytest.mark.parametrize(("pause_s", "answered"), [(0.009, True), (0.012, False)])
@virtual
async def test_siko_allows_10_ms_between_bytes(pause_s, answered):
    host = await scale("siko-sikonetz3", unit=7)
    await host.ask(b"\x87", pause_s)
    assert bool(await host.ask(b"\x16\x91")) is answered


@virtual
async def test_rls_gives_its_count_in_hex_and_zeroes_without_a_reply():
    host = await scale("rls-e201", -1000)
    assert await host.ask(b">") == b"FFFFFC180000000000000000\r"
    assert await host.ask(b"z?a?") == b"0:0:0\r-1000:0:0\r"
