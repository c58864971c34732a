"""Publishes one run over MQTT, from a thread with a loop of its own, and listens for a stop."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Protocol

import aiomqtt
from pydantic import ValidationError
from pydantic_core import to_json

from rig.config.mqtt import Broker, MqttTable
from rig.errors import Interrupted
from rig.live.broker import BrokerError, cancel_all, connected, new_loop, retry_delays_s, while_connected
from rig.live.messages import LARGEST_MESSAGE_BYTES, History, PastEvent, Status, Stop, Telemetry, topic_level
from rig.live.outbox import Outbox
from rig.runs.notes import Publishing

STATUS_EVERY_S = 1.0
LOOK_EVERY_S = 0.1
BATCH = 100
# After the run: how long to wait for a connection, to go on sending what is queued, and for all of it.
LAST_CONNECT_S, LAST_BACKLOG_S, LAST_WORD_S = 1.0, 1.5, 2.5

_ROW_TOPICS = {"cycles": "cycle", "checkpoints": "checkpoint", "channel_cycles": "channel", "levels": "level"}
_IN_VERDICT = {"run_id", "name", "kind", "simulated", "run", "started", "ended", "verdict", "reason", "dropped"}
_OUTDATED_IN_WILL = dict.fromkeys(("doing", "share", "left_s", "cycle", "distance_km"))
_log = logging.getLogger(__name__)


class Source(Protocol):
    run_id: str
    history: History

    def status(self, *, dropped: int) -> Status: ...

    def telemetry(self) -> Telemetry | None: ...


class Publisher:
    """Starts at once. Only `close` waits, and not for long."""

    def __init__(
        self, table: MqttTable, name: str, source: Source, stop: Callable[[Interrupted], None], dropped: int = 0
    ) -> None:
        self._broker = Broker.from_url(table.broker)
        self._prefix = f"{self._broker.root}/{topic_level(name)}"
        self._period_s, self._source, self._stop = 1 / table.telemetry_hz, source, stop
        self.outbox = Outbox(dropped)
        self._online = self._verdict_sent = self._in_trouble = False
        self._closed_s = 0.0
        self._closing, self._news = asyncio.Event(), asyncio.Event()
        self._loop = new_loop()
        self._loop.set_exception_handler(lambda loop, context: _log.debug("%s", context))  # of sockets given up
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)
        self._thread.start()

    def hear(self, table: str, row: Any) -> None:
        """A recorder's listener."""
        if table == "events":
            self.outbox.put("event", PastEvent(**row._asdict()).model_dump())
        elif table in _ROW_TOPICS:
            self.outbox.put(_ROW_TOPICS[table], row._asdict())

    def close(self) -> Publishing:
        """Send what is left and the verdict, if the broker takes them. Gives an account for the record."""
        self._closed_s = time.monotonic()
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(LAST_WORD_S + 0.5)
        self.outbox.give_up()
        dropped = self.outbox.dropped + (not self._verdict_sent)
        if not self._verdict_sent:
            _log.warning("Note: MQTT broker %s did not get the verdict; messages dropped: %d.", self._broker, dropped)
        return Publishing(str(self._broker), self._prefix, dropped, self._verdict_sent)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._work())

    async def _work(self) -> None:
        sampling = asyncio.create_task(self._keep_sampling())
        sending = asyncio.create_task(self._keep_connected())
        await self._closing.wait()
        sampling.cancel()
        self._news.set()
        await asyncio.wait([sending], timeout=LAST_CONNECT_S)
        if self._online:
            await asyncio.wait([sending], timeout=LAST_WORD_S - LAST_CONNECT_S)
        if sending.done():
            sending.result()

    async def _keep_sampling(self) -> None:
        """A reading is sent once, so telemetry falls silent when polling does."""
        last_s, due_s = None, self._loop.time()
        while True:
            if (telemetry := self._source.telemetry()) is not None and telemetry.time_s != last_s:
                last_s = telemetry.time_s
                self.outbox.put("telemetry", telemetry.model_dump())
                self._news.set()
            due_s = max(due_s + self._period_s, self._loop.time() + self._period_s / 2)
            await asyncio.sleep(due_s - self._loop.time())

    async def _keep_connected(self) -> None:
        delays_s = retry_delays_s()
        while True:
            last_try = self._closing.is_set()
            try:
                await self._connect_and_send()
            except BrokerError as error:
                if not self._in_trouble and not self._verdict_sent:
                    _log.warning("Note: MQTT broker %s: %s. The run goes on without it.", self._broker, error)
                self._in_trouble = True
            if last_try or self._verdict_sent:
                return
            if self._online:
                self._online, delays_s = False, retry_delays_s()
            await _wait(self._closing, next(delays_s))

    async def _connect_and_send(self) -> None:
        lost = self._status().model_copy(update={"state": "lost", **_OUTDATED_IN_WILL})
        will = aiomqtt.Will(f"{self._prefix}/status", lost.model_dump_json(), qos=1, retain=True)
        # One identifier for the whole run: a new connection then replaces one that the broker still believes in.
        async with connected(self._broker, f"axisrig{self._source.run_id}", self._on_stop, will) as client:
            self._online = True
            await while_connected(client, self._send(client))

    async def _send(self, client: aiomqtt.Client) -> None:
        await client.subscribe(f"{self._prefix}/stop", qos=1)
        if self._in_trouble:
            self._in_trouble = False
            _log.warning("Note: MQTT broker %s is reached now.", self._broker)
        retaining = asyncio.create_task(self._keep_status(client))
        try:
            await asyncio.sleep(0)  # the status goes first, as a watcher needs it to place the rest
            while not self._closing.is_set():
                if retaining.done():
                    retaining.result()
                self._news.clear()
                if await self._send_batch(client) < BATCH:
                    await _wait(self._news, LOOK_EVERY_S)
        finally:
            await cancel_all([retaining])
        await self._send_ending(client)

    async def _keep_status(self, client: aiomqtt.Client) -> None:
        """Beside the other messages, so that none waits for these to be acknowledged."""
        told: History | None = None
        while True:
            if (status := self._status()).state != "ended":  # that one is sent last, with the final count
                await self._publish(client, "status", status, retain=True)
            if told is not self._source.history:
                told = self._source.history
                await self._publish(client, "history", told, retain=True)
            await asyncio.sleep(STATUS_EVERY_S)

    async def _send_ending(self, client: aiomqtt.Client) -> None:
        while time.monotonic() < self._closed_s + LAST_BACKLOG_S and await self._send_batch(client):
            pass
        self.outbox.give_up()
        status = self._status()
        await asyncio.gather(
            self._publish(client, "status", status, retain=True),
            self._publish(client, "history", self._source.history, retain=True),
            self._publish(client, "verdict", status.model_dump(include=_IN_VERDICT)),
        )
        self._verdict_sent = True

    async def _send_batch(self, client: aiomqtt.Client) -> int:
        letters, run = self.outbox.take(BATCH), {"run_id": self._source.run_id}
        await asyncio.gather(*(self._publish(client, topic, run | payload) for topic, payload in letters))
        self.outbox.confirm()
        return len(letters)

    async def _publish(self, client: aiomqtt.Client, topic: str, payload: object, *, retain: bool = False) -> None:
        text = to_json(payload, inf_nan_mode="null", bytes_mode="base64")
        await client.publish(f"{self._prefix}/{topic}", text, qos=0 if topic == "telemetry" else 1, retain=retain)

    def _status(self) -> Status:
        return self._source.status(dropped=self.outbox.dropped)

    def _on_stop(self, message: aiomqtt.Message) -> None:
        if asks_to_stop(message.payload, self._source.run_id, retained=message.retain):
            self._stop(Interrupted("stopped on request, over MQTT"))


def asks_to_stop(payload: bytes, run_id: str, *, retained: bool) -> bool:
    """A stop that names a run is for that run alone. Any other counts only if it was sent during this run.

    An empty message is none: that is how a retained one is cleared.
    """
    named = None
    with contextlib.suppress(ValidationError):
        named = Stop.model_validate_json(payload[:LARGEST_MESSAGE_BYTES]).run_id
    return named == run_id if named is not None else bool(payload) and not retained


async def _wait(event: asyncio.Event, longest_s: float) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(longest_s):
            await event.wait()
