"""A run from beginning to end: its folder and record, its axis, and a verdict however it ends."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from drivers.errors import DeviceError, SettingError
from profiles.errors import ProfileError
from rig.alerts.alerting import alerting
from rig.axis.axis import Axis
from rig.axis.faults import Unconfirmed
from rig.config.rig import Rig
from rig.connect import Connection, Trace, aside, held_aside, run_loop
from rig.errors import AxisFault, InputError, Interrupted
from rig.live.announce import announcing
from rig.procedures.run import Procedure, Run
from rig.runs.layout import RUNS, STOP, make_folder
from rig.runs.notes import ENDING, LINKS, SERVED, SNAPSHOT, note_beginning, note_ending
from rig.runs.recorder import Recorder
from rig.runs.rig_notes import note_rig, read_named_files
from rig.runs.specimen import SPECIMEN, STATION, Specimen, station_of
from rig.stopping import aborter, on_signals, on_stop_file
from rig.verdict import Outcome, overall


@dataclass(frozen=True)
class Resumption:
    """A run to go on with. The caller holds its recorder, and so its lock, from before it read the record."""

    recorder: Recorder
    from_s: float
    snapshot: dict[str, float] | None


@dataclass(frozen=True)
class RunOptions:
    simulated: bool = False
    out: Path | None = None
    parent: Path = RUNS
    """Holds the new folder, where `out` names none."""
    trace: Trace | None = None
    resume: Resumption | None = None
    notes: Mapping[str, Any] = field(default_factory=dict)
    """From `Note.entry`. They go into the record at its start, so that they are there even if no device answers."""
    specimen: Specimen = field(default_factory=Specimen)
    day: date | None = None
    """On which the calibrations must hold. Default: the day on which the run ends."""
    began: Callable[[Run], None] = lambda run: None
    """Called once there is a record, before any port is opened."""


@contextlib.asynccontextmanager
async def open_axis(connection: Connection) -> AsyncIterator[Axis]:
    """The connection's axis, stopped by a signal or by `rig stop` as well."""
    with on_signals(aborter(connection.axis)):
        async with connection:
            yield connection.axis


@contextlib.asynccontextmanager
async def open_run(rig: Rig, kind: str, options: RunOptions) -> AsyncIterator[Run]:
    """Record all that happens inside. An exception sets the verdict, and goes on to the caller."""
    resume, files = options.resume, await aside(lambda: read_named_files(rig))
    from_s, snapshot = (resume.from_s, resume.snapshot) if resume else (0.0, None)
    connection = Connection(rig, simulated=options.simulated, trace=options.trace, from_s=from_s, snapshot=snapshot)
    named = options.specimen.serial or rig.name
    abort = aborter(connection.axis)

    def open_recorder() -> contextlib.AbstractContextManager[Recorder]:
        if resume:
            return contextlib.nullcontext(resume.recorder)
        return Recorder(make_folder(options.out, named, kind, options.parent))

    async with held_aside(open_recorder) as recorder, held_aside(lambda: on_stop_file(recorder.folder / STOP, abort)):
        run = Run(rig, connection.axis, recorder, options.simulated, connection.snapshot)
        note_start(run, kind, options, files)
        recorder.on_failure = lambda cause: abort(AxisFault(cause))
        run.axis.sink = recorder.add
        run.axis.outputs.claim()  # a run that was killed may have left a load on
        options.began(run)
        await aside(recorder.try_flush)
        async with alerting(run), announcing(run):
            try:
                async with open_axis(connection):
                    yield run
            except BaseException as error:
                run.outcome = outcome_of(error, run.axis.failure)
                raise
            finally:
                require_calibration(run, options.day or date.today())
                await _end(run, connection)


def run_procedure(rig: Rig, kind: str, procedure: Procedure, options: RunOptions) -> Path:
    """Returns the run's folder, after a fault or an interruption too."""
    folders = []

    def began(run: Run) -> None:
        folders.append(run.recorder.folder)
        options.began(run)

    async def work() -> None:
        with contextlib.suppress(AxisFault, DeviceError, Interrupted):
            async with open_run(rig, kind, replace(options, began=began)) as run:
                run.outcome = await procedure(run)

    run_loop(work(), simulated=options.simulated)
    return folders[0]


def note_start(run: Run, kind: str, options: RunOptions, files: dict[str, tuple[str, bytes]]) -> None:
    recorder, rig = run.recorder, run.rig
    with recorder.together():
        if not options.resume:
            note_beginning(recorder, kind, rig.name, simulated=not run.on_hardware)
            SERVED.write(recorder, not (run.simulated or run.on_hardware))
            note_rig(recorder, rig, files)
            SPECIMEN.write(recorder, options.specimen)
        STATION.write(recorder, station_of(rig.file.station))
        for name, value in options.notes.items():
            recorder.note(name, value)
        ENDING.write(recorder, None)


def require_calibration(run: Run, day: date) -> None:
    """Whatever the test, no pass rests on an instrument whose calibration does not hold."""
    if run.outcome.verdict == "pass" and (lapses := run.rig.file.station.lapses(day)):
        verdict, reason = overall([], "", lapses)
        run.outcome = Outcome(verdict, f"{reason}. Apart from that: {run.outcome.reason}")


async def _end(run: Run, connection: Connection) -> None:
    recorder = run.recorder
    LINKS.write(recorder, {port: asdict(bus.counters) for port, bus in run.axis.devices.buses.items()})
    SNAPSHOT.write(recorder, connection.snapshot())
    await aside(recorder.flush)
    if recorder.failure and run.outcome.verdict != "fault":
        run.outcome = Outcome("fault", recorder.failure)
    note_ending(recorder, run.outcome, connection.truth())
    await aside(recorder.flush)


def outcome_of(error: BaseException, latched: Exception | None) -> Outcome:
    if isinstance(error, AxisFault | DeviceError):
        return Outcome("fault", str(error))
    if isinstance(latched, Unconfirmed):
        return Outcome("fault", str(latched))
    if isinstance(error, Interrupted | asyncio.CancelledError | KeyboardInterrupt):
        return Outcome("interrupted", str(error) or "cancelled")
    if isinstance(error, InputError | SettingError | ProfileError):
        return Outcome("inconclusive", f"refused: {error}")
    if isinstance(error, AssertionError):
        return Outcome("fail", str(error) or "an assertion failed")
    return Outcome("fault", f"the program failed: {error!r}")
