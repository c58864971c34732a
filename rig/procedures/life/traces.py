"""Keeps the record small: samples and moves go in for a few cycles, and for the seconds before a fault."""

from collections import deque
from dataclasses import dataclass
from typing import Any

from rig.axis.rows import Sink
from rig.runs.life_rows import Traced

FIRST_CYCLES = 3
USUAL_INTERVAL = 1000
ROWS_PER_CYCLE = 2  # the most that traces add over a long run, at about 80 bytes a row
BEFORE_FAULT_S, MOST_HELD = 10.0, 20_000
ALWAYS_KEPT = ("events", "datums")


@dataclass(slots=True)
class _Held:
    time_s: float
    table: str
    row: Any
    wanted: bool


class TraceKeeper:
    """A sink in front of the record's. Rows wait until no fault can claim them, and so stay in order.

    `watch` is shown every row at once.
    """

    def __init__(self, sink: Sink, watch: Sink, interval: int | None) -> None:
        self._sink, self._watch, self._interval = sink, watch, interval
        self._held: deque[_Held] = deque()
        self._from_s: float | None = None
        self._rows = self._due = 0
        self._faulted = False

    def __call__(self, table: str, row: Any) -> None:
        if table in ALWAYS_KEPT:
            self._faulted |= table == "events" and row.kind == "fault"
            self._sink(table, row)
            return
        self._watch(table, row)
        self._rows += 1
        held = self._held
        held.append(_Held(row.time_s, table, row, self._from_s is not None))
        while len(held) > MOST_HELD or (held[0].time_s < row.time_s - BEFORE_FAULT_S and not self._faulted):
            self._release(self._faulted)

    def trace_next(self) -> None:
        self._due = 0

    def begin(self, cycle: int, time_s: float) -> None:
        """The first cycle after a resume is traced as well."""
        if cycle <= FIRST_CYCLES or cycle >= self._due:
            self._rows, self._from_s = 0, time_s
            if before := next((each for each in reversed(self._held) if each.table == "samples"), None):
                before.wanted, self._from_s = True, before.time_s

    def end(self, cycle: int, time_s: float) -> None:
        if self._from_s is not None:
            self._held.append(_Held(time_s, "traces", Traced(cycle, self._from_s, time_s), True))
            interval = self._interval or USUAL_INTERVAL * (1 + self._rows // (ROWS_PER_CYCLE * USUAL_INTERVAL))
            self._from_s, self._due = None, (cycle // interval + 1) * interval

    def close(self, *, faulted: bool) -> None:
        """It can be used again afterwards."""
        while self._held:
            self._release(faulted or self._faulted)
        self._faulted, self._from_s, self._due = False, None, 0

    def _release(self, in_any_case: bool) -> None:
        oldest = self._held.popleft()
        if oldest.wanted or in_any_case:
            self._sink(oldest.table, oldest.row)
