"""The ramp of a move. G-code has no word for it, so the rig lowers an acceleration limit of LinuxCNC for a while.

Nothing in LinuxCNC caps that pin, and it keeps its value until LinuxCNC restarts. So the machine's own value is noted
in a HAL signal, which lasts just as long. A rig that was killed leaves the note, and the next one puts the value back.
"""

import math

from drivers.errors import DeviceError
from drivers.linuxcnc.servers import Hal, refusal_in

_SEVEN_DIGITS = 1e-6


class RampPin:
    """Values are in the machine's units. `name` is an axis's letter, or a joint's number for jogs."""

    def __init__(self, hal: Hal, name: str | int) -> None:
        self._hal, self._pin = hal, f"ini.{name}.max_acceleration"
        self._own_note, self._set_note = f"axisrig.{name}.own-acceleration", f"axisrig.{name}.set-acceleration"
        self._present, self._is_noted = 0.0, False
        self.own = 0.0
        """The machine's limit, as of the last `read`."""

    async def read(self) -> None:
        """A value that the rig did not set is the machine's own, whenever it was set."""
        found = await self._hal.values(
            f"get pinval {self._pin}", f"get sigval {self._own_note}", f"get sigval {self._set_note}"
        )
        self._present, self._is_noted = found.get(self._pin, 0.0), self._own_note in found
        is_ours = self._is_noted and _same(found.get(self._set_note, 0.0), self._present)
        self.own = found[self._own_note] if is_ours else self._present

    async def lower_to(self, value: float) -> None:
        """At rest, after `read`."""
        value = min(value, self.own)
        if _same(value, self._present):
            return
        notes = {self._own_note: self.own, self._set_note: value}
        if not self._is_noted:
            await self._hal.command(*(f"set newsig {note} float" for note in notes))
        await self._set(value, *(f"set sets {note} {noted!r}" for note, noted in notes.items()))

    async def put_back(self) -> None:
        await self.read()
        if not _same(self.own, self._present):
            await self._set(self.own)
        if self._is_noted:
            await self._hal.command(f"set delsig {self._own_note}", f"set delsig {self._set_note}")

    async def _set(self, value: float, *before: str) -> None:
        replies = await self._hal.command(*before, f"set setp {self._pin} {value!r}", f"get pinval {self._pin}")
        if refusal_in(replies) or not _same(self._hal.values_in(replies[-1:]).get(self._pin, 0.0), value):
            raise DeviceError(
                f"{self._hal.name} cannot set {self._pin}, which gives each move its ramp; leave that pin "
                f"unconnected, and HAL unlocked ({refusal_in(replies) or replies[-1]})"
            )
        self._present = value


def _same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SEVEN_DIGITS)
