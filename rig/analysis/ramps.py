"""Inertia and friction, from the force that it takes to speed an axis up.

Only speeding up and cruising are used. While the motor brakes, the screw's losses change sides, and by how much
depends on where the drag acts, which nobody knows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MOST_READINGS = 12  # of one stretch, so that a long ramp gives rows at several speeds
FEWEST_STRETCHES = 12


class Stretch(NamedTuple):
    """Means over a part of one ramp, in SI units and along the axis."""

    force_n: float
    accel_m_s2: float
    speed_m_s: float
    readings: int


class RampFit(NamedTuple):
    """force = inertia × acceleration + viscous × speed + dry friction × direction + steady force."""

    inertia_kg: float
    """Everything that moves or turns, as a mass that moves with the carriage."""
    viscous_n_s_m: float
    dry_n: float
    steady_n: float
    inertia_error_kg: float
    """One standard error."""
    inertia_rounding_kg: float
    """What the steps of the force reading may leave, however often the ramps are repeated."""
    dry_doubt_n: float
    """Two standard errors, and rounding."""


def stretches(times_s: Sequence[float], speeds_m_s: Sequence[float], forces_n: Sequence[float]) -> list[Stretch]:
    """Impulse against momentum, which needs no derivative of single readings."""
    found = []
    for first in range(0, len(times_s) - 1, MOST_READINGS):
        part = slice(first, first + MOST_READINGS + 1)
        times, speeds = times_s[part], speeds_m_s[part]
        if (duration_s := times[-1] - times[0]) <= 0:  # a coarse clock gives two readings one time
            continue
        force_n, speed_m_s = (float(np.trapezoid(each, times)) / duration_s for each in (forces_n[part], speeds))
        found.append(Stretch(force_n, (speeds[-1] - speeds[0]) / duration_s, speed_m_s, len(times)))
    return found


def fit_ramps(rows: Sequence[Stretch], force_step_n: float) -> RampFit | None:
    """`force_step_n` is the resolution of a reading. None where the rows cannot tell the four terms apart."""
    if len(rows) < FEWEST_STRETCHES:
        return None
    forces, accels, speeds, readings = np.array(rows, dtype=float).T
    weights = np.sqrt(readings)
    terms = np.column_stack([accels, speeds, np.sign(speeds), np.ones(len(rows))]) * weights[:, None]
    solution, squares, rank, _ = np.linalg.lstsq(terms, forces * weights)
    if rank < terms.shape[1]:
        return None
    errors = np.sqrt(np.diag(np.linalg.inv(terms.T @ terms)) * squares[0] / (len(rows) - rank))
    inertia_kg, viscous_n_s_m, dry_n, steady_n = map(float, solution)
    # Rounding averages out only as far as the force sweeps across the steps.
    swept_n = float(np.ptp(np.abs(forces - steady_n)))
    rounding_n = force_step_n / 2 * force_step_n / max(force_step_n, swept_n)
    left = rounding_n * np.abs(np.linalg.pinv(terms)) @ weights
    doubts = float(errors[0]), float(left[0]), float(2 * errors[2] + left[2])
    return RampFit(inertia_kg, viscous_n_s_m, dry_n, steady_n, *doubts)
