"""The readouts with protocols of their own, against the frames of their makers' documents."""

import asyncio
import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.errors import DeviceError, LinkError
from tests.drivers.scripted import (
    Wire,
    byte_by_byte,
    driver_on,
    flipped,
    instead,
    late,
    lost,
    printed,
    prompt,
    settings_of,
)
from tests.virtual_time import virtual

DESCRIBED = {"request": "?\r", "pattern": r"X?([-+]?[\d.,]+)"}
QSB_SET_UP = {
    b"W0000\r": b"w 00 00000000 !\r\n",
    b"W0303\r": b"w 03 00000003 !\r\n",
    b"R04\r": b"r 04 00000000 !\r\n",
}
# Keys, the request for a position, its reply, what that means, and the device's other answers.
READOUTS = {
    "heidenhain-nd281": ({}, b"\x02", b"-      5.23  =A\r\n", -5.23, {b"\x1bA0400\r": b"\x02 349797-04\r\n"}),
    "usdigital-qsb": (
        {},
        b"R0E\r",
        b"r 0E FFFFFB2E 00000200 !\r\n",
        -1.234,
        QSB_SET_UP | {b"R14\r": b"r 14 12345013 !\r\n"},
    ),
    "siko-sikonetz3": ({"unit": 7}, "87 16 91", b"\x07\x16\x03\x02\x00\x10", 0.515, {"87 1B 9C": "07 1B 22 01 01 3E"}),
    "rls-e201": ({}, b">", b"FFFFFC18000001F400000001\r", -1.0, {}),
    "ascii-readout": (DESCRIBED, b"?\r", b"X-123.45\r\n", -123.45, {}),
}
each_readout = pytest.mark.parametrize("name", READOUTS)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120)


@contextlib.asynccontextmanager
async def readout(name, *fates, echo=False, **more_keys):
    """The fates befall the replies that follow the set-up."""
    keys, request, reply, _, others = READOUTS[name]
    wire = Wire(printed({request: reply} | others), echo=echo)
    async with driver_on(wire, "scale", name, resolution_um=1, **keys | more_keys) as scale:
        await scale.prepare()
        wire.sent.clear()
        wire.fates += fates
        yield scale, wire


async def reading_of(name, reply, **keys):
    async with readout(name, **keys) as (scale, wire):
        wire.device = lambda frame: reply
        return await scale.read_position_mm()


@each_readout
@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("fate", [prompt, byte_by_byte], ids=["whole", "byte by byte"])
@virtual
async def test_position_takes_one_frame(name, fate, echo):
    async with readout(name, fate, fate, echo=echo) as (scale, wire):
        assert [await scale.read_position_mm() for _ in range(2)] == [READOUTS[name][3]] * 2
    assert len(wire.sent) == 2


@each_readout
@pytest.mark.parametrize("fate", [lost, flipped(3, 0x80), late(0.15)], ids=["lost", "corrupt", "late"])
@virtual
async def test_passing_fault_is_ridden_out_by_asking_again(name, fate):
    async with readout(name, fate) as (scale, wire):
        assert await scale.read_position_mm() == READOUTS[name][3]
    assert wire.sent.count(wire.sent[0]) == 2


@pytest.mark.parametrize(
    ("name", "reply", "mm"),
    [
        ("heidenhain-nd281", b"+  1234.567    \r\n", 1234.567),
        ("heidenhain-nd281", b"\n      0.005    \r\n\n", 0.005),
        ("heidenhain-nd281", b'-   2.00000 "? \r\n', -50.8),
        ("usdigital-qsb", b"r0E000186A0!", 100),
        ("usdigital-qsb", b"QSB-D  0E!\r\ns 0E 00000001 !\r\nr 0E 000186A0 !\r\n", 100),
        ("siko-sikonetz3", bytes.fromhex("07 16 FE FF FF EF"), -0.002),
        ("ascii-readout", b"X+0012,5\r\n", 12.5),
    ],
)
@virtual
async def test_other_forms_of_a_reply(name, reply, mm):
    assert await reading_of(name, reply) == mm


@pytest.mark.parametrize(
    ("name", "reply", "text"),
    [
        ("heidenhain-nd281", b"-      5.23 ?  \r\n", "flags a fault"),
        ("heidenhain-nd281", b"-      5.23  =G\r\n", "maximum of a series, not the position"),
        ("heidenhain-nd281", b"\x15", "no valid reply"),
        ("usdigital-qsb", b"x 0E 00000000 !\r\n", "refused the command R0E"),
        ("siko-sikonetz3", bytes.fromhex("87 83 04"), "error 0x83.*gap to the tape"),
        ("siko-sikonetz3", bytes.fromhex("06 16 03 02 00 11"), "no valid reply"),
        ("rls-e201", b"FFFFFC18000001F400000004\r", "unknown status"),
        ("ascii-readout", b"X1.234,5\r\n", r"last heard: 'X1\.234,5"),
    ],
)
@virtual
async def test_flagged_or_foreign_value_is_not_a_position(name, reply, text):
    with pytest.raises(DeviceError, match=text):
        await reading_of(name, reply)


