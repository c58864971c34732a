"""One connection to an MQTT broker, for a rig or a watcher. The only module that knows aiomqtt's quirks."""

import asyncio
import contextlib
import logging
import os
import socket
import ssl
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar

import aiomqtt

from rig.config.mqtt import PASSWORD, USERNAME, Broker
from rig.errors import InputError

T = TypeVar("T")
P = ParamSpec("P")

CA_FILE, CERT_FILE, KEY_FILE = "AXISRIG_MQTT_CA_FILE", "AXISRIG_MQTT_CERT_FILE", "AXISRIG_MQTT_KEY_FILE"
KEEPALIVE_S = 10
REPLY_TIMEOUT_S = 5.0
FIRST_RETRY_S, LONGEST_RETRY_S = 0.25, 4.0

_SILENT = logging.Logger("aiomqtt", logging.CRITICAL)  # the callers tell of trouble, once and in plain words


class BrokerError(Exception):
    """The connection could not be made, or was lost."""


class _DaemonExecutor(ThreadPoolExecutor):
    """aiomqtt connects in a thread. Python would wait for an ordinary one at exit, for as long as a host is silent."""

    def submit(self, work: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(work(*arguments, **options))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=run, name="mqtt connect", daemon=True).start()
        return future


class _TidySocket(ssl.SSLSocket):
    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()  # paho does not, and there is a new attempt every few seconds
            raise


def new_loop() -> asyncio.AbstractEventLoop:
    """In real time, and with a selector, which aiomqtt needs and Windows does not use by default."""
    loop = asyncio.SelectorEventLoop()
    loop.set_default_executor(_DaemonExecutor())
    return loop


def retry_delays_s() -> Iterator[float]:
    delay_s = FIRST_RETRY_S
    while True:
        yield delay_s
        delay_s = min(2 * delay_s, LONGEST_RETRY_S)


def tls_context(broker: Broker) -> ssl.SSLContext | None:
    """The broker's certificate and name are always checked."""
    if not broker.tls:
        return None
    variables = CA_FILE
    try:
        context = ssl.create_default_context(cafile=os.environ.get(CA_FILE) or None)
        if certificate := os.environ.get(CERT_FILE):
            variables = f"{CERT_FILE} and {KEY_FILE}"
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(certificate, os.environ.get(KEY_FILE) or None, password="")
    except OSError as error:
        raise InputError(f"a TLS file cannot be used ({error.strerror}); set {variables} to unencrypted PEM") from None
    context.sslsocket_class = _TidySocket
    return context


@contextlib.asynccontextmanager
async def connected(
    broker: Broker, identifier: str, on_message: Callable[[aiomqtt.Message], None], will: aiomqtt.Will | None = None
) -> AsyncIterator[aiomqtt.Client]:
    """Raises `BrokerError`. Any exception drops the connection without a goodbye, so the broker sends the will."""

    class Unqueued(asyncio.Queue[aiomqtt.Message]):
        """A message is dealt with as it is read, so a flood fills no memory here."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            on_message(item)

    try:
        client = aiomqtt.Client(
            broker.host,
            broker.port,
            identifier=identifier,
            username=os.environ.get(USERNAME) or None,
            password=os.environ.get(PASSWORD) or None,
            tls_context=tls_context(broker),
            will=will,
            keepalive=KEEPALIVE_S,
            timeout=REPLY_TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            queue_type=Unqueued,
            logger=_SILENT,
        )
    except (InputError, UnicodeError) as error:
        raise BrokerError(str(error) if isinstance(error, InputError) else f"{USERNAME} is not valid text") from None
    try:
        yield await client.__aenter__()
        await client.__aexit__(None, None, None)
    except aiomqtt.MqttError as error:
        raise BrokerError(_explained(error)) from None
    finally:
        client._client._sock_close()  # aiomqtt leaves the socket open if a broker takes it and never answers


async def while_connected(client: aiomqtt.Client, work: Awaitable[Any]) -> None:
    """Do the work, but fail the moment that the connection is lost."""
    tasks = [asyncio.ensure_future(work), asyncio.ensure_future(anext(client.messages))]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        await cancel_all(tasks)


async def cancel_all(tasks: Sequence[asyncio.Future[Any]]) -> None:
    while not all(task.done() for task in tasks):  # Python 3.11 loses a cancellation that meets a reply
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=0.05)
    await asyncio.gather(*tasks, return_exceptions=True)


def _explained(error: aiomqtt.MqttError) -> str:
    cause = str(error)
    if "authorized" in cause or "password" in cause:
        return f"it refuses the login; check {USERNAME} and {PASSWORD}"
    if "CERTIFICATE_VERIFY_FAILED" in cause:
        return f"its certificate is not trusted, or is for another name; check the host and {CA_FILE}"
    if "refused" in cause:
        return "nothing listens there; start it, or check the host and port"
    if "timed out" in cause:
        return "it does not answer; check the host, the port, and whether it expects TLS"
    if "Disconnected" in cause or "Could not publish" in cause:
        return "the connection was lost"
    return cause
