"""The spread of one figure over a batch, and its process capability against an upper limit."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, stdev
from typing import NamedTuple

FEWEST_FOR_CPK = 25  # even then, the interval of a Cpk of 1.33 is about ±0.4
CONFIDENCE = 0.95


class Spread(NamedTuple):
    n: int
    mean: float
    s: float | None
    lowest: float
    highest: float
    cpk: float | None = None
    cpk_interval: tuple[float, float] | None = None


def spread_of(values: Sequence[float], limit: float | None) -> Spread:
    """The interval is Bissell's approximation, for values from a normal distribution."""
    count = len(values)
    found = Spread(count, fmean(values), stdev(values) if count > 1 else None, min(values), max(values))
    if limit is None or count < FEWEST_FOR_CPK or not found.s or math.isclose(found.lowest, found.highest):
        return found
    cpk = (limit - found.mean) / (3 * found.s)
    half = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * math.sqrt(1 / (9 * count) + cpk**2 / (2 * (count - 1)))
    return found._replace(cpk=cpk, cpk_interval=(cpk - half, cpk + half))
