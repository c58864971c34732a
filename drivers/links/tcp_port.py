"""A TCP connection as a channel."""

import asyncio
import os
import sys
from typing import cast

from drivers.errors import PortError
from drivers.links.channel import Channel, NetworkAddress, OnData, OnLost

CONNECT_TIMEOUT_S = 3.0


class _Connection(asyncio.Protocol):
    _transport: asyncio.Transport

    def __init__(self, on_data: OnData, on_lost: OnLost) -> None:
        self._on_data, self._on_lost = on_data, on_lost

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._on_data(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._on_lost()

    def write(self, data: bytes) -> None:
        self._transport.write(data)

    def close(self) -> None:
        self._transport.abort()  # an unsent command must not reach the device later


async def open_tcp(address: NetworkAddress, port: str, on_data: OnData, on_lost: OnLost) -> Channel:
    connection = _Connection(on_data, on_lost)
    try:
        async with asyncio.timeout(CONNECT_TIMEOUT_S):
            await asyncio.get_running_loop().create_connection(lambda: connection, address.host, address.port)
    except OSError as error:
        raise PortError(
            f"cannot connect to {port}: {_cause(error) or f'no answer in {CONNECT_TIMEOUT_S:g} s'}; "
            "check the address, the device's power and that no other program is connected to it"
        ) from error
    return connection


def _cause(error: OSError) -> str:
    """On POSIX, asyncio replaces the system's words. On Windows they are right, and the number is not."""
    if isinstance(error, ConnectionRefusedError):
        return "Connection refused"
    if error.errno and error.errno > 0 and sys.platform != "win32":  # a failed name look-up has a negative number
        return os.strerror(error.errno)
    return (error.strerror or str(error)).rstrip(". ")
