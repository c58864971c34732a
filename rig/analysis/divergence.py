"""How large a replay's error is, and when it first grows beyond what the model leaves anyway."""

import math

import numpy as np

from rig.analysis.trace import Floats

BIN_S, FEWEST_IN_BIN = 0.025, 5
WINDOWS = ((4, 8.0), (80, 3.0))
"""Bins in a window, and how many times the usual error its RMS may be: a short burst, and a lasting departure."""


class Level:
    """The RMS and the peak of a signal that comes in parts."""

    def __init__(self) -> None:
        self.count, self._squares, self.peak = 0, 0.0, 0.0

    def add(self, values: Floats) -> None:
        self.count, self._squares = self.count + len(values), self._squares + float(values @ values)
        self.peak = float(np.abs(values).max(initial=self.peak))

    @property
    def rms(self) -> float:
        return math.sqrt(self._squares / self.count) if self.count else 0.0


class Departure:
    """An error's course in short bins, so that the limit can be chosen after the whole run has been seen."""

    def __init__(self) -> None:
        self._bins: list[Floats] = []

    def add(self, time_s: Floats, errors: Floats) -> None:
        if len(errors) > 1:
            size = max(FEWEST_IN_BIN, round(BIN_S / max(float(np.median(np.diff(time_s))), 1e-9)))
            starts = np.arange(0, len(errors), size)
            counts = np.diff(starts, append=len(errors))
            self._bins.append(np.array([time_s[starts], np.add.reduceat(errors * errors, starts), counts]))

    def first_s(self, usual: float) -> float | None:
        """The start of the first bin that is itself beyond the limit, in the first window that is."""
        if not self._bins:
            return None
        starts_s, squares, counts = np.concatenate(self._bins, axis=1)
        found = []
        for bins, times in WINDOWS:
            excess, window = squares - counts * (times * usual) ** 2, np.ones(min(bins, len(counts)))
            if (beyond := np.flatnonzero(np.convolve(excess, window, "valid") > 0)).size:
                found.append(float(starts_s[beyond[0] + np.argmax(excess[beyond[0] :] > 0)]))
        return min(found, default=None)
