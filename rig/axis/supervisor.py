"""Keeps the axis under watch for as long as it is open, and stops it on the first failure.

- The first failure is latched. Every wait raises it, but only once the stop has been confirmed or given up.
- An interruption is never lost, whatever came before it.
- Only a fault disarms the guards, and it always ends the datum. So a datum that holds has been watched all along.
- The stop runs in a task of its own, so no cancellation and no second signal can cut it short.
- Nothing is sent to a drive that the rig has not taken charge of: looking at an axis never stops it.
"""

import asyncio

from drivers.devices import Devices
from drivers.errors import DeviceError, LinkError
from rig.axis.faults import UNCONFIRMED, HostStalled, LinkLost, Stopped, Unconfirmed
from rig.axis.guards import Guards
from rig.axis.poller import Poller
from rig.axis.rows import Datum, Event, Sample
from rig.axis.shielding import despite_cancellation
from rig.axis.standstill import halt
from rig.config.rig import Rig
from rig.errors import AxisFault, Interrupted

IDLE_POLL_S = 0.05  # at rest, while nobody waits for a reading


class _LostWhileEnabled(LinkLost):
    """Silence does not tell a lost link from lost power, but the drive's next answer may."""


class Supervisor:
    def __init__(self, rig: Rig, devices: Devices, *, from_s: float = 0.0) -> None:
        """`from_s` is where the clock of a resumed run goes on."""
        self._loop = asyncio.get_running_loop()
        self._epoch_s = self._loop.time() - from_s
        self._devices, self._stale_s = devices, rig.file.guards.stale_s
        self.window_mm = (rig.file.guards.in_position_um or max(5.0, 2000 * devices.drive.step_mm)) / 1000
        self.guards = Guards(rig, devices.drive.step_mm)
        self.poller = Poller(rig, devices, self.guards, self.now_s, self.abort)
        self.latest: Sample | None = None
        self.in_charge = self._closed = False
        self.failure: Exception | None = None
        self.failure_raised = self.datum_holds = False
        self._interruption: Interrupted | None = None
        self.move_ends_s = 0.0
        self._fresh_s = from_s
        self._waiting: list[asyncio.Future[Sample | None]] = []
        self._resting: set[asyncio.Future[Sample | None]] = set()
        self._nap: asyncio.Future[Sample | None] | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._halting: asyncio.Task[bool] | None = None

    def now_s(self) -> float:
        return self._loop.time() - self._epoch_s

    def log(self, kind: str, text: str) -> None:
        self.poller.sink("events", Event(self.now_s(), kind, text))

    def set_datum(self, motor_mm: float, scale_mm: float) -> None:
        self.poller.datum = Datum(self.now_s(), motor_mm, scale_mm)
        self.guards.zero_mm, self.datum_holds = motor_mm, True
        self.poller.sink("datums", self.poller.datum)

    async def greet(self) -> None:
        """Read every device once. Raises one error that names all that fail."""
        problems = {}
        if self._devices.scale is not None:
            try:
                await self._devices.scale.prepare()
            except DeviceError as error:
                problems["scale"] = error
        self.latest = await self.poller.poll()
        if problems := self.poller.errors | problems:
            raise DeviceError("\n".join(map(str, problems.values())))

    def start(self) -> None:
        self._fresh_s = self.now_s()
        self._tasks = [self._loop.create_task(work) for work in (self._keep_polling(), self._keep_fresh())]

    async def close(self) -> None:
        """A task of the caller's that goes on using the axis gets an error, and moves nothing."""
        if self._halting is not None:
            await self._halting
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._closed = True
        for waiter in (*self._waiting, *self._resting):
            _wake(waiter)

    async def next_sample(self) -> Sample:
        """The next round in which every device answers."""
        while True:
            await self.raise_failure()
            waiter: asyncio.Future[Sample | None] = self._loop.create_future()
            self._waiting.append(waiter)
            if self._nap is not None:
                _wake(self._nap)
            if (sample := await waiter) is not None and self.failure is None:
                return sample

    async def fresh_sample(self) -> Sample:
        """One whose every reading was taken after this call."""
        asked_s = self.now_s()
        while (sample := await self.next_sample()).time_s <= asked_s:
            pass
        return sample

    async def dwell(self, duration_s: float) -> None:
        """Wait under watch: a failure ends the wait at once."""
        await self.raise_failure()
        self._resting.add(alarm := self._loop.create_future())
        timer = self._loop.call_later(duration_s, _wake, alarm)
        try:
            await alarm
        finally:
            timer.cancel()
            self._resting.discard(alarm)
        await self.raise_failure()

    def abort(self, failure: Exception) -> None:
        """Stop the axis, and end whatever waits on it. Safe to call at any moment, and again."""
        if self._closed or failure is self.failure:
            return
        if isinstance(failure, Interrupted):
            self._interruption = failure
        elif not isinstance(failure, Stopped):
            self.guards.armed = self.datum_holds = False
        if self.failure is not None and not isinstance(self.failure, Stopped):
            if isinstance(failure, Interrupted) and self.failure_raised:
                self.failure = failure  # so that a procedure that has dealt with the fault does not go on
            return
        if isinstance(failure, DeviceError):
            failure = LinkLost(f"link lost: {failure}") if isinstance(failure, LinkError) else AxisFault(str(failure))
        self.failure, self.failure_raised = failure, False
        if self.in_charge:
            self._begin_halt()
        for waiter in (*self._waiting, *self._resting):
            _wake(waiter)
        self.log("interrupt" if isinstance(failure, Interrupted) else "fault", str(failure))

    async def raise_failure(self) -> None:
        if self.failure is None:
            if self._closed:
                raise Interrupted("the axis has been closed")
            return
        failure = self.failure
        await self.halted()
        self.failure_raised = True
        raise self.failure or failure

    async def halted(self) -> None:
        """Wait for the stop that a failure has begun."""
        if self._halting is not None and not await despite_cancellation(self._halting):
            self._add_unconfirmed()

    def forgive(self) -> None:
        """Go on after a fault that the caller has seen. An interruption stays."""
        if not isinstance(self.failure, AxisFault) or not self.failure_raised or self._closed:
            return
        self.failure = self._interruption
        if self.failure is None:
            self._halting = None
            self._fresh_s, self.poller.stopping = self.now_s(), False

    async def stop(self) -> None:
        """Stop, and return once standstill is measured."""
        if not await despite_cancellation(self._begin_halt()):
            self.abort(AxisFault("the axis did not confirm a stop"))
            self._add_unconfirmed()
            await self.raise_failure()

    def _add_unconfirmed(self) -> None:
        self.guards.armed = self.datum_holds = False
        if self.failure is not None and not isinstance(self.failure, Unconfirmed):
            self.failure = Unconfirmed(self.failure)
            self.log("fault", UNCONFIRMED)

    def _begin_halt(self) -> asyncio.Task[bool]:
        if self._halting is None or self._halting.done():
            self._halting = self._loop.create_task(self._halt())
        return self._halting

    async def _halt(self) -> bool:
        self.poller.stopping = True
        if self.guards.move is not None:
            self.guards.move.begun_s = None  # it is meant to fall behind its plan now
        if self._nap is not None:
            self._loop.call_soon(_wake, self._nap)
        still = await halt(self._devices.drive, self.poller, self.now_s, self.move_ends_s, self.window_mm)
        if still:
            state = self.poller.state
            self.guards.held_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm
            self.guards.rest()
            self.move_ends_s = self.now_s()
            if isinstance(self.failure, _LostWhileEnabled) and state.enabled is False and state.alarm is None:
                finding = "The drive answers again but is no longer enabled, as after a power dip"
                self.failure = AxisFault(f"{self.failure}. {finding}")
                self.log("fault", finding)
        self.poller.stopping = False
        return still

    async def _keep_polling(self) -> None:
        while True:
            try:
                sample = await self.poller.poll()
            except Exception as bug:  # a driver's or a listener's: the axis must not go on unwatched
                self.abort(bug)
                await self._take_nap()
                continue
            if sample is not None:
                self._check_fresh()
                self.latest, self._fresh_s = sample, self.now_s()
                waiting, self._waiting = self._waiting, []
                for waiter in waiting:
                    _wake(waiter, sample)
                if not (waiting or self.guards.move or self.poller.stopping):
                    await self._take_nap()
            elif self.failure is not None and not self.poller.stopping:
                await self._take_nap()

    async def _take_nap(self) -> None:
        self._nap = self._loop.create_future()
        timer = self._loop.call_later(IDLE_POLL_S, _wake, self._nap)
        try:
            await self._nap
        finally:
            timer.cancel()
            self._nap = None

    async def _keep_fresh(self) -> None:
        while True:
            await asyncio.sleep(self._stale_s / 8)
            self._check_fresh()

    def _check_fresh(self) -> None:
        """A silent device is given until the readings are stale, as no new move can start in the meantime."""
        age_s = self.now_s() - self._fresh_s
        if age_s <= self._stale_s or self.failure is not None:
            return
        if self.poller.errors:
            causes = "; ".join(map(str, self.poller.errors.values()))
            kind = _LostWhileEnabled if self.guards.armed and "drive" in self.poller.errors else LinkLost
            self.abort(kind(f"link lost for {age_s:.1f} s: {causes}"))
        elif self.guards.move is not None:
            self.abort(
                HostStalled(
                    f"stale readings: none came for {age_s:.1f} s of a move; check the link, and that this "
                    "computer neither sleeps nor is overloaded"
                )
            )


def _wake(waiter: asyncio.Future[Sample | None], sample: Sample | None = None) -> None:
    if not waiter.done():
        waiter.set_result(sample)
