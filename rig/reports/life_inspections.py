"""What a life run's checkpoints show of its life. Wear is found only there, so the life lies between two."""

from collections.abc import Sequence
from typing import NamedTuple

from rig.analysis.trend import Trend
from rig.analysis.weibull import Life
from rig.runs.life_rows import Checkpoint, Level, telling_checkpoints, telling_rows, trends_of
from rig.runs.record import Record


class Inspected(NamedTuple):
    sound: Checkpoint | Level
    """The last at which the axis was seen within its limits."""
    worn: Checkpoint | Level | None
    """The first at which it was past a limit for good."""

    def life(self, reached: Life, unit: str) -> Life:
        """`reached` is where the run ended, in km or in cycles."""
        column = "distance_km" if unit == "km" else "cycle"
        sound = float(getattr(self.sound, column))
        if not reached.failed:
            return Life(sound, False)
        # A failure that no checkpoint found was seen as it happened.
        worn = float(getattr(self.worn, column)) if self.worn else sound
        return Life(worn, True, after=sound) if worn > sound else reached


def inspected(record: Record) -> Inspected | None:
    """None for a run that judged no wear."""
    checkpoints, trends = telling_checkpoints(record), trends_of(record)
    if not checkpoints or not trends:
        return None
    found = [_by_trend(trend, checkpoints[0], telling_rows(record, trend.criterion)) for trend in trends]
    if worn := [each.worn for each in found if each.worn]:
        return Inspected(min((each.sound for each in found if each.worn), key=_cycle), min(worn, key=_cycle))
    return Inspected(checkpoints[-1], None)


def _by_trend(trend: Trend, start: Checkpoint, rows: Sequence[Checkpoint | Level]) -> Inspected:
    criterion, seen = trend.criterion, Inspected(start, None)
    for row in rows:
        value = getattr(row, criterion.column)
        if value is not None and (row.warm or not criterion.needs_warmth):
            seen = Inspected(seen.sound, seen.worn or row) if trend.ends_life(value) else Inspected(row, None)
    return seen


def _cycle(row: Checkpoint | Level) -> int:
    return row.cycle
