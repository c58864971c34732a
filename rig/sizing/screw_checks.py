"""The screw's speed, strength, stiffness, warming and preload."""

from collections.abc import Iterator

from profiles.mechanics import screw
from rig.config.duty import DutyTable
from rig.config.limits import allowed_dmn, screw_loads_n, screw_speeds_rpm, screw_static_safety
from rig.config.mechanism import Mechanism
from rig.sizing.duty import Duty
from rig.sizing.judge import assumption, at_least, at_most, info, skipped
from rig.sizing.life_checks import unrated_screw
from rig.verdict import Bound, Check, quantity

ASSUMED_RISE_K = 2.0  # as in the catalogs' example
_LIGHTER = "lower the load or the acceleration"


def screw_checks(duty: Duty, table: DutyTable) -> Iterator[Check]:
    yield from _speed(duty)
    yield from _strength(duty)
    yield from _stiffness(duty)
    yield from _warming(duty, table.temperature_rise_k)
    yield _preload_torque(duty.axis)


def _no_shaft(name: str, axis: Mechanism, bound: Bound = "≤") -> Check:
    if axis.parts.robot and name in ("critical speed", "DmN"):
        return skipped(name, "the catalog speed allows for it")
    if axis.parts.robot:
        return skipped(name, "the catalog does not give the robot's root diameter or span", bound)
    return skipped(name, "give axis.screw_diameter_mm, axis.span_mm and axis.supports", bound)


def _speed(duty: Duty) -> Iterator[Check]:
    axis, rpm = duty.axis, duty.top_screw_rpm
    allowed_rpm = screw_speeds_rpm(axis)
    if "critical speed" in allowed_rpm and axis.supports:
        yield at_most(
            "critical speed",
            rpm,
            allowed_rpm["critical speed"],
            "rpm",
            f"n ≤ {screw.SPEED_COEFFICIENT[axis.supports]} × root diameter / span² × 10⁷ (80 % of the whirling speed)",
            "lower the duty cycle's speed_mm_s, or choose a thicker screw, a coarser lead or fixed supports",
        )
    else:
        yield _no_shaft("critical speed", axis)
    if "DmN" in allowed_rpm and axis.screw_diameter_mm:
        circle_mm = screw.ball_circle_mm(axis.screw_diameter_mm)
        yield at_most(
            "DmN",
            screw.dmn(circle_mm, rpm),
            allowed_dmn(axis),
            "mm·rpm",
            f"ball circle × n, with a ball circle of {quantity(circle_mm, 'mm')} assumed",
            "lower the duty cycle's speed_mm_s, or choose a coarser lead",
        )
    else:
        yield _no_shaft("DmN", axis)


def _strength(duty: Duty) -> Iterator[Check]:
    axis, thrust_n = duty.axis, duty.peak_thrust_n
    allowed_n = screw_loads_n(axis)
    factor = screw.BUCKLING_COEFFICIENT[axis.supports] if axis.supports else None
    for name, formula in (
        ("buckling", f"F ≤ {factor} × root diameter⁴ / span² × 10³ kgf (half of Euler's load)"),
        ("yield", "F ≤ 11.8 × root diameter² kgf"),
    ):
        if name in allowed_n:
            yield at_most(name, thrust_n, allowed_n[name], "N", formula, f"{_LIGHTER}, or choose a thicker screw")
        else:
            yield _no_shaft(name, axis)
    if axis.screw_c0a_n:
        yield at_least(
            "screw static safety",
            duty.static_safety(axis.screw_c0a_n),
            screw_static_safety(axis),
            "",
            f"C0a / largest axial force = {quantity(axis.screw_c0a_n, 'N')} / {quantity(thrust_n, 'N')}",
            f"{_LIGHTER}, or choose a larger nut",
        )
    else:
        yield skipped("screw static safety", unrated_screw(axis, "static", "screw_c0a_n"), "≥")


def _nut_stiffness_n_um(duty: Duty) -> float | None:
    axis, load_n = duty.axis, duty.peak_thrust_n
    if not (axis.screw_diameter_mm and axis.ball_diameter_mm and axis.ball_turns and (load_n or axis.preload_n)):
        return None
    balls = screw.loaded_balls(screw.ball_circle_mm(axis.screw_diameter_mm), axis.ball_diameter_mm, axis.ball_turns)
    return screw.nut_stiffness_n_um(load_n, balls, axis.ball_diameter_mm, axis.preload_n or 0.0)


