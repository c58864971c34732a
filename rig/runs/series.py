"""A long log in a run's record: each column in chunks, since a row a sample would be ten times slower.

A chunk of numbers is little-endian doubles, with NaN for none. One that holds any text is a JSON list.
"""

import json
from collections.abc import Collection, Iterator, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.runs.record import Record
from rig.runs.recorder import Recorder

TABLES = ("series",)
Chunk = dict[str, NDArray[Any]]


class _Stored(NamedTuple):
    chunk: int
    name: str
    data: bytes | str


class SeriesWriter:
    """Every chunk has the same columns. Each is on the disk before the next is taken, which bounds the memory."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._count = recorder, 0

    def write(self, chunk: Mapping[str, NDArray[Any]]) -> None:
        with self._recorder.together():
            for name, values in chunk.items():
                data = json.dumps(values.tolist()) if values.dtype == object else values.astype("<f8").tobytes()
                self._recorder.add("series", _Stored(self._count, name, data))
        self._count += 1
        self._recorder.flush()
        if self._recorder.failure:
            raise InputError(self._recorder.failure)


def has_series(record: Record) -> bool:
    return "series" in record.tables


def series_names(record: Record) -> list[str]:
    found = record.query("SELECT name FROM series WHERE chunk = 0 ORDER BY rowid") if has_series(record) else []
    return [name for (name,) in found]


def read_series(record: Record, names: Collection[str] | None = None) -> Iterator[Chunk]:
    """Chunk by chunk, with those of `names` that the log has."""
    index = record.query("SELECT chunk, name, rowid FROM series ORDER BY rowid") if has_series(record) else []
    for _, entries in groupby(index, key=itemgetter(0)):
        yield {name: _load(record, row) for _, name, row in entries if names is None or name in names}


def series_rows(record: Record) -> Iterator[list[Any]]:
    """The column names first, and then lists of rows. None stands for a missing value."""
    yield series_names(record)
    for chunk in read_series(record):
        columns = [np.where(values == values, values, np.array(None)).tolist() for values in chunk.values()]
        yield list(zip(*columns, strict=True))


def _load(record: Record, row: int) -> NDArray[Any]:
    ((data,),) = record.query("SELECT data FROM series WHERE rowid = ?", [row])
    return np.frombuffer(data, "<f8") if isinstance(data, bytes) else np.array(json.loads(data), dtype=object)
