"""How far a life test has come: all that a sitting goes on from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rig.analysis.trend import Criterion
from rig.runs.life_notes import LoadSeen
from rig.runs.life_rows import Checkpoint, Cycle, Level


@dataclass(frozen=True)
class Standing:
    done: Cycle = field(default_factory=Cycle)
    checkpoints: tuple[Checkpoint, ...] = ()
    greased_km: float = 0.0
    greased_s: float = 0.0
    """On the run's clock, and moved back by any downtime since."""
    levels: tuple[Level, ...] = ()
    loads: dict[str, LoadSeen] = field(default_factory=dict)
    checked: Cycle | None = None
    """The cycle before the last checkpoint. None if there was no checkpoint."""

    def rows_of(self, criterion: Criterion) -> Sequence[Checkpoint | Level]:
        levels = [level for level in self.levels if level.channel == criterion.name]
        return levels if criterion.of_channel else self.checkpoints
