"""Runs another test as one part of an inspection."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple, cast

from rig.procedures.run import Run
from rig.runs.notes import PROGRESS, Progress
from rig.runs.recorder import Recorder
from rig.verdict import Check


class Part:
    """Stands in for the recorder. It holds the checks back, and turns the part's progress into the whole run's."""

    def __init__(self, run: Run, title: str, shares: tuple[float, float], usual_s: float, prefix: str) -> None:
        self._recorder, self._title, self._shares, self._prefix = run.recorder, title, shares, prefix
        self.folder, self.usual_s = run.recorder.folder, usual_s
        self.run = replace(run, recorder=cast(Recorder, self))
        self.checks: list[Check] = []

    def add(self, table: str, row: NamedTuple) -> None:
        if isinstance(row, Check):
            self.checks.append(row)
        else:
            self._recorder.add(self._prefix + table, row)

    def note(self, name: str, value: Any) -> None:
        if progress := PROGRESS.heard("notes", (name, value)):
            first, last = self._shares
            share = first + (last - first) * (progress.share or 0.0)
            PROGRESS.write(self._recorder, Progress(self._title, share, progress.time_s))
        else:
            self._recorder.note(self._prefix + name, value)

    def together(self) -> AbstractContextManager[None]:
        return self._recorder.together()
