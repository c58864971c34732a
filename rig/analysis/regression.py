"""Least squares over any number of rows, which tells what the rows cannot determine."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from rig.analysis.trace import Floats

FEWEST_GROUPS = 3
LEFT_OUT_SHARE = 0.9  # of a group; the rest keeps a figure in the fit that no other group tells
LEAST_OWN_SHARE = 0.05
"""A column has to differ from any mix of the others by this share, or the fit cannot tell it from them."""


class Estimate(NamedTuple):
    value: float
    standard_error: float
    shared_error: float = 0.0
    """The part of it that comes from the method's assumptions, and so is the same for two runs of one axis."""

    def is_beyond(self, errors: float) -> bool:
        return self.value > errors * self.standard_error

    @property
    def own_error(self) -> float:
        return math.sqrt(max(0.0, self.standard_error**2 - self.shared_error**2))

    def widened(self, resampled: float, shared: float) -> "Estimate":
        """Least squares takes the residual for noise, but within a move it is much alike."""
        return Estimate(self.value, math.hypot(max(self.standard_error, resampled), shared), shared)


class Moments:
    """The sums of products of named columns, which is all that a linear fit needs of them."""

    def __init__(self, names: Sequence[str], products: Floats | None = None, rows: int = 0) -> None:
        self.names, self.rows = list(names), rows
        self._index = {name: index for index, name in enumerate(names)}
        self._products = np.zeros((len(names), len(names))) if products is None else products

    @classmethod
    def of(cls, columns: Mapping[str, Floats]) -> Self:
        matrix = np.array(list(columns.values()))
        return cls(list(columns), matrix @ matrix.T, matrix.shape[1])

    def __add__(self, other: "Moments") -> "Moments":
        if not (self.rows and other.rows):
            return self if self.rows else other
        return Moments(self.names, self._products + other._products, self.rows + other.rows)

    def squares(self, weights: Mapping[str, float]) -> float:
        """The sum of squares of this mix of columns."""
        mix = np.array(list(weights.values()))
        return max(0.0, float(mix @ self._block(list(weights), list(weights)) @ mix))

    def rms(self, name: str) -> float:
        return math.sqrt(self.squares({name: 1.0}) / max(self.rows, 1))

    def unexplained(self, target: str, fit: Mapping[str, Estimate]) -> float:
        """The sum of squares that a fit, perhaps made on other rows, leaves on these."""
        return self.squares({target: -1.0} | {name: each.value for name, each in fit.items()})

    def fit(self, target: str, names: Sequence[str]) -> dict[str, Estimate]:
        inverse = scaled_inverse(self._block(names, names))
        values = inverse @ self._block(names, [target])[:, 0]
        left = self.squares({target: -1.0} | dict(zip(names, values.tolist(), strict=True)))
        errors = np.sqrt(np.abs(np.diag(inverse)) * left / max(self.rows - len(names), 1))
        return {name: Estimate(float(v), float(e)) for name, v, e in zip(names, values, errors, strict=True)}

    def stands_apart(self, name: str, others: Sequence[str]) -> bool:
        own = self.unexplained(name, self.fit(name, others) if others else {})
        return own > LEAST_OWN_SHARE**2 * self.squares({name: 1.0})

    def resampled_errors(self, groups: Sequence["Moments"], target: str, names: Sequence[str]) -> dict[str, float]:
        """A fit's standard errors by the jackknife, which leaves out each of the groups of rows in turn."""
        if (count := len(groups)) < FEWEST_GROUPS:
            return dict.fromkeys(names, 0.0)
        rests = (Moments(self.names, self._products - LEFT_OUT_SHARE * each._products, self.rows) for each in groups)
        values = np.array([[each.value for each in rest.fit(target, names).values()] for rest in rests])
        return dict(zip(names, (values.std(axis=0) * math.sqrt(count - 1) / LEFT_OUT_SHARE).tolist(), strict=True))

    def _block(self, rows: Sequence[str], columns: Sequence[str]) -> Floats:
        return self._products[[self._index[name] for name in rows]][:, [self._index[name] for name in columns]]


def scaled_inverse(products: Floats) -> Floats:
    """Columns of very different size do not upset it, and equal ones give huge errors rather than none."""
    size = np.sqrt(np.diag(products))
    scale = np.outer(*[np.where(size > 0, size, 1.0)] * 2)
    return np.asarray(np.linalg.inv(products / scale + 1e-13 * np.eye(len(size))) / scale)


def standard_errors(jacobian: Floats, residuals: Floats) -> Floats:
    variance = float(residuals @ residuals) / max(len(residuals) - jacobian.shape[1], 1)
    return np.asarray(np.sqrt(np.abs(np.diag(scaled_inverse(jacobian.T @ jacobian))) * variance))
