"""Writes a run's record from a thread of its own, so that a slow disk never delays a stop.

What is handed over is on the disk, in order, within `COMMIT_EVERY_S`; it survives a kill or a power cut.
"""

import contextlib
import json
import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, Self

from filelock import FileLock, Timeout

from rig.errors import InputError
from rig.runs import notes
from rig.runs.layout import ENDING, LOCK, RECORD, SCHEMA, quoted, unwritable

COMMIT_EVERY_S = 0.25
MOST_WAITING = 500_000  # hours of samples: a disk that is this far behind has hung
BALLAST, BALLAST_BYTES = "record.ballast", 4 << 20  # given back when the disk fills, so that the end can be written
LOCK_WAIT_S = 1.0  # a reader holds the lock for an instant, to see whether the run is alive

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
        if name == notes.ENDING.name:
            with contextlib.suppress(OSError):
                (self.folder / ENDING).unlink()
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
        """Wait until all is on the disk. Not for use while the axis moves."""
        with self._writing:
            groups = [self._waiting.popleft() for _ in range(len(self._waiting))]
            entries = [entry for group in groups for entry in group]
            # A second try has the ballast's room.
            if not entries or self._try_commit(entries) or self._try_commit(entries):
                return
            endings = [row for _, row in entries if isinstance(row, _Note) and row.name == notes.ENDING.name]
            if endings and not self._try_commit([("notes", endings[-1])]):
                with contextlib.suppress(OSError):
                    (self.folder / ENDING).write_text(endings[-1].json, encoding="utf-8")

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
            self._fail("the disk does not keep up")

    def _write_until_closed(self) -> None:
        while not self._closing.wait(COMMIT_EVERY_S):
            self.flush()

    def _try_commit(self, entries: list[_Entry]) -> bool:
        try:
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
            self._fail(str(error))
            return False
        return True

    def _make_table(self, table: str, row: NamedTuple) -> str:
        columns = ", ".join(map(quoted, row._fields))
        self._db.execute(f"CREATE TABLE IF NOT EXISTS {quoted(table)} ({columns})")
        slots = ", ".join("?" * len(row))
        self._inserts[table] = f"INSERT OR REPLACE INTO {quoted(table)} ({columns}) VALUES ({slots})"
        return self._inserts[table]

    def _drop_ballast(self) -> None:
        with contextlib.suppress(OSError):
            (self.folder / BALLAST).unlink()

    def _fail(self, cause: str) -> None:
        if self.failure is None:
            self.failure = f"the record in {self.folder} cannot be written ({cause}); free some space on that disk"
            if self.on_failure is not None:
                self.on_failure(self.failure)
