"""The units of a log's columns. Some become a length or a torque only with a figure that the user gives."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from rig.formats.cells import words

LEAD, PULSES, RATED, CONSTANT = "--lead-mm", "--pulses-per-turn", "--rated-torque-nm", "--torque-constant-nm-a"
Figures = Mapping[str, float]
"""What the user gave, by the option's name."""


class Unit(NamedTuple):
    name: str
    factor: float
    """To the signal's own unit, together with the figures that it `needs`."""
    needs: tuple[str, ...] = ()

    def lacks(self, figures: Figures) -> list[str]:
        return [option for option in self.needs if option not in figures]

    def factor_with(self, figures: Figures) -> float:
        return self.factor * math.prod(figures[each] ** (-1 if each == PULSES else 1) for each in self.needs)


Units = dict[str, Unit]
"""By their spellings, as `tokens` gives them."""


def _units(*rows: tuple[str, Unit]) -> Units:
    return {spelling: unit for spellings, unit in rows for spelling in spellings.split("|")}


TIMES = _units(
    ("s|sec|secs|second|seconds|秒", Unit("s", 1.0)),
    ("ms|msec|millisecond|milliseconds|毫秒", Unit("ms", 1e-3)),
    ("us|μs|usec|μsec|microseconds", Unit("µs", 1e-6)),
    ("ns", Unit("ns", 1e-9)),
    ("min|minutes", Unit("min", 60.0)),
)
LENGTHS = _units(
    ("m|meter|meters|metre|metres", Unit("m", 1e3)),
    ("cm", Unit("cm", 10.0)),
    ("mm|毫米", Unit("mm", 1.0)),
    ("um|μm|micron|microns|微米", Unit("µm", 1e-3)),
    ("nm", Unit("nm", 1e-6)),
    ("in|inch|inches", Unit("in", 25.4)),
    ("rev|revs|turns|revolutions", Unit("turns", 1.0, (LEAD,))),
    ("deg|degrees", Unit("degrees", 1 / 360, (LEAD,))),
    ("rad", Unit("rad", 1 / math.tau, (LEAD,))),
    ("pulse|pulses|pls|by 1 pls|count|counts|cts|inc|increments|qc", Unit("pulses", 1.0, (LEAD, PULSES))),
)
SPEEDS = _units(
    ("mm s|mm sec|mm per s", Unit("mm/s", 1.0)),
    ("m s|m sec|m per s", Unit("m/s", 1e3)),
    ("um s|μm s", Unit("µm/s", 1e-3)),
    ("mm min", Unit("mm/min", 1 / 60)),
    ("m min", Unit("m/min", 1e3 / 60)),
    ("in s|inch s", Unit("in/s", 25.4)),
    ("rpm|r min|1 min|min 1|rev min|u min", Unit("r/min", 1 / 60, (LEAD,))),
    ("rps|rev s", Unit("r/s", 1.0, (LEAD,))),
    ("rad s", Unit("rad/s", 1 / math.tau, (LEAD,))),
    ("deg s", Unit("degrees/s", 1 / 360, (LEAD,))),
    ("counts s|inc s|pulse s|pulses s|pps", Unit("pulses/s", 1.0, (LEAD, PULSES))),
)
FORCES = _units(
    ("n", Unit("N", 1.0)), ("kn", Unit("kN", 1e3)), ("lbf", Unit("lbf", 4.4482216)), ("kgf", Unit("kgf", 9.80665))
)
TORQUES = _units(
    ("nm|n m", Unit("N·m", 1.0)),
    ("ncm|n cm", Unit("N·cm", 0.01)),
    ("mnm|mn m|nmm|n mm", Unit("mN·m", 1e-3)),
    ("percent|pct", Unit("% of the rated torque", 0.01, (RATED,))),
    ("permille|0 1 percent", Unit("‰ of the rated torque", 1e-3, (RATED,))),
)
CURRENTS = _units(("a|amp|amps", Unit("A", 1.0, (CONSTANT,))), ("ma", Unit("mA", 1e-3, (CONSTANT,))))
_EVERY = {*TIMES, *LENGTHS, *SPEEDS, *FORCES, *TORQUES, *CURRENTS, "v", "mv", "volts", "h", "ticks", "steps", "ft"}
_ALSO_WORDS = frozenset({"in", "min", "a", "h", "u min", "in s"})  # as in "pos-in" and "axis_a"
MOST_TOKENS = 3


class Stated(NamedTuple):
    spelling: str
    is_certain: bool
    """The m of "x_m" may stand for "measured"."""


def tokens(heading: str) -> list[str]:
    spelt = heading.replace("%", " percent ").replace("‰", " permille ").replace("°", " deg ")
    return [word for word in words(spelt) if word not in ("#", "-")]


def stated_unit(heading: str) -> Stated | None:
    """The unit in any heading's brackets or at its end, be it of any quantity, or a multiple such as "0.1 mm"."""
    for bracket in reversed(re.findall(r"[(\[（]([^()\[\]（）]*)[)\]）]", heading)):
        inside = tokens(bracket)
        is_multiple = any(word.isdigit() for word in inside) and not _EVERY.isdisjoint(inside)
        if " ".join(inside) in _EVERY or is_multiple:
            return Stated(" ".join(inside), True)
    parts = tokens(heading)
    for count in range(min(MOST_TOKENS, len(parts)), 0, -1):
        spelling = " ".join(parts[-count:])
        if spelling in _EVERY - _ALSO_WORDS and (count < len(parts) or len(spelling) > 1):
            return Stated(spelling, len(spelling) > 1)
    return None
