"""The readings of the channels, boiled down to a row for each cycle and a level for each checkpoint."""

import math
from collections import deque
from statistics import fmean, pstdev

from rig.analysis.trend import Criterion
from rig.axis.rows import ChannelReading
from rig.config.channels import ChannelEntry
from rig.runs.life_rows import ChannelCycle, Cycle, Level

FEWEST_READINGS, MOST_READINGS = 20, 2000
TRIMMED_SHARE = 0.05  # at each end, so that no wrong reading enters a level
ERRORS_IN_GROWTH = 10  # a level is given once the allowed growth is this many times its standard error
SMALLEST_GROWTH = 1e-9  # of a first value of 0, no share is any growth


def criterion_of(channel: ChannelEntry) -> Criterion | None:
    if not (channel.growth or channel.growth_percent):
        return None
    growth = channel.growth or max(abs(channel.factor) * channel.count_size, SMALLEST_GROWTH)
    share = (channel.growth_percent or 0.0) / 100
    return Criterion(channel.name, "value", channel.symbol, growth, share, needs_warmth=True, of_channel=True)


class ChannelTally:
    """Show it every reading. Only those between `begin` and `end` count."""

    def __init__(self, channels: list[ChannelEntry]) -> None:
        self._in_cycle: dict[str, deque[float]] = {each.name: deque(maxlen=MOST_READINGS) for each in channels}
        self._extremes: dict[str, tuple[float, float, float, int]] = {}
        self._sizes = {each: deque[float](maxlen=MOST_READINGS) for each in map(criterion_of, channels) if each}

    def begin(self) -> None:
        self._extremes.clear()
        for readings in self._in_cycle.values():
            readings.clear()

    def add(self, reading: ChannelReading) -> None:
        _, name, value = reading
        low, total, high, count = self._extremes.get(name, (value, 0.0, value, 0))
        self._extremes[name] = min(low, value), total + value, max(high, value), count + 1
        self._in_cycle[name].append(value)

    def end(self, cycle: int, *, warm: bool) -> list[ChannelCycle]:
        for criterion, sizes in self._sizes.items() if warm else ():
            sizes.extend(map(abs, self._in_cycle[criterion.name]))
        found = self._extremes.items()
        return [ChannelCycle(cycle, name, low, total / count, high) for name, (low, total, high, count) in found]

    def take_levels(self, time_s: float, done: Cycle) -> list[Level]:
        """Readings that are too few to tell are kept for the next checkpoint."""
        levels = []
        for criterion, sizes in self._sizes.items():
            if (count := len(sizes)) < FEWEST_READINGS:
                continue
            cut = int(count * TRIMMED_SHARE)
            kept = sorted(sizes)[cut : count - cut]
            value, error = fmean(kept), pstdev(kept) / math.sqrt(count)
            if count == MOST_READINGS or ERRORS_IN_GROWTH * error <= max(criterion.growth, criterion.share * value):
                levels.append(Level(time_s, done.cycle, done.distance_km, criterion.name, value))
                sizes.clear()
        return levels
