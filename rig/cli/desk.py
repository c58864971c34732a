"""What the commands that work on records at the desk share."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import typer

from rig.cli.output import EXIT_STATUS


@contextlib.contextmanager
def progress_of(title: str) -> Iterator[Callable[[str, float | None], None]]:
    from rig.cli.running import progress_display
    from rig.runs.note import plain
    from rig.runs.notes import PROGRESS, Progress

    with progress_display(title) as listen:
        yield lambda doing, share: listen("notes", (PROGRESS.name, plain(Progress(doing, share))))


def report_and_exit(folder: Path, *, as_json: bool) -> None:
    from rig.cli.summaries import print_summary

    raise typer.Exit(EXIT_STATUS[print_summary(folder, as_json=as_json, write=True)["verdict"]])
