"""Standard error, written by a thread of its own. A held terminal or a full pipe must never hold up a stop."""

import atexit
import contextlib
import io
import os
import sys
import threading
from collections import deque
from typing import TextIO

MOST_WAITING_CHARACTERS = 4_000_000
PATIENCE_S = 1.0
_CHUNK_BYTES = 1024  # so that a slow reader shows progress


class Outlet(io.TextIOBase):
    """Writing never waits. Lines that find no room are dropped and counted, and the gap is marked."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        # Not through the stream: Python cannot exit while a thread is stuck inside a buffered one.
        self._raw = open(stream.fileno(), "wb", buffering=0, closefd=False)  # noqa: SIM115
        self._news = threading.Condition()
        self._waiting: deque[str] = deque()
        self._unfinished = ""
        self._characters = self._gap_lines = self._chunks = 0
        self._given_up_at: int | None = None
        self._is_writing = False
        self.dropped_lines = 0
        threading.Thread(target=self._work, name="standard error", daemon=True).start()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        with self._news:
            self._unfinished += text
            if text.endswith("\n"):
                self.flush()
        return len(text)

    def flush(self) -> None:
        with self._news:
            text, self._unfinished = self._unfinished, ""
            if self._characters + len(text) > MOST_WAITING_CHARACTERS:
                self._drop(text)
            elif text:
                self._mark_gap()
                self._queue(text)

    def catch_up(self) -> None:
        """Wait for as long as the reader makes progress. Not for use while an axis is open.

        If results go to the same reader, the command has to wait for that one anyway, and so nothing is dropped.
        """
        patience_s = None if self._carries_results() else PATIENCE_S
        with self._news:
            self.flush()
            self._mark_gap()
            while self._waiting or self._is_writing:
                chunks = self._chunks
                if chunks == self._given_up_at:
                    return
                if not self._news.wait(patience_s) and chunks == self._chunks:
                    self._give_up()

    def _give_up(self) -> None:
        self._given_up_at = self._chunks
        while self._waiting:
            self._drop(self._waiting.popleft())
        self._characters = 0
        self._mark_gap()

    def _carries_results(self) -> bool:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            return os.path.sameopenfile(self.fileno(), sys.stdout.fileno()) and sys.platform != "win32"
        return False

    def _queue(self, text: str) -> None:
        self._waiting.append(text)
        self._characters += len(text)
        self._news.notify_all()

    def _drop(self, text: str) -> None:
        self._gap_lines += text.count("\n")
        self.dropped_lines += text.count("\n")

    def _mark_gap(self) -> None:
        if self._gap_lines:
            self._queue(f"Note: {dropped_in_words(self._gap_lines)}.\n")
            self._gap_lines = 0

    def _work(self) -> None:
        while True:
            with self._news:
                self._news.wait_for(lambda: self._waiting)
                text = self._waiting.popleft()
                while self._waiting and len(text) < _CHUNK_BYTES:
                    text += self._waiting.popleft()
                self._characters, self._is_writing = self._characters - len(text), True
            unwritten = self._send(text)
            with self._news:
                self.dropped_lines += unwritten.count(b"\n")
                self._chunks, self._is_writing = self._chunks + 1, False
                self._news.notify_all()

    def _send(self, text: str) -> bytes:
        """Returns what a closed pipe or a full disk did not take."""
        data = text.replace("\n", os.linesep).encode(self.encoding, self._stream.errors or "replace")
        with contextlib.suppress(OSError):
            while data:
                if (written := self._raw.write(data)) is None:  # the reader has set the pipe not to block
                    threading.Event().wait(0.01)
                data = data[written or 0 :]
        return data


def dropped_in_words(lines: int) -> str:
    return f"{lines} lines of output were dropped, as the terminal or the pipe did not take them"


def unblock_standard_error() -> None:
    """For the rest of the process."""
    with contextlib.suppress(OSError, ValueError, AttributeError):  # there may be none
        sys.stderr = outlet = Outlet(sys.stderr)
        atexit.register(outlet.catch_up)


def dropped_lines(*, catch_up: bool = False) -> int:
    if not isinstance(outlet := sys.stderr, Outlet):
        return 0
    if catch_up:
        outlet.catch_up()
    return outlet.dropped_lines
