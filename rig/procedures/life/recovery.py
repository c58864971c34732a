"""Whether a life test may go on by itself. Only a lost link or a stalled computer allows it."""

import asyncio
import contextlib
from collections import deque

from drivers.errors import DeviceError
from rig.axis.axis import Axis
from rig.axis.faults import HostStalled, LinkLost, Unconfirmed
from rig.axis.rows import SCALE_SHARE, Sample
from rig.errors import AxisFault
from rig.runs.life_rows import AUTO_RESUME, OUTAGE

DAY_S = 86_400
LONGEST_WAIT_S = 600.0  # after that, somebody may well be at work on the axis
STEADY_S, LOOK_EVERY_S = 5.0, 0.05
RESET_MM = 0.1


class Recovery:
    def __init__(self, axis: Axis) -> None:
        self._axis, self._limits = axis, axis.rig.file.guards
        self._per_day = axis.rig.file.life.auto_resume
        self._times_s: deque[float] = deque(maxlen=self._per_day)

    async def wait_out(self, fault: AxisFault) -> None:
        """Returns once the axis may be enabled and homed. Otherwise it raises the fault, and says why it stands."""
        axis, cause = self._axis, fault.cause if isinstance(fault, Unconfirmed) else fault
        if not self._per_day or not isinstance(cause, LinkLost | HostStalled) or axis.interrupted:
            raise fault
        if len(self._times_s) == self._per_day and axis.now_s() - self._times_s[0] < DAY_S:
            raise _refused(fault, f"it has done so {self._per_day} times within a day, which is life.auto_resume")
        axis.log(OUTAGE, f"{cause}. Keep clear: the axis starts again by itself once every device answers")
        before, target_mm = axis.latest, axis.held_mm
        await self._wait_for_devices(fault)
        if obstacle := self._moved_otherwise(before, target_mm if isinstance(fault, Unconfirmed) else None):
            raise _refused(cause, obstacle)
        self._times_s.append(axis.now_s())
        axis.log(AUTO_RESUME, "every device answers again, so the axis homes and the test goes on")

    async def _wait_for_devices(self, fault: AxisFault) -> None:
        axis = self._axis
        steady_from_s = began_s = axis.now_s()
        while axis.now_s() < steady_from_s + STEADY_S:
            await asyncio.sleep(LOOK_EVERY_S)
            if axis.interrupted:
                await axis.dwell(0.0)  # raises
            if obstacle := self._stopped_otherwise():
                raise _refused(fault, obstacle)
            if axis.now_s() > began_s + LONGEST_WAIT_S:
                raise _refused(fault, f"the link did not come back within {LONGEST_WAIT_S / 60:g} minutes")
            if not await self._all_answer():
                steady_from_s = axis.now_s()

    async def _all_answer(self) -> bool:
        if self._axis.all_answer:
            with contextlib.suppress(DeviceError):
                await self._axis.outputs.make_safe(lamps=False)  # they go on saying that it may move
                return True
        return False

    def _stopped_otherwise(self) -> str:
        state, sample = self._axis.drive_state, self._axis.latest
        if state.emergency_stop or (sample is not None and sample.engaged("stop")):
            return "a person has stopped the axis"
        if state.alarm is not None:
            return f"the drive has alarm {state.alarm}"
        return "the drive is no longer enabled, as after a wired stop or a power cut" * (state.enabled is False)

    def _moved_otherwise(self, before: Sample | None, target_mm: float | None) -> str:
        """With no `target_mm` the rig saw the axis stop. With one, the drive had the time to finish its move alone."""
        axis, within_mm = self._axis, self._limits.following_error_mm
        if before is None or (now := axis.latest) is None:
            return "the axis has given no reading"
        if abs(axis.drive_state.position_mm) < RESET_MM and not axis.homes_itself:
            return "the drive's count is 0, as it is after a power cut"
        if now.engaged("negative") or now.engaged("positive") or axis.drive_state.limit:
            return "a limit switch is engaged"
        places_mm = [axis.held_mm] if target_mm is None else [target_mm, before.position_mm]
        if all(abs(now.position_mm - each) > within_mm for each in places_mm):
            return "the axis is not where its last move should have left it, so something else has stopped it"
        if now.scale_mm is not None and axis.datum.time_s > 0:
            allowed_mm = self._limits.scale_mismatch_mm + SCALE_SHARE * abs(now.position_mm)
            if abs(now.scale_mm - now.position_mm) > allowed_mm:
                return "the scale and the motor disagree"
        return ""


def _refused(fault: Exception, obstacle: str) -> AxisFault:
    return AxisFault(f"{fault}. The test does not go on by itself, because {obstacle}")
