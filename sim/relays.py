"""The relays of a bench."""

import math
from collections.abc import Callable, Mapping


class Relays:
    """Counted from 1."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._on_until_s: dict[int, float] = {}
        self.pulses = 0
        self.on_change: Callable[[], None] = lambda: None

    def switch(self, relay: int, on_for_s: float) -> None:
        self._on_until_s[relay] = self._now_s() + on_for_s
        self.pulses += 0 < on_for_s < math.inf
        self.on_change()

    def is_on(self, relay: int) -> bool:
        return self._now_s() < self._on_until_s.get(relay, -math.inf)

    @property
    def bits(self) -> int:
        """Bit 0 is relay 1."""
        return sum(1 << (relay - 1) for relay in self._on_until_s if self.is_on(relay))

    def truth(self) -> dict[str, object]:
        return {"relays_on": sorted(filter(self.is_on, self._on_until_s)), "relay_pulses": self.pulses}

    def snapshot(self) -> dict[str, float]:
        """A relay that is plainly on outlasts the host."""
        return {f"relay {relay}": 1 for relay, until_s in self._on_until_s.items() if until_s == math.inf}

    def restore(self, snapshot: Mapping[str, float]) -> None:
        self._on_until_s = {int(key.split()[1]): math.inf for key in snapshot if key.startswith("relay ")}
        self.on_change()
