"""Messages that wait for the broker. There is a bound for each topic, so that cycles never push out a fault."""

import threading
from collections import deque
from typing import Any

MOST_WAITING = {"event": 1000, "checkpoint": 1000, "telemetry": 1, "cycle": 2000}
"""In the order of sending."""

Letter = tuple[str, dict[str, Any]]


class Outbox:
    """Any thread may put. The oldest message of a full topic is dropped, and counted."""

    def __init__(self, dropped: int = 0) -> None:
        self.dropped = dropped
        self._waiting: dict[str, deque[dict[str, Any]]] = {topic: deque() for topic in MOST_WAITING}
        self._unconfirmed: list[Letter] = []
        self._lock = threading.Lock()

    def put(self, topic: str, payload: dict[str, Any]) -> None:
        with self._lock:
            waiting = self._waiting[topic]
            if len(waiting) == MOST_WAITING[topic]:
                waiting.popleft()
                self.dropped += 1
            waiting.append(payload)

    def take(self, most: int) -> list[Letter]:
        """Gives the same messages again until they are confirmed, but for telemetry, which would be out of date."""
        with self._lock:
            letters = [letter for letter in self._unconfirmed if letter[0] != "telemetry"]
            self.dropped += len(self._unconfirmed) - len(letters)
            for topic, waiting in self._waiting.items():
                letters += [(topic, waiting.popleft()) for _ in range(min(len(waiting), most - len(letters)))]
            self._unconfirmed = letters
            return letters

    def confirm(self) -> None:
        with self._lock:
            self._unconfirmed = []

    def give_up(self) -> None:
        with self._lock:
            self.dropped += len(self._unconfirmed) + sum(map(len, self._waiting.values()))
            self._unconfirmed = []
            for waiting in self._waiting.values():
                waiting.clear()
