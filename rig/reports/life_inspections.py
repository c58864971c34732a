"""What a life run's checkpoints show of its life. Wear is found only there, so the life lies between two."""

from typing import NamedTuple

from rig.analysis.trend import RECENT, Criterion, Trend
from rig.analysis.weibull import Life
from rig.runs.life_notes import LIFE_PLAN
from rig.runs.life_rows import Checkpoint, telling_checkpoints
from rig.runs.record import Record


class Inspected(NamedTuple):
    sound: Checkpoint
    """The last at which the axis was seen within its limits."""
    worn: Checkpoint | None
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
    checkpoints = telling_checkpoints(record, RECENT)
    criteria = plan.criteria if (plan := LIFE_PLAN.read(record)) else []
    if not checkpoints or not criteria:
        return None
    found = [_by_criterion(criterion, checkpoints) for criterion in criteria]
    if worn := [each.worn for each in found if each.worn]:
        return Inspected(min(each.sound for each in found if each.worn), min(worn))
    return Inspected(checkpoints[-1], None)


def _by_criterion(criterion: Criterion, checkpoints: list[Checkpoint]) -> Inspected:
    limit, seen = Trend(criterion, checkpoints).limit, Inspected(checkpoints[0], None)
    for checkpoint in checkpoints:
        value = getattr(checkpoint, criterion.column)
        if limit is not None and value is not None and (checkpoint.warm or not criterion.needs_warmth):
            seen = Inspected(checkpoint, None) if value <= limit else Inspected(seen.sound, seen.worn or checkpoint)
    return seen
