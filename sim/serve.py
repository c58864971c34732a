"""Offer a bench in real time, on ptys and loopback sockets, to any client."""

import asyncio
import selectors
import sys
from collections.abc import AsyncIterator, Coroutine, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, TypeVar, cast

from sim.bench import MODEM_LINES, Bench, NoTwinError
from sim.wire.line import Channel, Line

T = TypeVar("T")

LOOPBACK = "127.0.0.1"
SYNC_EVERY_S = 0.02  # or the first request after a pause would wait for all the physics since the last


def run_real(work: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`, with timers fine enough to pace bytes: epoll would round each wait up to 1 ms."""
    with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(selectors.SelectSelector())) as runner:
        return runner.run(work)


@asynccontextmanager
async def serve(bench: Bench, ports: Iterable[str], *, tcp: bool = False) -> AsyncIterator[dict[str, str]]:
    """Yield the real port for each port of the rig file. With `tcp`, or on Windows, a serial port becomes a socket."""
    if any(device.type == MODEM_LINES for device in bench.devices):
        raise NoTwinError(
            f'switches.type "{MODEM_LINES}" cannot be served, since ptys and sockets have no modem lines; '
            'use --sim, or serve with switches.type = "waveshare-io"'
        )
    async with AsyncExitStack() as stack:
        served = {}
        for port in dict.fromkeys(ports):
            line = bench.lines[port]
            line.strict = False  # the gaps that arrive here are the operating system's, not the host's
            if sys.platform != "win32" and not tcp and "://" not in port:
                from sim.wire.pty import PtyPort

                pty = PtyPort(line)
                stack.callback(pty.close)
                served[port] = pty.path
            else:
                scheme = "tcp" if port.startswith("tcp://") else "rtu+tcp"
                served[port] = f"{scheme}://{LOOPBACK}:{await stack.enter_async_context(_listen(line))}"
        physics = asyncio.create_task(_keep_up(bench))
        stack.push_async_callback(asyncio.wait, [physics])
        stack.callback(physics.cancel)
        yield served


async def _keep_up(bench: Bench) -> None:
    while True:
        await asyncio.sleep(SYNC_EVERY_S)
        bench.machine.sync()


@asynccontextmanager
async def _listen(line: Line) -> AsyncIterator[int]:
    clients: set[asyncio.Transport] = set()
    server = await asyncio.get_running_loop().create_server(lambda: _Client(line, clients), LOOPBACK, 0)
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for transport in list(clients):
            transport.abort()
        await asyncio.sleep(0)  # the sockets close at the loop's next turn
        await server.wait_closed()


class _Client(asyncio.Protocol):
    def __init__(self, line: Line, clients: set[asyncio.Transport]) -> None:
        self._line, self._clients = line, clients

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._channel = Channel(self._line, self._transport.write, self._transport.close)
        self._clients.add(self._transport)

    def data_received(self, data: bytes) -> None:
        self._channel.write(data)

    def pause_writing(self) -> None:
        """A client that asks and never reads must not fill our memory."""
        self._transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._channel.close()
        self._clients.discard(self._transport)
