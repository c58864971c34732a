"""The axis as procedures use it: enable, home, move, measure, stop."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from statistics import fmean
from typing import Self

from drivers.contracts import Ability, DriveState
from drivers.devices import Devices
from drivers.errors import DeviceError
from rig.analysis.compensation import Compensation
from rig.axis.faults import MachineFault, Stopped
from rig.axis.guards import SCALE_DELAY_S
from rig.axis.homing import latch_switch
from rig.axis.motion import Motion, Moved, Pace, Until
from rig.axis.rows import Datum, Sample, Sink
from rig.axis.shielding import despite_cancellation
from rig.axis.standstill import PATIENCE_S, is_still
from rig.axis.supervisor import Supervisor
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError

WATCHDOG_S = 2.0
MEASURED_SAMPLES = 5
UNCHANGED_MM = 0.05
FASTEST = Pace()


class Axis:
    """`async with` reads every device and starts the watch; leaving it stops the axis, whatever happened."""

    def __init__(
        self, rig: Rig, devices: Devices, compensation: Compensation | None = None, *, from_s: float = 0.0
    ) -> None:
        self.rig, self.devices, self.drive, self.compensation = rig, devices, devices.drive, compensation
        self._supervisor = Supervisor(rig, devices, from_s=from_s)
        self._busy = False
        self._jobs = 0
        self._idle, self._stopping = asyncio.Event(), asyncio.Lock()
        self._adopted_at_mm: list[float] = []
        self._aimed_mm: float | None = None

    async def __aenter__(self) -> Self:
        await self._supervisor.greet()
        self._supervisor.start()
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is None and self._supervisor.guards.armed and self._supervisor.failure is None and not self._jobs:
                await self.dwell(SCALE_DELAY_S)  # the guards get to judge the last move before it is trusted
                await self.read()
                await self.read()
        finally:
            await despite_cancellation(self._close())
        if error is None and self._supervisor.failure is not None and not self._supervisor.failure_raised:
            await self._supervisor.raise_failure()

    @property
    def homed(self) -> bool:
        """A fault ends it, since the carriage may have slipped or the count been lost."""
        return self._supervisor.datum_holds and (self._supervisor.guards.armed or self.shows(self._adopted_at_mm))

    @property
    def counts_mm(self) -> list[float]:
        """The last readings of motor and scale, from their own zeros."""
        poller = self._supervisor.poller
        return [track[-1][1] for track in (poller.motor_track, poller.scale_track) if track]

    def shows(self, counts_mm: list[float]) -> bool:
        return all(abs(then - now) <= UNCHANGED_MM for then, now in zip(counts_mm, self.counts_mm, strict=True))

    def can(self, ability: Ability) -> bool:
        return ability in self.drive.abilities

    def adopt_datum(self, motor_mm: float, scale_mm: float) -> None:
        """Take the datum of an earlier homing, for a caller who knows that the counts have held since."""
        self._supervisor.set_datum(motor_mm, scale_mm)
        self._adopted_at_mm = self.counts_mm

    def now_s(self) -> float:
        return self._supervisor.now_s()

    def log(self, kind: str, text: str) -> None:
        self._supervisor.log(kind, text)

    def abort(self, failure: Exception) -> None:
        """Stop the axis, and end whatever waits on it. Safe to call at any moment, and again."""
        self._supervisor.abort(failure)

    @property
    def failure(self) -> Exception | None:
        return self._supervisor.failure

    @property
    def failure_raised(self) -> bool:
        return self._supervisor.failure_raised

    @property
    def sink(self) -> Sink:
        return self._supervisor.poller.sink

    @sink.setter
    def sink(self, sink: Sink) -> None:
        self._supervisor.poller.sink = sink

    @property
    def latest(self) -> Sample | None:
        return self._supervisor.latest

    @property
    def drive_state(self) -> DriveState:
        return self._supervisor.poller.state

    @property
    def probes_c(self) -> dict[int, float]:
        return self._supervisor.poller.probes_c

    @property
    def recent_scale_mm(self) -> list[float]:
        return [position_mm for _, position_mm, _ in self._supervisor.poller.scale_track]

    @property
    def all_answer(self) -> bool:
        return not self._supervisor.poller.errors

    @property
    def datum(self) -> Datum:
        return self._supervisor.poller.datum

    @property
    def window_mm(self) -> float:
        return self._supervisor.window_mm

    def trust_scale(self, trusted: bool) -> None:
        guards = self._supervisor.guards
        guards.off = guards.off - {"scale"} if trusted else guards.off | {"scale"}
        guards.anchor_scale()

    async def next_sample(self) -> Sample:
        return await self._supervisor.next_sample()

    async def stop_drive_alone(self) -> None:
        supervisor = self._supervisor
        supervisor.poller.read_drive_only()
        supervisor.start()
        try:
            await supervisor.stop()
        finally:
            await supervisor.close()

    async def read(self) -> Sample:
        return await self._supervisor.fresh_sample()

    async def dwell(self, duration_s: float) -> None:
        await self._supervisor.dwell(duration_s)

    async def measure_mm(self) -> float:
        """Where the scale says that the carriage rests: the mean of several fresh readings."""
        if self.devices.scale is None:
            raise InputError(f"{self.rig.source.path}: measuring needs a scale; add a [scale] table")
        samples = [await self.read()] + [await self._supervisor.next_sample() for _ in range(MEASURED_SAMPLES)]
        return fmean(sample.scale_mm or 0.0 for sample in samples[:-1])  # the guards have yet to judge the last

    async def enable(self) -> None:
        """Take charge of the drive. After a fault that the caller has seen, this starts afresh, not homed."""
        async with self._job():
            await self._enable()

    async def _enable(self) -> None:
        supervisor = self._supervisor
        if not self._busy and not self._stopping.locked():
            supervisor.forgive()
        await supervisor.raise_failure()
        if supervisor.guards.armed:
            return
        try:
            await self._refuse_wrong_settings()
            await self._clear_alarm()
            supervisor.datum_holds = self.homed  # no guard has watched over one that was adopted
            supervisor.in_charge = True
            await self.drive.enable()
            # A drive that trips lets go, and this axis would fall.
            await self.drive.set_watchdog(WATCHDOG_S if self.rig.axis.can_be_released else None)
            await self._arm_once_holding()
        except (DeviceError, AxisFault) as fault:
            supervisor.abort(fault)
            await supervisor.raise_failure()

    async def home(self) -> None:
        """Find the datum, and end at position 0."""
        async with self._job():
            await self._enable()
            await self._home()

    async def _home(self) -> None:
        supervisor, homing = self._supervisor, self.rig.file.homing
        supervisor.datum_holds = False
        try:
            found_mm, placed_mm = await latch_switch(self)
            await self.move_by(found_mm - placed_mm - self.held_mm, Pace(homing.speed_mm_s))
            if (await self.read()).engaged("negative"):
                raise MachineFault(
                    "the negative limit switch is still engaged at position 0; it is stuck, or its hysteresis "
                    "needs a lower switches.negative.position_mm"
                )
        except AxisFault as fault:
            supervisor.abort(fault)
            await supervisor.raise_failure()
        datum = supervisor.poller.datum
        scale_mm = await self.measure_mm() if self.devices.scale else 0.0
        self.adopt_datum(supervisor.guards.held_mm, datum.scale_mm + scale_mm)
        self._aimed_mm = 0.0
        supervisor.log("home", "homed")

    async def move_to(self, position_mm: float, pace: Pace = FASTEST) -> Moved:
        """Returns once the axis is measured to be there, and settled."""
        self.rig.require_within_travel(position_mm, "target")
        async with self._job():
            if self.homed:
                await self._enable()
            if not self.homed:
                await self._supervisor.raise_failure()
                raise InputError("the axis is not homed, so its position is unknown; home it first")
            return await self._aim_at(position_mm, pace)

    async def _aim_at(self, position_mm: float, pace: Pace) -> Moved:
        from_mm = self.held_mm if self._aimed_mm is None else self._aimed_mm
        command_mm = position_mm
        if self.compensation is not None:
            command_mm = self.compensation.command_mm(position_mm, "up" if position_mm > from_mm else "down")
        moved = await self._move(self.held_mm if position_mm == self._aimed_mm else command_mm, pace, None)
        self._aimed_mm = position_mm
        return moved

    async def move_by(self, distance_mm: float, pace: Pace, until: Until | None = None) -> Moved:
        """A move with no soft limits, for homing, jogging and commissioning. It stops early once `until` holds."""
        async with self._job():
            await self._enable()
            return await self._move(self.held_mm + distance_mm, pace, until)

    async def stop(self) -> None:
        """Returns once standstill is measured. A move or a homing that another task is waiting for fails."""
        supervisor = self._supervisor
        async with self._stopping:
            if self._jobs and supervisor.failure is None:
                supervisor.abort(Stopped("the move was stopped before its end"))
                supervisor.failure_raised = True  # the caller knows of it, whether or not it awaits that move
            await supervisor.stop()
            if self._jobs:
                await self._idle.wait()
            if isinstance(supervisor.failure, Stopped):
                supervisor.forgive()

    @contextlib.contextmanager
    def unguarded(self, *names: str) -> Iterator[None]:
        """Suspend the guards "scale", "negative" or "positive". Enter and leave with the axis at rest."""
        guards = self._supervisor.guards
        added = set(names) - guards.off
        guards.off |= added
        try:
            yield
        finally:
            guards.off -= added
            if "scale" in added:
                guards.anchor_scale()
            if added - {"scale"} and self._supervisor.latest is not None:
                guards.allow_leaving(self._supervisor.latest.switches or 0)

    @property
    def held_mm(self) -> float:
        """Where the drive was last told to be."""
        return self._supervisor.guards.held_mm - self._supervisor.poller.datum.motor_mm

    @contextlib.asynccontextmanager
    async def _job(self) -> AsyncIterator[None]:
        """Work that `stop` has to end, between two of its moves too."""
        if self._stopping.locked() and not self._jobs:
            async with self._stopping:
                raise Stopped("the move was stopped before it began")
        self._jobs += 1
        self._idle.clear()
        try:
            yield
        finally:
            self._jobs -= 1
            if not self._jobs:
                self._idle.set()

    async def _move(self, to_mm: float, pace: Pace, until: Until | None) -> Moved:
        if self._busy:
            raise InputError("the axis is already moving; await that move before the next")
        self._busy = True
        try:
            motion = Motion(self.rig, self.drive, self._supervisor, to_mm, pace)
            before = await self._supervisor.next_sample()
            if until is not None and until(before):
                return motion.needless(before, met=True)
            ahead = "positive" if to_mm > self.held_mm else "negative"
            if before.engaged(ahead) and ahead not in self._supervisor.guards.off and to_mm != self.held_mm:
                raise InputError(f"the {ahead} limit switch is engaged; move the other way")
            self._aimed_mm = None
            return await motion.run(before, until)
        finally:
            self._busy = False

    async def _refuse_wrong_settings(self) -> None:
        if mismatches := await self.drive.check_settings():
            found = (f"its {each}" for each in mismatches)
            raise InputError(f"the drive is not set as {self.rig.source.path} says: " + "\n  ".join(found))

    async def _clear_alarm(self) -> None:
        supervisor = self._supervisor
        await self.read()
        if (alarm := supervisor.poller.state.alarm) is None:
            return
        supervisor.datum_holds = False
        await self.drive.clear_alarm()
        await self.dwell(0.2)
        await self.read()
        if supervisor.poller.state.alarm is not None:
            raise AxisFault(f"drive alarm {supervisor.poller.state.alarm} does not clear; mend its cause first")
        supervisor.log("warning", f"cleared the drive's standing alarm {alarm}")

    async def _arm_once_holding(self) -> None:
        supervisor, poller = self._supervisor, self._supervisor.poller
        since_s = supervisor.now_s()
        while (sample := await supervisor.next_sample()).time_s < since_s + PATIENCE_S:
            state = poller.state
            if state.alarm is not None:
                raise AxisFault(f"drive alarm {state.alarm} came on enabling; look it up, and mend its cause")
            if state.enabled is not False and is_still(poller.motor_track, since_s, supervisor.window_mm):
                held_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm
                supervisor.guards.arm(held_mm, sample.switches or 0)
                self._aimed_mm = None
                supervisor.log("enable", "enabled the drive")
                return
        raise AxisFault("the drive does not hold still when enabled; check its motor power, wired stop and tuning")

    async def _close(self) -> None:
        """One step that fails does not skip the rest."""
        supervisor = self._supervisor
        try:
            if self._jobs:
                await self.stop()
        finally:
            await supervisor.close()
            if supervisor.in_charge:
                await self._hand_back()

    async def _hand_back(self) -> None:
        steps: list[tuple[str, Callable[[], Awaitable[None]]]] = [
            ("disarm the watchdog", lambda: self.drive.set_watchdog(None))
        ]
        if self.rig.axis.can_be_released:
            steps.insert(0, ("disable the drive", self.drive.disable))
        for purpose, step in steps:
            try:
                await step()
            except DeviceError as error:
                self._supervisor.log("warning", f"could not {purpose}: {error}")
