"""What a ball spline's shaft can take, by the formulas of Fulex's catalog. Moments are in N·m."""

import math

from profiles.mechanics.screw import Ends

BENDING_N_MM2, TORSION_N_MM2 = 98.0, 49.0
MOST_TWIST_DEG_M = 0.25
_YOUNGS_MODULUS_N_MM2, _SHEAR_MODULUS_N_MM2, _DENSITY_KG_MM3 = 2.06e5, 7.9e4, 7.85e-6
_EIGENVALUE: dict[Ends, float] = {
    "fixed-free": 1.875,
    "supported-supported": 3.142,
    "fixed-supported": 3.927,
    "fixed-fixed": 4.73,
}
# The largest bending moment over force × span: for a force at its worst place, and for one spread evenly.
_MOMENT_SHARES: dict[Ends, tuple[float, float]] = {
    "fixed-free": (1.0, 1 / 2),
    "supported-supported": (1 / 4, 1 / 8),
    "fixed-supported": (math.sqrt(3) / 9, 1 / 8),
    "fixed-fixed": (4 / 27, 1 / 12),
}


def bending_moment_nm(force_n: float, moment_nm: float, own_weight_n: float, span_mm: float, ends: Ends) -> float:
    """The sum of the largest moments of the nut's force, the nut's moment and the shaft's weight."""
    at_a_point, spread = _MOMENT_SHARES[ends]
    return (at_a_point * force_n + spread * own_weight_n) * span_mm / 1000 + moment_nm


def bending_stress_n_mm2(moment_nm: float, torque_nm: float, section_modulus_mm3: float) -> float:
    """From the equivalent bending moment."""
    return 1000 * (moment_nm + math.hypot(moment_nm, torque_nm)) / 2 / section_modulus_mm3


def torsion_stress_n_mm2(moment_nm: float, torque_nm: float, polar_modulus_mm3: float) -> float:
    """From the equivalent torque."""
    return 1000 * math.hypot(moment_nm, torque_nm) / polar_modulus_mm3


def twist_deg_m(torque_nm: float, polar_moment_mm4: float) -> float:
    return math.degrees(1e6 * torque_nm / (_SHEAR_MODULUS_N_MM2 * polar_moment_mm4))


def allowed_speed_rpm(root_diameter_mm: float, span_mm: float, ends: Ends) -> float:
    """80 % of the speed at which the shaft whirls."""
    wave_mm2_s = root_diameter_mm / 4 * math.sqrt(1000 * _YOUNGS_MODULUS_N_MM2 / _DENSITY_KG_MM3)
    return 0.8 * 60 / math.tau * (_EIGENVALUE[ends] / span_mm) ** 2 * wave_mm2_s
