"""Keeps the record small: samples and moves go in for a few cycles, and for the seconds before a fault."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rig.axis.rows import Sample, Sink
from rig.runs.life_rows import Traced

FIRST_CYCLES = 3
USUAL_INTERVAL = 1000
ROWS_PER_CYCLE = 2  # the most that traces add over a long run, at about 80 bytes a row
BEFORE_FAULT_S, MOST_HELD = 10.0, 20_000
ALWAYS_KEPT = ("events", "datums")


class TraceKeeper:
    """A sink in front of the record's. `watch` is shown every sample, kept or not."""

    def __init__(self, sink: Sink, watch: Callable[[Sample], None], interval: int | None) -> None:
        self._sink, self._watch, self._interval = sink, watch, interval
        self._held: deque[tuple[str, Any]] = deque(maxlen=MOST_HELD)
        self._from_s: float | None = None
        self._rows = self._due = 0
        self._keeping = False

    def __call__(self, table: str, row: Any) -> None:
        if table == "samples":
            self._watch(row)
        if table == "events" and row.kind == "fault":
            self.keep_all()
        if self._keeping or table in ALWAYS_KEPT:
            self._rows += 1
            self._sink(table, row)
            return
        self._held.append((table, row))
        while self._held[0][1].time_s < row.time_s - BEFORE_FAULT_S:
            self._held.popleft()

    def begin(self, cycle: int, time_s: float) -> None:
        """The first cycle after a resume is traced as well."""
        if cycle > FIRST_CYCLES and cycle < self._due:
            return
        before = next((held for held in reversed(self._held) if held[0] == "samples"), None)
        self._held.clear()
        self._keeping, self._rows, self._from_s = True, 0, before[1].time_s if before else time_s
        if before:
            self._sink(*before)

    def end(self, cycle: int, time_s: float) -> None:
        if self._from_s is not None:
            self._sink("traces", Traced(cycle, self._from_s, time_s))
            interval = self._interval or USUAL_INTERVAL * (1 + self._rows // (ROWS_PER_CYCLE * USUAL_INTERVAL))
            self._keeping, self._from_s, self._due = False, None, (cycle // interval + 1) * interval

    def keep_all(self) -> None:
        """What is held, and all that follows."""
        self._keeping, self._from_s = True, None
        while self._held:
            self._sink(*self._held.popleft())
