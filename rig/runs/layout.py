"""What a run's folder holds, and what marks its record."""

import re
from datetime import UTC, datetime
from pathlib import Path

from rig.errors import InputError

FORMAT_VERSION = 1
APPLICATION_ID = 0x41585247  # "AXRG"
RECORD, REPORT, LOCK = "record.sqlite", "report.html", "record.lock"
CERTIFICATE = "certificate.pdf"
LOGO = "station.logo_file"
"""Its key among the record's files."""
ENDING = "ending.json"
"""Stands in for the note of that name, where the record could take no more."""
RESCUED = "rescued"
"""A folder with the whole run, where another program kept the record itself locked."""
STOP = "stop"
"""Whoever makes a file of this name in a running run's folder stops it."""
RUNS = Path("runs")

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE notes (name TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE files (key TEXT PRIMARY KEY, name TEXT NOT NULL, content BLOB NOT NULL);
"""


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def timestamp() -> str:
    return datetime.now(UTC).astimezone().isoformat(timespec="seconds")


def require_free(folder: Path | None) -> None:
    """Refuse a folder that holds anything, before any question is asked or anything moves."""
    try:
        if folder is not None and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} already exists, and a run never overwrites anything; give --out a new folder")
    except OSError as error:
        raise unwritable(folder or RUNS, error) from None


def make_folder(folder: Path | None, name: str, kind: str, parent: Path = RUNS) -> Path:
    """The folder that was asked for, or a new one under `parent`, named for the time, the rig and the test."""
    require_free(folder)
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            return folder
        parent.mkdir(parents=True, exist_ok=True)
        words = re.findall(r"\w+", name)
        stem = "-".join([f"{datetime.now():%Y%m%d-%H%M%S}", "-".join(words)[:40] or "rig", kind])
        number = 1
        while True:
            folder = parent / (stem if number == 1 else f"{stem}-{number}")
            try:
                folder.mkdir()
                return folder
            except FileExistsError:
                number += 1
    except OSError as error:
        raise unwritable(folder or parent, error) from None


def is_locked_out(error: Exception) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))


def unwritable(folder: Path, error: Exception) -> InputError:
    if is_locked_out(error):
        return InputError(f"another program holds a lock on {folder / RECORD}; close it there, and try again")
    cause = getattr(error, "strerror", None) or error
    return InputError(f"no run can be written in {folder} ({cause}); free some space, or give --out another folder")
