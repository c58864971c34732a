"""The strength, twist and critical speed of a ball spline's shaft."""

import math
from collections.abc import Iterator

from profiles.catalog.parts import Spline
from profiles.mechanics import spline
from profiles.mechanics.torque import GRAVITY_M_S2
from rig.config.guideways import ORIGIN, Guideway
from rig.sizing.duty import Duty
from rig.sizing.judge import assumption, at_most, skipped
from rig.verdict import Check, quantity

_UNHELD = "give axis.spline_span_mm and axis.spline_supports"
_THICKER = "or choose a thicker spline"


def spline_checks(duty: Duty) -> Iterator[Check]:
    part, table = duty.axis.parts.spline, duty.axis.table
    for way in (way for way in duty.axis.guideways if way.name == "spline" and part):
        loads = [way.mounting.load(case.accel_mm_s2, case.force_n, case.at_mm or ORIGIN) for case in duty.load_cases]
        torque_nm = max(abs(load.roll_nm) for load in loads)
        forces_n = [math.hypot(load.side_n, load.normal_n) for load in loads]
        moments_nm = [math.hypot(load.pitch_nm, load.yaw_nm) for load in loads]
        if isinstance(part, Spline):
            checks = [*_strength(duty, way, part, forces_n, moments_nm, torque_nm), _twist(part, torque_nm)]
        else:
            why = "the catalog does not give the section of this unit's shaft"
            checks = [skipped(f"spline {name}", why, "≤") for name in ("bending", "torsion", "twist")]
        # A hollow shaft is weaker, and a load off the axis bends and twists it.
        grounds = [assumption("spline shaft", None, "the spline's shaft is assumed to be solid")]
        if not way.mounting.is_centre_given:
            key = "axis.centre_of_mass_mm"
            grounds.append(assumption(key, 0.0, "the load is assumed to be on the spline's axis", f"give {key}"))
        yield from (check.resting_on(*grounds) for check in checks)
        name, root_mm = "spline critical speed", getattr(part, "root_diameter_mm", None)
        if not table.spline_speed_rpm:
            yield skipped(name, "it applies to a shaft that turns; give axis.spline_speed_rpm")
        elif not (root_mm and table.spline_span_mm and table.spline_supports):
            yield skipped(name, _UNHELD if root_mm else "the catalog does not give the shaft's root diameter", "≤")
        else:
            allowed_rpm = spline.allowed_speed_rpm(root_mm, table.spline_span_mm, table.spline_supports)
            formula = "n ≤ 0.8 × 60 λ² / (2π × span²) × √(E·I / (ρ·A)), at the root diameter"
            fix = f"turn it more slowly, shorten the span, {_THICKER}"
            yield at_most(name, table.spline_speed_rpm, allowed_rpm, "rpm", formula, fix)


def _strength(
    duty: Duty, way: Guideway, part: Spline, forces_n: list[float], moments_nm: list[float], torque_nm: float
) -> Iterator[Check]:
    span_mm, ends = duty.axis.table.spline_span_mm, duty.axis.table.spline_supports
    if not (span_mm and ends and part.section_modulus_mm3 and part.polar_modulus_mm3):
        why = "the section of its shaft is not known" if span_mm and ends else _UNHELD
        yield from (skipped(f"spline {name}", why, "≤") for name in ("bending", "torsion"))
        return
    across = math.cos(math.radians(way.mounting.incline_deg))
    weight_n = (part.shaft_mass_kg_m or 0.0) * span_mm / 1000 * GRAVITY_M_S2 * across
    moment_nm = max(
        spline.bending_moment_nm(force_n, each_nm, weight_n, span_mm, ends)
        for force_n, each_nm in zip(forces_n, moments_nm, strict=True)
    )
    given = f"with M = {quantity(moment_nm, 'N·m')} and T = {quantity(torque_nm, 'N·m')}"
    fix = f"lower the load, shorten the span, {_THICKER}"
    bending = spline.bending_stress_n_mm2(moment_nm, torque_nm, part.section_modulus_mm3)
    yield at_most("spline bending", bending, spline.BENDING_N_MM2, "N/mm²", f"(M + √(M² + T²)) / 2Z, {given}", fix)
    torsion = spline.torsion_stress_n_mm2(moment_nm, torque_nm, part.polar_modulus_mm3)
    yield at_most("spline torsion", torsion, spline.TORSION_N_MM2, "N/mm²", f"√(M² + T²) / Zp, {given}", fix)


def _twist(part: Spline, torque_nm: float) -> Check:
    if not part.polar_moment_mm4:
        return skipped("spline twist", "the section of its shaft is not known", "≤")
    twist = spline.twist_deg_m(torque_nm, part.polar_moment_mm4)
    formula = f"T / (G × Ip), with T = {quantity(torque_nm, 'N·m')}"
    return at_most("spline twist", twist, spline.MOST_TWIST_DEG_M, "°/m", formula, f"lower the torque, {_THICKER}")
