"""A stretch of an axis's motion, without a gap. SI units."""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """None is a signal that was not recorded."""

    time_s: Floats
    position_m: Floats
    reference_m: Floats | None = None
    force_n: Floats | None = None
    load_n: Floats | None = None
    scale_m: Floats | None = None
    speed_m_s: Floats | None = None

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, **{name: values[rows] for name, values in self._signals().items()})

    @property
    def period_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0]) / (len(self) - 1)

    def evenly(self, period_s: float) -> Self:
        """At this period. Samples that are already there stay as they are."""
        since_s = self.time_s - self.time_s[0]
        if np.abs(since_s - period_s * np.arange(len(self))).max() < 0.01 * period_s:
            return self
        from scipy.interpolate import CubicSpline  # slow to load, and reports use this module too

        grid_s = period_s * np.arange(int(since_s[-1] / period_s + 1e-6) + 1)
        # A position is differentiated twice, which straight lines would not stand.
        signals = {
            name: CubicSpline(since_s, values)(grid_s) if name.endswith("_m") else np.interp(grid_s, since_s, values)
            for name, values in self._signals().items()
        }
        return replace(self, **signals)

    def by_speed(self) -> Self:
        """With the integral of the speed for its position. That drifts, so no other position can be held against it."""
        speed_m_s = np.zeros(len(self)) if self.speed_m_s is None else np.nan_to_num(self.speed_m_s)
        steps_m = np.diff(self.time_s) * (speed_m_s[1:] + speed_m_s[:-1]) / 2
        return replace(self, position_m=np.r_[0.0, np.cumsum(steps_m)], reference_m=None, scale_m=None)

    def _signals(self) -> dict[str, Floats]:
        return {each.name: values for each in fields(self) if (values := getattr(self, each.name)) is not None}


class FitStretch(NamedTuple):
    """The force that was recorded, and the one that a fit gives. Both are NaN where nothing was fitted."""

    time_s: Floats
    speed_m_s: Floats
    force_n: Floats
    fitted_n: Floats


def rms(values: Floats) -> float:
    return math.sqrt(float(values @ values) / len(values)) if len(values) else 0.0


def resolution(values: Floats) -> float:
    """The finest step between any two of these readings; 0 if they are all alike."""
    steps = np.diff(np.unique(values))
    steps = steps[steps > 1e-12 * np.abs(values).max(initial=0.0)]
    return float(steps.min()) if len(steps) else 0.0
