"""From a log of any kind to chunks of clean signals. Nothing is left out without a note."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.formats.cells import is_number
from rig.formats.layout import HEAD_LINES, SPACES, detect_layout, split_rows
from rig.formats.logs.halscope import is_halscope, read_halscope
from rig.formats.logs.lines import Cells, TextFile, as_floats
from rig.formats.logs.signals import (
    EXAMPLES,
    FORCE,
    POSITION,
    TIME,
    TORQUE,
    Taken,
    choose_signals,
    is_log_header,
    names_time,
    signal_of,
)
from rig.formats.logs.source import Block, Findings, Source, Tally, require_size
from rig.formats.logs.timeline import GAP_PERIODS, Clock, Timeline
from rig.formats.logs.twincat import is_twincat, read_twincat
from rig.formats.tables import brief, listed, read_table
from rig.formats.text import read_head

MOST_LOST_SHARE, FEW_LOST_ROWS = 0.1, 5
JUNK_ROWS, JUMP_STEPS = 20, 3
LARGEST_VALUE = 1e15  # beyond any axis, and safe to square and sum
_OFFICE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class LogOptions:
    columns: Sequence[str] = ()
    period_s: float | None = None
    lead_mm: float | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None


class Log:
    """Opening one reads only its head. `chunks` reads the rest, once; `description` is whole after that."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        for option, value in (("--period-s", options.period_s), ("--lead-mm", options.lead_mm)):
            if value is not None and not 1e-9 <= value <= 1e6:
                raise InputError(f"{option} is {value:g}; give a number above 0, and at most a million")
        self.path, self._lead_mm, self.findings = path, options.lead_mm, Findings()
        self._source = source = _open(path, options, self.findings)
        self._names = [name or str(column) for column, name in enumerate(source.names, 1)]
        self._signals = choose_signals(self._names, options.columns, str(path))
        self._period_s = options.period_s or (None if TIME in self._signals else source.period_s)
        if self._period_s:
            self._signals.pop(TIME, None)
        elif TIME not in self._signals:
            self._signals[TIME] = Taken(self._column_of_dates(), math.nan)
        if self._lead_mm and (TORQUE not in self._signals or FORCE in self._signals):
            raise InputError(f"--lead-mm turns a torque into a force, but {path} needs no such thing; leave it out")
        self._others = self._other_columns()
        self._clock, self._timeline, self._unreadable = Clock(), Timeline(str(path)), Tally()
        self._first_problem = ""
        self._rows = 0
        self._dated: bool | None = None

    def chunks(self) -> Iterator[dict[str, NDArray[Any]]]:
        ahead = next(self._source.blocks, None)
        while (block := ahead) is not None:
            ahead = next(self._source.blocks, None)
            if ahead is not None and len(ahead.lines) < JUNK_ROWS:  # too few to judge a last row by
                columns = [np.concatenate(pair) for pair in zip(block.columns, ahead.columns, strict=True)]
                block = Block(np.concatenate([block.lines, ahead.lines]), columns)
                ahead = next(self._source.blocks, None)
            if chunk := self._clean(block, is_last=ahead is None):
                yield chunk
            self._require_few_lost()
        self._require_few_lost()
        if self._timeline.samples < 2:
            raise InputError(
                self._first_problem or f"{self.path} has fewer than two samples; check that it was saved whole"
            )

    def description(self) -> dict[str, Any]:
        timeline, findings = self._timeline, self.findings
        notes = findings.notes + timeline.notes()
        if findings.misshapen.count:
            notes.append(f"lines that lack the table's columns were left out: {findings.misshapen}")
        if self._unreadable.count:
            notes.append(f"rows that lack a number for a signal were left out: {self._unreadable}")
        if findings.overruns:
            length = "; how many is not known, so later times are too early or late" if self._period_s else ""
            notes.append(f"the logger lost samples at line {listed(findings.overruns)}{length}")
        if POSITION not in self._signals:
            notes.append("no column is known to be the position; to identify or replay, import it with --column")
        if TORQUE in self._signals and FORCE not in self._signals and not self._lead_mm:
            notes.append("a torque needs the screw's lead to become a force; to identify, import it with --lead-mm")
        return {
            "file": str(self.path),
            "format": self._source.format,
            "samples": timeline.samples,
            "start_s": timeline.first_s,
            "duration_s": timeline.last_s - timeline.first_s,
            "period_s": timeline.period_s,
            "gaps": timeline.gaps.count,
            "signals": {signal: self._names[taken.column] for signal, taken in self._signals.items()},
            "other_columns": list(self._others),
            "warnings": notes,
        }

    def _column_of_dates(self) -> int:
        for column, name in enumerate(self._names):
            if names_time(name):
                return column
        raise InputError(
            f"{self.path} has no time column among {listed([repr(brief(name)) for name in self._names])}; name one, "
            "as in --column time_s=1, or give the time between samples with --period-s"
        )

    def _other_columns(self) -> dict[str, int]:
        """Under their own names, made unique, and never under that of a signal."""
        used = {taken.column for taken in self._signals.values() if taken.factor == 1 or self._is_plain(taken)}
        others: dict[str, int] = {}
        for column, name in enumerate(self._names):
            while name in others or signal_of(name):
                name = f"{name} (column {column + 1})"
            if column not in used:
                others[name] = column
        return others

    def _is_plain(self, taken: Taken) -> bool:
        return math.isnan(taken.factor) or signal_of(self._names[taken.column]) is not None

    def _clean(self, block: Block, *, is_last: bool) -> dict[str, NDArray[Any]]:
        require_size(str(self.path), rows=self._rows + len(block.lines))
        with np.errstate(over="ignore"):
            signals = {TIME: self._times_s(block)} | {
                signal: as_floats(block.columns[taken.column]) * taken.factor
                for signal, taken in self._signals.items()
                if signal != TIME
            }
        self._rows += len(block.lines)
        good = np.logical_and.reduce([np.abs(values) < LARGEST_VALUE for values in signals.values()])
        if not good.all():
            self._unreadable.add(block.lines[~good])
            self._first_problem = self._first_problem or self._problem(block, signals, int(np.argmin(good)))
        rows = np.flatnonzero(good)
        if is_last and len(rows) > 1 and self._is_junk(block, signals[TIME], rows[-2], rows[-1]):
            self.findings.notes.append(f"the last row, line {block.lines[rows[-1]]}, is no sample and was left out")
            rows = rows[:-1]
        if rows.size:
            rows = rows[self._timeline.admit(signals[TIME][rows], block.lines[rows])]
        if self._lead_mm:
            signals[FORCE] = signals[TORQUE] * math.tau / (self._lead_mm / 1000)
        columns = signals | {name: block.columns[column] for name, column in self._others.items()}
        return {name: values[rows] for name, values in columns.items()} if rows.size else {}

    def _times_s(self, block: Block) -> NDArray[np.float64]:
        if self._period_s:
            lost = np.searchsorted(self.findings.overruns, block.lines) * 2 * GAP_PERIODS
            broken = np.searchsorted(self.findings.broken, block.lines)
            return np.asarray((self._rows + np.arange(len(block.lines)) + lost + broken) * self._period_s)
        column, factor = self._signals[TIME]
        numbers = as_floats(block.columns[column])
        if self._dated is None:
            self._dated = 2 * int(np.isfinite(numbers).sum()) <= len(numbers) and any(
                np.isfinite(Clock().seconds(block.columns[column][:HEAD_LINES]))
            )
        if self._dated:
            return self._clock.seconds(block.columns[column])
        if math.isnan(factor):
            name = brief(self._names[column])
            raise InputError(
                f"{self.path}: column {name!r} states no unit, and holds no ISO 8601 times; give its unit, as in "
                f"--column 'time_s={name}' or --column 'time_ms={name}'"
            )
        return numbers * factor

    def _is_junk(self, block: Block, time_s: NDArray[np.float64], before: int, last: int) -> bool:
        """Scopes end with a row of zeros, or with one from an earlier capture."""
        clock = self._signals[TIME].column if TIME in self._signals else None
        others = [as_floats(each[: last + 1]) for column, each in enumerate(block.columns) if column != clock]
        recent = np.nan_to_num(np.array([each[-JUNK_ROWS:] for each in others], ndmin=2)).clip(-1e300, 1e300)
        steps = np.abs(np.diff(recent))
        # An axis may well end at zero, but it does not jump there.
        jumps = steps.size and (steps[:, -1] > JUMP_STEPS * steps[:, :-1].max(axis=1, initial=0.0)).any()
        return bool(time_s[last] < time_s[before] or (jumps and not recent[:, -1].any()))

    def _problem(self, block: Block, signals: dict[str, NDArray[np.float64]], row: int) -> str:
        signal = next(name for name, values in signals.items() if not abs(values[row]) < LARGEST_VALUE)
        column = self._signals[signal].column if signal in self._signals else 0
        cell = block.columns[column][row]
        place = f"{self.path}, line {block.lines[row]}, column {brief(self._names[column])!r}"
        if isinstance(cell, str) and is_number(cell):
            return f"{place}: {brief(cell)!r} has another decimal mark than the rows before it; use one throughout"
        shown = repr(brief(cell)) if isinstance(cell, str) else "an empty cell" if math.isnan(cell) else f"{cell:g}"
        return f"{place}: {shown} is not a usable number; correct the column, or rename it so that it is no signal"

    def _require_few_lost(self) -> None:
        timeline, misshapen = self._timeline, self.findings.misshapen
        most = max(FEW_LOST_ROWS, MOST_LOST_SHARE * (self._rows + misshapen.count))
        if self._unreadable.count > most:
            raise InputError(f"{self._first_problem} ({self._unreadable.count:,} rows are like it)")
        if misshapen.count > most:
            raise InputError(
                f"{self.path}, {misshapen}: they do not have the {len(self._names)} cells of the header; correct "
                "them, or save with semicolons between cells if the numbers hold commas"
            )
        if timeline.repeated.count > most:
            raise InputError(
                f"{self.path}, {timeline.repeated}: the time does not advance, so it has too few digits; save it "
                "with more, or give the time between samples with --period-s"
            )


