"""A user's table of parts, from a file as a spreadsheet saves it."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path

from profiles.catalog.parts import Part, parts_from_rows
from profiles.catalog.parts.rows import KNOWN_COLUMNS, NUMBER_COLUMNS
from rig.errors import InputError
from rig.formats.cells import Mark, fold, is_number
from rig.formats.layout import Row
from rig.formats.tables import Table, read_named_table

_NOT_KNOWN = ("", "-", "–", "—", "n/a")
_BELOW_A_THOUSAND = re.compile(r"(diameter|lead|bore|block_length|repeatability|play)_mm$|mass_kg")


def read_parts(path: Path) -> tuple[tuple[Part, ...], list[str]]:
    """The parts, and notes on how the file was read. Raises `InputError` or `CatalogError`."""
    table = read_named_table(path, _is_header, "a column named code, and figures such as screw_ca_n")
    names = [_column_name(name) for name in table.names]
    if twice := sorted({name for name in names if name and names.count(name) > 1}):
        raise InputError(f"{table.source}: column {twice[0]} appears twice; remove one")
    numbers = [at for at, name in enumerate(names) if name in NUMBER_COLUMNS]
    mark, notes = table.decimal_mark(numbers, None, small=[at for at in numbers if _BELOW_A_THOUSAND.search(names[at])])
    used = {column: name for column, name in enumerate(names) if _is_meant_for_us(name)}
    rows = [_cells(table, row, used, mark) for row in table.rows]
    parts = parts_from_rows(rows, table.source, [row.line for row in table.rows])
    return parts, [f"{table.source}: {note}" for note in (*table.notes, *notes, *table.unused(used))]


def _is_header(names: Sequence[str]) -> bool:
    return "code" in map(_column_name, names) and sum(map(bool, names)) > 1


def _column_name(heading: str) -> str:
    """As a spreadsheet may head a column: "Lead (mm)" is lead_mm."""
    name = "_".join(re.findall(r"[^\W_]+", fold(heading)))
    # A row of units under the header repeats what the name says.
    return re.sub(r"(_[a-z_]+)\1$", r"\1", name)


def _is_meant_for_us(name: str) -> bool:
    """A price or a remark is passed over. A near miss of a known name is not, so that it gets refused."""
    return bool(difflib.get_close_matches(name, KNOWN_COLUMNS, n=1, cutoff=0.75))


def _cells(table: Table, row: Row, names: dict[int, str], mark: Mark) -> dict[str, str]:
    cells = {}
    for column, name in names.items():
        text = row.cell(column).removeprefix("'")
        if name in NUMBER_COLUMNS and is_number(text):
            text = repr(table.number(row, column, mark))
        if fold(text) not in _NOT_KNOWN:
            cells[name] = text
    return cells
