"""A positioning table with its targets across the page, as the results table of ISO 230-2 has them.

A row of targets, perhaps a row of directions, and a row for each run. Means and other figures may follow.
"""

import contextlib
import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, takewhile

from rig.errors import InputError
from rig.formats.cells import fold, is_number
from rig.formats.layout import DELIMITERS, HEAD_LINES, SPACES, Layout, Row, split_rows
from rig.formats.positioning_columns import DOWN, UP, VALUE_ROLES, Column, classify
from rig.formats.tables import WORKSHEET, Table, brief, listed


def across_table(content: str | dict[str, list[Row]], source: str, sheet: str | None) -> Table | None:
    """The same readings with a row for each, or None if the file has another layout."""
    found: list[Table] = []
    for place, delimiter, rows in _splittings(content, source, sheet):
        # Spaces beside another separator are only padding.
        if not (found and delimiter == SPACES) and (table := _turned(place, delimiter, rows)):
            found.append(table)
    if len(found) > 1 and not isinstance(content, str):
        raise InputError(f"{source} has a table on several sheets; choose with --sheet: {', '.join(content)}")
    return max(found, key=lambda table: len(table.rows), default=None)


def _splittings(
    content: str | dict[str, list[Row]], source: str, sheet: str | None
) -> Iterator[tuple[str, str, list[Row]]]:
    if not isinstance(content, str):
        for name, rows in content.items():
            if sheet is None or fold(name) == fold(sheet):
                yield f"{source}, sheet {name!r}", WORKSHEET, rows
    elif sheet is None and content.count("\n") < HEAD_LINES:
        for delimiter in DELIMITERS:
            with contextlib.suppress(InputError):
                yield source, delimiter, list(split_rows(io.StringIO(content), delimiter, source))


def _turned(source: str, delimiter: str, rows: list[Row]) -> Table | None:
    for index, row in enumerate(islice(rows, HEAD_LINES)):
        start = next((column for column, cell in enumerate(row.cells) if is_number(cell)), 0)
        if start and sum(map(is_number, row.cells)) > 1 and _named(_label(row, start)).role == "target":
            below = rows[index + 1 :]
            sides = below.pop(0) if below and _holds_directions(below[0], start) else None
            runs = list(takewhile(partial(_is_run, start=start), below))
            # Under "Target, 1, 2, 3" with targets down the page, a number would start the next row.
            if runs and (sides or not is_number(_label(runs[0], start))):
                names, cells = _readings(source, row, sides, runs, start)
                rest = [f"{each.line} ({brief(_label(each, start))!r})" for each in below[len(runs) :]]
                notes = (f"lines skipped as not readings: {listed(rest)}",) if rest else ()
                return Table(source, Layout(delimiter, names, runs[0].line, tuple(rows[:index])), cells, notes)
    return None


def _label(row: Row, start: int) -> str:
    return " ".join(filter(None, row.cells[:start]))


def _named(label: str) -> Column:
    return classify([label], symbols=True)[0]


def _holds_directions(row: Row, start: int) -> bool:
    cells = [fold(cell) for cell in row.cells[start:] if cell]
    return _named(_label(row, start)).role == "direction" or (bool(cells) and UP.union(DOWN).issuperset(cells))


def _is_run(row: Row, start: int) -> bool:
    return _named(_label(row, start)).role in VALUE_ROLES and any(row.cells[start:])


def _readings(
    source: str, targets: Row, sides: Row | None, runs: Sequence[Row], start: int
) -> tuple[tuple[str, ...], tuple[Row, ...]]:
    """The first row's label speaks for the rest, which may hold only a number."""
    first, named = _named(_label(runs[0], start)), [_named(_label(row, start)) for row in runs]
    for row, each in zip(runs, named, strict=True):
        if each.unit not in (None, first.unit) or each.role not in ("readings", first.role):
            raise InputError(
                f"{source}, line {row.line}: {brief(_label(row, start))!r} holds another unit or kind of value than "
                f"line {runs[0].line}; keep only one kind"
            )
    has_sides = bool(sides or any(each.direction for each in named))
    value = {"deviations": "deviation", "positions": "measured position"}.get(first.role, "reading")
    units = [f" ({each.unit})" if each.unit else "" for each in (_named(_label(targets, start)), first)]
    rows = []
    for row, each in zip(runs, named, strict=True):
        target = ""
        for column in range(start, max(len(row.cells), len(targets.cells))):
            # A target that is merged over both directions stands in the first of its two cells.
            merged = sides and sides.cell(column) and targets.cell(column - 1)
            target = targets.cell(column) or (target if merged else "")
            side = sides.cell(column) if sides else each.direction or ""
            if target or row.cell(column):
                rows.append(Row(row.line, (target, row.cell(column), side)[: 2 + has_sides]))
    return (f"target{units[0]}", value + units[1], "direction")[: 2 + has_sides], tuple(rows)
