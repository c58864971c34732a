"""What a device does by itself, a set time after a request."""

import asyncio
from collections.abc import Callable

from sim.machine import Machine


class Timer:
    def __init__(self, machine: Machine, act: Callable[[], None]) -> None:
        self._machine, self._act = machine, act
        self._handle: asyncio.TimerHandle | None = None

    @property
    def is_set(self) -> bool:
        return self._handle is not None

    def set(self, delay_s: float) -> None:
        self.cancel()
        self._handle = asyncio.get_running_loop().call_later(delay_s, self._fire)

    def cancel(self) -> None:
        if self._handle is not None:
            self._handle.cancel()
            self._handle = None

    def _fire(self) -> None:
        self._handle = None
        self._machine.sync()
        self._act()
