"""Those who wait for the next reading or for a time, and can all be woken at once."""

import asyncio

from rig.axis.rows import Sample

_Waiter = asyncio.Future[Sample | None]


class Waiting:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._for_a_round: list[_Waiter] = []
        self._for_a_time: set[_Waiter] = set()
        self._nap: _Waiter | None = None

    def for_a_round(self) -> _Waiter:
        """Gives the next round's sample, or None if woken before that."""
        self._for_a_round.append(waiter := self._loop.create_future())
        self.end_nap()
        return waiter

    async def for_a_time(self, duration_s: float) -> None:
        self._for_a_time.add(waiter := self._loop.create_future())
        try:
            await self._until(waiter, duration_s)
        finally:
            self._for_a_time.discard(waiter)

    async def nap(self, duration_s: float) -> None:
        """The polling loop's rest, which ends as soon as someone wants a reading."""
        self._nap = self._loop.create_future()
        try:
            await self._until(self._nap, duration_s)
        finally:
            self._nap = None

    def end_nap(self) -> None:
        if self._nap is not None:
            _wake(self._nap)

    def hand_out(self, sample: Sample) -> bool:
        """Returns whether anyone was waiting."""
        waiting, self._for_a_round = self._for_a_round, []
        for waiter in waiting:
            _wake(waiter, sample)
        return bool(waiting)

    def wake_all(self) -> None:
        waiting, self._for_a_round = self._for_a_round, []
        for waiter in (*waiting, *self._for_a_time):
            _wake(waiter)

    async def _until(self, waiter: _Waiter, duration_s: float) -> None:
        timer = self._loop.call_later(duration_s, _wake, waiter)
        try:
            await waiter
        finally:
            timer.cancel()


def _wake(waiter: _Waiter, sample: Sample | None = None) -> None:
    if not waiter.done():
        waiter.set_result(sample)
