"""Two-parameter Weibull life by maximum likelihood, from censored data, and tests that end without a failure.

Lives are in any one unit, and results come back in it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from rig.analysis import DataError
from rig.analysis.weibull_likelihood import B10_HAZARD, MAX_EXPONENT, Likelihood
from rig.analysis.weibull_likelihood import Life as Life

MAX_UNITS = 10**9
_PLAUSIBLE_LIFE = (1e-12, 1e18)  # in any unit; beyond it a value is a code for "no reading"
_TURNBULL_ROUNDS = 2000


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


def _exp(exponent: float) -> float:
    if abs(exponent) > MAX_EXPONENT:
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
    if max(entry.sound_until for entry in lives) <= first_failure * (1 + 1e-9):
        where = "is at" if all(entry.after is None for entry in lives) else "could be at"
        raise DataError(
            f"every failure {where} {first_failure:g} and no unit is known to have run longer, so the scatter is "
            "unknown; record lives more finely, or assume a shape (--shape) to get a lower bound on B10"
        )
    likelihood = Likelihood(lives)
    shape, log_b10 = likelihood.best()
    peak = likelihood.profile(log_b10)
    floor = peak - NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2
    low, high = (_exp(likelihood.bound(log_b10, floor, step / shape)) for step in (-1, 1))
    scale = _exp(log_b10 - math.log(B10_HAZARD) / shape)
    survivors = sum(entry.count for entry in lives) - failures
    return WeibullFit(shape, scale, _exp(log_b10), low, high, confidence, peak, failures, survivors)


def plotting_positions(lives: Sequence[Life]) -> list[tuple[float, float]]:
    """(life, fraction failed) for a probability plot, by Johnson's adjusted ranks and Benard's median.

    A row of several failures gives one point, at the last of them. Survivors outlast failures of equal life.
    Failures between inspections have no order, so they take Turnbull's estimate instead.
    """
    _check_lives(lives)
    if any(entry.after is not None for entry in lives):
        return _turnbull_positions(lives)
    total = remaining = sum(entry.count for entry in lives)
    rank, points = 0.0, []
    for entry in sorted(lives, key=lambda entry: (entry.life, not entry.failed)):
        if entry.failed:
            rank += entry.count * (total + 1 - rank) / (remaining + 1)
            points.append((entry.life, (rank - 0.3) / (total + 0.4)))
        remaining -= entry.count
    return points


def _turnbull_positions(lives: Sequence[Life]) -> list[tuple[float, float]]:
    """Share each row among the steps of life in which it can have failed, until the shares agree with their sum."""
    steps = np.array([*sorted({entry.life for entry in lives if entry.failed}), math.inf])
    is_exact = np.array([entry.failed and entry.after is None for entry in lives])
    first = np.searchsorted(steps, [entry.sound_until for entry in lives], side="right") - is_exact
    past = np.searchsorted(steps, [entry.life if entry.failed else math.inf for entry in lives], side="right")
    counts = np.array([entry.count for entry in lives], dtype=float)
    mass = np.full(len(steps), 1 / len(steps))
    for _ in range(_TURNBULL_ROUNDS):
        below = np.concatenate([[0.0], mass.cumsum()])
        pull = counts / counts.sum() / (below[past] - below[first])
        change = np.bincount(first, pull, len(below)) - np.bincount(past, pull, len(below))
        mass, before = mass * change.cumsum()[:-1], mass
        if np.abs(mass - before).max() < 1e-9:
            break
    least = 0.01 / counts.sum()
    points = zip(steps[:-1], mass.cumsum(), mass, strict=False)
    return [(float(life), float(failed)) for life, failed, rise in points if rise > least and failed < 1 - least]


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
    """The one-sided lower bound on B10 for an assumed shape, for tests with too few failures to fit one.

    A failure between two inspections counts at the earlier one, which can only lower the bound.
    """
    from scipy.special import gammaincinv

    _check_lives(lives)
    _check_positive(shape, "the shape")
    _check_fraction(confidence, "the confidence")
    if not (longest := max(entry.sound_until for entry in lives)):
        raise DataError("every unit had failed by its first inspection, so no life is shown; inspect earlier")
    total = sum(entry.count * (entry.sound_until / longest) ** shape for entry in lives)
    # The most failures that could be expected of such a test: -ln(1 - confidence) if it had none.
    expected = float(gammaincinv(1 + sum(entry.count for entry in lives if entry.failed), confidence))
    return longest * _exp(math.log(B10_HAZARD * total / expected) / shape)


def _check_lives(lives: Sequence[Life]) -> None:
    if not lives:
        raise DataError("there are no lives to evaluate")
    for entry in lives:
        _check_positive(entry.life, "a life")
        if not _PLAUSIBLE_LIFE[0] <= entry.life <= _PLAUSIBLE_LIFE[1]:
            raise DataError(f"{entry.life:g} cannot be a life; correct or remove it")
        if entry.after is not None and not (entry.failed and 0 <= entry.after < entry.life):
            raise DataError(f"a failure that was found at {entry.life:g} cannot have come after {entry.after:g}")
        if not 1 <= entry.count <= MAX_UNITS:
            raise DataError(f"the count at life {entry.life:g} must be from 1 to {MAX_UNITS:,}")


def _check_positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise DataError(f"{name} must be a number above zero, not {value:g}")


def _check_fraction(value: float, name: str) -> None:
    if not 0 < value < 1:
        raise DataError(f"{name} must lie between 0 and 1, such as 0.9, not {value:g}")
