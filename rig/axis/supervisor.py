"""Keeps the axis under watch for as long as it is open, stops it on the first failure, and alone changes its state.

- The first failure is latched. Every wait raises it, but only once the stop has been confirmed or given up.
- No move starts while a failure is latched, a stop is under way or the axis is closed.
- An interruption is never lost, whatever came before it.
- A fault disarms the guards, and always ends the datum. So a datum that holds has been watched all along.
- The stop runs in a task of its own, so no cancellation and no second signal can cut it short.
- Nothing is sent unasked to a drive that the rig has not taken charge of: looking at an axis never stops it.
"""

import asyncio

from drivers.contracts import Ability, DriveState, abilities_of
from drivers.devices import Devices
from drivers.errors import DeviceError, LinkError, Refusal
from drivers.links.advice import in_one_message
from profiles.planner import Profile
from rig.axis.aftermath import Aftermath
from rig.axis.faults import (
    UNCONFIRMED,
    HostStalled,
    LinkLost,
    Stopped,
    Unconfirmed,
)
from rig.axis.guards import Guards
from rig.axis.poller import Poller
from rig.axis.rows import Datum, Event, Sample, Sink
from rig.axis.shielding import despite_cancellation
from rig.axis.standstill import halt, still_within_mm
from rig.axis.states import Control, Latch, States, Trigger, Zero
from rig.axis.waiting import Waiting
from rig.config.rig import Rig
from rig.errors import AxisFault, Interrupted

IDLE_POLL_S = 0.05  # at rest, while nobody waits for a reading
UNCHANGED_MM = 0.05
JUST_ENDED_S = 0.02
NO_CONFIRMATION = "the axis did not confirm a stop"


