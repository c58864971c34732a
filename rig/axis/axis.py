"""The axis as procedures use it: enable, home, move, measure, stop. They reach nothing behind it."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterator
from dataclasses import replace
from typing import Self

from drivers.contracts import Ability, Bounded, DriveTraits
from drivers.devices import Devices
from drivers.errors import DeviceError
from rig.analysis.compensation import Compensation
from rig.axis.charge import Charge
from rig.axis.faults import MachineFault, Stopped
from rig.axis.guards import REPLY_AGE_S
from rig.axis.homing import home_to_switch
from rig.axis.motion import Moved, Pace, Until
from rig.axis.mover import Mover
from rig.axis.outputs import Outputs
from rig.axis.own_homing import follow_own_homing
from rig.axis.reach import Reach
from rig.axis.shielding import despite_cancellation
from rig.axis.states import Control, Latch
from rig.axis.view import AxisView
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError

FASTEST = Pace()
BEYOND_TRAVEL = (
    "The travel is not given, so it was taken to be the whole stroke; if the switch is at that end, set "
    "axis.travel_mm to 3 mm less than this position"
)


class Axis(AxisView):
    """`async with` reads every device and starts the watch; leaving it stops the axis, whatever happened."""

    def __init__(
        self, rig: Rig, devices: Devices, compensation: Compensation | None = None, *, from_s: float = 0.0
    ) -> None:
        super().__init__(rig, devices, from_s=from_s)
        self.drive: DriveTraits = devices.drive
        self.compensation = compensation
        self.outputs = Outputs(rig, devices.relays, self._supervisor)
        self._charge = Charge(rig, devices, self._supervisor)
        self._reach = Reach(rig, devices.drive, homes_itself=self.homes_itself)
        self._jobs = 0
        self._idle, self._stopping, self._moving = asyncio.Event(), asyncio.Lock(), asyncio.Lock()
        self._aimed_mm: float | None = None
        self._told: set[str] = set()

    async def __aenter__(self) -> Self:
        supervisor = self._supervisor
        try:
            await supervisor.greet()
            await self._channels.greet()
            await self.outputs.greet()
        except (DeviceError, AxisFault) as error:
            with contextlib.suppress(AxisFault):  # it has been logged, and nothing has been switched on yet
                await self.outputs.close(error)
            raise
        if isinstance(self.drive, Bounded):
            await self.drive.check_settings()  # which reads its envelope, for whoever plans before enabling
        if self.homes_itself and self.drive_state.homed:
            scale_mm = supervisor.poller.scale_mm
            supervisor.set_datum(0.0, 0.0 if scale_mm is None else scale_mm - self.drive_state.position_mm)
        supervisor.start()
        self._channels.start()
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        supervisor = self._supervisor
        try:
            if error is None and supervisor.states.guarded and self.failure is None and not self._jobs:
                await self.dwell(max(REPLY_AGE_S, supervisor.poller.scale.delay_s))
                await self.read()  # the guards get to judge the last move before it is trusted
                await self.read()
        finally:
            await despite_cancellation(self._close(error))
        if error is None and self.failure is not None and not self.failure_raised:
            await supervisor.raise_failure()

    @property
    def can_be_released(self) -> bool:
        """Whether the drive is disabled as the axis is closed. If not, it goes on holding a load."""
        return self._charge.can_be_released

    @property
    def holding_and_friction_nm(self) -> tuple[float, float] | None:
        """By the recent moves at constant speed, once there have been some in each direction."""
        return self._charge.load.measured_nm

    @property
    def limits_act_in_drive(self) -> bool:
        """A limit switch has been seen to block its direction in the drive, or to trip it."""
        return "limits" in self._told

    @property
    def proven_mm(self) -> float:
        """Up to here the travel is given or has been reached, so that a fast move meets no end."""
        return self._reach.proven_mm

    def prove(self, position_mm: float) -> None:
        """For a caller who has measured that the travel is free up to here."""
        self._reach.prove(position_mm)

    async def enable(self) -> None:
        """Take charge of the drive. After a fault that the caller has seen, this starts afresh, not homed."""
        async with self._job():
            await self._enable()

    async def home(self, *, afresh: bool = False) -> None:
        """Find the datum, and end at position 0. A controller that keeps its own zero homes again only `afresh`."""
        async with self._job():
            await self._enable()
            async with self._failing_safely():
                if self.homes_itself:
                    await self._home_by_drive(afresh=afresh)
                else:
                    self._supervisor.forget_datum()
                    await home_to_switch(self)
            await self._take_datum()

    async def move_to(self, position_mm: float, pace: Pace = FASTEST) -> Moved:
        """Returns once the axis is measured to be there, and settled.

        A fast move into travel that is not known to be free is first made slowly, there and back.
        """
        self.rig.require_within_travel(position_mm, "target")
        async with self._job():
            await self._require_homed()
            if self._reach.is_new(position_mm) and not 0 < (pace.speed_mm_s or 0) <= self._search_pace_mm_s:
                start_mm = self.held_mm if self._aimed_mm is None else self._aimed_mm
                await self._scout(position_mm, pace)
                await self._aim_at(start_mm, pace)
            return await self._aim_at(position_mm, pace)

    async def scout(self, position_mm: float, pace: Pace = FASTEST) -> bool:
        """If the travel up to here is not known to be free, go here, slowly where it is not. Returns whether it did."""
        self.rig.require_within_travel(position_mm, "target")
        if not self._reach.is_new(position_mm):
            return False
        async with self._job():
            await self._require_homed()
            await self._scout(position_mm, pace)
        return True

    async def move_by(self, distance_mm: float, pace: Pace, until: Until | None = None) -> Moved:
        """A move with no soft limits, for homing, jogging and commissioning. It stops early once `until` holds."""
        async with self._job():
            await self._enable()
            return await self._move(self.held_mm + distance_mm, pace, until)

    async def stop(self) -> None:
        """Returns once standstill is measured. A move or a homing that another task is waiting for fails."""
        supervisor = self._supervisor
        async with self._stopping:
            if self._jobs:
                supervisor.abort(Stopped("the move was stopped before its end"))
            try:
                await supervisor.stop()
                if self._jobs:
                    await self._idle.wait()
            finally:
                if Latch.STOPPED in supervisor.states and not self._jobs:
                    supervisor.forgive()

    async def stop_drive_alone(self) -> None:
        """In place of `async with`, for a stop that must not depend on any sensor."""
        supervisor = self._supervisor
        supervisor.poller.read_drive_only()
        supervisor.start()
        try:
            await supervisor.stop()
        finally:
            await supervisor.close()

    @contextlib.contextmanager
    def unguarded(self, *names: str) -> Iterator[None]:
        """Suspend the guards "scale", "negative" or "positive". Enter and leave with the axis at rest."""
        supervisor = self._supervisor
        added = frozenset(names) - supervisor.guards.off
        supervisor.switch_off(supervisor.guards.off | added)
        try:
            yield
        finally:
            supervisor.switch_off(supervisor.guards.off - added)

    def trust_scale(self, trusted: bool, *, slack_mm: float = 0.0) -> None:
        """With `slack_mm`, scale and motor may differ by that much more."""
        self._supervisor.poller.scale.slack_mm = slack_mm
        off = self._supervisor.guards.off
        self._supervisor.switch_off(off - {"scale"} if trusted else off | {"scale"})

    def hinting(self, hint: str) -> contextlib.AbstractContextManager[None]:
        """Add a sentence to the fault, should the carriage be blocked in the meantime."""
        return self._supervisor.aftermath.hinting(hint)

    @property
    def _search_pace_mm_s(self) -> float:
        return max(self.rig.file.homing.speed_mm_s, self.drive.min_speed_mm_s)

    async def _enable(self) -> None:
        supervisor = self._supervisor
        if self._jobs == 1 and not self._stopping.locked():
            supervisor.forgive()
        await supervisor.raise_failure()
        if not supervisor.states.guarded:
            async with self._exclusively(), self._failing_safely():
                await self._take_charge()

    async def _take_charge(self) -> None:
        await self.outputs.make_safe()
        await self._channels.require_within_limits()
        await self.outputs.show("running", "stopped")
        await self._charge.take(self._reach.require_travel if self.homes_itself else lambda: None)
        self._aimed_mm = None

    async def _require_homed(self) -> None:
        if self.homed:
            await self._enable()
        if not self.homed:
            await self._supervisor.raise_failure()
            raise InputError("the axis is not homed, so its position is unknown; home it first")

    async def _home_by_drive(self, *, afresh: bool) -> None:
        supervisor = self._supervisor
        if afresh or not (self.can(Ability.KEPT_ZERO) and self.drive_state.homed):
            async with self._exclusively():
                await follow_own_homing(self.devices.drive, supervisor, self.rig.axis.stroke_mm)
                await self._charge.arm_once_holding()
            self._reach.require_travel()
        supervisor.set_datum(0.0, self.datum.scale_mm)
        await self._move(0.0, Pace(self._search_pace_mm_s), None)

    async def _take_datum(self) -> None:
        """At position 0. A short gauge does not reach it, and keeps the zero that it has."""
        supervisor = self._supervisor
        scale_mm = await self.measure_mm() if self.has_full_scale else 0.0
        await supervisor.raise_failure()
        supervisor.set_datum(0.0 if self.homes_itself else supervisor.guards.held_mm, self.datum.scale_mm + scale_mm)
        self._aimed_mm = 0.0
        self.log("home", "homed")

    async def _scout(self, position_mm: float, pace: Pace) -> None:
        self.log("scout", f"going slowly to {position_mm:g} mm, as the travel is neither given nor measured")
        if self.held_mm < self._reach.proven_mm - self.rig.file.homing.step_mm:
            await self._aim_at(self._reach.proven_mm, pace)
        await self._aim_at(position_mm, Pace(self._search_pace_mm_s, external_n=pace.external_n))

    async def _aim_at(self, position_mm: float, pace: Pace) -> Moved:
        from_mm = self.held_mm if self._aimed_mm is None else self._aimed_mm
        command_mm = position_mm
        if self.compensation is not None:
            command_mm = self.compensation.command_mm(position_mm, "up" if position_mm > from_mm else "down")
        with contextlib.ExitStack() as scouting:
            if self._reach.is_new(position_mm):
                scouting.enter_context(self._supervisor.aftermath.hinting(BEYOND_TRAVEL, MachineFault))
            to_mm = self.held_mm if position_mm == self._aimed_mm else command_mm
            moved = await self._move(to_mm, pace, None, slack_mm=abs(command_mm - position_mm))
        self._aimed_mm = position_mm
        self._reach.prove(position_mm)
        return moved

    async def _move(self, to_mm: float, pace: Pace, until: Until | None, *, slack_mm: float = 0.0) -> Moved:
        """After a pause, it goes on from where the axis has stopped."""
        supervisor = self._supervisor
        if self.drive_state.homed or not self.can(Ability.HOMING):
            to_mm = self._reach.within_targets_mm(to_mm, self.datum.motor_mm, slack_mm)
        async with self._exclusively():
            moved, first_s, paused = None, self.now_s(), False
            while (moved := await self._leg(to_mm, pace, until)) is None:
                paused = True
                await self._recover_from_limit_alarm()
            await self._recover_from_limit_alarm()
            async with self._failing_safely():
                await self._charge.note(moved)
        await supervisor.raise_failure()
        return replace(moved, paused_s=moved.sent.time_s - first_s) if paused else moved

    async def _leg(self, to_mm: float, pace: Pace, until: Until | None) -> Moved | None:
        before = await (self._supervisor.current_sample() if pace.runs_on else self.next_sample())
        if Control.HOLDING not in self._supervisor.states:
            return None
        mover = Mover(self.rig, self.devices.drive, self._supervisor, to_mm, pace)
        if until is not None and until(before):
            return mover.needless(before, met=True)
        ahead = "positive" if to_mm > self.held_mm else "negative"
        if before.engaged(ahead) and to_mm != self.held_mm:
            if ahead not in self._supervisor.guards.off:
                raise InputError(f"the {ahead} limit switch is engaged; move the other way")
            if self.limits_act_in_drive:
                return mover.needless(before)
        self._aimed_mm = None
        moved = await mover.run(before, until)
        if mover.inhibited:
            self._tell_once("limits", "note", "the limit switches also act in the drive, which blocks their direction")
        if mover.hunting_mm:
            found = f"the motor hunts by ± {1000 * mover.hunting_mm:.0f} µm at rest, so moves end late"
            self._tell_once("hunting", "warning", f"{found}; rig commission proposes a guards.in_position_um for it")
        return moved

    async def _recover_from_limit_alarm(self) -> None:
        """Only such an alarm takes the guards away with no failure."""
        if not self._supervisor.states.guarded:
            await self._supervisor.raise_failure()
            found = "the limit switches also act in the drive, which raises an alarm; the rig clears that when it homes"
            self._tell_once("limits", "note", found)
            async with self._failing_safely():
                await self._take_charge()

    def _tell_once(self, subject: str, kind: str, text: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self.log(kind, text)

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

    @contextlib.asynccontextmanager
    async def _exclusively(self) -> AsyncIterator[None]:
        if self._moving.locked():
            raise InputError("the axis is already moving; await that move before the next")
        async with self._moving:
            yield

    @contextlib.asynccontextmanager
    async def _failing_safely(self) -> AsyncIterator[None]:
        """What goes wrong inside stops the axis, as if a guard had found it."""
        supervisor = self._supervisor
        try:
            yield
        except (DeviceError, AxisFault) as fault:
            supervisor.abort(fault)
            await supervisor.raise_failure()
            raise
        except BaseException:
            if Control.HOMING in supervisor.states and not self._moving.locked():
                await supervisor.stop()
            raise

    async def _close(self, error: BaseException | None) -> None:
        """One step that fails does not skip the rest."""
        try:
            if self._jobs:
                await self.stop()
        finally:
            in_charge = Control.LOOKING not in self._supervisor.states
            await self._channels.close()
            await self._supervisor.close()
            try:
                await self.outputs.close(error)
            finally:
                if in_charge:
                    await self._charge.hand_back()
