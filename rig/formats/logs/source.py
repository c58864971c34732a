"""What every kind of log comes down to: named columns, in blocks of rows."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError

MAX_ROWS, MAX_COLUMNS, MAX_BYTES = 20_000_000, 256, 4_000_000_000
MAX_CELLS = 30_000_000  # where channels at different rates have to be held whole in order to be aligned
MOST_LISTED, BLOCK_ROWS = 5, 50_000


class Block(NamedTuple):
    lines: NDArray[np.int64]
    """Where each row stands in the file."""
    columns: list[NDArray[Any]]
    """Floats, with NaN for none; or objects, where any cell is text."""


@dataclass
class Tally:
    """Counts lines, and keeps the first few to show."""

    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, lines: NDArray[np.int64] | list[int]) -> None:
        self.count += len(lines)
        self.first = sorted([*self.first, *map(int, lines[:MOST_LISTED])])[:MOST_LISTED]

    def __str__(self) -> str:
        more = f" and {self.count - len(self.first):,} more" if self.count > len(self.first) else ""
        return f"line{'s' * (self.count > 1)} {', '.join(map(str, self.first))}{more}"


@dataclass
class Findings:
    """What a reader has met so far."""

    share_read: float = 0.0
    notes: list[str] = field(default_factory=list)
    misshapen: Tally = field(default_factory=Tally)
    """Lines that do not have the table's columns."""
    broken: list[int] = field(default_factory=list)
    """Those of them that were samples, and so took their time."""
    overruns: list[int] = field(default_factory=list)
    """Lines that say that samples were lost."""


@dataclass
class Source:
    format: str
    names: list[str]
    blocks: Iterator[Block]
    period_s: float | None = None
    """As the file states it."""
    unused: Collection[int] = ()
    """Channels that were switched off. They keep their numbers, and are not stored."""


def in_blocks(lines: NDArray[np.int64], columns: list[NDArray[Any]]) -> Iterator[Block]:
    for start in range(0, len(lines), BLOCK_ROWS):
        yield Block(lines[start : start + BLOCK_ROWS], [column[start : start + BLOCK_ROWS] for column in columns])


def require_size(source: str, rows: float = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{source} has more than the limit of {MAX_ROWS:,} rows; split it, or log at a lower rate")
    if columns > MAX_COLUMNS:
        raise InputError(f"{source} has more than the limit of {MAX_COLUMNS} columns; export only those that matter")
