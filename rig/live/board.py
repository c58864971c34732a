"""The latest word on a run, in bounded memory.

The control loop writes, and other threads read. Each attribute is replaced whole, so neither waits for the other.
"""

import platform
import secrets
import time
from typing import Any

from rig.axis.rows import Event
from rig.live.messages import MOST_EVENTS, MOST_TREND_POINTS, History, PastEvent, Status, Telemetry, TrendPoint
from rig.procedures.run import Run
from rig.runs.life_notes import LIMITS
from rig.runs.notes import ENDING, PROGRESS
from rig.runs.record import Record

ESTIMATE_AFTER_S = 2.0


class Board:
    """Begins with what a record holds, and goes on as a recorder's listener."""

    def __init__(self, name: str, folder_name: str) -> None:
        self.run_id = secrets.token_hex(8)
        self.history = History(run_id=self.run_id)
        self._facts: dict[str, Any] = {"name": name, "run": folder_name, "host": platform.node(), "state": "running"}
        self._first_share: tuple[float, float] | None = None
        self._checkpoints, self._stride = 0, 1
        self._kept: list[TrendPoint] = []

    def recall(self, record: Record) -> None:
        began = record.beginning
        self._facts = self._facts | {"kind": began.kind, "simulated": began.simulated, "started": began.started}
        for event in record.rows("events", Event, last=MOST_EVENTS):
            self.hear("events", event)
        if "cycles" in record.tables:
            for cycle, distance_km in record.query("SELECT cycle, distance_km FROM cycles ORDER BY rowid DESC LIMIT 1"):
                self._facts = self._facts | {"cycle": cycle, "distance_km": distance_km}
        self.history = self.history.model_copy(update={"limits": LIMITS.read(record) or {}})
        if "checkpoints" in record.tables:
            for row in record.stream(f"SELECT {', '.join(TrendPoint.model_fields)} FROM checkpoints ORDER BY rowid"):
                self._add_point(TrendPoint(**dict(zip(TrendPoint.model_fields, row, strict=True))))

    def hear(self, table: str, row: Any) -> None:
        if table == "events":
            events = (*self.history.events, PastEvent(**row._asdict()))
            self.history = self.history.model_copy(update={"events": events[-MOST_EVENTS:]})
        elif table == "cycles":
            self._facts = self._facts | {"cycle": row.cycle, "distance_km": row.distance_km}
        elif table == "checkpoints":
            self._add_point(TrendPoint(**row._asdict()))
        elif progress := PROGRESS.heard(table, row):
            doing, share = progress.doing, progress.share
            self._facts = self._facts | {"doing": doing}
            if share is not None:
                self._facts = self._facts | {"share": share, "left_s": self._left_s(share)}
        elif limits := LIMITS.heard(table, row):
            self.history = self.history.model_copy(update={"limits": limits})
        elif ending := ENDING.heard(table, row):
            self.end(ending.verdict, ending.reason, ending.ended)

    def end(self, verdict: str, reason: str, ended: str | None) -> None:
        ending = {"state": "ended", "verdict": verdict, "reason": reason, "ended": ended, "left_s": None}
        self._facts = self._facts | ending

    def status(self, *, stopping: bool = False, **more: Any) -> Status:
        facts = self._facts | more
        if stopping and facts["state"] == "running":
            facts["state"] = "stopping"
        return Status(run_id=self.run_id, **facts)

    def _left_s(self, share: float) -> float | None:
        """By the wall clock, which is what somebody waits by, for a simulated run too."""
        now_s = time.monotonic()
        if self._first_share is None or share <= self._first_share[1]:
            self._first_share = now_s, share  # homing and warming up tell nothing of the pace
            return None
        first_s, first_share = self._first_share
        if now_s - first_s < ESTIMATE_AFTER_S:
            return None
        return round(max(0.0, 1 - share) * (now_s - first_s) / (share - first_share), 1)

    def _add_point(self, point: TrendPoint) -> None:
        """Keeps evenly spaced checkpoints from the first on, and always the latest."""
        if self._checkpoints % self._stride == 0:
            self._kept.append(point)
        self._checkpoints += 1
        if len(self._kept) >= MOST_TREND_POINTS:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        trend = self._kept if self._kept[-1] is point else [*self._kept, point]
        self.history = self.history.model_copy(update={"trend": tuple(trend)})


class RunBoard(Board):
    """Of a run in this process, whose axis can be looked at as well."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.rig.name, run.recorder.folder.absolute().name)
        self._facts |= {"simulated": not run.on_hardware, "travel_mm": run.rig.axis.travel_mm}
        self._axis = run.axis
        self._switches = [switch.name for switch in run.rig.switches]

    def status(self, *, stopping: bool = False, **more: Any) -> Status:
        return super().status(stopping=stopping or self._axis.failure is not None, **more)

    def telemetry(self) -> Telemetry | None:
        if (sample := self._axis.latest) is None:
            return None
        switches = {name: None if sample.switches is None else sample.engaged(name) for name in self._switches}
        return Telemetry(
            **sample._asdict() | {"switches": switches},
            run_id=self.run_id,
            unix_s=round(time.time(), 3),
            probes_c=dict(self._axis.probes_c),
            channels=dict(self._axis.channel_values),
        )
