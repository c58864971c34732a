"""Virtual time: an event loop that jumps over every wait, so a run is quick and the same each time."""

import asyncio
import selectors
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

# Signals and other threads wake a loop through a real socket. Asking it at every turn would cost more
# than the simulation does, and would not make a stop noticeably quicker.
TURNS_PER_REAL_POLL = 64


class _JumpingSelector(selectors.SelectSelector):
    def __init__(self) -> None:
        super().__init__()
        self.now_s = 0.0
        self._turns = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            return super().select()
        self._turns += 1
        if self._turns % TURNS_PER_REAL_POLL == 0 and (ready := super().select(0)):
            return ready
        self.now_s += timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """Its time starts at 0, and passes only when every task is waiting."""

    def __init__(self) -> None:
        self._jumper = _JumpingSelector()
        super().__init__(self._jumper)
        # asyncio runs a timer that is due within this. The host clock's own figure is 16 ms on Windows, and
        # on Linux so small that it is lost in rounding after some months, which would stall the loop.
        self._clock_resolution = 1e-7

    def time(self) -> float:
        return self._jumper.now_s

    def stall(self, duration_s: float) -> None:
        """Time passes and nothing runs, as on a host that hangs."""
        self._jumper.now_s += duration_s


def run_virtual(work: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`, in virtual time."""
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(work)
