"""The axis as scripts and tests see it. All that is done with it is recorded as a run."""

import asyncio
import contextlib
import math
from collections.abc import AsyncIterator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

from drivers.errors import DeviceError, SettingError
from profiles.errors import ProfileError
from rig.analysis.settling import Point, Response
from rig.axis.motion import Pace
from rig.config.figures import LOAD
from rig.config.rig import Rig, load_rig
from rig.errors import AxisFault, InputError, Interrupted
from rig.nested import run_nested
from rig.procedures.run import Run
from rig.procedures.settle import trace_of
from rig.reports.summary import summarize, write_report
from rig.runner import RunOptions, open_run
from rig.runs.layout import REPORT
from rig.runs.record import Record
from rig.runs.specimen import specimen_of
from rig.verdict import Check, CheckVerdict, Outcome, overall, quantity

HEED_WITHIN_S = 1.0
LONGEST_TEXT = 10_000
_MISSED = ("fail", "inconclusive")


class Miss(AssertionError):
    """Checks of the run did not pass. It is they that give the verdict, which may be "inconclusive"."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One fresh look at the axis. None is a figure that no device gives."""

    position_mm: float
    """By the motor's encoder."""
    scale_mm: float | None
    torque_nm: float | None
    switches: dict[str, bool]
    """Whether each is engaged."""


@dataclass(frozen=True, kw_only=True)
class Arrival:
    """How a move went."""

    position_mm: float
    duration_s: float
    """From the trigger until the motor stayed in position."""
    settling_s: float
    """The part of that after the planned end."""
    peak_torque_nm: float | None
    overshoot_um: float = 0.0
    following_error_mm: float = 0.0
    trace: tuple[Point, ...] = field(default=(), repr=False)
    """Every reading, from the last one before the move."""


class Axis:
    """Made by `open_axis`, or by the `axis` fixture."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._run: Run | None = None
        self._folder: Path | None = None
        self._measurements: list[Check] = []
        self._put_off = False

    @property
    def travel_mm(self) -> float:
        return self._rig.axis.travel_mm

    @property
    def homed(self) -> bool:
        return self._run is not None and self._run.axis.homed

    @property
    def report(self) -> Path:
        """The run's report.html, which is written as the axis is closed. The record is beside it."""
        if self._folder is None:
            raise InputError("this axis has not been opened, so it has no run yet")
        return self._folder / REPORT

    async def home(self) -> None:
        """Enable the drive, find the datum, and end at position 0. It is also the way on after a fault."""
        with _public_errors():
            await self._open.axis.home()

    async def move_to(
        self, position_mm: float, *, speed_mm_s: float | None = None, accel_mm_s2: float | None = None
    ) -> Arrival:
        """Returns once the axis is measured to be there and settled. Speed and ramps can only lower the limits."""
        pace = Pace(speed_mm_s and float(speed_mm_s), accel_mm_s2 and float(accel_mm_s2))  # as numpy's are not stored
        with _public_errors():
            moved = await self._open.axis.move_to(float(position_mm), pace)
        torques_nm = [abs(sample.torque_nm) for sample in moved.samples if sample.torque_nm is not None]
        response = Response(moved.sent.from_mm, moved.profile, trace_of(moved))
        return Arrival(
            position_mm=moved.end.position_mm,
            duration_s=moved.profile.duration_s + (moved.settling_s or 0.0),
            settling_s=moved.settling_s or 0.0,
            peak_torque_nm=max(torques_nm, default=None),
            overshoot_um=1000 * response.overshoot_mm().value,
            following_error_mm=response.following_error_mm().value,
            trace=tuple(response.points),
        )

    async def measure_mm(self) -> float:
        """Where the scale says that the carriage rests: the mean of five fresh readings."""
        return await self._open.axis.measure_mm()

    async def read(self) -> Reading:
        sample = await self._open.axis.read()
        return Reading(
            position_mm=sample.position_mm,
            scale_mm=sample.scale_mm,
            torque_nm=sample.torque_nm,
            switches={switch.name: sample.engaged(switch.name) for switch in self._rig.switches},
        )

    async def dwell(self, duration_s: float) -> None:
        """Wait. Unlike `asyncio.sleep`, it raises a fault at once."""
        await self._open.axis.dwell(duration_s)

    async def stop(self) -> None:
        """Returns once standstill is measured. A move that another task awaits raises `AxisFault`."""
        await self._open.axis.stop()

    def record(
        self,
        name: str,
        value: float | str,
        unit: str = "",
        *,
        low: float | None = None,
        high: float | None = None,
        go_on: bool = False,
    ) -> None:
        """Put a measurement or a text into the run and its report. Outside its limits it raises `AssertionError`.

        With `go_on`, that waits until the axis is closed, and then names every miss.
        """
        bounds = [f"{word} {quantity(each, unit)}" for word, each in (("≥", low), ("≤", high)) if each is not None]
        if isinstance(value, str) and not (bounds or unit):
            if len(value) > LONGEST_TEXT:
                raise InputError(f"{name}: the text has {len(value)} characters; give at most {LONGEST_TEXT}")
            self._keep(Check(str(name), "info", value.encode(errors="replace").decode(), None), go_on=go_on)
            return
        try:
            value = float(value)
        except ValueError:
            raise InputError(
                f"{name}: {value!r:.60} is not a number; record a text with no unit and no limits"
            ) from None
        check = Check(str(name), "pass" if bounds else "info", value, ", ".join(bounds) or None, unit=str(unit))
        if bounds and not (-math.inf if low is None else low) <= value <= (math.inf if high is None else high):
            check = check._replace(verdict="fail", advice=f"{value:.10g} {unit} is not {' and '.join(bounds)}")
        self._keep(check, go_on=go_on)

    async def run_test(
        self,
        kind: str,
        *,
        serial: str | None = None,
        operator: str | None = None,
        cycles: int | None = None,
        km: float | None = None,
        hours: float | None = None,
        go_on: bool = False,
    ) -> dict[str, Any]:
        """Run a built-in test, as a run inside this one, and give its summary. Anything but a pass is a miss."""
        from rig.procedures.built_in import built_in

        run, specimen = self._open, specimen_of(serial, operator)
        with _public_errors():
            procedure, notes = built_in(run.rig, kind, cycles, km, hours)
            summary = await run_nested(run, kind, procedure, RunOptions(notes=notes, specimen=specimen))
        verdict: CheckVerdict = summary["verdict"] if summary["verdict"] in ("pass", "fail") else "inconclusive"
        place = f"see {Path(summary['run']).name}/{REPORT}"
        self._keep(
            Check(f"{kind} test", verdict, summary["verdict"], "pass", summary["reason"], formula=place), go_on=go_on
        )
        return summary

    def _keep(self, check: Check, *, go_on: bool) -> None:
        self._open.recorder.add("checks", check)
        self._measurements.append(check)
        if check.verdict in _MISSED:
            if not go_on:
                self._raise_misses()
            self._put_off = True

    def _raise_misses(self) -> NoReturn:
        raise Miss("\n".join(f"{each.name}: {each.advice}" for each in self._measurements if each.verdict in _MISSED))

    @property
    def _open(self) -> Run:
        if self._run is None:
            raise InputError("the axis is not open; use it inside `async with open_axis(...)`, or inside an async test")
        return self._run


