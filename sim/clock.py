"""Virtual time: an event loop that jumps over every wait, so a run is quick and the same each time.

It keeps callbacks and timers itself, since asyncio's own cost as much as the physics. asyncio still serves
sockets, signals and other threads.
"""

import asyncio
import selectors
from collections import deque
from collections.abc import Callable, Coroutine
from contextvars import Context, copy_context
from heapq import heappop, heappush
from itertools import count
from typing import Any, TypeVar

T = TypeVar("T")

# Signals and other threads wake a loop through a real socket. Asking it at every turn would cost more
# than the simulation does, and would not make a stop noticeably quicker.
TURNS_PER_REAL_POLL = 64


class _Call(list[Any]):
    """Time, a serial number, callback, arguments and context: as a list, it is built and ordered in C."""

    __slots__ = ()

    def cancel(self) -> None:
        self[2] = None

    def cancelled(self) -> bool:
        return self[2] is None

    def when(self) -> float:
        return float(self[0])


class _Selector(selectors.SelectSelector):
    may_wait = False

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        return super().select(timeout if self.may_wait else 0)


class VirtualLoop(asyncio.SelectorEventLoop):
    """Its time starts at 0, and passes only when every task is waiting."""

    def __init__(self) -> None:
        self._now_s, self._numbers = 0.0, count()
        self._soon: deque[_Call] = deque()
        self._timers: list[_Call] = []
        self._ending = False
        self._real = _Selector()
        super().__init__(self._real)

    def time(self) -> float:
        return self._now_s

    def stall(self, duration_s: float) -> None:
        """Time passes and nothing runs, as on a host that hangs."""
        self._now_s += duration_s

    def call_soon(  # type: ignore[override]
        self, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> Any:
        self._soon.append(call := _Call((0.0, 0, callback, args, copy_context() if context is None else context)))
        return call

    def call_at(  # type: ignore[override]
        self, when: float, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> Any:
        call = _Call((when, next(self._numbers), callback, args, copy_context() if context is None else context))
        heappush(self._timers, call)
        return call

    def call_later(  # type: ignore[override]
        self, delay: float, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> Any:
        when = self._now_s + delay
        call = _Call((when, next(self._numbers), callback, args, copy_context() if context is None else context))
        heappush(self._timers, call)
        return call

    async def shutdown_default_executor(self, timeout: float | None = None) -> None:  # noqa: ASYNC109
        """With no timeout, which would run out at once."""
        await super().shutdown_default_executor()

    def stop(self) -> None:
        self._ending = True
        super().stop()

    def _run_once(self) -> None:
        soon, timers = self._soon, self._timers
        self._real.may_wait = not (soon or timers)
        super()._run_once()  # type: ignore[misc]
        for _ in range(TURNS_PER_REAL_POLL):
            while timers and timers[0][0] <= self._now_s:
                soon.append(heappop(timers))
            if soon:
                _, _, callback, args, context = soon.popleft()
            elif timers and not self._ending:
                when_s, _, callback, args, context = heappop(timers)
                if callback is not None:
                    self._now_s = when_s
            else:
                break
            try:
                if callback is not None:
                    context.run(callback, *args)
            except (SystemExit, KeyboardInterrupt):
                raise
            except BaseException as error:
                self.call_exception_handler({"message": f"Exception in callback {callback}", "exception": error})
        self._ending = False


def run_virtual(work: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`, in virtual time."""
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(work)
