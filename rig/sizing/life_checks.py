"""The fatigue life of the screw and its support bearing, the working temperature, and when to grease."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from profiles.mechanics import life, screw
from rig.config.duty import DutyTable
from rig.config.figures import Figures
from rig.config.limits import screw_static_safety
from rig.config.mechanism import Mechanism
from rig.sizing.duty import Duty, Life
from rig.sizing.judge import assumption, at_least, at_most, inconclusive, info, skipped, unsure_if_missed
from rig.verdict import Check, Ground, quantity

BEARING, LIFE_TARGET = "support bearing", "duty.life_hours"
SHORT_LIFE_H = 2000.0  # a year of one shift; only the user can say that less is enough
# Far beyond any test of the formula: seals, grease and dirt end such a part's life first.
_LONGEST_CREDIBLE_KM = 1e6
_FEWEST_TURNS = 2
_WARMEST_UNIT_C, _WARMEST_LOOSE_PART_C = 80.0, 100.0
_BISECTIONS = 30


def life_checks(
    duty: Duty,
    part: str,
    found: Life | None,
    life_hours: float | None,
    formula: str,
    unknown: str,
    fix: str = "",
    grounds: Sequence[Ground] = (),
) -> Iterator[Check]:
    """A part's mean load, L10 and life. `unknown` is the advice where it has no rating."""
    name = f"{part} life"
    if not found:
        yield inconclusive(name, unknown) if life_hours else skipped(name, unknown, "≥")
        return
    yield info(f"{part} mean load", found.mean_load_n, "N", "the constant load that does the cycle's fatigue damage")
    remark = "fatigue will not end its life: wear, grease and dirt will" * (found.l10_km > _LONGEST_CREDIBLE_KM)
    yield info(f"{part} L10", found.l10_km, "km", f"{formula}, fw = {found.load_factor:g}", remark)
    hours, in_hours = duty.hours(found.l10_km), f"L10 / mean speed of {quantity(duty.mean_speed_mm_s, 'mm/s')}"
    if life_hours:
        yield at_least(name, hours, life_hours, "h", in_hours, fix).resting_on(*grounds)
    elif hours < SHORT_LIFE_H:
        caveat = f"the {part} lasts only {quantity(hours, 'h')}, and no life is asked for"
        short = assumption(LIFE_TARGET, None, caveat, f"give {LIFE_TARGET}")
        yield Check(name, "pass", hours, None, "no limit is missed", "h", None, in_hours).resting_on(short)
    else:
        yield info(name, hours, "h", in_hours, "give duty.life_hours to have it judged", "≥")


def unrated_screw(axis: Mechanism, kind: str, key: str) -> str:
    parts = axis.parts
    if parts.shaft and not parts.nut:
        fix = "give it as axis.shaft, and its nut as axis.screw"
        return f"the catalog gives no rating for the bare shaft {parts.shaft.code}; {fix}"
    if parts.robot:
        return f"the catalog gives no {kind} rating for the screw of {parts.robot.code}; give axis.{key}"
    return f"the nut's {kind} rating is not known; give axis.{key}"


def screw_life_checks(duty: Duty, life_hours: float | None, figures: Figures) -> Iterator[Check]:
    axis = duty.axis
    formula = f"(Ca / (fw × mean load))³ × lead, with Ca = {quantity(axis.screw_ca_n, 'N')}"
    grounds = figures.grounds("axis.preload_n")
    if axis.preload_n:
        formula += f", for each half of a nut preloaded to {quantity(axis.preload_n, 'N')} (ISO 3408-5)"
    elif axis.preload_n is None and not axis.parts.robot:
        grounds.append(assumption("axis.preload_n", 0.0, "the nut is assumed to have no preload"))
    if duty.reach_mm < _FEWEST_TURNS * axis.drivetrain.screw_lead_mm:
        caveat = (
            f"the cycle is under {_FEWEST_TURNS} turns long, so grease is not spread and the screw can wear out early"
        )
        grounds.append(assumption("duty.steps", None, caveat))
    found, unknown = duty.lives.get("screw"), unrated_screw(axis, "dynamic", "screw_ca_n")
    fix = _screw_fix(duty, life_hours, "axis.preload_n" in figures.keys_from("assumed"))
    yield from life_checks(duty, "screw", found, life_hours, formula, unknown, fix, grounds)


