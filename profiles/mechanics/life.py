"""Rolling fatigue: the distance that 90 % of screws, guides and splines reach (L10).

A life is infinite where there is no load. Fatigue damage is distance run over life, and adds up.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

# A force in N, and the distance over which it acts. Only the distances' proportions count.
LoadStep = tuple[float, float]
RollingElement = Literal["ball", "roller"]
LoadFactorTable = Literal["general", "ABBA", "SHKK"]

LIFE_EXPONENT: dict[RollingElement, float] = {"ball": 3.0, "roller": 10 / 3}
# Deflection grows as load^(2/3), so this many times the preload unloads one half of the nut.
PRELOAD_RELEASE = 2**1.5
GREASE_EVERY_KM = 100.0
GREASE_EVERY_H = 3 * 730.5  # three months, running or not
GREASE_TOP_SPEED_MM_S = 1000.0
OIL_CM3_H = 0.3

# The top of each band, by the speed in mm/s up to which the band holds.
_LOAD_FACTORS: dict[LoadFactorTable, tuple[tuple[float, float], ...]] = {
    "general": ((250, 1.2), (1000, 1.5), (2000, 2.0), (math.inf, 3.5)),
    "ABBA": ((250, 1.2), (1000, 1.5), (math.inf, 3.0)),
    "SHKK": ((250, 1.5), (1000, 2.0), (math.inf, 3.5)),
}
_CONTACT_FACTORS = (1.0, 0.81, 0.72, 0.66, 0.61)
_WEIBULL_SLOPE = 10 / 9
_HARDNESS_FACTORS = ((10, 0.03), (20, 0.1), (30, 0.2), (40, 0.3), (50, 0.6), (58, 1.0))
# The printed scale can be aligned in two ways. This is the lower.
_TEMPERATURE_FACTORS = ((100, 1.0), (150, 0.8), (200, 0.7), (250, 0.6))


def load_factor_table(vendor: str | None, *, robot: bool) -> LoadFactorTable:
    """The table of the product's own chapter. Where there is none, the strictest: that of SLM's robots."""
    if robot:
        return "general" if vendor == "Fulex" else "SHKK"
    if vendor == "ABBA":
        return "ABBA"
    return "general" if vendor in ("SLM", "Fulex", "Botai", "SHAC") else "SHKK"


def load_factor(speed_mm_s: float, table: LoadFactorTable) -> float:
    """The factor fw for shock and vibration, at the top of the band that the speed falls in."""
    return next(factor for up_to_mm_s, factor in _LOAD_FACTORS[table] if abs(speed_mm_s) <= up_to_mm_s)


def contact_factor(touching_blocks: int) -> float:
    """Blocks or spline nuts that touch share a load unevenly, which lowers their ratings."""
    return _CONTACT_FACTORS[min(touching_blocks, len(_CONTACT_FACTORS)) - 1]


def hardness_factor(hardness_hrc: float | None) -> float:
    """fh, for a guide's raceway. The vendors harden theirs to 58 HRC or more."""
    return 1.0 if hardness_hrc is None else _between(_HARDNESS_FACTORS, hardness_hrc)


def temperature_factor(temperature_c: float | None) -> float:
    """ft, which lowers a guide's ratings above 100 °C. The catalogs' scale ends at 250 °C."""
    return 1.0 if temperature_c is None else _between(_TEMPERATURE_FACTORS, temperature_c)


def _between(points: tuple[tuple[float, float], ...], at: float) -> float:
    for (low, low_factor), (high, high_factor) in pairwise(points):
        if at < high:
            return low_factor + (high_factor - low_factor) * max(0.0, at - low) / (high - low)
    return points[-1][1]


def mean_load_n(steps: Iterable[LoadStep], exponent: float = 3.0) -> float:
    """The constant load that does the same damage; zero if nothing moves."""
    damage = distance = 0.0
    for force_n, length in steps:
        damage += abs(force_n) ** exponent * abs(length)
        distance += abs(length)
    return math.pow(damage / distance, 1 / exponent) if distance else 0.0


def nut_half_loads_n(force_n: float, preload_n: float) -> tuple[float, float]:
    """What each half of a preloaded nut carries. A positive force works on the first."""
    size_n, release_n = abs(force_n), PRELOAD_RELEASE * preload_n
    working_n = preload_n * math.pow(1 + size_n / release_n, 1.5) if size_n < release_n else size_n
    resting_n = working_n - size_n
    return (working_n, resting_n) if force_n >= 0 else (resting_n, working_n)


def screw_life_km(
    ca_n: float, lead_mm: float, steps: Iterable[LoadStep], fw: float = 1.0, preload_n: float = 0.0
) -> float:
    """Life under signed axial forces. A preloaded nut is two halves that each wear out (ISO 3408-5)."""
    # The rating is for a million turns, which is as many km as the lead has mm.
    if not preload_n:
        return _rated_life_km(ca_n, fw * mean_load_n(steps), 3.0, lead_mm)
    halves = [(nut_half_loads_n(force_n, preload_n), length) for force_n, length in steps]
    means_n = (mean_load_n((loads_n[half], length) for loads_n, length in halves) for half in (0, 1))
    return joint_life_km(_rated_life_km(ca_n, fw * mean_n, 3.0, lead_mm) for mean_n in means_n)


def joint_life_km(lives_km: Iterable[float]) -> float:
    """The life of a whole that fails with the first of its parts."""
    hazard = sum(math.pow(life_km, -_WEIBULL_SLOPE) for life_km in lives_km)
    return math.pow(hazard, -1 / _WEIBULL_SLOPE) if hazard else math.inf


def guide_life_km(
    c_n: float,
    steps: Iterable[LoadStep],
    fw: float = 1.0,
    *,
    basis_km: float,
    element: RollingElement = "ball",
    preload_n: float = 0.0,
    touching_blocks: int = 1,
) -> float:
    """Life of one block, or one spline nut, whose rating `c_n` is for `basis_km`. Preload adds to its load."""
    exponent = LIFE_EXPONENT[element]
    load_n = mean_load_n(((abs(force_n) + preload_n, length) for force_n, length in steps), exponent)
    return _rated_life_km(contact_factor(touching_blocks) * c_n, fw * load_n, exponent, basis_km)


def oil_cm3(hours: float) -> float:
    return OIL_CM3_H * hours


def rebased_rating_n(c_n: float, from_km: float, to_km: float, element: RollingElement) -> float:
    """A guide's rating for another distance, to compare makers who rate at 50 and at 100 km."""
    return c_n * math.pow(from_km / to_km, 1 / LIFE_EXPONENT[element])


def running_hours(distance_km: float, mean_speed_mm_s: float) -> float:
    """How long a distance takes. The mean speed is over the whole cycle, dwells included."""
    return distance_km * 1e6 / mean_speed_mm_s / 3600 if mean_speed_mm_s else math.inf


def greasing_interval_h(mean_speed_mm_s: float) -> float:
    return min(running_hours(GREASE_EVERY_KM, mean_speed_mm_s), GREASE_EVERY_H)


def _rated_life_km(rating_n: float, load_n: float, exponent: float, basis_km: float) -> float:
    # Rounding leaves a trace of load where there is none, and its power would overflow.
    return math.pow(rating_n / load_n, exponent) * basis_km if load_n > 1e-12 * rating_n else math.inf
