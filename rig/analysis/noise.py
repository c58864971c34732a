"""The noise on a signal that changes slowly, and its peak without that noise."""

from collections.abc import Iterable, Sequence

import numpy as np

_MEAN_DIFFERENCE = 2 / np.sqrt(np.pi)  # of two draws from a normal distribution, in standard deviations


def noise_of(signals: Iterable[Sequence[float]]) -> float:
    """Its standard deviation, from the differences between neighbours."""
    differences = np.abs(np.concatenate([np.diff(signal) for signal in signals]))
    return float(differences.mean() / _MEAN_DIFFERENCE) if differences.size else 0.0


def filtered_peak(signal: Sequence[float], window: int) -> float:
    """The largest mean of so many readings in a row."""
    window = min(window, len(signal))
    return float(np.convolve(signal, np.ones(window) / window, "valid").max())
