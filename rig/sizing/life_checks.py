"""The guides' loads, each part's fatigue life, and when to grease."""

import math
from collections.abc import Iterator

from profiles.mechanics import life
from rig.config.guideways import Guideway
from rig.config.limits import guide_static_safety
from rig.sizing.duty import Duty
from rig.sizing.judge import at_least, inconclusive, info, skipped
from rig.verdict import Check, quantity

_NO_LAYOUT = (
    "the load puts a moment on a single block, and its moment rating is not known; "
    "give axis.rail_spacing_mm and axis.block_spacing_mm, or a part with moment ratings"
)
# Far beyond any test of the formula: seals, grease and dirt end such a part's life first.
_LONGEST_CREDIBLE_KM = 1e6


def guide_checks(duty: Duty) -> Iterator[Check]:
    if not duty.axis.guideways:
        yield skipped("guide static safety", "no guide is described; give axis.guide or axis.guide_c0_n")
    for way in duty.axis.guideways:
        name = f"{way.name} static safety"
        if way.layout is None:
            yield inconclusive(name, _NO_LAYOUT)
            continue
        peaks_n = [max(block) for block in zip(*(way.loads_n(each.accel_mm_s2) for each in duty.phases), strict=True)]
        yield info(
            f"{way.name} load",
            max(peaks_n),
            "N",
            "radial + lateral + moment load on the worst block, from weight and inertia at the centre of mass",
            f"block by block: {', '.join(map(quantity, peaks_n))} N" if len(peaks_n) > 1 else "",
        )
        if rating_n := way.static_rating_n:
            yield at_least(
                name,
                rating_n / max(peaks_n) if max(peaks_n) > 1e-12 * rating_n else math.inf,
                guide_static_safety(duty.axis),
                "",
                f"fc × C0 / largest block load = {quantity(rating_n, 'N')} / {quantity(max(peaks_n), 'N')}",
                f"lower the load, bring its centre of mass nearer, or choose a larger {way.name}",
            )
        else:
            yield skipped(name, "the block's static rating is not known; give axis.guide_c0_n")


def life_checks(duty: Duty, life_hours: float | None) -> Iterator[Check]:
    axis = duty.axis
    if not axis.parts.belt:
        formula = f"(Ca / (fw × mean load))³ × lead, with Ca = {quantity(axis.screw_ca_n, 'N')}"
        if axis.preload_n:
            formula += f", for each half of a nut preloaded to {quantity(axis.preload_n, 'N')} (ISO 3408-5)"
        yield from _life(duty, "screw", life_hours, formula, "its dynamic rating is not known; give axis.screw_ca_n")
    unrated = "its dynamic rating is not known; give axis.guide or axis.guide_c_n"
    for way in axis.guideways:
        yield from _life(duty, way.name, life_hours, _guide_formula(way), unrated if way.layout else _NO_LAYOUT)
    if not axis.guideways:
        yield from _life(duty, "guide", life_hours, "", unrated)
    too_fast = duty.top_speed_mm_s > life.GREASE_TOP_SPEED_MM_S
    yield info(
        "greasing interval",
        life.greasing_interval_h(duty.mean_speed_mm_s),
        "h",
        f"{life.GREASE_EVERY_KM:g} km at the cycle's mean speed, or three months if that is sooner",
        f"grease is advised only up to {life.GREASE_TOP_SPEED_MM_S:g} mm/s; ask the vendor about oil" * too_fast,
    )


def _guide_formula(way: Guideway) -> str:
    power = "³" if way.element == "ball" else "^(10/3)"
    return (
        f"(fc × C / (fw × mean load)){power} × {quantity(way.basis_km, 'km')}, "
        f"with C = {quantity(way.c_n, 'N')}, fc = {life.contact_factor(way.touching_blocks):g}"
    )


def _life(duty: Duty, part: str, life_hours: float | None, formula: str, unknown: str) -> Iterator[Check]:
    name = f"{part} life"
    if not (found := duty.lives.get(part)):
        yield inconclusive(name, unknown) if life_hours else skipped(name, unknown)
        return
    yield info(f"{part} mean load", found.mean_load_n, "N", "the constant load that does the cycle's fatigue damage")
    remark = "fatigue will not end its life: wear, grease and dirt will" * (found.l10_km > _LONGEST_CREDIBLE_KM)
    yield info(f"{part} L10", found.l10_km, "km", f"{formula}, fw = {found.load_factor:g}", remark)
    hours, in_hours = duty.hours(found.l10_km), f"L10 / mean speed of {quantity(duty.mean_speed_mm_s, 'mm/s')}"
    if life_hours:
        yield at_least(
            name, hours, life_hours, "h", in_hours, f"lower the load or the speed, or choose a larger {part}"
        )
    else:
        yield info(name, hours, "h", in_hours, "give duty.life_hours to have it judged")