class Supervisor:
    def __init__(self, rig: Rig, devices: Devices, *, from_s: float = 0.0) -> None:
        """`from_s` is where the clock of a resumed run goes on."""
        self._loop, step_mm = asyncio.get_running_loop(), devices.drive.step_mm
        self._epoch_s = self._loop.time() - from_s
        self._devices, self._stale_s = devices, rig.file.guards.stale_s
        self.homes_itself = Ability.HOMING in abilities_of(devices.drive) and not rig.switches
        self.window_mm = (rig.file.guards.in_position_um or max(5.0, 2000 * step_mm)) / 1000
        self.still_mm = still_within_mm(self.window_mm, step_mm)
        self.sink: Sink = lambda table, row: None
        self.states, self.datum = States(), Datum(0.0, 0.0, 0.0)
        self.guards = Guards(rig, step_mm, self.states, homes_itself=self.homes_itself)
        self.poller = Poller(rig, devices, self, self.still_mm)
        self.aftermath = Aftermath(self.poller, self, self.still_mm)
        self.scale_has_zero = self.poller.scale.range_mm is None
        self.latest: Sample | None = None
        self.failure: Exception | None = None
        self.rest_s = from_s
        """When the last move ended, or is planned to."""
        self.interruption: Interrupted | None = None
        self._remembered_at_mm: list[float] = []
        self._fresh_s, self._waiting, self._delay_s = from_s, Waiting(), 0.0
        self._errors_since_fresh: dict[str, DeviceError] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._halting: asyncio.Task[None] | None = None

    def now_s(self) -> float:
        return self._loop.time() - self._epoch_s

    @property
    def drive_state(self) -> DriveState:
        return self.poller.state

    def log(self, kind: str, text: str) -> None:
        self.sink("events", Event(self.now_s(), kind, text))

    # Opening and closing

    async def greet(self) -> None:
        """Read every device, until no reading is in doubt. Raises one error that names all that fail."""
        problems = {}
        try:
            await self._prepare_scale()
        except DeviceError as error:
            problems["scale"] = error
        self.latest = await self.poller.poll()
        while self.poller.doubts and self.failure is None and not problems and not self._silent():
            await asyncio.sleep(IDLE_POLL_S)
            self.latest = await self.poller.poll()
        if problems := self.poller.errors | problems:
            raise DeviceError("\n".join(map(str, problems.values())))
        if isinstance(self.failure, AxisFault):
            await self.raise_failure()

    async def _prepare_scale(self) -> None:
        if (scale := self._devices.scale) is not None:
            try:
                await scale.prepare()
            except Refusal:  # it may only have been busy
                await asyncio.sleep(IDLE_POLL_S)
                await scale.prepare()

    def start(self) -> None:
        self._fresh_s = self.now_s()
        self._tasks = [self._loop.create_task(work) for work in (self._keep_polling(), self._keep_fresh())]

    async def close(self) -> None:
        """A task of the caller's that goes on using the axis gets an error, and moves nothing."""
        while self._halting is not None and self.stopping:
            await self._halting
        self.states.fire(Trigger.CLOSE)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._waiting.wake_all()

    # The datum

    @property
    def counts_mm(self) -> list[float]:
        """The last readings of motor and scale, from their own zeros. A short gauge tells nothing of the datum."""
        tracks = [self.poller.motor_track] + [self.poller.scale_track] * (self.poller.scale.range_mm is None)
        return [track[-1][1] for track in tracks if track]

    def shows(self, counts_mm: list[float]) -> bool:
        now_mm, within_mm = self.counts_mm, max(UNCHANGED_MM, self.still_mm)
        apart_mm = (abs(then - now) for then, now in zip(counts_mm, now_mm, strict=False))
        return len(counts_mm) == len(now_mm) and all(each <= within_mm for each in apart_mm)

    @property
    def homed(self) -> bool:
        if self.homes_itself and not self.poller.state.homed:
            return False
        return Zero.WATCHED in self.states or (Zero.REMEMBERED in self.states and self.shows(self._remembered_at_mm))

    def set_datum(self, motor_mm: float, scale_mm: float) -> None:
        self.states.fire(Trigger.HOME if self.states.guarded else Trigger.REMEMBER)
        self._remembered_at_mm = self.counts_mm
        self.guards.place_zero(motor_mm)
        self._note_datum(motor_mm, scale_mm)

    def forget_datum(self) -> None:
        self.states.fire(Trigger.FORGET)

    def _note_datum(self, motor_mm: float, scale_mm: float) -> None:
        self.datum = Datum(self.now_s(), motor_mm, scale_mm)
        self.sink("datums", self.datum)

    def _zero_gauge(self, sample: Sample) -> None:
        """A short gauge does not reach the datum, so it is set to the motor where it first rests on the carriage."""
        if self.poller.scale_mm is not None and Control.HOLDING in self.states and self.poller.scale.motor_is_still:
            self.scale_has_zero = True
            self._note_datum(self.datum.motor_mm, self.poller.scale_mm - sample.position_mm)

    # Control of the drive

    def take_charge(self) -> None:
        self.states.fire(Trigger.TAKE_CHARGE)

    def arm(self) -> None:
        if not self.homed:
            self.forget_datum()
        self.states.fire(Trigger.ARM)
        self.guards.arm(self.poller.state, self.poller.switches.steady)
        self.poller.scale.restart()

    def switch_off(self, names: frozenset[str]) -> None:
        """At rest. The guards that are not named are on."""
        if "scale" in self.guards.off - names:
            self.poller.scale.restart()
        self.guards.switch_off(names, self.poller.switches.steady | self.poller.switches.raw)

    def begin_move(self, profile: Profile, torque_limit_nm: float) -> None:
        self.states.fire(Trigger.MOVE)
        self.guards.watch(profile, torque_limit_nm)

    def begin_own_homing(self) -> None:
        self.states.fire(Trigger.OWN_HOMING)

    def expect_rest(self, time_s: float) -> None:
        self.rest_s = time_s

    def see_move_begin(self, time_s: float) -> None:
        if Control.MOVING in self.states:
            self.guards.pace_from(time_s)

    def arrive(self, external_n: float = 0.0) -> None:
        self.states.fire(Trigger.ARRIVE)
        self.guards.rest(external_n)
        self.rest_s = self.now_s()

    def expect_force(self, external_n: float) -> None:
        if Control.HOLDING in self.states:
            self.guards.allow_force(external_n)

    # Waiting

    async def next_round(self) -> Sample:
        """The next round in which every device answers. Its switches may be in doubt, and its scale withheld."""
        while True:
            await self.raise_failure()
            if (sample := await self._waiting.for_a_round()) is not None and self.failure is None:
                return sample

    async def next_sample(self) -> Sample:
        """The next round with no reading in doubt, and no stop under way."""
        while True:
            sample = await self.next_round()
            if self.poller.settled and not self.stopping:
                return sample

    async def current_sample(self) -> Sample:
        """The round that has only just ended, or else the next."""
        await self.raise_failure()
        usable = self.poller.settled and not self.stopping and self.now_s() - self._fresh_s <= JUST_ENDED_S
        return self.latest if usable and self.latest is not None else await self.next_sample()

    async def fresh_sample(self) -> Sample:
        """One whose every reading was taken after this call."""
        asked_s = self.now_s()
        while (sample := await self.next_sample()).time_s <= asked_s:
            pass
        return sample

    async def dwell(self, duration_s: float) -> None:
        """Wait under watch: a failure ends the wait at once."""
        await self.raise_failure()
        await self._waiting.for_a_time(duration_s)
        await self.raise_failure()

    # Failures

    def trip(self, failure: Exception) -> None:
        """For what the readings show."""
        if self.failure is None and self.states.guarded and self.aftermath.sets_aside(failure):
            self.states.fire(Trigger.LIMIT_ALARM)
            self._begin_halt()
        else:
            self.abort(failure)

    def abort(self, failure: Exception) -> None:
        """Stop the axis, and end whatever waits on it. Safe to call at any moment, and again."""
        if Control.CLOSED in self.states or failure is self.failure:
            return
        if isinstance(failure, Interrupted):
            self.interruption, trigger = failure, Trigger.INTERRUPT
        else:
            trigger = Trigger.STOP if isinstance(failure, Stopped) else Trigger.FAULT
        guarded = self.states.guarded
        if not self.states.fire(trigger):
            return
        self.failure = failure = self.aftermath.worded(failure)
        self.aftermath.begins(failure, guarded=guarded)
        if Control.LOOKING not in self.states:
            self._begin_halt()
        self._waiting.wake_all()
        self.log("interrupt" if isinstance(failure, Interrupted) else "fault", str(failure))

    async def raise_failure(self) -> None:
        if (failure := self.failure) is None:
            if Control.CLOSED in self.states:
                raise Interrupted("the axis has been closed")
            return
        await self.halted()
        self.states.fire(Trigger.RAISE)
        raise self.failure or failure

    def forgive(self) -> None:
        """Go on after a stop, or after a fault that the caller has seen. A bug stays, and so does an interruption."""
        if self.stopping or Control.CLOSED in self.states or not isinstance(self.failure, AxisFault):
            return
        if self.states.fire(Trigger.FORGIVE):
            self.failure, self._fresh_s = self.interruption, self.now_s()
            if self.interruption is not None:
                self.states.fire(Trigger.INTERRUPT)

    # Stopping

    @property
    def stopping(self) -> bool:
        return self._halting is not None and not self._halting.done()

    def pause(self) -> None:
        """Stop on a suspicion. A move that is under way notices it, and goes on if nothing comes of it."""
        if Control.BRAKING not in self.states:
            self._begin_halt()

    async def stop(self) -> None:
        """Stop, and return once standstill is measured."""
        self._begin_halt()
        await self.halted()
        if isinstance(self.failure, Unconfirmed) and Latch.FAULTED in self.states:
            await self.raise_failure()

    async def halted(self) -> None:
        """Wait for any stop that is under way."""
        while self._halting is not None and self.stopping:
            await despite_cancellation(self._halting)

    def _begin_halt(self) -> None:
        self.states.fire(Trigger.BRAKE)
        self.guards.pace_from(None)
        if not self.stopping:
            self._halting = self._loop.create_task(self._halt())

    async def _halt(self) -> None:
        self._loop.call_soon(self._waiting.end_nap)
        if not await halt(self._devices.drive, self.poller, self, self.rest_s, self.still_mm):
            self.states.fire(Trigger.UNCONFIRMED)
            if not isinstance(self.failure, Unconfirmed):
                self.failure = Unconfirmed(self.failure or self.aftermath.swinging() or AxisFault(NO_CONFIRMATION))
                self.log("fault", UNCONFIRMED)
            self._waiting.wake_all()
            return
        self.states.fire(Trigger.STILL)
        self.guards.hold(self.poller.state)
        self.rest_s, self._remembered_at_mm = self.now_s(), self.counts_mm if self.states.guarded else self._at_halt()
        if (alarm := self.aftermath.unexplained_alarm()) is not None:
            self.abort(alarm)
        if self.failure is not None and (finding := self.aftermath.finding(self.failure)):
            self.failure = AxisFault(f"{self.failure}. {finding}")
            self.log("fault", finding)

    def _at_halt(self) -> list[float]:
        """After the alarm of a limit switch the counts have been read all along, so the datum still holds."""
        return self.counts_mm if self.aftermath.has_alarm_aside else self._remembered_at_mm

    # Polling

    def delay_round(self, delay_s: float) -> None:
        self._delay_s = delay_s

    async def _keep_polling(self) -> None:
        while True:
            if self._delay_s:
                delay_s, self._delay_s = self._delay_s, 0.0
                await asyncio.sleep(delay_s)
            try:
                busy = await self._poll()
            except Exception as bug:  # a driver's or a listener's: the axis must not go on unwatched
                self.abort(bug)
                await self._waiting.nap(IDLE_POLL_S)
                continue
            if not (busy or self.stopping):
                await self._waiting.nap(IDLE_POLL_S)

    async def _poll(self) -> bool:
        """Returns whether the next round is wanted at once."""
        if (sample := await self.poller.poll()) is None:
            self._errors_since_fresh = dict(self.poller.errors)
            return self.failure is None
        self._check_fresh()
        self._fresh_s, self._errors_since_fresh = self.now_s(), {}
        if self.poller.settled:
            self.latest = sample
        if not self.scale_has_zero:
            self._zero_gauge(sample)
        return self._waiting.hand_out(sample) or Control.MOVING in self.states or not self.poller.settled

    async def _keep_fresh(self) -> None:
        while True:
            await asyncio.sleep(self._stale_s / 8)
            self._check_fresh()

    def _silent(self) -> bool:
        return any(isinstance(error, LinkError) for error in self.poller.errors.values())

    def _check_fresh(self) -> None:
        """A silent device is given until the readings are stale, as no new move can start in the meantime."""
        age_s = self.now_s() - self._fresh_s
        if age_s <= self._stale_s or self.failure is not None:
            return
        # A device that has only just come back is the cause of a move that went unwatched.
        if errors := self.poller.errors or (self._errors_since_fresh if Control.MOVING in self.states else {}):
            self.abort(LinkLost(f"link lost for {age_s:.1f} s: {in_one_message(errors.values())}"))
        elif Control.MOVING in self.states:
            self.abort(
                HostStalled(
                    f"stale readings: none came for {age_s:.1f} s of a move; check the link, and that this "
                    "computer neither sleeps nor is overloaded"
                )
            )
