"""Which column of a log is which signal, by its heading or by the user's word. A unit is never guessed."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from rig.errors import InputError
from rig.formats.cells import fold, parse_number, words
from rig.formats.tables import brief, listed

TIME, REFERENCE, POSITION, SCALE = "time_s", "position_ref_mm", "position_mm", "scale_mm"
FORCE, TORQUE, LOAD = "force_n", "torque_nm", "load_n"
REPLAYED_POSITION, REPLAYED_FORCE = f"replayed_{POSITION}", f"replayed_{FORCE}"

_SECONDS = {"s|secs?|seconds?|秒": 1.0, "ms|msec|毫秒": 1e-3, "[uμ]s": 1e-6, "ns": 1e-9}
_MILLIMETRES = {"m": 1e3, "mm|毫米": 1.0, "[uμ]m|microns?|微米": 1e-3, "nm": 1e-6, "in|inch|inches": 25.4}
_NEWTONS = {"n": 1.0, "kn": 1e3}
_POSITION, _ASKED, _GOT = (
    "(?:position|pos)",
    "(?:ref|reference|cmd|command|commanded|set|setpoint)",
    "(?:act|actual|fb)",
)
_HEADINGS = {
    TIME: ("t|time|timestamp|elapsed|zeit|时间", _SECONDS),
    REFERENCE: (f"{_POSITION}{_ASKED}|{_ASKED}{_POSITION}?|sollposition|指令位置", _MILLIMETRES),
    POSITION: (f"{_POSITION}{_GOT}?|(?:{_GOT}|measured|motor){_POSITION}|istposition|位置|实际位置", _MILLIMETRES),
    SCALE: (f"scale{_POSITION}?|{_POSITION}scale", _MILLIMETRES),
    FORCE: (f"(?:{_GOT}|motor)?force|kraft", _NEWTONS),
    TORQUE: (f"(?:{_GOT}|motor)?torque|drehmoment|转矩|扭矩", {"nm": 1.0, "ncm": 0.01}),
    LOAD: ("load|externalforce", _NEWTONS),
}
EXAMPLES = "time_s, position_ref_mm, position_mm, scale_mm, force_N, torque_Nm and load_N"


class Taken(NamedTuple):
    """A signal is this column times this factor."""

    column: int
    factor: float


def signal_of(heading: str) -> tuple[str, float] | None:
    """The signal that a heading names, and the factor to its unit in the record."""
    parts = [word for word, _ in groupby(words(heading)) if word != "#"]  # "time_s (s)" says its unit twice
    parts = [*parts[:-2], "".join(parts[-2:])] if parts[-2:-1] == ["n"] else parts  # N·m
    for signal, (stems, units) in _HEADINGS.items():
        for unit, factor in units.items():
            if re.fullmatch(f"(?:{stems})(?:in)?", "".join(parts[:-1])) and re.fullmatch(unit, parts[-1]):
                return signal, factor
    return None


def names_time(heading: str) -> bool:
    """With no unit, which is enough for dates and times of day."""
    return bool(re.fullmatch(f"{_HEADINGS[TIME][0]}|datetime", "".join(words(heading))))


def is_log_header(names: Sequence[str], mappings: Sequence[str]) -> bool:
    asked = {fold(mapping.partition("=")[2].partition("*")[0]) for mapping in mappings}
    return any(signal_of(name) or (fold(name) in asked and re.search(r"[^\W\d]", name)) for name in names)


def choose_signals(names: Sequence[str], mappings: Sequence[str], source: str) -> dict[str, Taken]:
    """Each mapping is `SIGNAL=COLUMN` or `SIGNAL=COLUMN*FACTOR`, and goes before any heading."""
    chosen: dict[str, Taken] = {}
    for mapping in mappings:
        signal, taken = _mapped(mapping, names, source)
        if chosen.setdefault(signal, taken) != taken:
            raise InputError(f"--column gives {signal} twice; keep one")
    mapped, used = set(chosen), {taken.column for taken in chosen.values()}
    for column, name in enumerate(names):
        found = None if column in used else signal_of(name)
        if found is None or found[0] in mapped:
            continue
        if found[0] in chosen:
            raise InputError(
                f"{source}: both {brief(names[chosen[found[0]].column])!r} and {brief(name)!r} could be {found[0]}; "
                f"choose with --column, such as --column '{brief(name)}={column + 1}'"
            )
        chosen[found[0]] = Taken(column, found[1])
    return {signal: chosen[signal] for signal in _HEADINGS if signal in chosen}


def _mapped(mapping: str, names: Sequence[str], source: str) -> tuple[str, Taken]:
    heading, _, wanted = mapping.partition("=")
    if not wanted.strip() or (found := signal_of(heading)) is None:
        raise InputError(
            f"--column {mapping}: write SIGNAL=COLUMN, such as position_mm=encoder. The signals, which can take "
            f"other units too, are {EXAMPLES}"
        )
    name, star, times = wanted.rpartition("*")
    factor = parse_number(times, ".") if star and "," not in times else None
    name, factor = (wanted, 1.0) if factor is None else (name, factor)
    if not factor or not math.isfinite(factor * found[1]):
        raise InputError(f"--column {mapping}: give a factor other than 0")
    matches = [column for column, each in enumerate(names) if fold(name) in (fold(each), fold(each.split(" (")[0]))]
    if not matches and re.fullmatch(r"[0-9]{1,4}", name.strip()) and 1 <= int(name) <= len(names):
        matches = [int(name) - 1]
    if len(matches) != 1:
        raise InputError(
            f"--column {mapping}: {source} has {'several columns' if matches else 'no column'} {name!r}; give a "
            f"number from 1 to {len(names)}, or one of {listed([repr(brief(each)) for each in names])}"
        )
    return found[0], Taken(matches[0], found[1] * factor)
