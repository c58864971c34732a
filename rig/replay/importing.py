"""A run from somebody else's log."""

import contextlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from rig.formats.logs.reader import Log, LogOptions
from rig.runs.desk_notes import LOG, ImportedLog
from rig.runs.layout import RECORD, make_folder, require_free
from rig.runs.notes import note_beginning, note_ending
from rig.runs.recorder import Recorder
from rig.runs.series import SeriesWriter
from rig.verdict import Outcome

Progress = Callable[[str, float | None], None]
"""Takes what is being done, and the share of it that is done."""


def silent(doing: str, share: float | None) -> None:
    """For a caller that shows no progress."""


def import_log(path: Path, out: Path | None, options: LogOptions, progress: Progress = silent) -> Path:
    require_free(out)
    log = Log(path, options)
    chunks = log.chunks()
    first = next(chunks)  # most mistakes show here, before there is a folder
    with whole_run(out, path.stem, "log", simulated=False) as recorder:
        writer = SeriesWriter(recorder)
        for chunk in chain([first], chunks):
            writer.write(chunk)
            progress("reading", log.findings.share_read)
        found = ImportedLog(**log.description())
        LOG.write(recorder, found)
        note_ending(recorder, Outcome("pass", f"imported {found.samples:,} samples of {path.name}"))
    return recorder.folder


@contextlib.contextmanager
def whole_run(out: Path | None, name: str, kind: str, *, simulated: bool) -> Iterator[Recorder]:
    """A record that is made at the desk, and is taken away again unless it is finished."""
    was_there = out is not None and out.exists()
    folder = make_folder(out, name, kind)
    recorder = Recorder(folder)
    try:
        with recorder:
            note_beginning(recorder, kind, name, simulated=simulated)
            yield recorder
    except BaseException:
        with contextlib.suppress(OSError):
            for file in folder.glob(f"{Path(RECORD).stem}.*"):
                file.unlink()
            if not was_there:
                folder.rmdir()
        raise
