"""Why the machine is off. A fault shows at first as just that; its cause comes a little later, or only as a text."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

from drivers.errors import LinkError
from drivers.linuxcnc.servers import Server
from drivers.linuxcnc.status import Status, take_errors

CAUSE_WITHIN_S = 0.3  # an emergency stop reaches its pin with the I/O program's next cycle, usually within 0.1 s
LOOK_EVERY_S = 0.02


class Alarms:
    def __init__(self, rsh: Server) -> None:
        self._rsh = rsh
        self.is_in_charge = False
        """The rig has seen the machine on, and needs it to stay so."""
        self._latched: str | None = None
        self._is_acknowledged = False

    def take_charge(self) -> None:
        self.is_in_charge, self._latched, self._is_acknowledged = True, None, False

    def acknowledge(self) -> None:
        self._latched, self._is_acknowledged = None, True

    def note_override(self, planned_for: float | None, found: float) -> None:
        if self.is_in_charge and planned_for not in (None, found):
            self._latched = f"the feed override was turned from {planned_for:.0%} to {found:.0%}"
            self.is_in_charge = False

    def is_unexplained(self, status: Status) -> bool:
        return self.is_in_charge and not status.enabled

    async def explain(self, read_status: Callable[[], Awaitable[Status]]) -> Status:
        """The axis has been switched off, so there is time to wait for the cause."""
        loop, said = asyncio.get_running_loop(), ""
        give_up_s = loop.time() + CAUSE_WITHIN_S
        while True:
            await asyncio.sleep(LOOK_EVERY_S)
            with contextlib.suppress(LinkError):
                said = await take_errors(self._rsh)
            status = await read_status()
            if said or status.emergency_stop or loop.time() > give_up_s:
                break
        if not (said or status.joint_error):
            await self._rsh.get("machine")  # LinuxCNC also switches off as it ends
            said = "(the machine was switched off from elsewhere, or has had a power cut)"
        self.is_in_charge, self._latched = False, None if status.emergency_stop else said or None
        return status

    def describe(self, status: Status, joint: int) -> str | None:
        """Where a screen has taken LinuxCNC's own words, the pins tell. A limit and an emergency stop are no alarms."""
        if self._latched is not None or status.enabled:
            return self._latched
        if status.amplifier_fault:
            return f"joint {joint} amplifier fault"
        has_other_cause = status.emergency_stop or status.negative_limit or status.positive_limit
        if status.joint_error and not (has_other_cause or self._is_acknowledged):
            return f"joint {joint} error (a following error, or an amplifier fault or a limit that has passed)"
        return None