def _open(path: Path, options: LogOptions, findings: Findings) -> Source:
    """The content decides the format, not the file's name."""

    def is_header(names: Sequence[str]) -> bool:
        return is_log_header(names, options.columns)

    if path.is_file() and read_head(path, 4) in _OFFICE_FILES:
        table = read_table(path, is_header, f"names such as {EXAMPLES}, or --column", sheet=options.sheet)
        findings.notes += table.notes
        cells = Cells(table.source, table.layout.delimiter, len(table.names), options.decimal or "point", findings)
        return Source("xlsx", list(table.names), filter(None, [cells.of_rows(table.rows, ragged=True)]))
    file = TextFile(path, options.encoding, findings)
    if options.sheet is not None:
        raise InputError(f"{path} is not a workbook; leave out --sheet")
    if is_halscope(file.head):
        return read_halscope(file, options.decimal, findings)
    if is_twincat(file.head):
        return read_twincat(file, options.decimal, findings)
    layout = detect_layout(file.head, str(path), is_header) or detect_layout(file.head, str(path))
    if layout is None:
        raise InputError(f"{path} has no table of numbers in its first {HEAD_LINES} lines; check that it is a log")
    names = list(layout.names)
    if not names:
        first_line = file.head.split("\n")[layout.data_line - 1]
        rows = split_rows([first_line.rstrip(layout.delimiter)], layout.delimiter, str(path))
        names = ["" for row in rows for _ in row.cells]
    while layout.names and names and not names[-1]:
        names.pop()
    cells = Cells(str(path), layout.delimiter, len(names), options.decimal, findings)
    kind = "halsampler" if not layout.names and layout.delimiter == SPACES else "CSV"
    return Source(kind, names, cells.of_lines(file.batches(layout.data_line)))
