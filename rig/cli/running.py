"""What the commands that move the axis share: asking first, showing progress, and printing the summary."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from rig.alerts.targets import require_usable
from rig.cli.outlet import Outlet, dropped_in_words
from rig.cli.output import EXIT_STATUS, remark
from rig.cli.summaries import print_summary
from rig.cli.time_left import TimeLeft
from rig.config.figures import CONFIRM
from rig.config.rig import Rig
from rig.connect import require_may_move
from rig.errors import InputError, Interrupted
from rig.procedures.run import Procedure, Run, with_time_left
from rig.runner import RunOptions, run_procedure
from rig.runs.layout import require_free
from rig.runs.notes import PROGRESS
from rig.runs.specimen import specimen_of
from rig.stopping import on_signals
from rig.verdict import Outcome

PLAIN_PROGRESS_STEPS = 10
LONGEST_SILENCE_S = 600.0


def ask_first(rig: Rig, intent: str, *, sim: bool, yes: bool) -> None:
    """Only a clear yes moves hardware."""
    require_may_move(rig)
    if rig.figures.examples and not (sim or rig.file.sim.served):
        keys = ", ".join(rig.figures.examples)
        remark(f"Warning: no test passes while it rests on an example from rig init ({keys}); {CONFIRM}.")
    if sim or yes:
        return
    port = rig.devices.drive.port if rig.devices.drive else "its drive"
    question = f"{rig.name} on {port} is about to {intent}.\nIs its path clear, and the wired stop in reach? [y/N] "
    print(question, end="", file=sys.stderr, flush=True)
    try:
        answer = sys.stdin.readline() if sys.stdin else ""
    except (OSError, UnicodeError):
        answer = ""
    if not answer:
        remark("")
        raise InputError("nobody is there to confirm, so nothing moved; give --yes, or --sim to use the simulator")
    if answer.strip().lower() not in ("y", "yes"):
        raise Interrupted("not confirmed, so nothing moved")


def run_options(
    *, sim: bool, out: Path | None, trace: bool, serial: str | None = None, operator: str | None = None
) -> RunOptions:
    require_free(out)
    return RunOptions(simulated=sim, out=out, trace=remark if trace else None, specimen=specimen_of(serial, operator))


def run_and_exit(
    rig: Rig, kind: str, procedure: Procedure, options: RunOptions, *, as_json: bool, bar: bool = True
) -> None:
    """Run, write the report, print the summary, and exit with the verdict's status."""
    with finished_run(rig, kind, procedure, options, bar=bar) as folder:
        summary = print_summary(folder, as_json=as_json, write=True)
    raise typer.Exit(EXIT_STATUS[summary["verdict"]])


@contextlib.contextmanager
def finished_run(rig: Rig, kind: str, procedure: Procedure, options: RunOptions, *, bar: bool = True) -> Iterator[Path]:
    """Runs with a progress display, and gives the folder. A late signal does not cut short what is done with it."""
    require_usable(rig)
    early: list[Interrupted] = []
    outlet = sys.stderr  # a progress bar puts itself in front of it

    def began(run: Run) -> None:
        run.recorder.listeners += filter(None, (_tell_warnings, show_progress))
        options.began(run)

    async def unless_interrupted(run: Run) -> Outcome:
        if early:  # it came before the axis had a handler of its own
            raise early[0]
        try:
            return await procedure(run)
        finally:
            if isinstance(outlet, Outlet) and outlet.dropped_lines:
                run.axis.log("warning", dropped_in_words(outlet.dropped_lines))

    with on_signals(early.append):
        with progress_display(kind) if bar else contextlib.nullcontext() as show_progress:
            folder = run_procedure(rig, kind, unless_interrupted, replace(options, began=began))
        yield folder


def _tell_warnings(table: str, row: Any) -> None:
    if table == "events" and row.kind in ("warning", "drift", "greasing"):
        remark(f"{row.kind.capitalize()}: {row.text}")


@contextlib.contextmanager
def progress_display(title: str) -> Iterator[Callable[[str, Any], None]]:
    """Gives a recorder's listener. A terminal gets a bar, drawn by another thread; a log gets a few lines."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    has_bar = console.is_terminal and not console.legacy_windows  # on that one, drawing it would block
    parts = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(*parts, console=console, transient=True, redirect_stdout=False, refresh_per_second=4)
    task, told, told_s, time_left = bar.add_task(title, total=1.0), -1, console.get_time(), TimeLeft()

    def listen(table: str, row: Any) -> None:
        nonlocal told, told_s
        if not (progress := PROGRESS.heard(table, row)):
            return
        doing, share, now_s = progress.doing, progress.share, console.get_time()
        if progress.left_s is None:
            doing = with_time_left(doing, time_left.estimate_s(now_s, share))
        bar.update(task, description=f"{title}: {doing}", completed=share)
        step = int((share or 0.0) * PLAIN_PROGRESS_STEPS)
        if not has_bar and (step > told or now_s - told_s >= LONGEST_SILENCE_S):
            told, told_s = step, now_s
            remark(f"{title}: {share or 0.0:4.0%} {doing}")

    with bar if has_bar else contextlib.nullcontext():
        yield listen
