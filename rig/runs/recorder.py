"""Writes a run's record from a thread of its own, so that a slow disk never delays a stop.

What is handed over is on the disk, in order, within `COMMIT_EVERY_S`; it survives a kill or a power cut.
While another program holds the record's write lock, it waits in memory.
"""

import contextlib
import json
import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, Self

from filelock import FileLock, Timeout

from rig.errors import InputError
from rig.runs import notes
from rig.runs.layout import ENDING, LOCK, RECORD, RESCUED, SCHEMA, is_locked_out, quoted, unwritable

COMMIT_EVERY_S = 0.25
MOST_WAITING = 500_000  # hours of samples: a disk that is this far behind has hung
BALLAST, BALLAST_BYTES = "record.ballast", 4 << 20  # given back when the disk fills, so that the end can be written
LOCK_WAIT_S = 1.0  # a reader holds the lock for an instant, to see whether the run is alive
LOCKED_OUT_TOLD_S, LOCKED_OUT_WAIT_S = 2.0, 30.0
_log = logging.getLogger(__name__)

_Entry = tuple[str, NamedTuple]


class _Note(NamedTuple):
    name: str
    json: str


class _File(NamedTuple):
    key: str
    name: str
    content: bytes


class Recorder:
    """Holds the run's lock until it is closed. With `resume` it adds to the record that is there."""

    def __init__(self, folder: Path, *, resume: bool = False) -> None:
        self.folder = folder
        self.failure: str | None = None
        """Why the record can no longer be trusted to take everything."""
        self.on_failure: Callable[[str], None] | None = None
        """Called once, from any thread."""
        self.listeners: list[Callable[[str, Any], None]] = []
        """Each hears of every row as (table, row), and of every note as ("notes", (name, value))."""
        self._waiting: deque[list[_Entry]] = deque()
        self._group: list[_Entry] | None = None
        self._inserts: dict[str, str] = {}
        self._closing = threading.Event()
        self._writing = threading.Lock()
        self._locked_out_since_s: float | None = None
        self._has_told_of_lock = self._is_shut_out = False
        self._lock = FileLock(folder / LOCK, thread_local=False)
        with contextlib.ExitStack() as undo:
            try:
                undo.enter_context(self._lock.acquire(LOCK_WAIT_S))
                undo.callback(self._drop_ballast)
                self._db = undo.enter_context(contextlib.closing(self._connect(resume)))
                self._prepare(resume)
            except Timeout:
                raise InputError(f"another process is writing {folder}; stop it, or wait for it to end") from None
            except (OSError, sqlite3.Error) as error:
                raise unwritable(folder, error) from None
            self._release = undo.pop_all()
        self._writer = threading.Thread(target=self._write_until_closed, name="recorder", daemon=True)
        self._writer.start()

    def _connect(self, resume: bool) -> sqlite3.Connection:
        if not resume and (self.folder / RECORD).exists():
            raise InputError(f"{self.folder} already holds a run; give --out a new folder")
        (self.folder / BALLAST).write_bytes(bytes(BALLAST_BYTES))
        return sqlite3.connect(self.folder / RECORD, isolation_level=None, check_same_thread=False)

    def _prepare(self, resume: bool) -> None:
        self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 256;")
        if not resume:
            self._db.executescript(f"BEGIN; {SCHEMA} COMMIT;")
        self._db.executescript("PRAGMA fullfsync = ON; PRAGMA busy_timeout = 100;")  # macOS needs the first

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def add(self, table: str, row: NamedTuple) -> None:
        """Append a row of numbers, text, bytes or None. The first row's fields name the table's columns."""
        self._hand_over((table, row))
        self._tell(table, row)

    def note(self, name: str, value: Any) -> None:
        """Keep a JSON value under a name, in place of any earlier one. Callers go through `Note.write`."""
        self._hand_over(("notes", _Note(name, json.dumps(value))))
        self._tell("notes", (name, value))

    def attach(self, key: str, name: str, content: bytes) -> None:
        self._hand_over(("files", _File(key, name, content)))

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """What is handed over inside reaches the disk whole or not at all. Do not await in it."""
        group: list[_Entry] = []
        self._group = group
        try:
            yield
        finally:
            self._group = None
        self._waiting.append(group)

    def flush(self) -> None:
        """Wait until all is on the disk, or has failed. Not for use on a loop that watches an axis."""
        until_s = time.monotonic() + LOCKED_OUT_WAIT_S
        while not self.try_flush():
            if time.monotonic() >= until_s:
                self._turn_to_copy()

    def try_flush(self) -> bool:
        """Like `flush`, but it returns False at once if another program holds the write lock."""
        with self._writing:
            if not self._waiting:
                return True
            if not (self._is_shut_out or self._take_write_lock()):
                return False
            groups = [self._waiting.popleft() for _ in range(len(self._waiting))]
            entries = [entry for group in groups for entry in group]
            endings = [row for _, row in entries if isinstance(row, _Note) and row.name == notes.ENDING.name]
            # A second try has the ballast's room.
            has_ending = self._try_commit(entries) or self._try_commit(entries)
            if endings:
                has_ending = has_ending or self._try_commit([("notes", endings[-1])])
                with contextlib.suppress(OSError):
                    (self.folder / ENDING).unlink(missing_ok=True)
                    if self._is_shut_out or not has_ending:
                        (self.folder / ENDING).write_text(endings[-1].json, encoding="utf-8")
            return True

    def close(self) -> None:
        self._closing.set()
        self._writer.join()
        with self._release:
            self._drop_ballast()
            self.flush()
            # One plain file opens anywhere, read-only media too. A reader or a full disk may prevent it.
            with contextlib.suppress(sqlite3.Error):
                self._db.executescript("PRAGMA busy_timeout = 200; PRAGMA journal_mode = DELETE;")

    def _tell(self, table: str, row: Any) -> None:
        for listener in self.listeners:
            with contextlib.suppress(OSError):  # a display that has gone must neither end a run nor hinder a stop
                listener(table, row)

    def _hand_over(self, entry: _Entry) -> None:
        if self._group is not None:
            self._group.append(entry)
        elif len(self._waiting) < MOST_WAITING or entry[0] == "notes":
            self._waiting.append([entry])
        else:
            self._overflow(entry)

    def _overflow(self, entry: _Entry) -> None:
        if self._locked_out_since_s is None:
            self._fail("the disk does not keep up", "use a faster one")
        else:
            self._waiting.append([entry])  # the writer is about to turn to a copy

    def _write_until_closed(self) -> None:
        while not self._closing.wait(COMMIT_EVERY_S):
            if not self.try_flush() and len(self._waiting) >= MOST_WAITING:
                self._turn_to_copy()

    def _take_write_lock(self) -> bool:
        """False while another program has it. Any other trouble shows in the commit."""
        try:
            self._db.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            if is_locked_out(error):
                self._note_locked_out()
                return False
        self._locked_out_since_s, self._has_told_of_lock = None, False
        return True

    def _note_locked_out(self) -> None:
        self._locked_out_since_s = since_s = self._locked_out_since_s or time.monotonic()
        if not self._has_told_of_lock and time.monotonic() - since_s >= LOCKED_OUT_TOLD_S:
            self._has_told_of_lock = True
            _log.warning(
                "Warning: another program holds a write lock on %s; close it there. New rows wait in memory.",
                self.folder / RECORD,
            )

    def _turn_to_copy(self) -> None:
        """A locked record can still be read, so nothing need be lost."""
        with self._writing:
            if self._is_shut_out:
                return
            advice = f"close it there; all of this run is in {self.folder / RESCUED}"
            try:
                (self.folder / RESCUED).mkdir()
                path = self.folder / RESCUED / RECORD
                copy = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
                self._release.callback(copy.close)
                self._db.backup(copy, progress=_unless_locked)
                self._db = copy
            except (OSError, sqlite3.Error):
                advice = "close it there"
            self._is_shut_out = True
        self._fail("another program holds a write lock on it", advice)

    def _try_commit(self, entries: list[_Entry]) -> bool:
        try:
            if not self._db.in_transaction:
                self._db.execute("BEGIN IMMEDIATE")
            for table, run in groupby(entries, key=itemgetter(0)):
                rows = [row for _, row in run]
                self._db.executemany(self._inserts.get(table) or self._make_table(table, rows[0]), rows)
            self._db.execute("COMMIT")
        except (sqlite3.Error, OverflowError, UnicodeError) as error:
            self._inserts.clear()  # a table made in this transaction has gone with it
            with contextlib.suppress(sqlite3.Error):
                self._db.rollback()
            self._drop_ballast()
            on_disk = getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR"))
            self._fail(str(error), "free some space on that disk" if on_disk else "check its folder and its disk")
            return False
        return True

    def _make_table(self, table: str, row: NamedTuple) -> str:
        columns = ", ".join(map(quoted, row._fields))
        self._db.execute(f"CREATE TABLE IF NOT EXISTS {quoted(table)} ({columns})")
        stored = {name for (name,) in self._db.execute("SELECT name FROM pragma_table_info(?)", [table])}
        for name in (name for name in row._fields if name not in stored):  # in a resumed run of an earlier release
            self._db.execute(f"ALTER TABLE {quoted(table)} ADD COLUMN {quoted(name)}")
        slots = ", ".join("?" * len(row))
        self._inserts[table] = f"INSERT OR REPLACE INTO {quoted(table)} ({columns}) VALUES ({slots})"
        return self._inserts[table]

    def _drop_ballast(self) -> None:
        with contextlib.suppress(OSError):
            (self.folder / BALLAST).unlink()

    def _fail(self, cause: str, advice: str) -> None:
        if self.failure is None:
            self.failure = f"the record in {self.folder} cannot be written ({cause}); {advice}"
            if self.on_failure is not None:
                self.on_failure(self.failure)


def _unless_locked(status: int, remaining: int, total: int) -> None:
    """A backup would wait for ever for a lock that shuts readers out too."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("the record is locked")
