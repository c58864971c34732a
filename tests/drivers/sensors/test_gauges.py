from itertools import pairwise

import pytest

from drivers.errors import DeviceError, LinkError, OutOfRange, Refusal
from sim.spec import ScaleSpec
from tests.drivers.scripted import Wire, driver_on, lost
from tests.sim.wire_host import Host, device
from tests.virtual_time import virtual

MITUTOYO, KEYENCE = "mitutoyo-digimatic", "keyence-dl-rs1a"


@pytest.mark.parametrize(
    ("name", "keys", "reply", "position_mm"),
    [
        (MITUTOYO, {}, b"01A+0000.1234\r", 0.1234),
        (MITUTOYO, {}, b"02B-0012.500\r\n", -12.5),
        (MITUTOYO, {"inches": True}, b"01A+000.0018\r", 0.04572),
        (KEYENCE, {}, b"M0,+099.9999\r\n", 99.9999),
        (KEYENCE, {"amplifier": 1}, b"M0,+EEE.EEEE,-001.2345,+999.9999\r\n", -1.2345),
    ],
)
@virtual
async def test_reading(name, keys, reply, position_mm):
    wire = Wire(lambda frame: reply)
    async with driver_on(wire, "scale", name, **keys) as scale:
        assert await scale.read_position_mm() == pytest.approx(position_mm)
    assert wire.sent == [b"1\r" if name == MITUTOYO else b"M0\r\n"]


@pytest.mark.parametrize(
    ("name", "reply", "error", "words"),
    [
        *[
            (KEYENCE, b"M0,%b\r\n" % value, OutOfRange, "out of its range")
            for value in (b"+999.9999", b"-999.9999", b"-999.9998", b"+99.999")
        ],
        (KEYENCE, b"M0,+EEE.EEEE\r\n", DeviceError, "amplifier 0 has an error"),
        (KEYENCE, b"ER,M0,29\r\n", Refusal, "line error"),
        (KEYENCE, b"M0,001.2345\r\n", LinkError, "no valid reply"),
        (MITUTOYO, b"911\r", DeviceError, "switch the indicator on"),
        (MITUTOYO, b"0.1234\r", LinkError, "no valid reply"),
    ],
)
@virtual
async def test_what_is_no_position_is_never_given_as_one(name, reply, error, words):
    async with driver_on(Wire(lambda frame: reply), "scale", name) as scale:
        with pytest.raises(error, match=words):
            await scale.read_position_mm()


@virtual
async def test_indicator_is_asked_once_a_second_at_most_even_after_a_lost_reply():
    wire = Wire(lambda frame: b"01A+0000.1234\r", lost)
    async with driver_on(wire, "scale", MITUTOYO) as scale:
        for _ in range(3):
            await scale.read_position_mm()
    assert [later - earlier for earlier, later in pairwise(wire.sent_at)] == pytest.approx([1, 1, 1])


@virtual
async def test_twins_answer_as_printed():
    host = await Host.of(device("scale", KEYENCE), scale=ScaleSpec(0.1, range_mm=(100, 110)))
    assert await host.ask(b"SR,06,101\r") == b"ER,SR,65\r\n"
    assert await host.ask(b"M0\r\n") == b"M0,-999.9999\r\n"
    host = await Host.of(device("scale", MITUTOYO, baud=2400), scale=ScaleSpec(0.1))
    host.show(1234)
    assert [await host.ask(b"1\r", 0.6) for _ in range(3)] == [b"01A+0000.1234\r", b"", b"01A+0000.1234\r"]
