"""Two-parameter Weibull life by maximum likelihood, with survivors, and tests that end without a failure.

Lives are in any one unit, and results come back in it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from rig.analysis import DataError

MAX_UNITS = 10**9
_PLAUSIBLE_LIFE = (1e-12, 1e18)  # in any unit; beyond it a value is a code for "no reading"
_B10_HAZARD = -math.log(0.9)
_LOG_SHAPE_RANGE = (-20.0, 40.0)
_MAX_EXPONENT = 600.0  # exp() of it, times any count of units, is still a float


@dataclass(frozen=True)
class Life:
    """`count` units that failed at this life, or were still running when they reached it."""

    life: float
    failed: bool
    count: int = 1


@dataclass(frozen=True)
class WeibullFit:
    """The bounds on B10 are likelihood-ratio bounds, two-sided at `confidence`."""

    shape: float
    scale: float
    b10: float
    b10_low: float
    b10_high: float
    confidence: float
    log_likelihood: float
    failures: int
    survivors: int

    def figures(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("shape", "scale", "b10", "b10_low", "b10_high")}


class _Likelihood:
    """The log-likelihood in terms of shape and ln B10. It is concave in shape, so each root is the only one."""

    def __init__(self, lives: Sequence[Life]) -> None:
        self.logs = np.log([entry.life for entry in lives])
        self.counts = np.array([entry.count for entry in lives], dtype=float)
        self.failed = self.counts * [entry.failed for entry in lives]
        self.failures = float(self.failed.sum())

    def best(self) -> tuple[float, float]:
        """The most likely shape and ln B10."""
        longest = float(self.logs.max())
        logs = self.logs - longest  # so that no power overflows

        def slope(shape: float) -> float:
            weights = self.counts * np.exp(shape * logs)
            return float(1 / shape + self.failed @ logs / self.failures - weights @ logs / weights.sum())

        shape = _solve_for_shape(slope)
        total = float(self.counts @ np.exp(shape * logs))
        return shape, longest + math.log(_B10_HAZARD * total / self.failures) / shape

    def profile(self, log_b10: float) -> float:
        """The highest log-likelihood that any shape gives with this B10."""
        logs = self.logs - log_b10

        def hazards(shape: float) -> NDArray[np.float64]:
            return np.asarray(_B10_HAZARD * self.counts * np.exp(np.minimum(shape * logs, _MAX_EXPONENT)))

        shape = _solve_for_shape(lambda b: float(self.failures / b + (self.failed - hazards(b)) @ logs))
        densities = self.failures * math.log(shape * _B10_HAZARD) + self.failed @ (shape * logs - self.logs)
        return float(densities - hazards(shape).sum())

    def bound(self, log_b10: float, floor: float, step: float) -> float:
        """Go from ln B10 in the direction of `step` to where the profile has fallen to `floor`."""
        while self.profile(log_b10 + step) > floor:
            step *= 2
            if abs(step) > _MAX_EXPONENT:
                raise DataError("these failures do not bound B10; lower the confidence or test more units")
        return _root(lambda x: self.profile(x) - floor, log_b10, log_b10 + step)


def _root(function: Callable[[float], float], start: float, end: float) -> float:
    from scipy.optimize import brentq  # slow to load, and readers need only `Life`

    if (function(start) > 0) == (function(end) > 0):
        raise DataError("these lives are too alike, or too far apart, to fit; check the values")
    return float(brentq(function, start, end, xtol=1e-13, maxiter=500))


def _solve_for_shape(slope: Callable[[float], float]) -> float:
    return math.exp(_root(lambda log_shape: slope(math.exp(log_shape)), *_LOG_SHAPE_RANGE))


def _exp(exponent: float) -> float:
    if abs(exponent) > _MAX_EXPONENT:
        raise DataError("the result is too large or too small to mean anything; check the lives and the shape")
    return math.exp(exponent)


def fit(lives: Sequence[Life], confidence: float = 0.95) -> WeibullFit:
    _check_lives(lives)
    _check_fraction(confidence, "the confidence")
    failures = sum(entry.count for entry in lives if entry.failed)
    if failures < 2:
        raise DataError(
            f"a Weibull fit needs at least 2 failures, and there {'is 1' if failures else 'are none'}; "
            "test for longer, or assume a shape (--shape) to get a lower bound on B10"
        )
    first_failure = min(entry.life for entry in lives if entry.failed)
    if math.isclose(first_failure, max(entry.life for entry in lives)):
        raise DataError(
            f"every failure is at {first_failure:g} and no unit ran longer, so the scatter is unknown; "
            "record lives more finely, or assume a shape (--shape) to get a lower bound on B10"
        )
    likelihood = _Likelihood(lives)
    shape, log_b10 = likelihood.best()
    peak = likelihood.profile(log_b10)
    floor = peak - NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2
    low, high = (_exp(likelihood.bound(log_b10, floor, step / shape)) for step in (-1, 1))
    scale = _exp(log_b10 - math.log(_B10_HAZARD) / shape)
    survivors = sum(entry.count for entry in lives) - failures
    return WeibullFit(shape, scale, _exp(log_b10), low, high, confidence, peak, failures, survivors)


def plotting_positions(lives: Sequence[Life]) -> list[tuple[float, float]]:
    """(life, fraction failed) for a probability plot, by Johnson's adjusted ranks and Benard's median.

    A row of several failures gives one point, at the last of them. Survivors outlast failures of equal life.
    """
    _check_lives(lives)
    total = remaining = sum(entry.count for entry in lives)
    rank, points = 0.0, []
    for entry in sorted(lives, key=lambda entry: (entry.life, not entry.failed)):
        if entry.failed:
            rank += entry.count * (total + 1 - rank) / (remaining + 1)
            points.append((entry.life, (rank - 0.3) / (total + 0.4)))
        remaining -= entry.count
    return points


def units_needed(*, life_ratio: float, shape: float, confidence: float, reliability: float = 0.9) -> int:
    """How many units must each run `life_ratio` times a life, none failing, to show `reliability` at it."""
    _check_positive(life_ratio, "the ratio of test length to life")
    units = _exp(math.log(_exposure(shape, confidence, reliability)) - shape * math.log(life_ratio))
    return math.ceil(units * (1 - 1e-12))  # rounding noise must not ask for one more


def life_ratio_needed(*, units: int, shape: float, confidence: float, reliability: float = 0.9) -> float:
    """How many times a life each unit must run, none failing, to show `reliability` at it."""
    _check_positive(units, "the number of units")
    return _exp(math.log(_exposure(shape, confidence, reliability) / units) / shape)


def _exposure(shape: float, confidence: float, reliability: float) -> float:
    _check_positive(shape, "the shape")
    _check_fraction(confidence, "the confidence")
    _check_fraction(reliability, "the reliability")
    return math.log1p(-confidence) / math.log(reliability)


def b10_lower_bound(lives: Sequence[Life], *, shape: float, confidence: float) -> float:
    """The one-sided lower bound on B10 for an assumed shape, for tests with too few failures to fit one."""
    from scipy.special import gammaincinv

    _check_lives(lives)
    _check_positive(shape, "the shape")
    _check_fraction(confidence, "the confidence")
    longest = max(entry.life for entry in lives)
    total = sum(entry.count * (entry.life / longest) ** shape for entry in lives)
    # The most failures that could be expected of such a test: -ln(1 - confidence) if it had none.
    expected = float(gammaincinv(1 + sum(entry.count for entry in lives if entry.failed), confidence))
    return longest * _exp(math.log(_B10_HAZARD * total / expected) / shape)


def _check_lives(lives: Sequence[Life]) -> None:
    if not lives:
        raise DataError("there are no lives to evaluate")
    for entry in lives:
        _check_positive(entry.life, "a life")
        if not _PLAUSIBLE_LIFE[0] <= entry.life <= _PLAUSIBLE_LIFE[1]:
            raise DataError(f"{entry.life:g} cannot be a life; correct or remove it")
        if not 1 <= entry.count <= MAX_UNITS:
            raise DataError(f"the count at life {entry.life:g} must be from 1 to {MAX_UNITS:,}")


def _check_positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise DataError(f"{name} must be a number above zero, not {value:g}")


def _check_fraction(value: float, name: str) -> None:
    if not 0 < value < 1:
        raise DataError(f"{name} must lie between 0 and 1, such as 0.9, not {value:g}")
