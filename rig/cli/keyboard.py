"""Keys for jogging, from a terminal or a pipe, read without ever blocking."""

import contextlib
import os
import re
import sys
import threading
from collections import deque
from collections.abc import Iterator

from rig.errors import InputError
from rig.procedures.jog import Key

HELP = "→ or +  positive    ← or -  negative    ↑ ↓  step size    space  stop    q  quit"
_KEYS: dict[str, Key] = {
    **dict.fromkeys(("+", "=", "\x1b[C", "\x1bOC", "\xe0M"), "positive"),
    **dict.fromkeys(("-", "\x1b[D", "\x1bOD", "\xe0K"), "negative"),
    **dict.fromkeys(("\x1b[A", "\x1bOA", "\xe0H"), "longer"),
    **dict.fromkeys(("\x1b[B", "\x1bOB", "\xe0P"), "shorter"),
    **dict.fromkeys(("q", "Q", "\x04", "\x03"), "quit"),
}
_ONE_KEY = re.compile(r"\x1b[\[O][0-9;]*.|\xe0.|[^\r\n]", re.DOTALL)
_MOST_WAITING = 10_000


class Keyboard:
    """Any key without a meaning stops the axis."""

    def __init__(self, *, typed: bool) -> None:
        self._typed = typed
        self._waiting: deque[Key] = deque()

    def take(self) -> Key | None:
        key = self._waiting.popleft() if self._waiting else None
        if self._typed and key in ("positive", "negative") and self.wants_stop():
            return "stop"
        return key

    def wants_stop(self) -> bool:
        if not self._typed:
            return False  # a script's keys were all written beforehand, and each is meant
        pressed = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if "quit" in pressed:
            self._waiting.append("quit")
        return "stop" in pressed or "quit" in pressed

    def listen(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            while (text := self._read()) and len(self._waiting) < _MOST_WAITING:
                self._waiting.extend(_KEYS.get(each, "stop") for each in _ONE_KEY.findall(text))
        self._waiting.append("quit")

    def _read(self) -> str:
        if sys.platform == "win32" and self._typed:
            import msvcrt

            first = msvcrt.getwch()
            return "\xe0" + msvcrt.getwch() if first in "\x00\xe0" else first
        return os.read(sys.stdin.fileno(), 1024).decode("ascii", errors="replace")


@contextlib.contextmanager
def keyboard() -> Iterator[Keyboard]:
    if sys.stdin is None:
        raise InputError("standard input is closed, so there are no keys to jog with; use a terminal or a pipe")
    typed = sys.stdin.isatty()
    with contextlib.ExitStack() as restore:
        if sys.platform != "win32" and typed:
            import termios
            import tty

            restore.enter_context(contextlib.suppress(termios.error))  # the terminal may have been closed
            restore.callback(termios.tcsetattr, sys.stdin, termios.TCSAFLUSH, termios.tcgetattr(sys.stdin))
            tty.setcbreak(sys.stdin)  # this also drops what was typed ahead
        keys = Keyboard(typed=typed)
        threading.Thread(target=keys.listen, name="keyboard", daemon=True).start()
        yield keys