@contextlib.asynccontextmanager
async def open_axis(
    rig: str | PathLike[str] | Rig,
    *,
    sim: bool = False,
    overrides: Iterable[str] = (),
    out: str | PathLike[str] | None = None,
) -> AsyncIterator[Axis]:
    """Connect to a rig file's axis, or to its simulator. Nobody is asked before hardware moves.

    Leaving the block stops the axis, whatever happened, and writes the run's report.
    """
    if isinstance(rig, Rig) and (overrides := tuple(overrides)):
        raise InputError("this rig is already loaded; give the overrides to load_rig")
    axis = Axis(rig if isinstance(rig, Rig) else load_rig(rig, overrides))
    async with recording(axis, RunOptions(simulated=sim, out=None if out is None else Path(out))):
        yield axis


@contextlib.asynccontextmanager
async def recording(axis: Axis, options: RunOptions) -> AsyncIterator[Run]:
    """Open an axis that was made beforehand, as the pytest plugin has to."""

    def began(run: Run) -> None:
        axis._folder = run.recorder.folder

    raised: Miss | None = None
    try:
        with _public_errors():
            async with open_run(axis._rig, "test", replace(options, began=began)) as run:
                axis._run = run
                try:
                    with _interruptible(run):
                        yield run
                except Miss as miss:
                    raised = miss
                failed = any(each.verdict == "fail" for each in axis._measurements)
                if run.outcome.verdict == "pass" or (failed and run.outcome.verdict == "inconclusive"):
                    run.outcome = _judged(axis._measurements, run)
        if raised:
            raise raised
        if axis._put_off:
            axis._raise_misses()
    finally:
        axis._run = None
        if axis._folder is not None:
            with contextlib.suppress(InputError), Record(axis._folder) as record:  # rig report can make it later
                write_report(record, summarize(record))


def measurements(axis: Axis) -> list[Check]:
    return axis._measurements


def _judged(checks: list[Check], run: Run) -> Outcome:
    judged = sum(check.verdict == "pass" for check in checks)
    found = f"{judged} measured within limits" if judged else "no measurement was judged"
    return overall(checks, f"it ended without a fault, and {found}", run.grounds(*LOAD))


@contextlib.contextmanager
def _public_errors() -> Iterator[None]:
    try:
        yield
    except DeviceError as error:
        raise AxisFault(str(error)) from None
    except (SettingError, ProfileError) as error:
        raise InputError(str(error)) from None


@contextlib.contextmanager
def _interruptible(run: Run) -> Iterator[None]:
    """Ctrl-C stops the axis at once. This ends the caller too, if it is waiting for something else."""
    axis, caller = run.axis, asyncio.current_task()
    timers: list[asyncio.TimerHandle] = []
    cancelled = False

    def cancel_unless_heeded() -> None:
        nonlocal cancelled
        if caller is not None and not axis.failure_raised:
            cancelled = caller.cancel()

    def listen(table: str, row: Any) -> None:
        if table == "events" and row.kind == "interrupt":
            timers.append(asyncio.get_running_loop().call_later(HEED_WITHIN_S, cancel_unless_heeded))

    run.recorder.listeners.append(listen)
    try:
        yield
    except asyncio.CancelledError:
        if cancelled and caller is not None and not caller.uncancel():
            raise axis.failure or Interrupted("stopped") from None
        raise
    finally:
        run.recorder.listeners.remove(listen)
        for timer in timers:
            timer.cancel()
