"""Finds the runs in a folder, however it is divided into lots or days."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from rig.errors import InputError
from rig.runs.layout import RECORD, REPORT

DEEPEST = 6


def find_runs(places: Iterable[Path]) -> list[Path]:
    """Each place is a run, or a folder that holds runs. A run that is named twice is found once."""
    found: dict[tuple[int, int] | str, Path] = {}
    for place in places:
        folder = place.parent if place.name in (RECORD, REPORT) else place
        if not folder.is_dir():
            cause = "is a file" if folder.exists() else "does not exist"
            raise InputError(f"{place} {cause}; name a run's folder, or a folder that holds runs")
        for run in _below(str(folder), DEEPEST):
            status = (path := Path(run)).stat()
            found.setdefault((status.st_dev, status.st_ino) if status.st_ino else str(path.resolve()), path)
    return list(found.values())


def _below(folder: str, depth: int) -> Iterator[str]:
    try:
        with os.scandir(folder) as listing:
            entries = list(listing)
    except OSError as error:
        raise InputError(f"{folder} cannot be listed ({error.strerror}); name a folder that you may read") from None
    if any(entry.name == RECORD for entry in entries):
        yield folder
    if depth:  # a script's run holds those of the tests that it has run
        for inner in sorted(entry.path for entry in entries if entry.is_dir() and not entry.name.startswith(".")):
            yield from _below(inner, depth - 1)
