"""How a figure grows over a life test: from its first value, through drift, to the limit that ends the life."""

from collections import deque
from collections.abc import Iterable
from itertools import combinations
from statistics import median
from typing import NamedTuple, Protocol

from rig.verdict import Check, quantity

RECENT = 8
ALONE, CALM = 1.5, 0.5  # times `drift_share`: one checkpoint is enough above the one, and drift ends below the other


class Criterion(NamedTuple):
    """A figure may grow by `growth`, or by `share` of its first value if that is more."""

    name: str
    column: str
    unit: str
    growth: float
    share: float = 0.0
    needs_warmth: bool = False
    """Warming up changes it, so a cold value is neither its first one nor judged."""
    blind: str = ""
    """Why a value within the limit proves nothing."""
    drift_share: float = 1 / 3
    """Of the allowed growth: two checkpoints in a row above it are drift."""
    fall_share: float = 0.0
    """A fall by this share of the first value, and by `growth` at least, ends the life too. 0 for none."""
    of_channel: bool = False
    """`name` is a channel's."""


class Measured(Protocol):
    """Has each criterion's `column` as well."""

    @property
    def distance_km(self) -> float: ...

    @property
    def warm(self) -> int: ...


class Trend:
    def __init__(self, criterion: Criterion, checkpoints: Iterable[Measured] = ()) -> None:
        self.criterion = criterion
        self.first: float | None = None
        self.drifting = self._cold_since = False
        self._recent: deque[tuple[float, float]] = deque(maxlen=RECENT)
        for checkpoint in checkpoints:
            self.add(checkpoint)

    @property
    def limit(self) -> float | None:
        if self.first is None:
            return None
        return self.first + max(self.criterion.growth, self.criterion.share * abs(self.first))

    @property
    def floor(self) -> float | None:
        if self.first is None or not self.criterion.fall_share:
            return None
        return self.first - max(self.criterion.growth, self.criterion.fall_share * abs(self.first))

    @property
    def latest(self) -> float | None:
        return self._recent[-1][1] if self._recent else None

    @property
    def worn(self) -> bool:
        return self.ends_life(self.latest)

    def ends_life(self, value: float | None) -> bool:
        return self._used(value) > 1 or self._has_fallen(value)

    def is_decisive(self, checkpoint: Measured) -> bool:
        """It would set the first value, flag a drift or end the life, so it deserves a closer look."""
        if (value := self._value(checkpoint)) is None:
            return False
        return self.first is None or self.ends_life(value) or (self._drifts_with(value) and not self.drifting)

    def add(self, checkpoint: Measured) -> None:
        value = self._value(checkpoint)
        self._cold_since = value is None
        if value is None:
            return
        if self.first is None or self._disproves_first(value):
            self.first = value
        self.drifting = self._drifts_with(value)
        self._recent.append((checkpoint.distance_km, value))

    def limit_at_km(self) -> float | None:
        """Where the recent slope (Theil-Sen) leads to the limit. Wear that speeds up gets there sooner."""
        pairs = combinations(self._recent, 2)
        slopes = [
            (after - before) / (to_km - from_km) for (from_km, before), (to_km, after) in pairs if to_km > from_km
        ]
        if self.limit is None or not slopes or (slope := median(slopes)) <= 0:
            return None
        at_km, value = self._recent[-1]
        return at_km + (self.limit - value) / slope

    def in_words(self) -> str:
        first, latest, limit = (quantity(each, self.criterion.unit) for each in (self.first, self.latest, self.limit))
        if self._has_fallen(self.latest):
            floor = quantity(self.floor, self.criterion.unit)
            return f"fell from {first} to {latest}, below {floor}, as it does when the nut loses its preload"
        if self.worn:
            return f"went from {first} to {latest}, past its limit of {limit}"
        at_km = self.limit_at_km() if self.drifting else None
        outlook = f"; at this rate it gets there at {quantity(at_km, 'km')}" if at_km else ""
        return f"went from {first} to {latest}, and its limit is {limit}{outlook}"

    def check(self) -> Check:
        name, unit = self.criterion.name, self.criterion.unit
        if len(self._recent) < 2:
            needs = "two checkpoints after life.warm_up_s" if self.criterion.needs_warmth else "two checkpoints"
            return Check(name, "skipped", self.latest, self.limit, f"not judged, as that takes {needs}", unit)
        if self._has_fallen(self.latest):
            return Check(name, "fail", self.latest, self.floor, self.in_words(), unit, bound="≥")
        if self.worn:
            return Check(name, "fail", self.latest, self.limit, self.in_words(), unit, bound="≤")
        advice = f"drifting: {self.in_words()}" if self.drifting else f"first {quantity(self.first, unit)}"
        if self._cold_since:
            advice += f"; last judged at {quantity(self._recent[-1][0], 'km')}, as the axis has not been warm since"
        if blind := self.criterion.blind:
            return Check(name, "info", self.latest, self.limit, f"{advice}; {blind}", unit, bound="≤")
        return Check(name, "pass", self.latest, self.limit, advice, unit, bound="≤")

    def _disproves_first(self, value: float) -> bool:
        """Play and scatter do not heal. So the first checkpoint was disturbed, and its value would hide later wear."""
        criterion = self.criterion
        can_fall = criterion.needs_warmth or criterion.of_channel
        return len(self._recent) == 1 and not can_fall and value < self._recent[0][1] - criterion.growth

    def _has_fallen(self, value: float | None) -> bool:
        return value is not None and self.floor is not None and value < self.floor

    def _drifts_with(self, value: float) -> bool:
        before, now = (self._used(each) / self.criterion.drift_share for each in (self.latest, value))
        return max(before, now) >= CALM if self.drifting else min(before, now) >= 1 or now >= ALONE

    def _value(self, checkpoint: Measured) -> float | None:
        value: float | None = getattr(checkpoint, self.criterion.column)
        return value if checkpoint.warm or not self.criterion.needs_warmth else None

    def _used(self, value: float | None) -> float:
        """The share of the allowed growth."""
        if value is None or self.first is None or self.limit is None:
            return 0.0
        return (value - self.first) / (self.limit - self.first)
