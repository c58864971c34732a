"""Jumps of the position that no axis can make. A logger that loses samples may leave no other trace of it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rig.analysis.trace import Floats

MOST_ACCEL_MM_S2 = 50_000.0
TIMES_USUAL = 20
"""A jump is this many times the roughness around it, and the finest step."""
AROUND, OWN_STEPS = 64, 4
"""The steps on each side that show the roughness, and how many of them may belong to jumps."""
_AT_ONCE = 10_000


class Jumps:
    """Takes the samples in parts. A step is a jump if it is far from both the step before and the step after."""

    def __init__(self) -> None:
        self.found: list[tuple[float, float]] = []
        """The time of the first sample after each, and its size in mm."""
        self._held = np.empty((2, 0))

    def add(self, time_s: Floats, position_mm: Floats) -> None:
        first = max(self._held.shape[1] - 3, 0)
        time_s, position_mm = joined = np.concatenate([self._held, [time_s, position_mm]], axis=1)
        self._held = joined[:, -2 * AROUND :]
        if len(time_s) < 4:
            return
        steps_s, steps_mm = np.diff(time_s), np.diff(position_mm)
        speeds, spans_s = steps_mm / steps_s, steps_s[1:-1]
        before, own, after = speeds[:-2], speeds[1:-1], speeds[2:]
        excess_mm = (own - own.clip(np.minimum(before, after), np.maximum(before, after))) * spans_s
        finest_mm = np.abs(steps_mm[steps_mm != 0]).min(initial=np.inf)
        rough_mm = np.abs(np.diff(speeds)) * steps_s[1:]
        least_mm = np.maximum(MOST_ACCEL_MM_S2 * spans_s**2, TIMES_USUAL * np.median(rough_mm))
        suspects = first + np.flatnonzero((np.abs(excess_mm) > least_mm)[first:])
        windows = sliding_window_view(np.pad(rough_mm, AROUND), 2 * AROUND + 1)
        for rows in np.split(suspects, range(_AT_ONCE, len(suspects), _AT_ONCE)):
            usual_mm = np.partition(windows[rows], -OWN_STEPS - 1, axis=1)[:, -OWN_STEPS - 1]
            # Amid standstill, only the finest step tells a jump from a count of a coarse encoder.
            usual_mm = np.where((before[rows] == 0) | (after[rows] == 0), np.maximum(usual_mm, finest_mm), usual_mm)
            for row in rows[np.abs(excess_mm[rows]) > TIMES_USUAL * usual_mm]:
                self.found.append((float(time_s[row + 2]), float(steps_mm[row + 1])))
