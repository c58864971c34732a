"""A record's tables as CSV files."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rig.errors import InputError
from rig.formats.text import csv_safe
from rig.runs import series
from rig.runs.layout import quoted
from rig.runs.record import Record

OWN_FOLDER = "csv"
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')
_NOT_DATA = ("notes", "files")


def export(record: Record, out: Path | None, table: str | None) -> list[Path]:
    """Into a folder, or one table into a .csv file. Only the run's own csv folder is ever written over."""
    tables = [name for name in record.tables if name not in _NOT_DATA and name.isidentifier()]
    if table is not None and table not in tables:
        raise InputError(f"{record.folder} has no table {table!r}; give --table one of: {', '.join(tables) or 'none'}")
    if out is not None and out.suffix.lower() == ".csv":
        main = table or next(
            (name for name in ("readings", "cycles", "series", "samples", *tables) if name in tables), None
        )
        files = {main: out} if main else {}
    else:
        files = {name: (out or record.folder / OWN_FOLDER) / f"{name}.csv" for name in ([table] if table else tables)}
    if taken := [str(path) for path in files.values() if out is not None and path.exists()]:
        raise InputError(f"{', '.join(taken)}: already there, and left alone; give --out another name")
    for name, path in files.items():
        write_csv(path, partial(_rows, record, name))
    return list(files.values())


def _rows(record: Record, table: str) -> Iterator[Sequence[Any]]:
    if table in series.TABLES:
        chunks = series.series_rows(record)
        yield next(chunks)
        yield from itertools.chain.from_iterable(chunks)
    else:
        yield record.columns(table)
        yield from record.stream(f"SELECT * FROM {quoted(table)} ORDER BY rowid")


def write_csv(path: Path, rows: Callable[[], Iterable[Sequence[Any]]]) -> None:
    """Excel garbles µ without a byte-order mark, and scripts stumble over one. So only such a file gets it."""

    def write_as(encoding: str) -> None:
        with path.open("w", encoding=encoding, newline="") as file:
            file.writelines((",".join(map(_cell, row)) or '""') + "\r\n" for row in rows())

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_as("ascii")
        except UnicodeEncodeError:
            write_as("utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}); give --out another place") from None


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"  # more would only show the noise of binary fractions
    if not isinstance(value, str):
        return "" if value is None else str(value)
    # The csv module quotes only for its own separator.
    text = csv_safe(value).replace('"', '""')
    return f'"{text}"' if _NEEDS_QUOTES.search(text) else text
