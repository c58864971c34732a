"""What a few runs at a few targets leave unknown, apart from the errors of the instrument.

Scatter is taken to be normal, and the same at every target. Uncertainties are for 95 %, like those of the budget.
"""

import math
from typing import NamedTuple

import numpy as np

from rig.analysis.iso230 import DIRECTIONS, Iso230

MOST_RUNS = 100
SCATTER_CONFIDENCE = 0.9
RESERVE = 1.6  # the longer test scatters too; with none, it would decide only half of the time


class Sampling(NamedTuple):
    """How far a figure may lie above or below that of endless runs, and the best guess of that one."""

    over_um: float
    under_um: float
    likely_um: float

    @property
    def either_way_um(self) -> float:
        return max(self.over_um, self.under_um)


def pooled_scatter(test: Iso230) -> tuple[float, int]:
    """The standard deviation over all targets and both directions, and its degrees of freedom."""
    sides = [side for direction in DIRECTIONS for side in test.side(direction)]
    freedom = sum(len(side.deviations_um) - 1 for side in sides)
    squares = sum((side.s_um or 0.0) ** 2 * (len(side.deviations_um) - 1) for side in sides)
    return math.sqrt(squares / freedom) if freedom else 0.0, freedom


def scatter_bounds_um(test: Iso230, resolution_um: float) -> tuple[float, float]:
    """The axis's standard deviation without the reference's rounding: the likely one, and the most that it may be."""
    from scipy.special import chdtri

    s_um, freedom = pooled_scatter(test)
    likely_um = math.sqrt(max(0.0, s_um**2 - resolution_um**2 / 12))
    return likely_um, likely_um * math.sqrt(freedom / chdtri(freedom, SCATTER_CONFIDENCE)) if freedom else 0.0


def sampling(test: Iso230) -> dict[str, Sampling]:
    """By the keys of the ISO figures. One run gives none.

    R and B are the largest of several targets, so chance makes them too large more often than too small.
    """
    from scipy.special import stdtrit

    runs, targets, figures = test.runs, len(test.targets), test.figures()
    if runs < 2:
        return {}
    s_um, freedom = pooled_scatter(test)
    two_means_um = s_um * math.sqrt(2 / runs)
    range_um = stdtrit(freedom, 0.975) * two_means_um
    bands_um = stdtrit(freedom, 0.975) * 2 * s_um / math.sqrt(runs - 1)
    reversal_um = stdtrit(freedom, (1 + 0.95 ** (1 / targets)) / 2) * two_means_um
    sizes_um = {"A": math.hypot(range_um, bands_um), "E": range_um, "M": range_um / math.sqrt(2), "B": reversal_um}
    found = {
        key: Sampling(float(sizes_um[key[0]]), float(sizes_um[key[0]]), value_um)
        for key, value_um in figures.items()
        if value_um is not None and key[0] in sizes_um and key != "B_mean_um"
    }
    for key in ("R_up_um", "R_down_um"):
        if (value_um := figures[key]) is not None:
            over, under = _largest_s_errors(runs - 1, targets)
            found[key] = Sampling(over * value_um, under * value_um, 4 * s_um)
    if (value_um := figures["R_um"]) is not None:
        pairs = zip(test.side("up"), test.side("down"), strict=True)
        scatter_um = max(2 * ((up.s_um or 0.0) + (down.s_um or 0.0)) for up, down in pairs)
        over_um, under_um = (share * scatter_um + reversal_um for share in _largest_s_errors(2 * runs - 2, targets))
        one_way_um = max(found[key].over_um for key in ("R_up_um", "R_down_um"))
        found["R_um"] = Sampling(
            float(max(over_um, one_way_um)), float(under_um), 4 * s_um + abs(figures["B_mean_um"] or 0.0)
        )
    return found


def _largest_s_errors(freedom: int, count: int) -> tuple[float, float]:
    """The shares of itself by which the largest of so many standard deviations may be too large, and too small."""
    from scipy.special import chdtri

    high, low = (math.sqrt(chdtri(freedom, 1 - chance ** (1 / count)) / freedom) for chance in (0.975, 0.025))
    return 1 - 1 / high, max(0.0, 1 / low - 1)


def runs_to_decide(runs: int, value_um: float, likely_um: float, uncertainty_um: float, limit_um: float) -> int | None:
    """With more runs the value tends to the likely one, and its uncertainty falls with their root."""
    for more in range(runs + 1, MOST_RUNS + 1):
        left = math.sqrt((runs - 1) / (more - 1))
        if abs(likely_um + (value_um - likely_um) * left - limit_um) > RESERVE * uncertainty_um * left:
            return more
    return None


def slope_and_waves(test: Iso230) -> tuple[float, float]:
    """How steeply the deviation rises along the axis, in µm/mm, and how widely it swings about that line, in µm."""
    targets_mm = np.array([target.target_mm for target in test.targets])
    if len(targets_mm) < 2:
        return 0.0, 0.0
    ways_um = [[side.mean_um for side in sides] for direction in DIRECTIONS if (sides := test.side(direction))]
    means_um = np.mean(ways_um, axis=0)
    offsets_mm = targets_mm - targets_mm.mean()
    slope = float(offsets_mm @ means_um / (offsets_mm @ offsets_mm))
    return abs(slope), float(np.ptp(means_um - slope * offsets_mm))
