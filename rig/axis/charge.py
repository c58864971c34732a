"""Taking charge of the drive, and handing it back without dropping a load."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

from drivers.contracts import Restoring
from drivers.devices import Devices
from drivers.errors import DeviceError
from rig.axis.faults import StoppedByPerson
from rig.axis.guards import EMERGENCY_STOP, WIRED_STOP
from rig.axis.load import Load
from rig.axis.motion import Moved
from rig.axis.standstill import PATIENCE_S, is_still
from rig.axis.supervisor import Supervisor
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError

WATCHDOG_S = 2.0
ALARM_CLEARS_S = 0.2
RELEASE_WATCHED_S = 0.4
FALLEN_MM = 0.3  # more than the recoil of a wound-up screw or belt
DESCRIBE_LOAD = "give axis.incline_deg, axis.brake or a step's force_n as they really are"


class Charge:
    def __init__(self, rig: Rig, devices: Devices, supervisor: Supervisor) -> None:
        self._rig, self._devices, self._drive, self._supervisor = rig, devices, devices.drive, supervisor
        self.load = Load(rig)
        self._watchdog_armed = self._has_been_asked = False
        self._earlier_presses = 0

    @property
    def can_be_released(self) -> bool:
        """Neither the rig file nor the torque tells of a load that would then move the axis."""
        return self._rig.axis.brake or (self._rig.can_be_released and not self.load.held_nm)

    async def take(self, require: Callable[[], None]) -> None:
        """Enable the drive and arm the guards. `require` may refuse, once the drive's settings have been read."""
        supervisor = self._supervisor
        if self._has_been_asked:  # otherwise, any press since the command began was meant for it
            self._earlier_presses = supervisor.poller.switches.stop_presses
        self._has_been_asked = True
        if mismatches := await self._drive.check_settings():
            found = (f"its {each}" for each in mismatches)
            raise InputError(f"the drive is not set as {self._rig.source.path} says: " + "\n  ".join(found))
        require()
        await self._clear_alarm()
        await supervisor.raise_failure()
        supervisor.take_charge()
        await self._drive.enable()
        await self.arm_once_holding()
        supervisor.log("enable", "enabled the drive")
        # A drive whose watchdog trips lets go of the motor.
        self._watchdog_armed = self.can_be_released
        await self._drive.set_watchdog(WATCHDOG_S if self._watchdog_armed else None)

    async def arm_once_holding(self) -> None:
        supervisor = self._supervisor
        since_s = supervisor.now_s()
        while (sample := await supervisor.next_sample()).time_s < since_s + PATIENCE_S:
            state = supervisor.drive_state
            self._refuse_while_stopped(sample.engaged("stop"))
            if state.alarm is not None:
                raise AxisFault(f"drive alarm {state.alarm} came on enabling; look it up, and remove its cause")
            if state.enabled is not False:
                self.load.note_rest(sample.torque_nm)
                if is_still(supervisor.poller.motor_track, since_s, supervisor.still_mm):
                    return supervisor.arm()
        raise AxisFault("the drive does not hold still when enabled; check its motor power, wired stop and tuning")

    async def note(self, moved: Moved) -> None:
        self.load.note(moved)
        if self._watchdog_armed and not self.can_be_released:
            await self._drive.set_watchdog(None)
            self._watchdog_armed = False

    async def hand_back(self) -> None:
        """At rest, with the polling ended. One step that fails does not skip the rest."""
        steps: list[tuple[str, Callable[[], Awaitable[None]]]] = []
        if isinstance(self._drive, Restoring):
            steps.append(("put the drive's settings back", self._drive.restore))
        if self.can_be_released:
            steps.append(("disable the drive", self._release))
        elif self._rig.can_be_released:
            self._supervisor.log(
                "warning",
                f"the drive stays enabled, as it holds a load with {abs(self.load.held_nm):.2g} N·m that the rig "
                f"file does not describe. Support the load before you switch the drive off, and {DESCRIBE_LOAD}",
            )
        steps.append(("disarm the watchdog", lambda: self._drive.set_watchdog(None)))
        for purpose, step in steps:
            try:
                await step()
            except DeviceError as error:
                self._supervisor.log("warning", f"could not {purpose}: {error}")

    def _refuse_while_stopped(self, wired_stop: bool) -> None:
        if self._supervisor.drive_state.emergency_stop or wired_stop:
            raise StoppedByPerson(WIRED_STOP if wired_stop else EMERGENCY_STOP)
        if self._supervisor.poller.switches.stop_presses > self._earlier_presses:
            raise StoppedByPerson("the wired stop was pressed and let go before the drive was enabled; start again")

    async def _clear_alarm(self) -> None:
        supervisor = self._supervisor
        self._refuse_while_stopped((await supervisor.fresh_sample()).engaged("stop"))
        if (alarm := supervisor.drive_state.alarm) is None:
            return
        if not (of_a_switch := supervisor.aftermath.limit_alarm is not None and bool(supervisor.guards.sought)):
            supervisor.forget_datum()
        await self._drive.clear_alarm()
        await supervisor.dwell(ALARM_CLEARS_S)
        await supervisor.fresh_sample()
        if (standing := supervisor.drive_state.alarm) is not None:
            switch = ". A limit switch caused it: let the drive accept moves away from an engaged switch" * of_a_switch
            raise AxisFault(f"drive alarm {standing} does not clear; remove its cause first{switch}")
        if not of_a_switch:
            supervisor.log("warning", f"cleared the drive's standing alarm {alarm}")

    async def _release(self) -> None:
        """Unless the torque has shown that there is no load, only the release itself can."""
        state = self._supervisor.drive_state
        watched = self.load.measured_nm is None and state.alarm is None and state.enabled is not False
        before_mm = await self._places_mm() if watched and not self._supervisor.poller.errors else []
        await self._drive.disable()
        until_s = self._supervisor.now_s() + RELEASE_WATCHED_S
        while before_mm and self._supervisor.now_s() < until_s:
            now_mm = await self._places_mm()
            fallen_mm = max((abs(now - then) for now, then in zip(now_mm, before_mm, strict=False)), default=0.0)
            if fallen_mm > max(FALLEN_MM, self._supervisor.still_mm) and await self._catch(before_mm):
                return
            await asyncio.sleep(0.001)

    async def _catch(self, before_mm: list[float]) -> bool:
        """The motor's own count is believed at once. The scale is asked again, as one wrong reading must not enable."""
        state = await self._drive.read()
        if abs(state.position_mm - before_mm[0]) <= FALLEN_MM:
            again_mm = await self._places_mm()
            if len(again_mm) < 2 or len(before_mm) < 2 or abs(again_mm[1] - before_mm[1]) <= FALLEN_MM:
                return False
        if not state.emergency_stop:
            await self._drive.enable()
        self._supervisor.forget_datum()
        self._supervisor.log(
            "warning",
            f"the axis began to fall when the drive was disabled, so the drive was enabled again. Support the load "
            f"before you switch the drive off, and {DESCRIBE_LOAD}",
        )
        return True

    async def _places_mm(self) -> list[float]:
        """By the motor, and by the scale for a motor that has no encoder."""
        places_mm: list[float] = []
        with contextlib.suppress(DeviceError):
            places_mm.append((await self._drive.read()).position_mm)
            if self._devices.scale is not None:
                places_mm.append(await self._devices.scale.read_position_mm())
        return places_mm
