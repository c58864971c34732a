"""Turn rows of text into parts. The packaged tables and users' own files pass the same checks."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from functools import partial
from typing import Any, Literal, get_args, get_origin

from profiles.catalog.parts.model import FAMILIES, Part
from profiles.catalog.tables import Row, quoted, read_table
from profiles.errors import CatalogError

MAX_ROWS = 10_000
USER_VENDOR = "user"

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_COMMA_BEFORE_THREE_DIGITS = re.compile(r"\+?[1-9]\d{0,2},\d{3}")
# In these columns 3,175 can only be a decimal comma.
_UNDER_A_THOUSAND = ("diameter_mm", "lead_mm", "bore_mm", "repeatability_mm", "turns", "_kg", "_kg_m")
_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_RATING_PAIRS = (
    ("screw_ca_n", "screw_c0a_n"),
    ("guide_c_n", "guide_c0_n"),
    ("spline_c_n", "spline_c0_n"),
    ("torque_ct_nm", "torque_c0t_nm"),
    ("bearing_ca_n", "bearing_c0a_n"),
)
# Real parts lie between about 1 and 5. Far outside, the two ratings are in different units.
_LEAST_STATIC_RATIO, _MOST_STATIC_RATIO = 0.5, 9.0


@dataclass(frozen=True)
class _Column:
    read: Callable[[str], object]
    required: bool


def parts_from_rows(rows: Iterable[Mapping[str, str]], source: str, lines: Sequence[int] = ()) -> tuple[Part, ...]:
    """Check a user's rows, each a mapping of column to text. A row's filled columns tell its family.

    Raises CatalogError at the first fault, naming `source`, the row (by its `lines`, if given),
    the column and the mend.
    """
    parts: dict[tuple[object, ...], Part] = {}
    for number, row in enumerate(rows, start=1):
        if number > MAX_ROWS:
            raise CatalogError(f"{source}: more than {MAX_ROWS} rows; keep only the parts that you use")
        try:
            if cells := _filled_cells(row):
                part = build_part(_likeliest_family(cells), {"vendor": USER_VENDOR, "table": source, **cells})
                if parts.setdefault(_identity(part), part) != part:
                    raise CatalogError(f"code {part.code} has other figures in an earlier row; rename one")
        except CatalogError as error:
            place = f"line {lines[number - 1]}" if lines else f"data row {number}"
            raise CatalogError(f"{source}, {place}: {error}") from None
    if not parts:
        raise CatalogError(f"{source}: no parts found; put one part a row under the column names")
    return tuple(parts.values())


def packaged_rows(name: str) -> tuple[Row, ...]:
    """One of the tables in this package's own `data/`."""
    return read_table(f"../parts/data/{name}")


def build_part(kind: type[Part], cells: Row) -> Part:
    """Make one part of its cells. An empty cell is a figure that is not known."""
    columns = _COLUMNS[kind]
    values: dict[str, Any] = {}
    for name, text in cells.items():
        if name not in columns:
            hint = difflib.get_close_matches(name, columns, n=1) or list(columns)
            raise CatalogError(f"a {kind.noun} has no column {quoted(name)}; remove it or use {', '.join(hint)}")
        if text:
            try:
                values[name] = columns[name].read(text)
            except CatalogError as error:
                raise CatalogError(f"column {name}: {quoted(text)} {error}") from None
    if missing := _missing_columns(kind, values):
        raise CatalogError(f"a {kind.noun} needs {', '.join(missing)}; fill in what is missing")
    _check_ratings(values)
    return kind(**values)


def _filled_cells(row: Mapping[str, str]) -> dict[str, str]:
    cells: dict[str, str] = {}
    for header, cell in row.items():
        # csv.DictReader pads a short row with None, and files a long row's surplus as a list under None.
        text = "".join(cell or "").strip()
        if text in ("", "-"):
            continue
        name = "_".join((header or "").lstrip("\ufeff").lower().split())
        if not name:
            raise CatalogError(f"{quoted(text)} is under no column name; quote cells that hold the separator")
        if name in cells:
            raise CatalogError(f"column {name} appears twice; remove one")
        cells[name] = text
    return cells


