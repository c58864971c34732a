"""A built-in test inside a script's run. It has a folder, a record and a report of its own, and shares the axis."""

import contextlib
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from rig.connect import aside, held_aside
from rig.errors import AxisFault, InputError
from rig.procedures.run import Procedure, Run
from rig.reports.summary import summarize, write_report
from rig.runner import RunOptions, note_start, outcome_of, require_calibration
from rig.runs.layout import STOP, make_folder
from rig.runs.notes import NESTED, PROGRESS, SNAPSHOT, note_ending
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.runs.rig_notes import read_named_files
from rig.stopping import aborter, on_stop_file
from rig.verdict import Outcome


async def run_nested(outer: Run, kind: str, procedure: Procedure, options: RunOptions) -> dict[str, Any]:
    """Returns its summary. An exception sets its verdict, and goes on to the caller."""
    axis, abort, files = outer.axis, aborter(outer.axis), await aside(partial(read_named_files, outer.rig))
    sink, compensation = axis.sink, axis.compensation
    named = options.specimen.serial or outer.rig.name
    folder = await aside(partial(make_folder, None, named, kind, outer.recorder.folder))
    recorder = await aside(partial(Recorder, folder))
    run = Run(outer.rig, axis, recorder, outer.simulated, outer.snapshot)

    def to_both(table: str, row: NamedTuple) -> None:
        recorder.add(table, row)
        if kind != "life" or table not in ("samples", "moves"):  # its own record keeps what matters of these
            sink(table, row)

    def pass_on_progress(table: str, row: Any) -> None:
        if progress := PROGRESS.heard(table, row):
            outer.progress(f"{kind}: {progress.doing}", progress.share)

    try:
        note_start(run, kind, options, files)
        NESTED.write(recorder, True)
        recorder.on_failure = lambda cause: abort(AxisFault(cause))
        recorder.listeners.append(pass_on_progress)
        axis.sink = to_both
        async with held_aside(lambda: on_stop_file(folder / STOP, abort)):
            run.outcome = await procedure(run)
            if axis.failure is None or not axis.failure_raised:
                await axis.read()  # the guards get to judge the last move before it is trusted
                await axis.read()
    except BaseException as error:
        run.outcome = outcome_of(error, axis.failure)
        raise
    finally:
        axis.sink, axis.compensation = sink, compensation
        axis.trust_scale(True)  # whatever a commissioning found, the script's own moves are guarded
        SNAPSHOT.write(recorder, run.snapshot())
        summary = await aside(partial(_finish, run))
    return summary


def _finish(run: Run) -> dict[str, Any]:
    with run.recorder as recorder:
        require_calibration(run, date.today())
        recorder.flush()
        note_ending(recorder, Outcome("fault", recorder.failure) if recorder.failure else run.outcome)
    with Record(recorder.folder) as record:
        summary = summarize(record)
        with contextlib.suppress(InputError):  # rig report can make it later
            write_report(record, summary)
    return summary
