"""Follows every rig on one broker. Whatever arrives, it holds a bounded number of cards, each of bounded size."""

import asyncio
import secrets

import aiomqtt
from pydantic import ValidationError

from rig.config.mqtt import Broker
from rig.errors import InputError
from rig.live.broker import BrokerError, connected, retry_delays_s, tls_context, while_connected
from rig.live.card import Card, opaque_id
from rig.live.messages import LARGEST_MESSAGE_BYTES, History, Status, Stop, Telemetry, topic_level

MOST_RIGS = 500
MOST_RUNS_OF_ONE_NAME = 4
_QOS = {"status": 1, "history": 0, "telemetry": 0}  # in this order, so that a card is there for its history


class Lab:
    def __init__(self, broker: Broker) -> None:
        tls_context(broker)  # a wrong file is refused now
        self.broker = broker
        self.trouble: str | None = "connecting"
        self.ignored = 0
        """Messages that were malformed, too large, or about one rig too many."""
        self._rigs: dict[str, dict[str, Card]] = {}
        self._client: aiomqtt.Client | None = None

    @property
    def cards(self) -> list[Card]:
        return [card for runs in self._rigs.values() for card in runs.values()]

    async def follow(self) -> None:
        identifier, delays_s = f"axisrig{secrets.token_hex(8)}", retry_delays_s()
        while True:
            try:
                async with connected(self.broker, identifier, self._on_message) as client:
                    await client.subscribe([(f"{self.broker.root}/+/{topic}", qos) for topic, qos in _QOS.items()])
                    self._client, self.trouble, delays_s = client, None, retry_delays_s()
                    await while_connected(client, asyncio.Event().wait())
            except BrokerError as error:
                self._client, self.trouble = None, str(error)
            await asyncio.sleep(next(delays_s))

    async def stop(self, card: Card) -> None:
        """Names the run, so that it can end no other."""
        level = next(level for level, runs in self._rigs.items() if runs.get(card.status.run_id) is card)
        if self._client is None:
            raise InputError("the broker is not connected")
        try:
            stop = Stop(run_id=card.status.run_id).model_dump_json()
            await self._client.publish(f"{self.broker.root}/{level}/stop", stop, qos=1)
        except aiomqtt.MqttError:
            raise InputError("the broker did not take the request") from None

    def take(self, level: str, topic: str, payload: bytes) -> None:
        """One message from ROOT/`level`/`topic`."""
        if not payload:
            if topic == "status":  # its retained status was cleared: the rig is retired
                self._rigs.pop(level, None)
            return
        try:
            taken = len(payload) <= LARGEST_MESSAGE_BYTES and self._take(level, topic, payload)
        except ValidationError:
            taken = False
        self.ignored += not taken

    def _on_message(self, message: aiomqtt.Message) -> None:
        level, _, topic = message.topic.value.removeprefix(f"{self.broker.root}/").partition("/")
        self.take(level, topic, message.payload)

    def _take(self, level: str, topic: str, payload: bytes) -> bool:
        if topic == "status":
            return self._take_status(level, Status.model_validate_json(payload))
        message = (Telemetry if topic == "telemetry" else History).model_validate_json(payload)
        if (card := self._rigs.get(level, {}).get(message.run_id)) is not None:
            if isinstance(message, Telemetry):
                card.take_relayed_telemetry(message)
            else:
                card.take_history(message)
        return True

    def _take_status(self, level: str, status: Status) -> bool:
        if level != topic_level(status.name):  # or a rig with rights to its own topic could pose as another
            return False
        if level not in self._rigs and not self._make_room():
            return False
        runs = self._rigs.setdefault(level, {})
        if (card := runs.get(status.run_id)) is None:
            for run_id in [run_id for run_id, other in runs.items() if _is_over(other)]:
                del runs[run_id]
            if len(runs) == MOST_RUNS_OF_ONE_NAME:
                del runs[next(iter(runs))]
            runs[status.run_id] = Card(opaque_id("topic", level, status.run_id), status)
        elif status.state != "lost":
            card.status = status
        elif not card.ended:
            card.status = card.status.model_copy(update={"state": "lost"})  # a will knows nothing of the progress
            card.epoch_s = None  # its computer may be asleep, with its clock stopped
        return True

    def _make_room(self) -> bool:
        if len(self._rigs) < MOST_RIGS:
            return True
        idle = next((level for level, runs in self._rigs.items() if all(card.ended for card in runs.values())), None)
        if idle is not None:
            del self._rigs[idle]
        return idle is not None


def _is_over(card: Card) -> bool:
    """Whether a new run of its name takes its place. One that is still heard from stays beside it."""
    return card.ended or card.status.state == "lost" or (card.stale and card.telemetry is not None)