def _stiffness(duty: Duty) -> Iterator[Check]:
    axis = duty.axis
    printed_n_um = axis.parts.nut.stiffness_n_um if axis.parts.nut else None
    if geometry_n_um := _nut_stiffness_n_um(duty):
        formula = "the largest axial force / the yield of the balls under it, from their size and number"
        advice = f"the catalog prints {quantity(printed_n_um, 'N/µm')}, and the lower is used" if printed_n_um else ""
        yield info("nut stiffness", geometry_n_um, "N/µm", formula, advice)
    if not (axis.root_diameter_mm and axis.span_mm and axis.supports):
        yield _no_shaft("axial stiffness", axis, "")
        return
    bearing_n_um = axis.bearing_stiffness_n_um
    springs_n_um = {
        "shaft": screw.shaft_stiffness_n_um(axis.root_diameter_mm, axis.span_mm, axis.supports),
        "nut": min(filter(None, (geometry_n_um, printed_n_um)), default=None),
        "bearings": bearing_n_um and bearing_n_um * (2 if axis.supports == "fixed-fixed" else 1),
    }
    known = {name: value for name, value in springs_n_um.items() if value}
    total_n_um = screw.series_stiffness_n_um(*known.values())
    advice = f"the largest axial force moves the carriage by {quantity(duty.peak_thrust_n / total_n_um, 'µm')}"
    if unknown := [name for name in springs_n_um if name not in known]:
        advice += f", or more: the stiffness of the {' and the '.join(unknown)} is not known"
    terms = " + ".join(f"1 / {quantity(value)} ({name})" for name, value in known.items())
    yield info("axial stiffness", total_n_um, "N/µm", f"1 / K = {terms}, with the nut at its softest place", advice)


def _warming(duty: Duty, given_k: float | None) -> Iterator[Check]:
    axis, rise_k = duty.axis, ASSUMED_RISE_K if given_k is None else given_k
    growth_um = screw.thermal_growth_um(axis.travel_mm, rise_k)
    remarks = ["the rise is assumed; give duty.temperature_rise_k"] if given_k is None else []
    if axis.accuracy_mm and growth_um > 1000 * axis.accuracy_mm:
        remarks.append(f"this alone is more than the accuracy of {quantity(1000 * axis.accuracy_mm, 'µm')}")
    formula = f"12 µm/(m·K) × {rise_k:g} K × {axis.travel_mm:g} mm of travel"
    # A catalog's accuracy is for 20 °C, and a stretched shaft does not grow.
    if given_k and axis.table.accuracy_mm and axis.supports != "fixed-fixed":
        fix = "the warm screw alone misses axis.accuracy_mm; cool it, or fix and stretch it at both ends"
        yield at_most("thermal growth", growth_um, 1000 * axis.table.accuracy_mm, "µm", formula, fix)
    else:
        yield info("thermal growth", growth_um, "µm", formula, "; ".join(remarks))
    if axis.root_diameter_mm and axis.supports == "fixed-fixed":
        pull_n = screw.pretension_n(axis.root_diameter_mm, growth_um, axis.travel_mm)
        advice = "stretch the cold shaft by this to take up its growth; the support bearings must be rated for it"
        caveat = f"the cold shaft is assumed to be stretched by {quantity(pull_n, 'N')}, or it can buckle when warm"
        stretched = assumption("pretension", pull_n, caveat * bool(given_k))
        yield info("pretension", pull_n, "N", "E × root area × growth / length", advice).resting_on(stretched)
    else:
        yield skipped("pretension", "it applies to a screw that is fixed at both ends")


def _preload_torque(axis: Mechanism) -> Check:
    if axis.preload_n is None or not axis.screw_diameter_mm:
        need = "axis.preload_n" if axis.preload_n is None else "axis.screw_diameter_mm"
        return skipped("preload torque", f"give {need} for a preloaded nut; preload also shortens its life")
    circle_mm = screw.ball_circle_mm(axis.screw_diameter_mm)
    # An assumed preload is rounded to three digits.
    heavy = axis.screw_ca_n and axis.preload_n > 1.005 * screw.MOST_PRELOAD_FRACTION * axis.screw_ca_n
    return info(
        "preload torque",
        screw.preload_torque_nm(axis.preload_n, axis.drivetrain.screw_lead_mm, circle_mm),
        "N·m",
        f"0.05 / √(tan β) × preload × lead / 2π, with a preload of {quantity(axis.preload_n, 'N')} (JIS B 1192)",
        f"the preload is above the {screw.MOST_PRELOAD_FRACTION:.0%} of Ca advised for automation" if heavy else "",
    )
