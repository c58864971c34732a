"""A log's times: read, kept rising, and described."""

import math
import re
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.formats.logs.source import MOST_LISTED, Tally

GAP_PERIODS = 10
"""A longer step is a gap, across which nothing is interpolated."""
UNEVEN_SHARE = 0.1
STEPS_FOR_PERIOD = 100_000


class Clock:
    """Turns ISO 8601 dates, or times of day, into seconds since the first."""

    def __init__(self) -> None:
        self._first: datetime | None = None

    def seconds(self, column: NDArray[Any]) -> NDArray[np.float64]:
        return np.array([self._seconds(cell) if isinstance(cell, str) else math.nan for cell in column])

    def _seconds(self, cell: str) -> float:
        try:
            moment = datetime.fromisoformat(f"2000-01-01 {cell}" if re.match(r"\d\d:\d\d:", cell) else cell)
        except ValueError:
            return math.nan
        moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        self._first = self._first or moment
        return (moment - self._first).total_seconds()


class Timeline:
    def __init__(self, source: str) -> None:
        self._source = source
        self.samples = self.uneven_steps = 0
        self.first_s = self.last_s = -math.inf
        self.period_s = self.longest_step_s = 0.0
        self.repeated, self.gaps = Tally(), Tally()
        self._gaps_shown: list[str] = []

    def admit(self, time_s: NDArray[np.float64], lines: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of the next rows to keep: of several with one time, the first."""
        steps_s = np.diff(time_s, prepend=self.last_s)
        if (back := np.flatnonzero(steps_s < 0)).size:
            now_s, step_s = time_s[back[0]], steps_s[back[0]]
            raise InputError(
                f"{self._source}, line {lines[back[0]]}: the time goes back, from {now_s - step_s:.9g} s to "
                f"{now_s:.9g} s; sort the rows by rising time, or split the file if it holds several logs"
            )
        kept: NDArray[np.bool_] = steps_s > 0
        self.repeated.add(lines[~kept])
        if not self.samples:
            self.first_s = float(time_s[0])
        self.samples += int(kept.sum())
        self.last_s = float(time_s[-1])
        real = kept & np.isfinite(steps_s)
        if real.any():
            self._judge(steps_s[real], time_s[real], lines[real])
        return kept

    def notes(self) -> list[str]:
        notes = []
        if self.repeated.count:
            notes.append(f"rows that repeat the time before them were left out: {self.repeated}")
        if self.uneven_steps:
            notes.append(
                f"the sampling is uneven: {self.uneven_steps:,} steps are over {UNEVEN_SHARE:.0%} off the usual "
                f"{1000 * self.period_s:.4g} ms, and the longest is {1000 * self.longest_step_s:.4g} ms"
            )
        if self.gaps.count:
            more = ", and more" if self.gaps.count > len(self._gaps_shown) else ""
            notes.append(f"gaps, after each of which a replay starts afresh: {', '.join(self._gaps_shown)}{more}")
        return notes

    def _judge(self, steps_s: NDArray[np.float64], ends_s: NDArray[np.float64], lines: NDArray[np.int64]) -> None:
        if not self.period_s:
            first_s = steps_s[:STEPS_FOR_PERIOD]
            middle_s = np.percentile(first_s, 50, method="lower")
            # The mean of the usual steps, since each one alone carries the rounding of the times.
            self.period_s = float(f"{first_s[np.abs(first_s - middle_s) <= 0.6 * middle_s].mean():.7g}")
        is_gap = steps_s > GAP_PERIODS * self.period_s
        self.gaps.add(lines[is_gap])
        for step_s, end_s in zip(steps_s[is_gap][: MOST_LISTED - len(self._gaps_shown)], ends_s[is_gap], strict=False):
            self._gaps_shown.append(f"{step_s:.4g} s from {end_s - step_s:.9g} s")
        self.uneven_steps += int((np.abs(steps_s[~is_gap] - self.period_s) > UNEVEN_SHARE * self.period_s).sum())
        self.longest_step_s = max(self.longest_step_s, float(steps_s[~is_gap].max(initial=0.0)))
