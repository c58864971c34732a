"""The quickest stop: `motion.feed-inhibit` acts within a servo cycle, and `abort` then discards the move.

An abort alone takes up to 0.1 s longer, as linuxcncrsh serves nothing while it sleeps after a move's line. The pin is
released only once the move is known to be gone, since the move would otherwise go on. Either link alone stops the axis.
"""

import asyncio
import contextlib

from drivers.errors import DeviceError
from drivers.links.bus import Kind
from drivers.linuxcnc.servers import Hal, Server, refusal_in

INHIBIT_PIN = "motion.feed-inhibit"
MOST_ABORTS = 3


class Stopper:
    def __init__(self, rsh: Server, hal: Hal) -> None:
        self._rsh, self._hal = rsh, hal
        self._task: asyncio.Task[None] | None = None
        self._braking: asyncio.Future[None] | None = None
        self.inhibits = False
        """The pin is set, and it was the rig that set it."""
        self.count = 0

    @property
    def is_under_way(self) -> bool:
        return self._task is not None and not self._task.done()

    async def stop(self, *first: str, is_feed: bool) -> None:
        """Returns once the axis brakes; the rest goes on by itself. The pin holds only a feed, not a jog or homing."""
        self.count += 1
        if self._braking is None or not self.is_under_way:
            self._braking = asyncio.get_running_loop().create_future()
            self._task = asyncio.create_task(self._run(self._braking, first, is_feed))
        await asyncio.shield(self._braking)

    async def finished(self) -> None:
        if self._task is not None:
            await asyncio.shield(self._task)

    async def _run(self, braking: "asyncio.Future[None]", first: tuple[str, ...], is_feed: bool) -> None:
        async def inhibit() -> None:
            with contextlib.suppress(DeviceError):  # the abort is enough
                if await self._inhibit() and is_feed and not braking.done():
                    braking.set_result(None)

        inhibiting = asyncio.create_task(inhibit())
        try:
            await self._abort(first)
            if not braking.done():
                braking.set_result(None)
            await inhibiting
            await self._release()
        except DeviceError as error:
            await inhibiting
            if not braking.done():
                braking.set_exception(error)
                braking.exception()  # a cancelled caller leaves nobody to look at it

    async def _inhibit(self) -> bool:
        before, *replies = await self._hal.command(
            f"get pinval {INHIBIT_PIN}", f"set setp {INHIBIT_PIN} 1", kind=Kind.STOP
        )
        if refusal_in(replies):  # the machine's HAL file uses the pin
            return False
        self.inhibits |= before.endswith("FALSE")
        return True

    async def _abort(self, first: tuple[str, ...]) -> None:
        for _ in range(MOST_ABORTS):
            replies = await self._rsh.command(*first, "set abort", "get machine", "get program_status", kind=Kind.STOP)
            if "MACHINE OFF" in replies or {"SET ABORT ACK", "PROGRAM_STATUS IDLE"} <= set(replies):
                return
        raise DeviceError(f"{self._rsh.name} did not carry out an abort; stop the machine at its own controls")

    async def _release(self) -> None:
        if self.inhibits:
            await self._hal.command(f"set setp {INHIBIT_PIN} 0")
            self.inhibits = False
