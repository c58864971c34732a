"""A line on a pseudo-terminal, which a host opens like a serial port. POSIX only."""

import asyncio
import os
import select
import termios
import tty
from contextlib import suppress

from sim.wire.line import Channel, Line

LOOK_FOR_CLIENT_S = 0.005


class PtyPort:
    """We hold only the master side, so that it shows when the last client has gone."""

    def __init__(self, line: Line) -> None:
        self._line, self._loop = line, asyncio.get_running_loop()
        self._master, slave = os.openpty()
        self.path = os.ttyname(slave)
        tty.setraw(slave)
        self._fresh_settings = termios.tcgetattr(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._channel = Channel(line, self._send, self._hang_up)
        self._hang_up()

    def _hang_up(self) -> None:
        """Leave nothing for the next client: no reply under way, none unread, and none of this one's settings."""
        self._loop.remove_reader(self._master)
        self._channel.close()
        self._channel = Channel(self._line, self._send, self._hang_up)
        with suppress(OSError, termios.error):  # a client may hold the port exclusively by now
            slave = os.open(self.path, os.O_RDWR | os.O_NOCTTY)
            try:
                termios.tcsetattr(slave, termios.TCSAFLUSH, self._fresh_settings)
            finally:
                os.close(slave)
        self._timer = self._loop.call_soon(self._look_for_client)

    def _look_for_client(self) -> None:
        """With no client the master is always readable, so waiting on it would spin."""
        poll = select.poll()
        poll.register(self._master, select.POLLIN)
        if [events for _, events in poll.poll(0)] == [select.POLLHUP]:
            self._timer = self._loop.call_later(LOOK_FOR_CLIENT_S, self._look_for_client)
        else:
            self._loop.add_reader(self._master, self._receive)

    def _receive(self) -> None:
        try:
            data = os.read(self._master, 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._channel.write(data)
        else:
            self._hang_up()

    def _send(self, data: bytes) -> None:
        with suppress(OSError):  # a client that never reads loses replies, as on a real port
            os.write(self._master, data)

    def close(self) -> None:
        self._timer.cancel()
        self._channel.close()
        self._loop.remove_reader(self._master)
        os.close(self._master)
