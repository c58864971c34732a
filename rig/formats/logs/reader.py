"""From a log of any kind to chunks of clean signals. Nothing is left out without a note."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.formats.cells import fold, is_number
from rig.formats.layout import HEAD_LINES
from rig.formats.logs.choice import Taken, choose_signals
from rig.formats.logs.derived import Derived
from rig.formats.logs.jumps import Jumps
from rig.formats.logs.lines import as_floats
from rig.formats.logs.opening import LogOptions as LogOptions
from rig.formats.logs.opening import open_log
from rig.formats.logs.signals import FORCE, POSITION, TIME, TORQUE, UNITS, meaning_of, names_time
from rig.formats.logs.source import Block, Findings, Tally, require_size
from rig.formats.logs.timeline import GAP_PERIODS, Clock, Timeline
from rig.formats.logs.units import PULSES
from rig.formats.tables import brief, listed

MOST_LOST_SHARE, FEW_LOST_ROWS = 0.1, 5
JUNK_ROWS, JUMP_STEPS = 20, 3
LARGEST_VALUE = 1e15  # beyond any axis, and safe to square and sum
_ROW_NUMBERS = re.compile(r"|#|index|idx|i|n|no\.?|nr\.?|row|samples?|unnamed.*")


class Log:
    """Opening one reads only its start. `chunks` reads the rest, once; `description` is whole after that."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        for option, value in {"--period-s": options.period_s, **options.figures}.items():
            most = 1e10 if option == PULSES else 1e6
            if value is not None and not 1e-9 <= value <= most:
                raise InputError(f"{option} is {value:g}; give a number above 0, and at most {most:,.0f}")
        self.path, self.findings = path, Findings()
        self._source = source = open_log(path, options, self.findings)
        self._names = [name or str(column) for column, name in enumerate(source.names, 1)]
        choice = choose_signals(self._names, options.columns, options.figures, str(path))
        self._signals, self._first = choice.taken, next(source.blocks, None)
        self.findings.notes += choice.notes
        self._period_s = options.period_s or (None if TIME in self._signals else source.period_s)
        if self._period_s:
            self._signals.pop(TIME, None)
        elif TIME not in self._signals:
            self._signals[TIME] = Taken(self._column_of_dates(), math.nan, "dates or times of day")
        else:
            self._require_no_row_numbers(self._signals[TIME])
        self._derived = Derived(self._signals, options.lead_mm)
        self._others = self._other_columns()
        self._clock, self._timeline, self._unreadable, self._jumps = Clock(), Timeline(str(path)), Tally(), Jumps()
        self._first_problem = ""
        self._rows = 0
        self._dated: bool | None = None

    def chunks(self) -> Iterator[dict[str, NDArray[Any]]]:
        ahead, self._first = self._first, None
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
        if jumps := self._jumps.found:
            shown = listed([f"{size_mm:.4g} mm at {time_s - timeline.first_s:.6g} s" for time_s, size_mm in jumps])
            notes.append(
                f"the position jumps as no axis can, so samples were lost or its zero was set; each jump counts as a "
                f"gap: {shown}"
            )
        if POSITION not in (*self._signals, *self._derived.how):
            notes.append("no column is known to be the position; to identify or replay, import it with --column")
        if TORQUE in self._signals and FORCE not in (*self._signals, *self._derived.how):
            notes.append("a torque needs the screw's lead to become a force; to identify, import it with --lead-mm")
        return {
            "file": str(self.path),
            "format": self._source.format,
            "samples": timeline.samples,
            "start_s": timeline.first_s,
            "duration_s": timeline.last_s - timeline.first_s,
            "period_s": timeline.period_s,
            "gaps": timeline.gaps.count + len(jumps),
            "jumps_s": [time_s - timeline.first_s for time_s, _ in jumps],
            "signals": {signal: self._names[taken.column] for signal, taken in self._signals.items()},
            "units": {signal: taken.unit for signal, taken in self._signals.items()},
            "factors": {
                signal: taken.factor
                for signal, taken in self._signals.items()
                if not taken.is_by_heading and math.isfinite(taken.factor)
            },
            "derived": self._derived.how,
            "other_columns": list(self._others),
            "warnings": notes,
        }

    def _column_of_dates(self) -> int:
        for column, name in enumerate(self._names):
            if names_time(name):
                return column
        names = listed([repr(brief(name)) for name in self._source.names if name], most=12)
        rising = [column for column in range(len(self._names)) if self._is_clock(column)]
        advice = "give the time between samples with --period-s"
        if rising:
            name = self._names[rising[0]] if len(self._names[rising[0]]) < 60 else str(rising[0] + 1)
            advice = (
                f"if {name!r} is the time, give its unit, as in --column 'time_s={name}' or --column "
                f"'time_ms={name}'. Otherwise, {advice}"
            )
        among = f"among {names}" if names else f"that is known, since its {len(self._names)} columns have no names"
        raise InputError(f"{self.path} has no time column {among}; {advice}")

    def _first_steps(self, column: int) -> NDArray[np.float64]:
        return np.diff(as_floats(self._first.columns[column][:HEAD_LINES])) if self._first else np.empty(0)

    def _counts_rows(self, column: int) -> bool:
        steps = self._first_steps(column)
        return len(steps) > 1 and bool((steps == 1).all())

    def _is_clock(self, column: int) -> bool:
        """It rises, and about evenly."""
        steps = self._first_steps(column)
        if not len(steps) or not (steps > 0).all() or self._counts_rows(column):
            return False
        return bool(np.percentile(steps, 75) < 1.5 * np.percentile(steps, 25))

    def _require_no_row_numbers(self, time: Taken) -> None:
        if time.factor != 1 or time.is_by_heading or not self._counts_rows(time.column):
            return
        doubt = f"column {brief(self._names[time.column])!r} rises by 1 in each row"
        if any(self._source.names) and _ROW_NUMBERS.fullmatch(fold(self._source.names[time.column])):
            raise InputError(
                f"{self.path}: {doubt}, so it numbers the rows and is no time; name another column, or give the "
                "time between samples with --period-s"
            )
        self.findings.notes.append(f"{doubt}; if it numbers the rows and is no time in seconds, give --period-s")

    def _other_columns(self) -> dict[str, int]:
        """Under their own names, made unique, and never under that of a signal."""
        plain = {column for column, name in enumerate(self._names) if (each := meaning_of(name)) and each.is_plain}
        used = {
            taken.column
            for signal, taken in self._signals.items()
            if taken.column in plain
            or self._names[taken.column] == signal
            or math.isnan(taken.factor)
            or (taken.factor == 1 and not (taken.is_by_heading and meaning_of(self._names[taken.column])))
        }
        others: dict[str, int] = {}
        for column, name in enumerate(self._names):
            name = f"{name} (column {column + 1})" if column in plain or name in UNITS else name
            while name in others:
                name = f"{name} (column {column + 1})"
            if column not in used and column not in self._source.unused:
                others[name] = column
        return others

    def _clean(self, block: Block, *, is_last: bool) -> dict[str, NDArray[Any]]:
        require_size(str(self.path), rows=self._rows + len(block.lines))
        with np.errstate(over="ignore"):
            signals = {TIME: self._times_s(block)} | {
                signal: as_floats(block.columns[taken.column]) * taken.factor
                for signal, taken in self._signals.items()
                if signal != TIME
            }
        self._rows += len(block.lines)
        needed = {signal: values for signal, values in signals.items() if self._derived.needs(signal)}
        good = np.logical_and.reduce([np.abs(values) < LARGEST_VALUE for values in needed.values()])
        if not good.all():
            self._unreadable.add(block.lines[~good])
            self._first_problem = self._first_problem or self._problem(block, needed, int(np.argmin(good)))
        rows = np.flatnonzero(good)
        if is_last and len(rows) > 1 and self._is_junk(block, signals[TIME], rows[-2], rows[-1]):
            self.findings.notes.append(f"the last row, line {block.lines[rows[-1]]}, is no sample and was left out")
            rows = rows[:-1]
        if rows.size:
            rows = rows[self._timeline.admit(signals[TIME][rows], block.lines[rows])]
        if not rows.size:
            return {}
        signals = {signal: values[rows] for signal, values in signals.items()}
        if POSITION in signals:
            self._jumps.add(signals[TIME], signals[POSITION])
        self._derived.add_to(signals)
        return signals | {name: block.columns[column][rows] for name, column in self._others.items()}

    def _times_s(self, block: Block) -> NDArray[np.float64]:
        if self._period_s:
            lost = np.searchsorted(self.findings.overruns, block.lines) * 2 * GAP_PERIODS
            broken = np.searchsorted(self.findings.broken, block.lines)
            return np.asarray((self._rows + np.arange(len(block.lines)) + lost + broken) * self._period_s)
        column, factor, *_ = self._signals[TIME]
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