def _screw_fix(duty: Duty, life_hours: float | None, is_assumed: bool) -> str:
    """It names the preload where the screw would last without it."""

    def lasts_with(preload_n: float) -> bool:
        found = replace(duty, axis=replace(duty.axis, preload_n=preload_n)).screw_life()
        return found is not None and duty.hours(found.l10_km) >= (life_hours or 0.0)

    low_n, preload_n = 0.0, duty.axis.preload_n
    if not preload_n or lasts_with(preload_n) or not lasts_with(low_n):
        return "lower the load or the speed, or choose a larger screw"
    high_n = preload_n
    for _ in range(_BISECTIONS):
        middle_n = (low_n + high_n) / 2
        low_n, high_n = (middle_n, high_n) if lasts_with(middle_n) else (low_n, middle_n)
    enough = f"the life is met with up to {int(low_n)} N"
    if is_assumed:
        return (
            f"the assumed preload of {quantity(preload_n, 'N')} sets the life, and {enough}; "
            "give axis.preload_n from the nut's inspection sheet"
        )
    return f"the preload of {quantity(preload_n, 'N')} sets the life, and {enough}; order a lighter one"


def bearing_checks(duty: Duty, table: DutyTable) -> Iterator[Check]:
    """The fixed support takes the whole axial force on top of any pretension, and turns as often as the screw."""
    axis, pull_n = duty.axis, _pretension_n(duty.axis, table.temperature_rise_k)
    peak_n = duty.peak_thrust_n + pull_n
    larger = "choose a larger support"
    if pull_n:
        larger += f", or lower duty.temperature_rise_k, which asks for a pretension of {quantity(pull_n, 'N')}"
    unrated = "no catalog gives its rating; give axis.{} from its data sheet"
    if axis.bearing_c0a_n:
        yield at_least(
            f"{BEARING} static safety",
            axis.bearing_c0a_n / peak_n if peak_n else math.inf,
            screw_static_safety(axis),
            "",
            f"C0a / largest axial force = {quantity(axis.bearing_c0a_n, 'N')} / {quantity(peak_n, 'N')}",
            f"lower the load or the acceleration, or {larger}",
        )
    else:
        yield skipped(f"{BEARING} static safety", unrated.format("bearing_c0a_n"))
    if not axis.bearing_ca_n:
        yield skipped(f"{BEARING} life", unrated.format("bearing_ca_n"), "≥")
        return
    steps = [(abs(phase.thrust_n) + pull_n, phase.distance_mm) for phase in duty.phases]
    found = duty.turning_life(BEARING, axis.bearing_ca_n, steps)
    formula = f"(Ca / (fw × mean load))³ × lead, with Ca = {quantity(axis.bearing_ca_n, 'N')}"
    caveat = "the support bearing is assumed to carry no preload" + " or pretension" * (not pull_n)
    grounds, fix = [assumption("pretension", pull_n, caveat)], f"lower the load or the speed, or {larger}"
    yield from life_checks(duty, BEARING, found, table.life_hours, formula, "", fix, grounds)


def _pretension_n(axis: Mechanism, rise_k: float | None) -> float:
    """Between two fixed supports the force is there either way: cold if the shaft is stretched, and warm if not."""
    if not (rise_k and axis.root_diameter_mm and axis.supports == "fixed-fixed") or axis.parts.rotary:
        return 0.0
    return screw.pretension_n(axis.root_diameter_mm, screw.thermal_growth_um(axis.travel_mm, rise_k), axis.travel_mm)


def upkeep_checks(duty: Duty, table: DutyTable) -> Iterator[Check]:
    parts = duty.axis.parts
    if table.temperature_c is not None:
        is_unit = parts.robot or parts.belt or parts.spline
        limit_c = _WARMEST_UNIT_C if is_unit else _WARMEST_LOOSE_PART_C
        formula, fix = "what seals, ball cages and grease stand", "keep the axis cooler"
        check = at_most("temperature", max(0.0, table.temperature_c), limit_c, "°C", formula, fix)
        ask = "the guide's ratings are lowered by ft, but no catalog rates a screw this hot; ask the vendor"
        yield (check if is_unit else unsure_if_missed(check, ask))._replace(value=table.temperature_c, margin=None)
    too_fast = duty.top_speed_mm_s > life.GREASE_TOP_SPEED_MM_S
    oil = f"with oil, a guide needs about {quantity(life.oil_cm3(1000), 'cm³')} in 1000 h"
    yield info(
        "greasing interval",
        life.greasing_interval_h(duty.mean_speed_mm_s),
        "h",
        f"{life.GREASE_EVERY_KM:g} km at the cycle's mean speed, or three months if that is sooner",
        f"grease is advised only up to {life.GREASE_TOP_SPEED_MM_S:g} mm/s; {oil}" * too_fast,
    )