@virtual
async def test_qsb_is_taken_out_of_its_500_count_wrap_before_the_first_reading_and_nothing_is_saved():
    wire = Wire(printed(QSB_SET_UP | {b"R0E\r": b"r 0E 00000005 !\r\n"}))
    async with driver_on(wire, "scale", "usdigital-qsb", resolution_um=1) as scale:
        assert await scale.read_position_mm() == 0.005
    assert wire.sent == [*QSB_SET_UP, b"R0E\r"]


@virtual
async def test_qsb_that_restarted_while_unplugged_is_not_believed():
    async with readout("usdigital-qsb") as (scale, wire):
        wire.device = printed({b"R0E\r": b"r 0E 00000007 !\r\n", b"R03\r": b"r 03 00000003 !\r\n"})
        wire.drop()
        assert await scale.read_position_mm() == 0.007
        wire.device = printed({b"R0E\r": b"r 0E 00000000 !\r\n", b"R03\r": b"r 03 0000004F !\r\n"})
        wire.drop()
        for _ in range(2):
            with pytest.raises(DeviceError, match="restarted and lost its count"):
                await scale.read_position_mm()


@virtual
async def test_described_readout_applies_its_factor():
    assert await reading_of("ascii-readout", b"X-2\r\n", factor_mm=25.4) == -50.8


@virtual
async def test_tail_of_a_line_that_began_before_the_request_is_not_a_number_of_its_own():
    async with readout("ascii-readout", instead(b"3.45\r\n")) as (scale, wire):
        wire.say(0, b"X-12")
        await asyncio.sleep(0.01)
        assert await scale.read_position_mm() == -123.45


@pytest.mark.parametrize(
    ("keys", "text"),
    [({"pattern": r"\d+"}, "has 0 groups"), ({"pattern": "(+"}, "not a regular"), ({"request": "读"}, "one byte")],
)
def test_unusable_description_is_refused(keys, text):
    with pytest.raises(ValidationError, match=text):
        settings_of("scale", "ascii-readout", **DESCRIBED | keys)


@seeded
@given(st.sampled_from(list(READOUTS)), st.data())
@virtual
async def test_fuzzed_reply_gives_a_finite_number_or_a_device_error(name, data):
    reply = READOUTS[name][2]
    start = data.draw(st.integers(0, len(reply)))
    end = data.draw(st.integers(start, min(start + 3, len(reply))))
    junk = data.draw(st.binary(max_size=40) | st.text("0123456789aeEFinf_.,+- ?!\r\n", max_size=4).map(str.encode))
    with contextlib.suppress(DeviceError):
        assert abs(await reading_of(name, reply[:start] + junk + reply[end:])) < 1e19


@pytest.mark.parametrize("name", [name for name in READOUTS if name != "ascii-readout"])
@virtual
async def test_reply_that_loses_or_doubles_a_byte_is_never_misread(name):
    """These replies have a fixed width. A free-form number has no such protection."""
    _, _, reply, mm, _ = READOUTS[name]
    for index in range(len(reply)):
        for spoilt in reply[:index] + reply[index + 1 :], reply[: index + 1] + reply[index:], reply[index + 1 :]:
            with contextlib.suppress(LinkError):
                assert await reading_of(name, spoilt) == mm


@seeded
@given(st.integers(0, 5), st.integers(1, 255))
@virtual
async def test_sikonetz_reply_with_any_one_byte_spoilt_is_asked_for_again(index, mask):
    async with readout("siko-sikonetz3", flipped(index, mask)) as (scale, _):
        assert await scale.read_position_mm() == 0.515


@seeded
@given(st.integers(-(2**23) + 600, 2**23 - 1), st.sampled_from([prompt, byte_by_byte]))
@virtual
async def test_any_count_survives_each_encoding(count, fate):
    low, middle, high = count.to_bytes(3, "little", signed=True)
    replies = {
        "heidenhain-nd281": b"%c%10.3f    \r\n" % (b"-" if count < 0 else b"+", abs(count) / 1000),
        "usdigital-qsb": b"r 0E %08X !\r\n" % (count & 0xFFFFFFFF),
        "siko-sikonetz3": bytes([7, 0x16, low, middle, high, 7 ^ 0x16 ^ low ^ middle ^ high]),
        "rls-e201": b"%08x%016d\r" % (count & 0xFFFFFFFF, 0),
        "ascii-readout": b"%.3f\r\n" % (count / 1000),
    }
    for name, reply in replies.items():
        async with readout(name, lambda _, reply=reply: fate(reply)) as (scale, _):
            assert await scale.read_position_mm() == count / 1000
