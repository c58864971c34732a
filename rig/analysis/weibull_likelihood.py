"""The Weibull likelihood of exact, right-, left- and interval-censored lives, and its maxima.

With H(t) = exp(level + shape × ln t), every unit adds −H at the last life at which it was seen sound. An exact failure
adds ln H'(t), and one that was found later adds ln(1 − exp(−ΔH)). The sum is concave in level and shape, so each root
of a slope is the only one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rig.analysis import DataError

B10_HAZARD = -math.log(0.9)
MAX_EXPONENT = 600.0  # exp() of it, times any count of units, is still a float
_B10_LEVEL = math.log(B10_HAZARD)
_LOG_SHAPE_RANGE = (-20.0, 30.0)

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Life:
    """`count` units that failed at this life, or were still running when they reached it.

    With `after`, they were only found failed at this life, and were last seen sound at that one, which may be 0.
    """

    life: float
    failed: bool
    count: int = 1
    after: float | None = None

    @property
    def sound_until(self) -> float:
        return self.life if self.after is None else self.after


def _columns(rows: Sequence[tuple[float, ...]], width: int) -> Floats:
    return np.array(rows, dtype=float).reshape(-1, width).T


def _exp(exponents: Floats) -> Floats:
    return np.asarray(np.exp(np.minimum(exponents, MAX_EXPONENT)))


class Likelihood:
    def __init__(self, lives: Sequence[Life]) -> None:
        sound = [(math.log(each.sound_until), each.count) for each in lives if each.sound_until]
        exact = [(math.log(each.life), each.count) for each in lives if each.failed and each.after is None]
        found = [
            (math.log(each.life), each.count, math.log(each.life / each.after) if each.after else math.inf)
            for each in lives
            if each.after is not None
        ]
        self._sound_logs, self._sound = _columns(sound, 2)
        self._exact_logs, self._exact = _columns(exact, 2)
        self._found_logs, self._found, self._widths = _columns(found, 3)

    def best(self) -> tuple[float, float]:
        """The most likely shape and ln B10."""
        origin = float(self._sound_logs.max())  # so that no power overflows

        def best_level(shape: float) -> float:
            return _falling_root(lambda level: self._slopes(level, shape, origin)[0], -MAX_EXPONENT, 50.0)

        def slope(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return self._slopes(best_level(shape), shape, origin)[1]

        log_shape = _falling_root(slope, *_LOG_SHAPE_RANGE)
        if log_shape == _LOG_SHAPE_RANGE[0]:
            raise DataError("the share of failed units does not rise with their life, so no Weibull line fits them")
        if log_shape == _LOG_SHAPE_RANGE[1]:
            raise DataError("these lives are too alike to fit; check the values")
        shape = math.exp(log_shape)
        return shape, origin + (_B10_LEVEL - best_level(shape)) / shape

    def profile(self, log_b10: float) -> float:
        """The highest log-likelihood that any shape gives with this B10."""
        log_shape = _falling_root(lambda x: self._slopes(_B10_LEVEL, math.exp(x), log_b10)[1], *_LOG_SHAPE_RANGE)
        return self._value(_B10_LEVEL, math.exp(log_shape), log_b10)

    def bound(self, log_b10: float, floor: float, step: float) -> float:
        """Go from ln B10 in the direction of `step` to where the profile has fallen to `floor`."""
        while self.profile(log_b10 + step) > floor:
            step *= 2
            if abs(step) > MAX_EXPONENT:
                raise DataError("these failures do not bound B10; lower the confidence or test more units")
        return _falling_root(lambda x: self.profile(x) - floor, log_b10, log_b10 + step)

    def _log_rises(self, level: float, shape: float, origin: float) -> Floats:
        """ln ΔH across each interval."""
        return np.asarray(level + shape * (self._found_logs - origin) + np.log(-np.expm1(-shape * self._widths)))

    def _value(self, level: float, shape: float, origin: float) -> float:
        log_rises = self._log_rises(level, shape, origin)
        tiny = np.minimum(log_rises + 30, 0)  # below e^-30, 1 − exp(−ΔH) is ΔH
        found = np.log(-np.expm1(-_exp(log_rises - tiny))) + tiny
        exact = level + shape * (self._exact_logs - origin) + math.log(shape) - self._exact_logs
        hazards = _exp(level + shape * (self._sound_logs - origin))
        return float(self._found @ found + self._exact @ exact - self._sound @ hazards)

    def _slopes(self, level: float, shape: float, origin: float) -> tuple[float, float]:
        """By level and by shape."""
        hazards = self._sound * _exp(level + shape * (self._sound_logs - origin))
        found = self._found * _over_expm1(_exp(self._log_rises(level, shape, origin)))
        by_shape = (
            found @ (self._found_logs - origin + _over_expm1(shape * self._widths) / shape)
            + self._exact @ (self._exact_logs - origin + 1 / shape)
            - hazards @ (self._sound_logs - origin)
        )
        return float(found.sum() + self._exact.sum() - hazards.sum()), float(by_shape)


def _over_expm1(values: Floats) -> Floats:
    """x / (e^x − 1), from 1 at zero to 0 at infinity."""
    held = values.clip(1e-300, MAX_EXPONENT)
    return np.asarray(held / np.expm1(held))


def _falling_root(function: Callable[[float], float], start: float, end: float) -> float:
    """Where a function that falls from `start` to `end` is zero, or the end that is nearest to that."""
    from scipy.optimize import brentq  # slow to load, and readers need only `Life`

    if function(start) <= 0:
        return start
    if function(end) >= 0:
        return end
    return float(brentq(lambda x: math.asinh(function(x)), start, end, xtol=1e-13, maxiter=500))
