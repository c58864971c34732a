"""One run as a watcher knows it. Ages are by the watcher's own clock, as those of rig PCs may be wrong."""

import hashlib
import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rig.live.messages import History, Status, Telemetry

STALE_AFTER_S = 3.0
CLOCK_DRIFT = 0.001  # well above what two computers' clocks differ by
_RANKS = {"running": 0, "fault": 0, "fail": 1}


def opaque_id(*parts: str) -> str:
    """What the page names a run by. No path or topic is ever taken from a request."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


@dataclass
class Card:
    id: str
    status: Status
    telemetry: Telemetry | None = None
    read_at_s: float | None = None
    """When the reading was taken, on `time.monotonic`."""
    history: History | None = None
    revision: str | None = None
    """Changes with the history."""
    report: str | None = None
    epoch_s: float | None = None
    """When the run's own clock began, by the reading that came quickest."""
    heard_s: float = 0.0

    def take_telemetry(self, telemetry: Telemetry, at_s: float) -> None:
        """The same reading again is no news."""
        if self.telemetry is None or telemetry.time_s != self.telemetry.time_s:
            self.telemetry, self.read_at_s = telemetry, at_s

    def take_relayed_telemetry(self, telemetry: Telemetry) -> None:
        """One that comes out of a backlog on the way is old, though it has only just arrived."""
        at_s = time.monotonic()
        if not self.status.simulated:
            epoch_s = at_s - telemetry.time_s
            if self.epoch_s is not None:
                epoch_s = min(epoch_s, self.epoch_s + CLOCK_DRIFT * (at_s - self.heard_s))
            self.epoch_s, self.heard_s = epoch_s, at_s
            at_s = epoch_s + telemetry.time_s
        self.take_telemetry(telemetry, at_s)

    def take_history(self, history: History) -> None:
        if history != self.history:
            self.history, self.revision = history, secrets.token_hex(4)

    @property
    def ended(self) -> bool:
        return self.status.state == "ended"

    @property
    def age_s(self) -> float | None:
        return None if self.read_at_s is None else max(0.0, time.monotonic() - self.read_at_s)

    @property
    def stale(self) -> bool:
        age_s = self.age_s
        return not self.ended and (self.status.state == "lost" or age_s is None or age_s > STALE_AFTER_S)

    def view(self, *, with_history: bool) -> dict[str, Any]:
        """The page asks for a history only when it sees a new revision."""
        return {
            "id": self.id,
            "status": self.status,
            "telemetry": None if self.ended else self.telemetry,
            "stale": self.stale,
            "age_s": self.age_s,
            "report": self.report,
            "revision": self.revision,
        } | ({"history": self.history} if with_history else {})


def cards_to_show(local: Iterable[Card], remote: Iterable[Card]) -> list[Card]:
    """Every run that has not ended, and for each other rig its last one.

    Running and faulted rigs come first. They share one order, so that a fault moves no other rig's Stop button.
    A run that is known both ways is taken from its folder, which needs no broker.
    """
    cards = list(local)
    known = {_identity(card.status): card for card in cards}
    for card in remote:
        twin = known.get(_identity(card.status))
        resumed_elsewhere = twin is not None and twin.ended and not (card.ended or card.stale)
        if twin is None or resumed_elsewhere:
            cards.append(card)
    going = [card for card in cards if not card.ended]
    last = {card.status.name: card for card in sorted(cards, key=lambda card: card.status.started or "") if card.ended}
    busy = {card.status.name for card in going}
    shown = going + [card for name, card in last.items() if name not in busy]
    return sorted(shown, key=lambda card: (_RANKS.get(card.status.verdict, 2), card.status.name.casefold(), card.id))


def _identity(status: Status) -> tuple[str | None, ...]:
    return status.name, status.started, status.run
