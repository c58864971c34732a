"""One table from a CSV, TSV or xlsx file, as people really save them. Nothing is left out without a note."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from rig.errors import InputError
from rig.formats.cells import (
    MARKS,
    Heading,
    Mark,
    find_decimal_mark,
    fold,
    is_number,
    length_unit,
    parse_heading,
    parse_number,
    split_quantity,
)
from rig.formats.layout import HEAD_LINES, SPACES, HeaderTest, Layout, Row, detect_layout, find_header, split_rows
from rig.formats.text import decode, read_bytes
from rig.formats.workbook import read_sheets

MAX_BYTES = 8_000_000
WORKSHEET = ""  # stands for the delimiter of cells that needed none
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|range|std|stdev|summe|mittelwert)\b"
    r"|合计|总计|平均"
)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#*$)|//")  # but not a spreadsheet's #DIV/0! or ####
_ONE_TABLE = "save the data as one table, with one header, in a file of its own"
_OTHER_UNITS = frozenset({"km", "h", "hours", "cycles"})


class SeveralSheets(InputError):
    """More than one sheet of a workbook holds the table that is looked for."""


@dataclass(frozen=True)
class Table:
    """The data rows under a header. `notes` tell of the rows that were left out."""

    source: str
    layout: Layout
    rows: tuple[Row, ...]
    notes: tuple[str, ...]
    skipped: tuple[Row, ...] = ()
    """Those between the first data row and the last."""
    has_options: bool = True
    """Whether the command takes --decimal and --sheet for this file, so that an error may advise them."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.layout.names

    @property
    def conditions(self) -> dict[str, str]:
        """What the title rows state as "name: value", or as a name and a value in neighbouring cells."""
        pairs = (re.split(r"\t|[:=：]", "\t".join(row.filled), maxsplit=1) for row in self.layout.preamble)
        found = {pair[0].strip("# "): " ".join(pair[1].split()) for pair in pairs if len(pair) == 2}
        return {name: value for name, value in found.items() if name and value}

    def error(self, row: Row, column: int, problem: str) -> InputError:
        cell = repr(brief(row.cell(column))) if row.cell(column) else "an empty cell"
        name = repr(brief(self.names[column])) if self.names[column] else column + 1
        return InputError(f"{self.source}, line {row.line}, column {name}: {cell} {problem}")

    def decimal_mark(
        self, columns: Collection[int], decimal: str | None, *, small: Collection[int] = ()
    ) -> tuple[Mark, list[str]]:
        """The user's choice ("point" or "comma"), or what these columns show, with any note on it.

        The `small` ones among them cannot hold a thousand or more.
        """
        if decimal is not None:
            if decimal not in MARKS:
                raise InputError(f"--decimal must be point or comma, not {decimal!r}")
            return MARKS[decimal], []
        cells = [[(row.line, row.cell(column)) for row in self.rows] for column in columns]
        places = [place for place, column in enumerate(columns) if column in small]
        delimiter = self.layout.delimiter
        mark, note = find_decimal_mark(cells, delimiter, self.source, small=places, has_option=self.has_options)
        return mark, [note] if note else []

    def number(self, row: Row, column: int, mark: Mark) -> float:
        value = parse_number(row.cell(column), mark)
        if value is not None:
            return value
        if is_number(row.cell(column)):
            raise self.error(row, column, f"does not use {mark!r} as its decimal mark; use one mark throughout")
        raise self.error(row, column, "is not a number; correct it or remove the row")

    def whole_number(self, row: Row, column: int, mark: Mark) -> int:
        value = self.number(row, column, mark)
        if value < 0 or not value.is_integer():
            raise self.error(row, column, "is not a whole number of 0 or more; correct it")
        return int(value)

    def unused(self, used: Iterable[int | None]) -> list[str]:
        """A note on the columns that hold something and were not read."""
        others = sorted(set(range(len(self.names))) - set(used))
        names = [
            repr(brief(self.names[column])) if self.names[column] else f"number {column + 1}"
            for column in others
            if any(row.cell(column) for row in self.rows)
        ]
        return [f"columns not used: {', '.join(names)}"] if names else []


def brief(text: str) -> str:
    """Users' text, cut to fit in a message."""
    return text if len(text) <= 60 else text[:57] + "..."


def listed(items: Sequence[object], most: int = 5) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def read_table(
    path: Path,
    is_header: HeaderTest,
    wanted: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    any_header: bool = False,
) -> Table:
    """Read the table whose header passes `is_header`. `wanted` describes that header, for when there is none."""
    content = read_content(path, encoding)
    return parse_table(content, str(path), is_header, wanted, sheet=sheet, any_header=any_header)


