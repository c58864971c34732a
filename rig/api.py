"""The axis as scripts and tests see it. All that is done with it is recorded as a run."""

import asyncio
import contextlib
import math
from collections.abc import AsyncIterator, Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from drivers.errors import DeviceError, SettingError
from profiles.errors import ProfileError
from rig.axis.motion import Pace
from rig.config.figures import LOAD
from rig.config.rig import Rig, load_rig
from rig.errors import AxisFault, InputError, Interrupted
from rig.procedures.run import Run
from rig.reports.summary import summarize, write_report
from rig.runner import RunOptions, open_run
from rig.runs.layout import REPORT
from rig.runs.record import Record
from rig.verdict import Check, Outcome, overall, quantity

HEED_WITHIN_S = 1.0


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


class Axis:
    """Made by `open_axis`, or by the `axis` fixture."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._run: Run | None = None
        self._folder: Path | None = None
        self._measurements: list[Check] = []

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
        return Arrival(
            position_mm=moved.end.position_mm,
            duration_s=moved.profile.duration_s + (moved.settling_s or 0.0),
            settling_s=moved.settling_s or 0.0,
            peak_torque_nm=max(torques_nm, default=None),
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
        self, name: str, value: float, unit: str = "", *, low: float | None = None, high: float | None = None
    ) -> None:
        """Put a measurement into the run and its report. Outside its limits it raises `AssertionError`."""
        run, value = self._open, float(value)
        bounds = [f"{word} {quantity(each, unit)}" for word, each in (("≥", low), ("≤", high)) if each is not None]
        check = Check(str(name), "pass" if bounds else "info", value, ", ".join(bounds) or None, unit=str(unit))
        if bounds and not (-math.inf if low is None else low) <= value <= (math.inf if high is None else high):
            check = check._replace(verdict="fail", advice=f"{value:.10g} {unit} is not {' and '.join(bounds)}")
        self._measurements.append(check)
        run.recorder.add("checks", check)
        if check.verdict == "fail":
            raise AssertionError(f"{name}: {check.advice}")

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

    try:
        with _public_errors():
            async with open_run(axis._rig, "test", replace(options, began=began)) as run:
                axis._run = run
                with _interruptible(run):
                    yield run
                if run.outcome.verdict == "pass":
                    run.outcome = _judged(axis._measurements, run)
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