def _likeliest_family(cells: Mapping[str, str]) -> type[Part]:
    def fit(kind: type[Part]) -> tuple[int, int]:
        return len(cells.keys() & _COLUMNS[kind].keys()), -len(_missing_columns(kind, cells))

    kind = max(FAMILIES.values(), key=fit)
    if fit(kind)[0] == fit(Part)[0]:
        raise CatalogError(
            "no filled column tells what kind of part this is; use names such as screw_ca_n or guide_c_n"
        )
    return kind


def _identity(part: Part) -> tuple[object, ...]:
    # One code may rightly come twice: a nut in both finishes, a motor on two axes.
    variant = getattr(part, "finish", None), getattr(part, "axis", None)
    return part.family, part.vendor.casefold(), part.code.casefold(), variant


def _missing_columns(kind: type[Part], given: Mapping[str, object]) -> list[str]:
    return [name for name, column in _COLUMNS[kind].items() if column.required and name not in given]


def _check_ratings(values: Mapping[str, Any]) -> None:
    for dynamic, static in _RATING_PAIRS:
        if dynamic in values and static in values:
            ratio = values[static] / values[dynamic]
            if not _LEAST_STATIC_RATIO <= ratio <= _MOST_STATIC_RATIO:
                raise CatalogError(
                    f"column {static} is {ratio:.3g} times {dynamic}, which no real part has; "
                    "give both in the unit that the column names"
                )


def _reader(name: str, annotation: Any) -> Callable[[str], object]:
    if type(None) in get_args(annotation):
        annotation = get_args(annotation)[0]
    if get_origin(annotation) is Literal:
        return partial(_read_choice, {str(choice): choice for choice in get_args(annotation)})
    readers: dict[type, Callable[[str], object]] = {
        str: str,
        float: _read_small_number if name.endswith(_UNDER_A_THOUSAND) else _read_number,
        int: _read_whole_number,
        bool: partial(_read_choice, _TRUTHS),
    }
    return readers[annotation]


def _read_choice(choices: Mapping[str, object], text: str) -> object:
    word = text.lower().removesuffix(".0")
    if word not in choices:
        raise CatalogError(f"is not allowed; write one of {', '.join(choices)}")
    return choices[word]


def _read_number(text: str) -> float:
    text = unicodedata.normalize("NFKC", text)
    if not _NUMBER.fullmatch(text):
        raise CatalogError("is not a number; write the figure alone, in the unit that the column names")
    if _COMMA_BEFORE_THREE_DIGITS.fullmatch(text):
        raise CatalogError(f"is ambiguous; write {text.replace(',', '')} or {text.replace(',', '.')}")
    value = float(text.replace(",", "."))
    if not 0 < value < math.inf:
        raise CatalogError("must be above zero and finite; leave the cell empty if the figure is not known")
    return value


def _read_small_number(text: str) -> float:
    return _read_number(text.replace(",", "."))


def _read_whole_number(text: str) -> int:
    value = _read_number(text)
    if not value.is_integer():
        raise CatalogError("is not a whole number; write one")
    return int(value)


_KINDS: tuple[type[Part], ...] = (Part, *FAMILIES.values())
_COLUMNS = {
    kind: {
        field.name: _Column(_reader(field.name, field.type), required=field.default is MISSING)
        for field in fields(kind)
        if field.name != "order"
    }
    for kind in _KINDS
}
KNOWN_COLUMNS = frozenset(name for columns in _COLUMNS.values() for name in columns)
NUMBER_COLUMNS = frozenset(
    name
    for columns in _COLUMNS.values()
    for name, column in columns.items()
    if column.read in (_read_number, _read_small_number, _read_whole_number)
)
