"""What measured the axis, and so how far a figure can be trusted."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple


class Reference(NamedTuple):
    """None is unknown. Accuracy and repeatability are ± limits."""

    name: str
    key_prefix: str
    """With a figure's name after it, where the user gives that figure: "scale." or "--reference-"."""
    accuracy_um: float | None
    resolution_um: float | None
    repeatability_um: float | None = None
    conditions_um: float = 0.0
    """The expanded uncertainty that temperature, alignment and mounting add to a length."""
    accuracy_kind: Literal["distance", "grade"] | None = None
    """Whether the accuracy limits the error of any distance, or that of each position about the mean error."""

    @property
    def distance_error_um(self) -> float | None:
        """Within a grade of ±a, one end of a distance can be a too high and the other a too low."""
        return self.accuracy_um and self.accuracy_um * (2 if self.accuracy_kind == "grade" else 1)

    @property
    def doubt_um(self) -> float | None:
        """How far the distance between two readings may be wrong. Each is rounded by up to half a step."""
        if self.distance_error_um is None or self.resolution_um is None:
            return None
        return self.distance_error_um + self.resolution_um + self.conditions_um

    def lacking(self) -> str:
        """What to tell a user whose reference has no `doubt_um`."""
        return self.ask_for("accuracy" if self.accuracy_um is None else "resolution")

    def ask_for(self, figure: str) -> str:
        key = f"{self.key_prefix}{figure}{'-' if self.key_prefix.startswith('-') else '_'}um"
        return f"the reference's {figure} is unknown; give {key}"


def finest_step_um(groups: Iterable[Iterable[float]]) -> float | None:
    """The smallest difference between two readings of one group. The resolution is no coarser than this."""
    steps_um = (round(high - low, 4) for group in groups for low, high in pairwise(sorted(set(group))))
    finest_um = min(filter(None, steps_um), default=math.inf)
    return finest_um if finest_um < math.inf else None
