"""Reads a run's record: finished, still running, or left behind by a killed process."""

import contextlib
import json
import os
import sqlite3
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple, Self, TypeVar
from urllib.parse import quote

from filelock import FileLock, Timeout

from rig.errors import InputError
from rig.runs import notes
from rig.runs.layout import APPLICATION_ID, ENDING, FORMAT_VERSION, LOCK, RECORD, REPORT, quoted
from rig.verdict import Outcome

Row = TypeVar("Row", bound=NamedTuple)
KILLED = Outcome("interrupted", "its process ended without closing the record: it was killed, or the power failed")


class Record:
    """One consistent view, as of its opening. Close it soon: an open one keeps a running run's log growing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder = folder.parent if folder.name in (RECORD, REPORT) else folder
        if not (folder / RECORD).is_file():
            raise InputError(f"{folder} is not a run, as it holds no {RECORD}; {_instead_of(folder)}")
        with self._readable():
            self._db = sqlite3.connect(read_only_uri((folder / RECORD).absolute()), uri=True)
        try:
            self._load()
            self._alive = self.ending is None and is_being_written(folder)
            if self.ending is None and not self._alive:  # it may have ended just now, and would look killed
                self.query("COMMIT")
                self._load()
        except InputError:
            self.close()
            raise

    def _load(self) -> None:
        self.query("BEGIN")
        self.tables = [name for (name,) in self.query("SELECT name FROM sqlite_master WHERE type = 'table'")]
        ((application,),), ((version,),) = self.query("PRAGMA application_id"), self.query("PRAGMA user_version")
        if self.tables and application != APPLICATION_ID:
            raise InputError(f"{self.folder / RECORD} was not written by axisrig; name another run")
        if version > FORMAT_VERSION:
            raise InputError(f"{self.folder} has format version {version}, from a later axisrig; upgrade to read it")
        texts = dict(self.query("SELECT name, json FROM notes") if self.tables else ())
        if texts.get(notes.ENDING.name, "null") == "null":
            with contextlib.suppress(OSError, ValueError):
                json.loads(ending := (self.folder / ENDING).read_text(encoding="utf-8"))
                texts[notes.ENDING.name] = ending
        self.notes: Mapping[str, Any] = _Notes(texts, self.folder)
        if (beginning := notes.BEGINNING.read(self)) is None:
            raise InputError(f"{self.folder} holds no run yet: it has only just begun, or was killed at its start")
        self.beginning, self.ending = beginning, notes.ENDING.read(self)
        self.kind, self.name, self.simulated = beginning.kind, beginning.name, beginning.simulated
        self.virtual = self.simulated and not notes.SERVED.read(self)
        """The simulator ran in the rig's own process. One that was served is reached through ports, like hardware."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    @property
    def outcome(self) -> Outcome:
        if self.ending:
            return Outcome(self.ending.verdict, self.ending.reason)
        return Outcome("running", "the run has not ended yet") if self._alive else KILLED

    def query(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        try:
            return self._db.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise _unreadable(self.folder, error) from None

    def stream(self, sql: str, parameters: Sequence[object] = ()) -> Iterator[tuple[Any, ...]]:
        """Like `query`, for more rows than memory should hold."""
        with self._readable():
            cursor = self._db.execute(sql, parameters)
            while rows := cursor.fetchmany(1000):
                yield from rows

    def rows(self, table: str, row_type: type[Row], *, last: int | None = None) -> list[Row]:
        """In the order written. A table never written to is empty, and a field newer than it has its default."""
        if table not in self.tables:
            return []
        stored = self.columns(table)
        names = [name for name in row_type._fields if name in stored or name not in row_type._field_defaults]
        columns = ", ".join(f"{quoted(table)}.{quoted(name)}" for name in names)
        found = self.query(f"SELECT {columns} FROM {quoted(table)} ORDER BY rowid DESC LIMIT ?", [last or -1])
        make: Any = getattr(row_type, "from_stored", row_type)
        return [make(**dict(zip(names, row, strict=True))) for row in reversed(found)]

    def count(self, table: str) -> int:
        return self.query(f"SELECT count(*) FROM {quoted(table)}")[0][0] if table in self.tables else 0

    def columns(self, table: str) -> list[str]:
        return [name for (name,) in self.query("SELECT name FROM pragma_table_info(?)", [table])]

    def select_list(self, table: str, names: Sequence[str]) -> str:
        """For SQL. A column that is newer than the record reads as NULL."""
        stored = self.columns(table)
        return ", ".join(quoted(name) if name in stored else "NULL" for name in names)

    def files(self) -> dict[str, bytes]:
        """What the rig file named, by its key."""
        return dict(self.query("SELECT key, content FROM files"))

    @contextlib.contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise _unreadable(self.folder, error) from None


class _Notes(Mapping[str, Any]):
    """Each is parsed only when it is wanted, which keeps a list of many runs quick."""

    def __init__(self, texts: dict[str, str], folder: Path) -> None:
        self._texts, self._folder = texts, folder

    def __getitem__(self, name: str) -> Any:
        try:
            return json.loads(self._texts[name])
        except (ValueError, TypeError) as error:
            raise _unreadable(self._folder, error) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so the name of a Windows share stays in the path."""
    return f"file:///{quote(os.fsencode(path.as_posix().removeprefix('/')), safe='/:')}?mode=ro"


def _unreadable(folder: Path, error: Exception) -> InputError:
    return InputError(f"{folder / RECORD} cannot be read ({error}); if it is a copy, copy the whole folder again")


def _instead_of(path: Path) -> str:
    if path.is_file():
        return "make a run of a log with rig import, or of a positioning table with rig analyze"
    if (path / REPORT).exists():
        return f"open its {REPORT}, or name a run inside it"
    return "name a folder such as those in runs/"


def is_being_written(folder: Path) -> bool:
    try:
        if (folder / LOCK).exists():
            with FileLock(folder / LOCK, timeout=0.02, poll_interval=0.005):  # another reader may be looking too
                pass
    except Timeout:
        return True
    except OSError:
        return _is_locked(folder / LOCK)
    return False


def _is_locked(file: Path) -> bool:
    """For another account's run: `FileLock` has to open the file for writing."""
    with contextlib.suppress(OSError), file.open("rb") as opened:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(opened.fileno(), msvcrt.LK_NBLCK, 1)
                msvcrt.locking(opened.fileno(), msvcrt.LK_UNLCK, 1)
            else:
                import fcntl

                fcntl.flock(opened, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return True
    return False
