"""Requests to stop that come from outside: signals, and a file that another process makes."""

import asyncio
import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType

from rig.axis.axis import Axis
from rig.errors import Interrupted
from rig.host import on_process_ending

LOOK_EVERY_S = 0.05
# Ctrl-Z and Ctrl-\ are among them, since they would leave a move to run unwatched.
_NAMES = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK", "SIGTSTP", "SIGQUIT"
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


def aborter(axis: Axis) -> Callable[[Exception], None]:
    """`Axis.abort`, safe to call from any thread or signal handler, and after the loop has closed."""
    loop = asyncio.get_running_loop()

    def abort(failure: Exception) -> None:
        with contextlib.suppress(RuntimeError):
            loop.call_soon_threadsafe(axis.abort, failure)

    return abort


@contextlib.contextmanager
def on_signals(handle: Callable[[Interrupted], None]) -> Iterator[None]:
    """While inside, Ctrl-C, SIGTERM and a closed terminal call `handle` and unwind nothing.

    Signals reach only the main thread. `handle` may be called from any.
    """
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]

    def on_signal(number: int, frame: FrameType | None) -> None:
        handle(Interrupted("stopped by " + ("Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name)))
        _silence_closed(terminals)

    with contextlib.ExitStack() as restore:
        restore.enter_context(on_process_ending(lambda cause: handle(Interrupted(f"stopped because {cause}"))))
        for number in _SIGNALS if threading.current_thread() is threading.main_thread() else ():
            under_nohup = number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN
            if not under_nohup:
                restore.callback(signal.signal, number, signal.signal(number, on_signal) or signal.SIG_DFL)
        yield


def on_stop_file(file: Path, handle: Callable[[Interrupted], None]) -> contextlib.AbstractContextManager[None]:
    return on_stop_files(lambda: [file], handle)


@contextlib.contextmanager
def on_stop_files(files: Callable[[], list[Path]], handle: Callable[[Interrupted], None]) -> Iterator[None]:
    """A file that is already there was meant for an earlier run. A thread looks, as a disk may be slow."""
    done = threading.Event()

    def look() -> None:
        while not done.wait(LOOK_EVERY_S):
            if _take(files()):
                handle(Interrupted("stopped on request"))

    _take(files())
    looker = threading.Thread(target=look, name="stop requests", daemon=True)
    looker.start()
    try:
        yield
    finally:
        done.set()
        looker.join()


def _silence_closed(terminals: list[int]) -> None:
    """Printing to a terminal that has gone would fail, and cost the run its report and its exit status."""
    for descriptor in terminals:
        if not os.isatty(descriptor):
            with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), descriptor)


def _take(files: list[Path]) -> bool:
    taken = False
    for file in files:
        with contextlib.suppress(OSError):
            file.unlink()
            taken = True
    return taken
