"""What one cell says: a number as any country writes it, or the words and unit of a heading."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from rig.errors import InputError

Mark = Literal[".", ","]
MARKS: dict[str, Mark] = {"point": ".", "comma": ","}
UM_PER_UNIT = {"um": 1.0, "mm": 1000.0, "inch": 25400.0}

_BY_OPTION = "name the decimal mark with --decimal point or --decimal comma"
_BY_EDITING = "write it without a thousands separator, or with one more decimal"
_UNIT_SPELLINGS = {
    "um": "um μm micron microns micrometre micrometres micrometer micrometers 微米",
    "mm": "mm millimetre millimetres millimeter millimeters 毫米",
    "inch": 'in inch inches " 英寸',
}
_UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings.split()}
_TYPOGRAPHY = str.maketrans("−–—‐‑－＋．’\xa0\u202f\u2009０１２３４５６７８９", "------+.'   0123456789")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([ '{group}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def parse_number(cell: str, mark: Mark) -> float | None:
    """The finite number in a cell, or None. Thousands may be set off in threes by the other mark or a space."""
    text = cell.translate(_TYPOGRAPHY).strip().removeprefix("'")
    match = _NUMBERS[mark].fullmatch(text)
    if not match:
        return None
    value = float((text.replace(match[1], "") if match[1] else text).replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def split_quantity(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "15.2 mm"."""
    match = re.fullmatch(r"(.{0,40}\d)\s?([^\W\d_]{1,12})", cell) if cell[-1:].isalpha() else None
    return (match[1], match[2]) if match and is_number(match[1]) else None


def find_decimal_mark(
    columns: Sequence[Sequence[tuple[int, str]]],
    delimiter: str,
    source: str,
    *,
    small: Collection[int] = (),
    has_option: bool = True,
) -> tuple[Mark, str | None]:
    """Tell the decimal mark from columns of (line, cell), with a note if it rests on custom alone.

    "1,234" reads both ways. Other cells usually settle it; where nothing does, the user is asked.
    The `small` columns never reach a thousand, so there it is a decimal.
    """
    votes = {".": 0, ",": 0}
    doubts: list[tuple[int, str, set[str]]] = []
    has_whole = False
    for index, column in enumerate(columns):
        kinds: set[str] = set()
        for line, cell in column:
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if point == comma:
                kinds.add("whole" if point else "nothing")
                has_whole |= point is not None
            elif point is None or comma is None:
                votes["." if comma is None else ","] += 1
                kinds.add("fraction")
            elif index in small:
                votes["," if "," in cell else "."] += 1
                kinds.add("fraction")
            else:
                doubts.append((line, fold(cell), kinds))
    proven: Mark | None = None if not any(votes.values()) else "," if votes[","] > votes["."] else "."
    if not doubts:
        return proven or ".", None
    if proven:
        # "1,234" is a thousand only in a column of whole numbers; elsewhere it may be a slip of the hand.
        open_doubts = [doubt for doubt in doubts if proven not in doubt[1] and doubt[2] - {"nothing"} != {"whole"}]
        if not open_doubts:
            return proven, None
        doubts = open_doubts
    elif customary := _customary_mark(doubts, delimiter, has_whole=has_whole):
        note = f"{doubts[0][1]} (line {doubts[0][0]}) and the like were read as decimals, not as thousands"
        return customary, None if delimiter == "," else note
    line, cell, _ = doubts[0]
    fix = _BY_OPTION if has_option else _BY_EDITING
    raise InputError(f"{source}, line {line}: {cell!r} could be a decimal or have a thousands separator; {fix}")


def _customary_mark(doubts: list[tuple[int, str, set[str]]], delimiter: str, *, has_whole: bool) -> Mark | None:
    marks = {"," in cell for _, cell, _ in doubts}
    if len(marks) > 1:
        return None
    mark: Mark = "," if marks == {True} else "."
    if (delimiter, mark) == (",", "."):
        return mark
    if has_whole:
        return None
    # Signed values that all have three decimals are an instrument's deviations.
    signed = any((parse_number(cell, mark) or 0) < 0 for _, cell, _ in doubts)
    return mark if signed or (delimiter, mark) == (";", ",") else None


def fold(text: str) -> str:
    """Text as it is compared: one letter case, one form of each sign, no apostrophe from a spreadsheet."""
    return unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).casefold().strip().removeprefix("'")


def words(heading: str) -> list[str]:
    """Split "TargetPos_mm" or "Run 2 (+)" into lower-case words, numbers and direction signs."""
    spaced = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading))
    joined = re.sub(r"(?<=\w)-(?=\w)|(?<=\s)-(?=\s+[^\W\d])", " ", spaced)
    return re.findall(r'[a-zμäöü]+|\d+|[^\W\d_a-z]+|[-+↑↓→←#"?\ufffd]', joined)


def length_unit(name: str) -> str | None:
    """The key of `UM_PER_UNIT` that this spelling means."""
    return _UNITS.get(fold(name).rstrip("."))


@dataclass(frozen=True)
class Heading:
    """A column's name, taken apart. `unit` is None unless it names exactly one known length unit."""

    words: tuple[str, ...]
    unit: str | None


def parse_heading(heading: str, vocabulary: frozenset[str]) -> Heading:
    """Brackets holding words outside `vocabulary`, such as "(0.1 µm)", are taken for an unknown unit."""
    unknown_unit = False
    for bracket in re.findall(r"[(\[（][^()\[\]（）]*[)\]）]", heading):
        inside = words(bracket)
        scaled = any(word.isdigit() for word in inside) and any(word in _UNITS for word in inside)
        if scaled or not all(word in vocabulary or word in _UNITS or word.isdigit() for word in inside):
            heading, unknown_unit = heading.replace(bracket, " "), True
    every = words(heading)
    # "in" is a unit only at the end: "deviation in µm".
    every = [word for index, word in enumerate(every, 1) if word != "in" or index == len(every)]
    units = {_UNITS[word] for word in every if word in _UNITS}
    known = len(units) == 1 and not unknown_unit
    return Heading(tuple(word for word in every if word not in _UNITS), units.pop() if known else None)
