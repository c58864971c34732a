"""How far commissioning has come, and how long it still takes."""

from collections.abc import Sequence
from typing import Any

from rig.procedures.run import Run

TELL_EVERY_S = 2.0
TRUSTED_S = 30.0  # the estimates count as much as this long a measurement of the true pace
OVERDUE_SHARE = 0.1  # of its estimate is always left of a step that has not ended


class Progress:
    """Steps come with estimates, which are corrected by the pace so far. `hear` is a listener of the recorder."""

    def __init__(self, run: Run, estimates_s: Sequence[float]) -> None:
        self._run, self._waiting_s = run, list(estimates_s)
        self._first_s = self._began_s = self._told_s = run.axis.now_s()
        self._doing, self._step_s, self._done_s, self._pace, self._share = "", 0.0, 0.0, 1.0, 0.0

    def begin(self, doing: str) -> None:
        self._doing, self._began_s = doing, self._run.axis.now_s()
        self._done_s += self._step_s / self._pace
        self._pace = (TRUSTED_S + self._began_s - self._first_s) / (TRUSTED_S + self._done_s)
        self._step_s = self._pace * self._waiting_s.pop(0)
        self._tell()

    def expect(self, left_s: float) -> None:
        """For a step that finds out how much longer it takes."""
        self._step_s = self._run.axis.now_s() - self._began_s + left_s

    def hear(self, table: str, row: Any) -> None:
        if table == "samples" and self._run.axis.now_s() >= self._told_s + TELL_EVERY_S:
            self._tell()

    def _tell(self) -> None:
        now_s, last_s = self._run.axis.now_s(), self._told_s
        step_left_s = max(self._step_s - (now_s - self._began_s), OVERDUE_SHARE * self._step_s)
        left_s = step_left_s + self._pace * sum(self._waiting_s)
        if now_s > last_s:  # what is left of the bar is spread over the time left, so it neither stands nor goes back
            self._share += (1 - self._share) * (now_s - last_s) / (now_s - last_s + left_s)
        self._told_s = now_s
        self._run.progress(self._doing, self._share, left_s)
