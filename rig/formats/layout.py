"""Where a table starts in a text file, and how its lines split into cells. A file's head is enough."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from rig.errors import InputError
from rig.formats.cells import is_number, length_unit, split_quantity

HEAD_LINES = 300
SPACES = " "
DELIMITERS = (",", ";", "\t", "|", SPACES)
_UNIT_CELL = re.compile(
    r"[(\[].*[)\]]|-|%|°?[CK]|[mµμun]?s|m?sec|h|[kn]?m|k?N|m?N[·.* ]?c?m|[mµμu]?m/(s\^?[2²]?|min)|rpm|RPM|[r1]/min"
    r"|m?[AV]|cycles|rev|deg|°|rad(/s)?|counts?|inc|pulses?|pls"
)

HeaderTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Row:
    """Trimmed cells, and the line (from 1) on which they start."""

    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def is_rule(self) -> bool:
        """A line under a header, as Markdown and printed tables have it."""
        return all(re.fullmatch(r":?[-=_]{3,}:?", cell) for cell in self.cells if cell)


@dataclass(frozen=True)
class Layout:
    """`names` include a row of units below the header, and are empty if the data has no header.

    The data starts on `data_line`. `preamble` holds the title rows above the header.
    """

    delimiter: str
    names: tuple[str, ...]
    data_line: int
    preamble: tuple[Row, ...]


def split_rows(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that are not blank, one at a time. `SPACES` splits at any run of white space."""
    if delimiter == SPACES:
        for number, text in enumerate(lines, 1):
            # A bracketed unit stays with its name.
            cells = re.findall(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?', text)
            if any(trimmed := tuple(cell.strip('"').strip() for cell in cells)):
                yield Row(number, trimmed)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error
            if any(trimmed := tuple(cell.strip() for cell in cells)):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quotation mark is not closed, or a cell is far too long; correct the line"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (text for cell in cells for text in cell.split("\n")[1:])
    return any(is_number(part) for text in later_lines for part in text.split(delimiter))


def detect_layout(head: str, source: str, is_header: HeaderTest | None = None) -> Layout | None:
    """Find the delimiter and the header within the first `HEAD_LINES` lines, or None if there is no table.

    `is_header` recognises the wanted column names. Without it, the header is the text above the numbers.
    """
    lines = list(islice(io.StringIO(head), HEAD_LINES))
    declared = re.match(r'"?sep=(.)', head, re.IGNORECASE)
    delimiters: tuple[str, ...] = DELIMITERS
    if declared and declared[1] in DELIMITERS:
        lines[0] = "\n"
        delimiters = (declared[1], *DELIMITERS)  # first, so that it wins a tie
    found: list[tuple[int, Layout]] = []
    failures: list[InputError] = []
    for delimiter in delimiters:
        rows: list[Row] = []
        try:
            rows.extend(split_rows(lines, delimiter, source))
        except InputError as failure:
            failures.append(failure)
        if layout := find_header(rows, delimiter, is_header):
            found.append((_fit(layout, rows), layout))
    if failures and not found:
        raise failures[0]
    return max(found, key=lambda scored: scored[0])[1] if found else None


def _fit(layout: Layout, rows: list[Row]) -> int:
    """How well a delimiter explains the rows: numbers that it sets free, less cells that it leaves joined."""
    score = sum(map(bool, layout.names)) if layout.delimiter != SPACES else 0
    for row in rows:
        if row.line >= layout.data_line and not (layout.names and any(row.cells[len(layout.names) :])):
            score += sum(1 if is_number(cell) else -(";" in cell or "\t" in cell) for cell in row.cells)
    return score


def find_header(rows: Sequence[Row], delimiter: str, is_header: HeaderTest | None) -> Layout | None:
    """The layout of rows that are already split, as a worksheet's are."""
    if is_header is None:
        return _header_above_numbers(rows, delimiter)
    passing = (index for index in range(len(rows)) if is_header(_layout_at(rows, index, delimiter).names))
    layouts = [_layout_at(rows, index, delimiter) for index in passing]
    # A title such as "Life test" can pass for a header too, but no numbers follow it.
    for layout in layouts:
        below = next((row for row in rows if row.line >= layout.data_line), None)
        cells = below.filled if below else []
        if len(cells) <= len(layout.names) and any(is_number(cell) or split_quantity(cell) for cell in cells):
            widest = _usual_count(len(row.filled) for row in rows if row.line >= layout.data_line)
            if 2 * sum(map(bool, layout.names)) > widest:
                return layout
    return max(layouts, key=lambda layout: sum(map(bool, layout.names)), default=None)


def _usual_count(counts: Iterable[int]) -> int:
    tally = Counter(count for count in counts if count)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def _header_above_numbers(rows: Sequence[Row], delimiter: str) -> Layout | None:
    counts = [sum(map(is_number, row.cells)) for row in rows]
    usual = _usual_count(counts)
    if not usual:
        return None
    first = next(index for index, count in enumerate(counts) if count >= usual)
    for index in range(first - 1, -1, -1):
        # A program that numbers its rows leaves that column without a name.
        named = len(rows[index].filled) + (not rows[index].cells[0])
        wide_enough = len(rows[index].cells) >= len(rows[first].filled) and named >= usual
        if wide_enough and not counts[index] and not (index and _is_units(rows[index])):
            return _layout_at(rows, index, delimiter)
    return Layout(delimiter, (), rows[first].line, tuple(rows[:first]))


def _layout_at(rows: Sequence[Row], index: int, delimiter: str) -> Layout:
    header, preamble = rows[index], rows[:index]
    names = list(header.cells)
    repeats = len(set(header.filled)) < len(header.filled)
    if repeats and preamble and len(preamble[-1].filled) > 1:
        names, preamble = _under_groups(preamble[-1].cells, names), preamble[:-1]
    following = [row for row in rows[index + 1 : index + 4] if not row.is_rule]
    if following and _is_units(following[0]):
        header, following = following[0], following[1:]
        units = (unit.strip("()[]-") for unit in header.cells)
        names = [f"{name} ({unit})" if unit else name for name, unit in zip_longest(names, units, fillvalue="")]
    return Layout(delimiter, tuple(names), following[0].line if following else header.line + 1, tuple(preamble))


def _under_groups(groups: Sequence[str], names: list[str]) -> list[str]:
    """Spread merged cells, such as "Up" over runs 1 to 5, onto the names below them."""
    joined, group = [], ""
    for above, name in zip_longest(groups, names, fillvalue=""):
        group = above or group
        joined.append(f"{group} {name}".strip() if name else above)
    return joined


def _is_units(row: Row) -> bool:
    return all(length_unit(cell) or _UNIT_CELL.fullmatch(cell) for cell in row.filled)
