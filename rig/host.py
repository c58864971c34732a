"""What a PC must do to drive an axis: keep a fine clock, stay awake, and give warning before it ends the process."""

import asyncio
import contextlib
import ctypes
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator

FINE_CLOCK_S = 0.001
LAST_WAIT_S = 4.8  # Windows ends the process 5 s after its console was closed
_ENDINGS = {2: "the console window was closed", 5: "the user logged off", 6: "the PC shuts down"}
_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1


def sharpen_clock(loop: asyncio.AbstractEventLoop) -> None:
    """Before Python 3.13, a loop on Windows keeps time in steps of 15.6 ms: longer than a poll, or half a timeout."""
    if getattr(loop.time, "__func__", None) is not asyncio.BaseEventLoop.time:
        return  # it keeps a time of its own
    if time.get_clock_info("monotonic").resolution > FINE_CLOCK_S:
        offset_s = loop.time() - time.perf_counter()
        resolution_s = time.get_clock_info("perf_counter").resolution
        vars(loop).update(time=lambda: time.perf_counter() + offset_s, _clock_resolution=resolution_s)


class _Holders(threading.local):
    count = 0


_holders = _Holders()


@contextlib.contextmanager
def kept_awake() -> Iterator[None]:
    """Windows does not go to sleep by itself, and times its waits to 1 ms. Several axes may overlap in any order."""
    _holders.count += 1
    if _holders.count == 1:
        _ask_to_stay_awake(True)
    try:
        yield
    finally:
        _holders.count -= 1
        if _holders.count == 0:
            _ask_to_stay_awake(False)


def _ask_to_stay_awake(wanted: bool) -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(_CONTINUOUS | _SYSTEM_REQUIRED * wanted))
        (ctypes.windll.winmm.timeBeginPeriod if wanted else ctypes.windll.winmm.timeEndPeriod)(1)


class _Console:
    """Windows calls `on_event` in a thread of its own, and ends the process as soon as that returns."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[str], None]] = []
        self.ending: str | None = None
        if sys.platform == "win32":
            # It is never removed: removing waits for a handler that is running.
            self._handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)(self.on_event)
            ctypes.windll.kernel32.SetConsoleCtrlHandler(self._handler, True)

    def on_event(self, number: int) -> bool:
        if number not in _ENDINGS:
            return False  # Ctrl-C and Ctrl-Break become signals
        self.ending = _ENDINGS[number]
        for listener in self.listeners.copy():
            listener(self.ending)
        time.sleep(LAST_WAIT_S)  # for the stop, the record and the report; the process leaves when they are done
        return True


_console = functools.cache(_Console)


@contextlib.contextmanager
def on_process_ending(listener: Callable[[str], None]) -> Iterator[None]:
    """`listener` hears the cause, from any thread. If the end has already begun, it hears so at once."""
    console = _console()
    console.listeners.append(listener)
    try:
        if console.ending is not None:
            listener(console.ending)
        yield
    finally:
        console.listeners.remove(listener)
