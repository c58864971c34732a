"""Turns a run's events and its end into alerts. The control loop only appends to a queue; threads do the rest."""

import asyncio
import contextlib
import logging
import platform
import shutil
import threading
import time
from collections import deque
from collections.abc import AsyncIterator
from typing import Any, NamedTuple

from rig.alerts.targets import Send, Undelivered, forgotten, targets
from rig.axis.shielding import despite_cancellation
from rig.errors import InputError
from rig.procedures.run import Run
from rig.reports.summary import summarize
from rig.runs.layout import timestamp
from rig.runs.life_rows import AUTO_RESUME, OUTAGE
from rig.runs.record import Record

ALERTED_EVENTS = ("drift", "greasing", OUTAGE, AUTO_RESUME)
MOST_WAITING = 20
GATHER_S = 0.02  # the rows that belong to an event are handed to the record just after it
IN_ORDER_FOR_S = 5.0  # the last alert waits this long for earlier ones; those not begun by then are dropped
_log = logging.getLogger(__name__)


class Alert(NamedTuple):
    kind: str
    """One of `ALERTED_EVENTS`; or "fault" or "end" for the last of a run."""
    text: str
    date: str
    host: str


@contextlib.asynccontextmanager
async def alerting(run: Run) -> AsyncIterator[None]:
    """Leave it once the run's ending is in the record. Leaving waits for the last alert."""
    for key in forgotten(run.rig):
        run.axis.log("warning", f"no alert goes out by {key}, as a record keeps no secret; give it again with --set")
    couriers = [_Courier(key, send, run) for key, send in targets(run.rig).items()]
    if not couriers:
        yield
        return
    host = platform.node()
    if "alerts.command" in targets(run.rig) and not shutil.which(run.rig.file.alerts.command[0]):
        run.axis.log("warning", "the program in alerts.command is not found; give its full path")

    def hear(table: str, row: Any) -> None:
        if table == "events" and row.kind in ALERTED_EVENTS:
            for courier in couriers:
                courier.post(Alert(row.kind, row.text, timestamp(), host))

    def finish() -> None:
        last = Alert("fault" if run.outcome.verdict == "fault" else "end", run.outcome.reason, timestamp(), host)
        senders = [threading.Thread(target=courier.finish, args=[last], name="last alert") for courier in couriers]
        for sender in senders:
            sender.start()
        for sender in senders:
            sender.join()

    run.recorder.listeners.append(hear)
    try:
        yield
    finally:
        if run.simulated:
            finish()  # virtual time would race ahead during a wait for a thread
        else:
            await despite_cancellation(asyncio.to_thread(finish))
        for trouble in filter(None, (courier.trouble for courier in couriers)):
            run.axis.log("warning", trouble)


class _Courier:
    """One for each target, so that a slow one holds up no other. Alerts go out in order."""

    def __init__(self, key: str, send: Send, run: Run) -> None:
        self._key, self._send, self._run = key, send, run
        self._waiting: deque[Alert] = deque(maxlen=MOST_WAITING)
        self._news, self._closing = threading.Event(), False
        self._posted, self._delivered = 0, 0
        self._counting = threading.Lock()
        self._causes: dict[str, None] = {}
        self._thread = threading.Thread(target=self._work, name="alerts", daemon=True)
        self._thread.start()

    def post(self, alert: Alert) -> None:
        self._posted += 1
        self._waiting.append(alert)
        self._news.set()

    def finish(self, last: Alert) -> None:
        self._closing = True
        self._news.set()
        self._thread.join(IN_ORDER_FOR_S)
        self._waiting.clear()
        self._posted += 1
        self._deliver(last)
        self._thread.join()

    @property
    def trouble(self) -> str:
        """Empty if every alert was delivered."""
        lost = self._posted - self._delivered
        causes = "; ".join(self._causes) or "they came faster than they could be sent"
        return f"{self._key}: {lost} of {self._posted} alerts were not delivered: {causes}" if lost else ""

    def _work(self) -> None:
        closing = False
        while not closing:
            self._news.wait()
            self._news.clear()
            closing = self._closing
            time.sleep(GATHER_S)
            with contextlib.suppress(IndexError):
                while True:
                    self._deliver(self._waiting.popleft())

    def _deliver(self, alert: Alert) -> None:
        try:
            self._send(self._summary(alert))
        except Undelivered as error:
            if str(error) not in self._causes and not self._closing:
                _log.warning("Note: an alert by %s failed: %s. The run goes on.", self._key, error)
            self._causes[str(error)] = None
        else:
            with self._counting:
                self._delivered += 1

    def _summary(self, alert: Alert) -> dict[str, Any]:
        """A record that cannot be read or written is itself worth an alert."""
        run = self._run
        summary: dict[str, Any] = {"name": run.rig.name, "simulated": run.simulated, "verdict": "running"}
        run.recorder.try_flush()
        with contextlib.suppress(InputError), Record(run.recorder.folder) as record:
            summary = summarize(record)
        ending = {} if alert.kind in ALERTED_EVENTS else run.outcome._asdict()
        return summary | ending | {"run": str(run.recorder.folder.absolute()), "alert": alert._asdict()}
