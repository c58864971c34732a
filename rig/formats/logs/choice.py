"""Which column of a log is which signal, by its heading or by the user's word."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rig.errors import InputError
from rig.formats.cells import fold, parse_number
from rig.formats.logs.signals import (
    EXAMPLES,
    FORCE,
    LAG,
    POSITION,
    REFERENCE,
    SPEED,
    TORQUE,
    UNITS,
    Meaning,
    meaning_of,
    names_end_point,
    stem_of,
)
from rig.formats.logs.units import CONSTANT, LEAD, PULSES, RATED, Figures, Stated, Unit, stated_unit
from rig.formats.tables import brief, listed

_STANDS_FOR = {SPEED: POSITION, LAG: REFERENCE, TORQUE: FORCE}
_IN_WORDS = {POSITION: "position", REFERENCE: "commanded position", FORCE: "force"}
_PURPOSES = {
    LEAD: "turns a torque into a force, and turns into travel",
    PULSES: "turns encoder pulses into travel",
    RATED: "is for a torque in per cent",
    CONSTANT: "turns a current into a torque",
}


class Taken(NamedTuple):
    """A signal is this column times this factor."""

    column: int
    factor: float
    unit: str = ""
    """What the column was read in, in words."""
    is_by_heading: bool = False
    needs: tuple[str, ...] = ()


@dataclass
class Choice:
    taken: dict[str, Taken] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def has(self, wanted: str) -> bool:
        """This signal, or one that it is worked out from."""
        return any(wanted in (signal, _STANDS_FOR.get(signal)) for signal in self.taken)


def choose_signals(names: Sequence[str], mappings: Sequence[str], figures: Figures, source: str) -> Choice:
    """Each mapping is `SIGNAL=COLUMN` or `SIGNAL=COLUMN*FACTOR`, and goes before any heading."""
    choice = Choice()
    for mapping in mappings:
        signal, taken = _mapped(mapping, names, figures, source, choice.notes)
        if choice.taken.setdefault(signal, taken) != taken:
            raise InputError(f"--column gives {signal} twice; keep one")
    used = {taken.column for taken in choice.taken.values()}
    free = {column: meaning_of(name) for column, name in enumerate(names) if column not in used}
    passed_over: list[tuple[str, str]] = []
    for signal in [each for each in UNITS if each not in choice.taken]:
        rivals = {column: each for column, each in free.items() if each and each.signal == signal}
        found = _best(rivals, names, figures, source) if rivals else None
        if isinstance(found, Taken):
            choice.taken[signal] = found
        elif found:
            passed_over.append((signal, found))
    passed_over += _near_misses(names, [column for column, each in free.items() if not each])
    for signal, why in passed_over:
        if (wanted := _STANDS_FOR.get(signal, signal)) in _IN_WORDS and not choice.has(wanted):
            choice.notes.append(why)
    _check_figures(choice, figures, [each.unit for each in free.values() if each], source)
    choice.taken = {signal: choice.taken[signal] for signal in UNITS if signal in choice.taken}
    return choice


def _best(rivals: dict[int, Meaning], names: Sequence[str], figures: Figures, source: str) -> Taken | str:
    """Or why none is taken."""

    def order(column: int) -> tuple[bool, bool, int, bool]:
        each = rivals[column]
        is_own = not each.is_plain and names[column] == each.signal
        return bool(each.unit.lacks(figures)), bool(each.unit.needs), each.rank, not is_own

    first, *others = sorted(rivals, key=order)
    signal, unit, _ = rivals[first]
    name = brief(names[first])
    if lacking := unit.lacks(figures):
        wanted = _IN_WORDS.get(_STANDS_FOR.get(signal, signal), signal)
        lacking += [LEAD] * (signal == TORQUE and LEAD not in figures)
        how = " (torque = current × the motor's torque constant)" if CONSTANT in lacking else ""
        return f"{name!r} is in {unit.name}; to get the {wanted} from it, import it with {' and '.join(lacking)}{how}"
    if others and order(others[0]) == order(first):
        doubt = (
            f"both {name!r} and {brief(names[others[0]])!r} could be {signal}; choose with --column, such as "
            f"--column '{signal}={others[0] + 1}'"
        )
        if rivals[first].is_plain:
            raise InputError(f"{source}: {doubt}")
        return doubt
    return Taken(first, unit.factor_with(figures), unit.name, True, unit.needs)


def _near_misses(names: Sequence[str], columns: Iterable[int]) -> list[tuple[str, str]]:
    found = []
    for column in columns:
        name = brief(names[column])
        if names_end_point(name):
            found.append((REFERENCE, f"{name!r} was not taken as the command, since it may jump to the end of a move"))
        elif signal := stem_of(name):
            advice = f"if it is {signal}, give --column '{signal}={column + 1}*FACTOR'"
            found.append((signal, f"{name!r} states no unit that is known here, so it was not taken; {advice}"))
    return found


def _check_figures(choice: Choice, figures: Figures, others: Sequence[Unit], source: str) -> None:
    """A figure that changes nothing shows that the user expects another reading of the file."""
    needed = {option for each in choice.taken.values() for option in each.needs}
    needed |= {option for each in others if each.lacks(figures) for option in (*each.needs, LEAD)}
    if TORQUE in choice.taken and FORCE not in choice.taken:
        needed.add(LEAD)
    for option in figures.keys() - needed:
        raise InputError(
            f"{option} {_PURPOSES[option]}, but no column that was taken from {source} needs it; leave it out, or "
            "name that column with --column"
        )


def _mapped(mapping: str, names: Sequence[str], figures: Figures, source: str, notes: list[str]) -> tuple[str, Taken]:
    heading, _, wanted = mapping.partition("=")
    if not wanted.strip() or (found := meaning_of(heading)) is None:
        raise InputError(
            f"--column {mapping}: write SIGNAL=COLUMN, such as position_mm=encoder. The signals, which can take "
            f"other units too, are {EXAMPLES}"
        )
    name, star, times = wanted.rpartition("*")
    factor = parse_number(times, ".") if star and "," not in times else None
    column = _column_named(wanted if factor is None else name, names, f"--column {mapping}: {source}")
    unit, shown = found.unit, brief(names[column])
    stated = _stated(names[column], found.signal)
    own = UNITS[found.signal].get(stated.spelling) if stated else None
    # A factor replaces the heading's unit. But -1 only turns the sign.
    is_by_heading = bool(stated and own and factor in (None, -1) and (stated.is_certain or own == unit))
    if own and is_by_heading:
        unit = own
    elif stated and (factor is None or (own and factor == -1)) and (own or stated.is_certain or stated.spelling == "v"):
        raise InputError(
            f"--column {mapping}: the heading {shown!r} seems to state another unit than {unit.name}; add the factor "
            f"that gives {unit.name}, as in '{heading}={column + 1}*FACTOR', or *1 if the heading is wrong"
        )
    if lacking := unit.lacks(figures):
        raise InputError(f"--column {mapping}: {shown!r} is in {unit.name}, so give {' and '.join(lacking)} too")
    total = unit.factor_with(figures) * (1.0 if factor is None else factor)
    if not total or not math.isfinite(total):
        raise InputError(f"--column {mapping}: give a factor other than 0")
    if own and not own.needs and not math.isclose(abs(total), own.factor):
        notes.append(f"the heading {shown!r} says {own.name}, but the factor in --column {mapping} was used instead")
    told = unit.name if factor is None else f"{unit.name} after multiplying by {factor:g}"
    return found.signal, Taken(column, total, told, is_by_heading and factor is None, unit.needs)


def _stated(heading: str, signal: str) -> Stated | None:
    """In a heading that names the signal, even a lone letter is its unit."""
    if (known := meaning_of(heading)) and known.unit in UNITS[signal].values():
        return Stated(next(key for key, unit in UNITS[signal].items() if unit == known.unit), True)
    return stated_unit(heading)


def _column_named(name: str, names: Sequence[str], place: str) -> int:
    matches = [column for column, each in enumerate(names) if fold(name) == fold(each)]
    matches = matches or [at for at, each in enumerate(names) if fold(name) == fold(re.split(r"[(\[（]", each)[0])]
    if not matches and re.fullmatch(r"[0-9]{1,4}", name.strip()) and 1 <= int(name) <= len(names):
        matches = [int(name) - 1]
    if len(matches) != 1:
        raise InputError(
            f"{place} has {'several columns' if matches else 'no column'} {name!r}; give a number from 1 to "
            f"{len(names)}, or one of {listed([repr(brief(each)) for each in names], most=12)}"
        )
    return matches[0]
