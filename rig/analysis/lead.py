"""Lead accuracy of a screw in the terms of JIS B 1192, as ball screw catalogs define them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rig.analysis import DataError

WINDOW_MM = 300.0
# The sparsest sampling that still gives a figure. Six points a turn catch at least 86 % of a sine's height.
MAX_GAP_MM = 75.0
MIN_POINTS_PER_TURN = 6
_SLACK = 1.02  # positions are rounded to the drive's steps, or measured

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class LeadAccuracy:
    """Figures over the measured length; None where the points are too few or too far apart.

    The mean line is the least-squares line. Variations are the widths of bands parallel to it.
    """

    length_mm: float
    mean_error_um: float  # E, signed: the mean line's rise over the length, less the specified one
    variation_um: float | None  # e
    variation_300_um: float | None  # e300
    variation_turn_um: float | None  # e2π
    travel_error_300_um: float | None  # over any 300 mm, slope included: what grades C7 and C10 limit

    def figures(self) -> dict[str, float | None]:
        return {
            "length_mm": self.length_mm,
            "E_um": self.mean_error_um,
            "e_um": self.variation_um,
            "e300_um": self.variation_300_um,
            "e2pi_um": self.variation_turn_um,
            "travel300_um": self.travel_error_300_um,
        }


class Limits(Protocol):
    """What one grade allows over the measured length; None where its table gives no figure."""

    @property
    def mean_travel_um(self) -> float | None: ...
    @property
    def variation_um(self) -> float | None: ...
    @property
    def variation_300_um(self) -> float: ...
    @property
    def variation_turn_um(self) -> float | None: ...


@dataclass(frozen=True)
class Grading:
    """`met` is the finest grade kept by the margin of uncertainty, and `possible` the finest not missed by it.

    Both rest on the figures that were measured. `unchecked` names the limits of `met` that had none.
    """

    met: str | None
    possible: str | None
    unchecked: tuple[str, ...]


def grade(accuracy: LeadAccuracy, limits: Mapping[str, Limits], *, uncertainty_um: float = 0.0) -> Grading:
    """`limits` holds the grades by name, finest first."""
    if not 0 <= uncertainty_um < math.inf:
        raise DataError(f"the uncertainty must be zero or more, not {uncertainty_um:g} µm")
    figures = accuracy.figures()
    possible = None
    for name, allowed in limits.items():
        limited = limited_figures(allowed)
        margins_um = [limit - abs(value) for key, limit in limited.items() if (value := figures[key]) is not None]
        if not margins_um or min(margins_um) < -uncertainty_um:
            continue
        possible = possible or name
        if min(margins_um) >= uncertainty_um:
            return Grading(name, possible, tuple(key for key in limited if figures[key] is None))
    return Grading(None, possible, ())


def limited_figures(limits: Limits) -> dict[str, float]:
    """A grade's limits, under the keys of the figures that they bound."""
    if limits.variation_turn_um is None:  # a transport grade
        return {"travel300_um": limits.variation_300_um}
    if limits.mean_travel_um is None or limits.variation_um is None:  # not made this long
        return {}
    return {
        "E_um": limits.mean_travel_um,
        "e_um": limits.variation_um,
        "e300_um": limits.variation_300_um,
        "e2pi_um": limits.variation_turn_um,
    }


def evaluate_lead(
    positions_mm: Sequence[float],
    deviations_um: Sequence[float],
    *,
    lead_mm: float,
    specified_um_per_m: float = 0.0,
) -> LeadAccuracy:
    """Evaluate readings taken in one direction. Readings at the same position are averaged.

    `specified_um_per_m` is the travel compensation (T) that the screw was made with, if any.
    """
    if not 0 < lead_mm < math.inf:
        raise DataError(f"the lead must be above zero, not {lead_mm:g} mm")
    if len(positions_mm) != len(deviations_um):
        raise DataError(f"there are {len(positions_mm)} positions but {len(deviations_um)} deviations")
    if not np.isfinite([*positions_mm, *deviations_um, specified_um_per_m]).all():
        raise DataError("a position or deviation is not a finite number")
    x_mm, place = np.unique(np.asarray(positions_mm, dtype=float), return_inverse=True)
    if len(x_mm) < 2:
        raise DataError("a lead test needs readings at two or more positions")
    x_mm = x_mm - x_mm[0]
    error_um = np.bincount(place, deviations_um) / np.bincount(place) - specified_um_per_m * x_mm / 1000
    slope, _ = mean_line(x_mm, error_um)
    residual_um = error_um - slope * x_mm
    length_mm = float(x_mm[-1])
    has_300 = length_mm >= WINDOW_MM - 1e-6 and np.diff(x_mm).max() <= MAX_GAP_MM * _SLACK
    return LeadAccuracy(
        length_mm=length_mm,
        mean_error_um=float(slope * length_mm),
        variation_um=float(np.ptp(residual_um)) if len(x_mm) >= 5 else None,
        variation_300_um=_widest_band(x_mm, residual_um, WINDOW_MM) if has_300 else None,
        variation_turn_um=_widest_band(x_mm, residual_um, lead_mm) if _samples_a_turn(x_mm, lead_mm) else None,
        travel_error_300_um=_widest_band(x_mm, error_um, WINDOW_MM) if has_300 else None,
    )


def mean_line(x_mm: Sequence[float] | _Array, error_um: Sequence[float] | _Array) -> tuple[float, float]:
    """Slope and intercept. Each point weighs as the length it stands for, or a closely sampled turn would tilt it."""
    slope, intercept_um = np.polyfit(x_mm, error_um, 1, w=np.sqrt(np.gradient(x_mm)))
    return float(slope), float(intercept_um)


def _widest_band(x_mm: _Array, y_um: _Array, window_mm: float) -> float:
    """The largest range in any window, with straight lines between the points."""
    starts_mm = np.clip(np.concatenate([x_mm, x_mm - window_mm]), 0, max(x_mm[-1] - window_mm, 0))
    widest_um = 0.0
    for start_mm in np.unique(starts_mm):
        ends_mm = [start_mm, start_mm + window_mm]
        first, last = np.searchsorted(x_mm, ends_mm)
        inside_um = np.concatenate([y_um[first:last], np.interp(ends_mm, x_mm, y_um)])
        widest_um = max(widest_um, float(np.ptp(inside_um)))
    return widest_um


def _samples_a_turn(x_mm: _Array, lead_mm: float) -> bool:
    step_mm = _SLACK * lead_mm / MIN_POINTS_PER_TURN
    stretches = np.split(x_mm, np.flatnonzero(np.diff(x_mm) > step_mm) + 1)
    return any(stretch[-1] - stretch[0] >= lead_mm - step_mm for stretch in stretches)