def read_named_table(path: Path, is_header: HeaderTest, wanted: str) -> Table:
    """For a file that a rig file names, or that stands beside a command's own input. No option applies to it."""
    try:
        return replace(read_table(path, is_header, wanted), has_options=False)
    except SeveralSheets:
        raise InputError(f"{path} has a table on several sheets; save the right one as a file of its own") from None


def read_content(path: Path, encoding: str | None) -> str | dict[str, list[Row]]:
    """A text file's text, or a workbook's sheets. Between those the content decides, not the file's name."""
    data = read_bytes(path, max_bytes=MAX_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or password-protected Office file; save it as xlsx or CSV")
    if data.lstrip(codecs.BOM_UTF8).startswith(b"<?xml"):
        raise InputError(f"{path} is an XML file, which this command does not read; export the table as CSV or xlsx")
    if path.suffix.lower() == ".toml" or data[:15].lower() == b"<!doctype html>":
        raise InputError(f"{path} is a rig file, a model or a report, not a table; name a CSV or xlsx file")
    return read_sheets(data, str(path)) if data.startswith(_ZIP) else decode(data, str(path), encoding=encoding)


def parse_table(
    content: str | dict[str, list[Row]],
    source: str,
    is_header: HeaderTest,
    wanted: str,
    *,
    sheet: str | None,
    any_header: bool = False,
) -> Table:
    """With `any_header`, a table whose header is unknown or missing is read too, for the caller to ask about."""
    if isinstance(content, str) and sheet is not None:
        raise InputError(f"{source} is not a workbook; leave out --sheet")
    for test in (is_header, None) if any_header else (is_header,):
        if isinstance(content, str):
            if layout := detect_layout(content, source, test):
                rows = list(split_rows(io.StringIO(content), layout.delimiter, source))
                _refuse_second_table(rows, layout, source)
                if any(rows[-1].cells[len(layout.names) :]) or layout.delimiter == SPACES:
                    _refuse_several_tables(content, source)  # the header that was found belongs to none of them
                return _table(source, layout, rows)
        elif found := _choose_sheet(content, source, test, sheet):
            name, layout = found
            _refuse_second_table(content[name], layout, f"{source}, sheet {name!r},")
            return _table(f"{source}, sheet {name!r}", layout, content[name])
    if isinstance(content, str):
        _refuse_several_tables(content, source)
    raise InputError(f"{source}: no header found in the first {HEAD_LINES} lines; it needs {wanted}")


def _table_starts(rows: Sequence[Row]) -> list[Row]:
    """The rows of names that stand apart from the line above, and have as many cells of numbers below them."""
    rows = [row for row in rows if not row.is_rule]
    return [
        row
        for above, row, below in zip([None, *rows], rows, rows[1:], strict=False)
        if (above is None or row.line > above.line + 1 or len(above.filled) == 1)
        and 1 < len(row.filled) == len(below.filled)
        and not any(map(is_number, row.cells))
        and 2 * sum(map(is_number, below.cells)) >= len(below.filled)
        and not _is_remark(row, [])
    ]


def _refuse_second_table(rows: Sequence[Row], layout: Layout, source: str) -> None:
    """Below the first. The same header again only goes on with it."""
    header = [fold(name) for name in layout.names if name]
    for row in _table_starts(rows):
        if row.line > layout.data_line and list(map(fold, row.filled)) != header:
            raise InputError(f"{source} holds several tables, and another starts on line {row.line}; {_ONE_TABLE}")


def _refuse_several_tables(text: str, source: str) -> None:
    for delimiter in (",", ";", "\t", "|"):
        starts = _table_starts(list(split_rows(islice(io.StringIO(text), HEAD_LINES), delimiter, source)))
        if len(starts) > 1:
            lines = listed([row.line for row in starts])
            raise InputError(f"{source} holds several tables, which start on lines {lines}; {_ONE_TABLE}")


def _choose_sheet(
    sheets: dict[str, list[Row]], source: str, is_header: HeaderTest | None, sheet: str | None
) -> tuple[str, Layout] | None:
    names = [name for name in sheets if sheet is None or fold(name) == fold(sheet)]
    if sheet is not None and not names:
        raise InputError(f"{source} has no sheet {sheet!r}; give --sheet one of: {', '.join(sheets)}")
    layouts = {name: find_header(sheets[name][:HEAD_LINES], WORKSHEET, is_header) for name in names}
    found = [
        (name, layout)
        for name, layout in layouts.items()
        if layout and any(row.line >= layout.data_line and any(map(is_number, row.cells)) for row in sheets[name])
    ]
    if len(found) > 1:
        choices = ", ".join(name for name, _ in found)
        raise SeveralSheets(f"{source} has a table on several sheets; choose with --sheet: {choices}")
    return found[0] if found else None


def _table(source: str, layout: Layout, rows: Iterable[Row]) -> Table:
    if not layout.names:
        rows = list(rows)
        layout = replace(layout, names=("",) * len(next(row for row in rows if row.line == layout.data_line).cells))
    headings = [parse_heading(name, _OTHER_UNITS) for name in layout.names]
    body = [_without_units(row, headings) for row in rows if row.line >= layout.data_line and not row.is_rule]
    data = _data_rows(body, layout.names)
    if not data:
        raise InputError(f"{source} has a header but no rows of numbers below it; check that it was saved whole")
    for row in data:
        _check_width(row, layout, source)
    kept = {row.line for row in data}
    skipped = [f"{row.line} ({brief(' '.join(row.filled))!r})" for row in body if row.line not in kept]
    notes = (f"lines skipped as not data: {listed(skipped)}",) if skipped else ()
    between = tuple(row for row in body if row.line not in kept and data[0].line < row.line < data[-1].line)
    return Table(source, layout, tuple(data), notes, between)


def _without_units(row: Row, headings: list[Heading]) -> Row:
    """Make "15 mm" a number under a heading that says mm too. Any other unit stays, and is reported."""
    cells = list(row.cells)
    for column, (cell, heading) in enumerate(zip(cells, headings, strict=False)):
        if quantity := split_quantity(cell):
            number, name = quantity
            unit = length_unit(name)
            if unit == heading.unit if unit else fold(name) in _OTHER_UNITS.intersection(heading.words):
                cells[column] = number
    return Row(row.line, tuple(cells))


def _data_rows(body: list[Row], names: Sequence[str]) -> list[Row]:
    """Drop comments, repeated headers, totals and notes. A damaged data row stays, so that it is reported."""
    header = [fold(name) for name in names if name]
    rows = [row for row in body if not _is_remark(row, header)]
    numbers = [{column for column, cell in enumerate(row.cells) if is_number(cell)} for row in rows]
    shapes = Counter((min(found), len(row.filled)) for row, found in zip(rows, numbers, strict=True) if found)
    if not shapes:
        return []
    (lead_column, usual_width), _ = shapes.most_common(1)[0]
    last_line = max(row.line for row, found in zip(rows, numbers, strict=True) if lead_column in found)
    labels = {
        (column, cell)
        for row, found in zip(rows, numbers, strict=True)
        for column, cell in enumerate(row.cells)
        if lead_column in found and cell and column not in found
    }

    def is_data(row: Row, has_number: bool) -> bool:
        # "B, , failed" has lost its number, but says what other rows say. So has ", failed" in a table of two columns.
        if len(row.filled) >= min(2, usual_width - 1) and not labels.isdisjoint(enumerate(row.cells)):
            return True
        full = len(row.filled) >= usual_width
        if row.line <= last_line:
            return has_number or full
        # Below the table, "Temperature, 20.5" is a note, while "1O0, 20.5" is a slip.
        lead = row.cell(lead_column)
        if re.match(r"\W{0,2}\d", lead):
            return has_number or full
        return has_number and (full or not lead)

    return [row for row, found in zip(rows, numbers, strict=True) if is_data(row, bool(found))]


def _is_remark(row: Row, header: list[str]) -> bool:
    first = row.filled[0]
    if is_number(first):
        return False
    numbered = re.fullmatch(r"#\s?\d+", first)  # a specimen, such as "#3"
    comment = _COMMENT.match(first) and not numbered
    return bool(comment or _SUMMARY.match(fold(first))) or list(map(fold, row.filled)) == header


def _check_width(row: Row, layout: Layout, source: str) -> None:
    width = len(layout.names)
    too_wide = layout.delimiter != WORKSHEET and any(row.cells[width:])
    # Between spaces, nothing shows which cell is the missing one.
    if too_wide or (layout.delimiter == SPACES and len(row.cells) < width):
        raise InputError(
            f"{source}, line {row.line} has {len(row.cells)} cells where the header has {width}; correct the "
            "line, or save with semicolons between cells if the numbers hold commas"
        )
