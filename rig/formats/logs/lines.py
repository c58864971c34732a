"""A text log's lines, and their cells as numbers. Clean stretches take numpy's quick way."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.formats.cells import MARKS, Mark, find_decimal_mark, is_number, parse_number
from rig.formats.layout import HEAD_LINES, SPACES, Row, split_rows
from rig.formats.logs.source import MAX_BYTES, Block, Findings, require_size
from rig.formats.text import decode, detect_encoding, read_head

HEAD_BYTES = 1_000_000
BATCH_CHARACTERS = 2_000_000
ESTIMATE_MARGIN = 1.1  # a file is refused unread only where it is clearly too long
OVERRUN = ("overrun",)
_NO_VALUE = re.compile(r"([+-]?(nan|inf(inity)?)|n/?a|null|none|#N/A|-)?", re.IGNORECASE)

Batch = tuple[int, str]
"""The number of a line, and whole lines from that one on."""


class TextFile:
    def __init__(self, path: Path, encoding: str | None, findings: Findings) -> None:
        self.path, self._findings = path, findings
        data = read_head(path, HEAD_BYTES)
        if not path.is_file():
            raise InputError(f"{path} is not a plain file; save the log to one first")
        self._size = path.stat().st_size
        if self._size > MAX_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes; split it")
        whole = len(data) == self._size
        if data.endswith(bytes(8)):  # what a power cut leaves
            data, whole = data.rstrip(b"\0"), False
        self._encoding = encoding or detect_encoding(data, whole=whole)
        self.head = decode(data, str(path), encoding=self._encoding, whole=whole)
        if self._size > HEAD_BYTES:
            require_size(str(path), rows=self._estimate_lines() / ESTIMATE_MARGIN)

    def batches(self, first_line: int) -> Iterator[Batch]:
        try:
            with self.path.open("rb") as raw, io.TextIOWrapper(raw, self._encoding, errors="replace") as file:
                for _ in range(first_line - 1):
                    file.readline(HEAD_BYTES)
                while text := file.read(BATCH_CHARACTERS):
                    if len(rest := file.readline(HEAD_BYTES)) == HEAD_BYTES:
                        raise InputError(f"{self.path} has a line of over {HEAD_BYTES:,} characters; is it damaged?")
                    text = (text + rest).replace("\ufeff", "").rstrip("\x1a\0")
                    self._findings.share_read = raw.tell() / self._size
                    yield first_line, text
                    first_line += text.count("\n")
        except OSError as error:
            raise InputError(f"{self.path} cannot be read to its end ({error.strerror}); copy it again") from None

    def _estimate_lines(self) -> float:
        places, length = 16, 32768
        with self.path.open("rb") as file:
            ends = 0
            for place in range(places):
                file.seek((self._size - length) * place // (places - 1))
                sample = file.read(length)
                ends += max(sample.count(b"\n"), sample.count(b"\r"))
        return self._size * ends / (places * length)


class Cells:
    """Makes blocks of one table. The decimal mark is settled by the first cells that hold one."""

    def __init__(self, source: str, delimiter: str, width: int, decimal: str | None, findings: Findings) -> None:
        if decimal is not None and decimal not in MARKS:
            raise InputError(f"--decimal must be point or comma, not {decimal!r}")
        require_size(source, columns=width)
        self._source, self._delimiter, self._width, self._findings = source, delimiter, width, findings
        self._mark: Mark | None = MARKS[decimal] if decimal else None

    def of_lines(self, batches: Iterable[Batch], *, ragged: bool = False) -> Iterator[Block]:
        """With `ragged`, a short row is one whose last columns have ended."""
        for first_line, text in batches:
            lines = text.removesuffix("\n").split("\n")
            if self._mark is None:
                self._settle_mark(self._split(first_line, lines, only_marked=True))
            if (values := self._plain_numbers(text, lines)) is not None:
                yield Block(np.arange(first_line, first_line + len(lines)), list(values.T))
            elif block := self.of_rows(list(self._split(first_line, lines)), ragged=ragged):
                yield block

    def of_rows(self, rows: Sequence[Row], *, ragged: bool) -> Block | None:
        if self._mark is None:
            self._settle_mark(rows)
        kept, width = [], self._width
        for row in rows:
            if row.cells == OVERRUN:
                self._findings.overruns.append(row.line)
            elif any(row.cells[width:]) or (len(row.cells) < width and not ragged):
                self._findings.misshapen.add([row.line])
                if is_number(row.cells[0]):
                    self._findings.broken.append(row.line)
            else:
                kept.append(row)
        if not kept:
            return None
        columns = zip(*((row.cells + ("",) * width)[:width] for row in kept), strict=True)
        return Block(np.array([row.line for row in kept]), [self._column(cells) for cells in columns])

    def _split(self, first_line: int, lines: list[str], *, only_marked: bool = False) -> Iterator[Row]:
        marked = re.compile(r'\.\d|"' if self._delimiter == "," else r"[.,]\d").search
        ended = [line + "\n" if not only_marked or marked(line) else "\n" for line in lines]
        try:
            for row in split_rows(ended, self._delimiter, self._source):
                yield Row(row.line + first_line - 1, row.cells)
        except InputError:  # again, so that the message counts lines from the file's start
            list(split_rows(chain(repeat("\n", first_line - 1), ended), self._delimiter, self._source))
            raise

    def _settle_mark(self, rows: Iterable[Row]) -> None:
        marked = (row for row in rows if any(map(_shows_mark, row.cells)))
        if sample := list(islice(marked, HEAD_LINES)):
            columns = [[(row.line, row.cell(column)) for row in sample] for column in range(self._width)]
            self._mark, note = find_decimal_mark(columns, self._delimiter, self._source)
            self._findings.notes += [note] if note else []

    def _plain_numbers(self, text: str, lines: list[str]) -> NDArray[np.float64] | None:
        if not text.strip(" \t\n" + self._delimiter) or (self._mark == "," and ("." in text or self._delimiter == ",")):
            return None
        if self._mark == ",":
            lines = [line.replace(",", ".") for line in lines]
        if lines[0].endswith(self._delimiter):
            lines = [line.removesuffix(self._delimiter) for line in lines]
        delimiter = None if self._delimiter == SPACES else self._delimiter
        try:
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        values[np.isinf(values)] = math.nan
        return values if values.shape == (len(lines), self._width) else None

    def _column(self, cells: Sequence[str]) -> NDArray[Any]:
        mark, joined = self._mark or ".", "\n".join(cells)
        if "_" not in joined and not (mark == "," and "." in joined):
            try:
                plain = [cell.replace(",", ".") for cell in cells] if mark == "," else cells
                values = np.array([float(cell or "nan") for cell in plain])
                return np.where(np.isinf(values), math.nan, values)
            except ValueError:
                pass
        read = {cell: _cell_value(cell, mark) for cell in set(cells)}
        has_text = any(isinstance(value, str) for value in read.values())
        return np.array([read[cell] for cell in cells], dtype=object if has_text else float)


def _shows_mark(cell: str) -> bool:
    return parse_number(cell, ".") != parse_number(cell, ",")


def _cell_value(cell: str, mark: Mark) -> float | str:
    value = parse_number(cell, mark)
    return value if value is not None else math.nan if _NO_VALUE.fullmatch(cell) else cell


def as_floats(column: NDArray[Any]) -> NDArray[np.float64]:
    """Text becomes NaN."""
    if column.dtype != object:
        return column
    return np.array([math.nan if isinstance(value, str) else value for value in column], dtype=float)
