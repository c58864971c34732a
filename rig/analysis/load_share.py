"""How much of each declared outside force the motor's torque shows.

A missing load and a friction that differs from the plan look alike in one move. So both are fitted to all moves of
a cycle together, and the friction is held to what is plausible for a real axis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# As shares of the planned friction: three standard deviations span 0 to 3 times the plan.
USUAL_EXCESS, EXCESS_SCATTER = 0.5, 0.5
SURE = 3.0
MISSING, HALF, MOST = 0.4, 0.5, 0.8


class Pull(NamedTuple):
    """The mean torque of one move."""

    load: str
    """Names what applies its force."""
    direction: int
    above_unloaded_nm: float
    """Measured, less what the plan gives with no outside force."""
    load_nm: float
    """What the declared force adds to the plan."""
    uncertainty_nm: float


class Share(NamedTuple):
    """1 is the whole declared force."""

    value: float
    uncertainty: float = 0.0

    @property
    def is_missing(self) -> bool:
        return self.value < MISSING and self.is_too_low

    @property
    def is_too_low(self) -> bool:
        return self.value + SURE * self.uncertainty < MOST

    @property
    def is_shown(self) -> bool:
        return self.value >= max(HALF, SURE * self.uncertainty)


def load_shares(pulls: Sequence[Pull], friction_nm: float) -> dict[str, Share]:
    loads = list(dict.fromkeys(pull.load for pull in pulls if pull.load_nm))
    rows = [[*(pull.load_nm * (pull.load == load) for load in loads), pull.direction] for pull in pulls]
    rows.append([0.0] * len(loads) + [1.0])
    seen = np.array([*(pull.above_unloaded_nm for pull in pulls), USUAL_EXCESS * friction_nm])
    weights = 1 / np.array([*(pull.uncertainty_nm for pull in pulls), EXCESS_SCATTER * friction_nm])
    inverse = np.linalg.pinv(np.array(rows) * weights[:, None], rcond=0.0)
    values, uncertainties = inverse @ (seen * weights), np.linalg.norm(inverse, axis=1)
    return {load: Share(float(values[index]), float(uncertainties[index])) for index, load in enumerate(loads)}
