"""What a ball screw shaft and nut can take, by the formulas that the five catalogs share.

The catalogs' coefficients are in kgf and mm. Their safety factors are inside: 0.8 on speed, 0.5 on buckling.
"""

import math
from typing import Literal

Ends = Literal["fixed-fixed", "fixed-supported", "supported-supported", "fixed-free"]

N_PER_KGF = 9.80665
# Of the catalogs' two figures for each, the softer and the faster growing.
YOUNGS_MODULUS_N_MM2 = 2.06e4 * N_PER_KGF
EXPANSION_PER_K = 12e-6

# Ball circle in mm times rpm. Ground screws are allowed more; ABBA's high leads more again.
GENERAL_DMN = 50_000.0
PRECISION_DMN = 70_000.0
# The least of the catalogs' limits, as a share of the dynamic rating: that for automation.
MOST_PRELOAD_FRACTION = 0.05
# No catalog says how large a class is. These are the most that they advise for automation and for machine tools.
PRELOAD_FRACTIONS = {"P0": 0.0, "P1": 0.0, "P2": 0.05, "P3": 0.05, "P4": 0.08}

SPEED_COEFFICIENT: dict[Ends, float] = {
    "fixed-fixed": 21.9,
    "fixed-supported": 15.1,
    "supported-supported": 9.7,
    "fixed-free": 3.4,
}
BUCKLING_COEFFICIENT: dict[Ends, float] = {
    "fixed-fixed": 20.3,
    "fixed-supported": 10.2,
    "supported-supported": 5.1,
    "fixed-free": 1.3,
}
_SIN_CONTACT_ANGLE = math.sin(math.radians(45))


def allowed_speed_rpm(root_diameter_mm: float, span_mm: float, ends: Ends) -> float:
    """80 % of the speed at which the shaft whirls."""
    return SPEED_COEFFICIENT[ends] * root_diameter_mm / span_mm**2 * 1e7


def ball_circle_mm(diameter_mm: float) -> float:
    """The nut tables do not print it. The finished screws' lie up to 7 % above the nominal diameter."""
    return 1.07 * diameter_mm


def dmn(ball_circle_mm: float, speed_rpm: float) -> float:
    """The measure of how fast the balls go through their return."""
    return ball_circle_mm * speed_rpm


def buckling_load_n(root_diameter_mm: float, span_mm: float, ends: Ends) -> float:
    """Half of Euler's load."""
    return BUCKLING_COEFFICIENT[ends] * root_diameter_mm**4 / span_mm**2 * 1e3 * N_PER_KGF


def yield_load_n(root_diameter_mm: float) -> float:
    """The tension or compression that the root section is allowed."""
    return 11.8 * root_diameter_mm**2 * N_PER_KGF


def shaft_stiffness_n_um(root_diameter_mm: float, span_mm: float, ends: Ends) -> float:
    """With the nut at its softest place: midway between two fixed ends, otherwise at the far end."""
    one_end_n_um = _section_stiffness_n(root_diameter_mm) / span_mm / 1000
    return 4 * one_end_n_um if ends == "fixed-fixed" else one_end_n_um


def loaded_balls(ball_circle_mm: float, ball_diameter_mm: float, turns: float) -> float:
    return math.pi * ball_circle_mm * turns / ball_diameter_mm


def nut_deflection_um(load_n: float, balls: float, ball_diameter_mm: float) -> float:
    """Hertzian yield of a single nut, with the catalogs' constants k = 5.7e-4 and ζ = 0.7."""
    ball_load_kgf = load_n / N_PER_KGF / (balls * _SIN_CONTACT_ANGLE)
    return 1000 * 5.7e-4 / _SIN_CONTACT_ANGLE * math.cbrt(ball_load_kgf**2 / ball_diameter_mm) / 0.7


def nut_stiffness_n_um(load_n: float, balls: float, ball_diameter_mm: float, preload_n: float = 0.0) -> float:
    """Load over yield. Up to three times its preload, a preloaded nut yields half as far as a single one there."""
    if not preload_n:
        return load_n / nut_deflection_um(load_n, balls, ball_diameter_mm)
    load_n = max(load_n, 3 * preload_n)
    taken_up_um = nut_deflection_um(3 * preload_n, balls, ball_diameter_mm) / 2
    return load_n / (nut_deflection_um(load_n, balls, ball_diameter_mm) - taken_up_um)


def series_stiffness_n_um(*parts_n_um: float) -> float:
    return 1 / sum(1 / part for part in parts_n_um)


def thermal_growth_um(length_mm: float, rise_k: float, expansion_per_k: float = EXPANSION_PER_K) -> float:
    return 1000 * expansion_per_k * rise_k * length_mm


def pretension_n(root_diameter_mm: float, growth_um: float, length_mm: float) -> float:
    """The pull that stretches the cold shaft by as much as it will grow."""
    return _section_stiffness_n(root_diameter_mm) * growth_um / 1000 / length_mm


def lead_angle_deg(lead_mm: float, ball_circle_mm: float) -> float:
    return math.degrees(math.atan(lead_mm / (math.pi * ball_circle_mm)))


def preload_torque_nm(preload_n: float, lead_mm: float, ball_circle_mm: float) -> float:
    """The reference drag of a preloaded nut, without wipers, at 100 rpm (JIS B 1192)."""
    slope = math.tan(math.radians(lead_angle_deg(lead_mm, ball_circle_mm)))
    return 0.05 / math.sqrt(slope) * preload_n * lead_mm / 1000 / math.tau


def _section_stiffness_n(root_diameter_mm: float) -> float:
    return YOUNGS_MODULUS_N_MM2 * math.pi / 4 * root_diameter_mm**2
