"""Follows the run folders of this machine: a running run by its live file, any other by its record."""

import contextlib
import copy
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rig.errors import InputError
from rig.live.board import Board
from rig.live.card import Card, opaque_id
from rig.live.messages import LARGEST_MESSAGE_BYTES, LIVE_FILE, LiveFile
from rig.runs.layout import RECORD, REPORT, STOP
from rig.runs.notes import MQTT
from rig.runs.record import Record, is_being_written

SEARCH_EVERY_S = 1.0
QUIET_AFTER_S = 1.0  # a live file this old may be a killed run's
DEEPEST, MOST_FOLDERS, MOST_PAST_RUNS = 3, 20_000, 100


@dataclass(frozen=True)
class FolderRun:
    folder: Path
    card: Card
    changed_s: float
    """Of the record, when it was read."""


class Folders:
    """`look` may be slow, so it is for a thread. It replaces `runs` whole, and changes no card that it has given."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.runs: dict[str, FolderRun] = {}
        self._found: dict[Path, float] = {}
        self._unreadable: dict[Path, float] = {}
        self._search_due_s = 0.0

    def look(self) -> None:
        known = {run.folder: run for run in self.runs.values()}
        searching = time.monotonic() >= self._search_due_s
        if searching:
            self._search()
        runs = []
        for folder in self._found:
            run = known.get(folder)
            if searching or (run is not None and not run.card.ended):
                run = self._follow(folder, run)
            if run is not None:
                runs.append(run)
        self.runs = {run.card.id: run for run in runs}

    def stop(self, run: FolderRun) -> None:
        try:
            (run.folder / STOP).touch()
        except OSError as error:
            raise InputError(f"the run's folder cannot be written ({error.strerror})") from None

    def report(self, run_id: str) -> Path | None:
        run = self.runs.get(run_id)
        return None if run is None else _report_in(run.folder)

    def _search(self) -> None:
        """Finds every run with a live file, and the newest of the others."""
        began_s = time.monotonic()
        changed_s = dict(_run_folders(self.root))
        live = {folder for folder in changed_s if os.path.exists(folder / LIVE_FILE)}  # noqa: PTH110 - never raises
        past = sorted(changed_s.keys() - live, key=changed_s.__getitem__)[-MOST_PAST_RUNS:]
        self._found = {folder: changed_s[folder] for folder in (*live, *past)}
        self._unreadable = {folder: at_s for folder, at_s in self._unreadable.items() if folder in self._found}
        self._search_due_s = time.monotonic() + max(SEARCH_EVERY_S, 20 * (time.monotonic() - began_s))

    def _follow(self, folder: Path, known: FolderRun | None) -> FolderRun | None:
        """The record of a running run is not followed: a reader would keep it from being closed as one file."""
        live, quiet_s = _read_live(folder / LIVE_FILE)
        changed_s = self._found[folder]
        if live is None or quiet_s > QUIET_AFTER_S:
            if known is not None and known.card.ended and known.changed_s == changed_s:
                return self._with_report(known)
            if not is_being_written(folder):
                return self._from_record(folder, changed_s)
        if live is None:
            return known
        same_run = known is not None and known.card.status.run_id == live.status.run_id
        card = copy.copy(known.card) if known and same_run else Card(self._id(folder), live.status)
        card.status, card.report = live.status, f"runs/{card.id}/{REPORT}"
        card.take_history(live.history)
        if live.telemetry is not None:
            card.take_telemetry(live.telemetry, time.monotonic() - quiet_s)
        return FolderRun(folder, card, -1.0)

    def _from_record(self, folder: Path, changed_s: float) -> FolderRun | None:
        if self._unreadable.get(folder) == changed_s:
            return None
        try:
            with Record(folder) as record:
                if record.outcome.verdict == "running":  # it was resumed this instant
                    return None
                board = Board(record.name, folder.absolute().name)
                board.recall(record)
                board.end(*record.outcome, record.ending.ended if record.ending else None)
                dropped = published.dropped if (published := MQTT.read(record)) else 0
                card = Card(self._id(folder), board.status(dropped=dropped, host=None))
        except (ValueError, KeyError, TypeError, AttributeError, OSError):  # one damaged run must not hide the others
            self._unreadable[folder] = changed_s
            return None
        card.take_history(board.history)
        return self._with_report(FolderRun(folder, card, changed_s))

    def _with_report(self, run: FolderRun) -> FolderRun:
        card = copy.copy(run.card)
        card.report = f"runs/{card.id}/{REPORT}" if _report_in(run.folder) else None
        return FolderRun(run.folder, card, run.changed_s)

    def _id(self, folder: Path) -> str:
        return opaque_id("folder", str(folder.relative_to(self.root)))


def _run_folders(root: Path) -> Iterator[tuple[Path, float]]:
    """With the time of each record's last change. Links are not followed, so nothing outside the root is shown."""
    waiting = [(root, 0)]
    for folder, depth in waiting:
        try:
            yield folder, (folder / RECORD).stat().st_mtime
        except OSError:
            if depth < DEEPEST and len(waiting) < MOST_FOLDERS:
                with contextlib.suppress(OSError), os.scandir(folder) as entries:
                    waiting += [(Path(each.path), depth + 1) for each in entries if each.is_dir(follow_symlinks=False)]


def _read_live(path: Path) -> tuple[LiveFile | None, float]:
    """Also gives the seconds since it was written."""
    try:
        with path.open("rb") as file:
            quiet_s = max(0.0, time.time() - os.fstat(file.fileno()).st_mtime)
            return LiveFile.model_validate_json(file.read(LARGEST_MESSAGE_BYTES)), quiet_s
    except (OSError, ValueError):
        return None, 0.0


def _report_in(folder: Path) -> Path | None:
    path = folder / REPORT
    with contextlib.suppress(OSError):
        if path.is_file() and not path.is_symlink():
            return path
    return None
