"""Friction along the travel, from the torque of one pass each way at a steady speed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MOST_PLACES, FEWEST_READINGS = 60, 4

Pass = Sequence[tuple[float, float]]
"""Positions in mm, each with its torque in N·m."""


class Friction(NamedTuple):
    position_mm: float
    torque_nm: float


def friction_along(up: Pass, down: Pass) -> list[Friction]:
    """Half the difference between the passes, so that gravity and any offset of the reading drop out."""
    places = min(MOST_PLACES, len(up) // FEWEST_READINGS, len(down) // FEWEST_READINGS)
    if not places:
        return []
    edges = np.histogram_bin_edges([position_mm for position_mm, _ in (*up, *down)], places)
    means = []
    for readings in (up, down):
        positions_mm, torques_nm = np.array(readings).T
        counts = np.histogram(positions_mm, edges)[0]
        means.append(np.histogram(positions_mm, edges, weights=torques_nm)[0] / np.where(counts, counts, np.nan))
    found = zip((edges[:-1] + edges[1:]) / 2, (means[0] - means[1]) / 2, strict=True)
    return [
        Friction(float(position_mm), float(torque_nm)) for position_mm, torque_nm in found if np.isfinite(torque_nm)
    ]
