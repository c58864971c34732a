"""From a life test's own clock, which leaves out downtime, to the calendar."""

import json
import re
from bisect import bisect_right
from datetime import datetime, timedelta

from rig.runs.life_rows import Resumed
from rig.runs.record import Record

LONGEST_DATED_S = 3e9  # a century
_DATE = re.compile(r"\d{4}-\d\d-\d\dT[\d:]{8}[-+][\d:]{5}")


class Calendar:
    """A simulated run is dated as if it had taken its simulated time."""

    def __init__(self, record: Record) -> None:
        self._from_s, self._dates = [0.0], [datetime.fromisoformat(record.beginning.started)]
        for time_s, kept in record.rows("resumes", Resumed):
            date = json.loads(kept).get("date") or _date_in_event(record, time_s)
            unbroken = self.date(time_s)
            self._from_s.append(time_s)
            self._dates.append(max(datetime.fromisoformat(date), unbroken) if date else unbroken)

    def date(self, time_s: float) -> datetime:
        index = max(0, bisect_right(self._from_s, time_s) - 1)
        return self._dates[index] + timedelta(seconds=min(time_s - self._from_s[index], LONGEST_DATED_S))


def _date_in_event(record: Record, time_s: float) -> str | None:
    """Version 0.1.0 kept it only there."""
    texts = record.query("SELECT text FROM events WHERE kind = 'resume' AND time_s = ? LIMIT 1", [time_s])
    return found[0] if texts and (found := _DATE.search(texts[0][0])) else None
