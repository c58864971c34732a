"""One owner for each drive, and the way to ask that owner to stop.

A drive has several names: its port as written, and the device node or the addresses that this leads to. Each name
has a folder in the user's state folder. All of this may block, so none of it belongs on the event loop.
"""

import contextlib
import hashlib
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from drivers.errors import PortError
from drivers.links.channel import network_address

LOCK, STOP = "owner.lock", "stop"


class DriveNames:
    def __init__(self, port: str, unit: int | None) -> None:
        self._port, self._unit, self._address = port, unit, network_address(port)
        self._root = platformdirs.user_state_path("axisrig")
        self._addresses: list[str] | None = None

    def folder(self) -> Path:
        """For what one command leaves to the next."""
        return self._folder(self._port if self._address else serial_names(self._port)[-1])

    def stop_files(self) -> list[Path]:
        """Ask each time: an adapter that is plugged in again may come back as another node."""
        return [self._folder(name) / STOP for name in self._names()]

    @contextlib.contextmanager
    def owned(self) -> Iterator[None]:
        """Raises `PortError` if another command has the drive. Where no lock can be made, nobody has one."""
        with contextlib.ExitStack() as locks:
            # The system locks a node. The lock on its written name covers the time while it is unplugged.
            for name in self._names() if self._address else self._names()[:1]:
                try:
                    self._folder(name).mkdir(parents=True, exist_ok=True)
                    locks.enter_context(FileLock(self._folder(name) / LOCK, timeout=0, thread_local=False))
                except Timeout:
                    raise PortError(
                        f"the drive on {self._port} is busy; close the other rig command that uses it, "
                        "or end that with rig stop"
                    ) from None
                except OSError:
                    continue
            yield

    def require_free(self) -> None:
        if any((self._folder(name) / LOCK).exists() for name in self._names()):
            with self.owned():
                pass

    def _names(self) -> list[str]:
        if self._address is None:
            return serial_names(self._port)
        if self._addresses is None:
            self._addresses = []
            with contextlib.suppress(OSError):  # connecting fails too, and says why
                found = socket.getaddrinfo(self._address.host, self._address.port, type=socket.SOCK_STREAM)
                self._addresses = sorted({f"{address[0]!s} {address[1]!s}" for *_, address in found})
        return [self._port, *self._addresses]

    def _folder(self, name: str) -> Path:
        return self._root / digest((name, self._unit))


class StopRequest:
    """Whoever heeds it takes its files away. Closing withdraws it."""

    def __init__(self, names: DriveNames) -> None:
        self._names = names
        self._made: list[Path] = []

    def make(self) -> None:
        self.close()
        for file in self._names.stop_files():
            with contextlib.suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.touch()
                self._made.append(file)

    @property
    def is_noticed(self) -> bool:
        return not all(file.exists() for file in self._made)

    def close(self) -> None:
        while self._made:
            with contextlib.suppress(OSError):
                self._made.pop().unlink()


def serial_names(port: str, platform: str = sys.platform) -> list[str]:
    """As written, and then the node that it leads to if that is another."""
    if platform == "win32":
        return [port.upper().removeprefix("\\\\.\\")]
    return list(dict.fromkeys([str(Path(port).absolute()), os.path.realpath(port)]))


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
