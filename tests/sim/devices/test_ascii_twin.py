import re

import pytest

from sim.bench import NoTwinError
from sim.spec import ScaleSpec
from tests.sim.wire_host import Host, device
from tests.virtual_time import virtual


async def readout(pattern, resolution_um=1.0, **keys):
    described = device("scale", "ascii-readout", request="?\r", pattern=pattern, **keys)
    return await Host.of(described, scale=ScaleSpec(resolution_um))


@pytest.mark.parametrize(
    ("pattern", "keys", "below", "above"),
    [
        (r"(-?\d+\.\d+)", {}, "-5.230", "123.456"),
        (r"^\s*X\s*=\s*([-+]\d+\.\d{4}) ?(?:mm|in)$", {}, "X=-5.2300mm", "X=+123.4560mm"),
        (r"01A([+-]\d{3}\.\d{4})", {}, "01A-005.2300", "01A+123.4560"),
        (r"([+-]\d{7})>", {"factor_mm": 0.001, "line_end": "\r"}, "-0005230>", "+0123456>"),
        (r"([+-][ \d]{6}\.\d{3}) [ ?].[SAGD]", {}, "-000005.230   A", "+000123.456   A"),
        (r"\x02(.{10})", {"line_end": "\x03"}, "\x02    -5.230", "\x02   123.456"),
        (r"(?i)(?:ERR\d|pos[^\s\w](-?\d+,\d+))", {}, "pos+-5,230", "pos+123,456"),
        (r"(?P<inch>-?\d+\.\d{5})\xb0?\"", {"factor_mm": 25.4}, '-0.20591"', '4.86047"'),
        (r"(?=\S)(?>N:)(?:(\S+);)?", {}, "N:-5.230;", "N:123.456;"),
    ],
)
@virtual
async def test_the_reply_fits_the_users_pattern(pattern, keys, below, above):
    host = await readout(pattern, **keys)
    for counts, line in ((-5230, below), (123_456, above)):
        assert re.fullmatch(pattern, line)
        host.show(counts)
        assert await host.ask(b"?\r") == (line + keys.get("line_end", "\r\n")).encode()


@virtual
async def test_a_readout_with_no_sign_counts_from_below_the_hard_stop():
    host = await readout(r"(\d+\.\d\d)", resolution_um=10)
    assert await host.ask(b"?\r") == b"59.00\r\n"
    host.show(-5800)
    assert await host.ask(b"?\r") == b"1.00\r\n"


@virtual
async def test_only_the_whole_request_is_answered():
    host = await readout(r"(\S+)")
    assert await host.ask(b"!\r") == b""
    assert await host.ask(b"?", 0.01) == b""
    assert await host.ask(b"\r") == b"0.000\r\n"


@pytest.mark.parametrize(
    "pattern",
    [
        r"(-?\d+\.\d\d)",  # too coarse for the resolution
        r"(-?\d\d\.\d+)",  # too short for the travel
        r"([A-F]+)",
        r"(\S+) \1",
        r"A\r\n(\S+)",  # the line would end within it
        r"(?:x{999999}){999999}(\S+)",
    ],
)
@virtual
async def test_a_pattern_that_no_reply_fits_is_refused_with_a_mend(pattern):
    with pytest.raises(NoTwinError, match=r"scale\.pattern: .* from -59 to 359 in steps of 0\.001; .*plainer pattern"):
        await readout(pattern)
