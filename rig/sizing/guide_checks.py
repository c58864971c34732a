"""The loads, static safety and life of guides and spline nuts, and how far out the load may sit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from profiles.mechanics import life
from profiles.mechanics.guide_loads import Point
from rig.config.guideways import ORIGIN, Guideway
from rig.config.limits import guide_static_safety
from rig.sizing.duty import Duty
from rig.sizing.judge import assumption, at_least, at_most, inconclusive, info, skipped
from rig.sizing.life_checks import life_checks
from rig.verdict import Check, Ground, quantity

# A pass that holds with the load this far out in each direction does not rest on where the load is.
ANYWHERE_MM = 300.0
CENTRE, FORCE_AT = "axis.centre_of_mass_mm", "duty.steps.force_at_mm"
_FARTHEST_MM = 10_000
_DIRECTIONS = ("along", "across", "above")
_NO_LAYOUT = (
    "the load puts a moment on a single block, and its moment rating is not known; "
    "give axis.rail_spacing_mm and axis.block_spacing_mm, or a part with moment ratings"
)


def guide_checks(duty: Duty, life_hours: float | None, *, with_reach: bool) -> Iterator[Check]:
    if not duty.axis.guideways:
        yield skipped("guide static safety", "no guide is described; give axis.guide or axis.guide_c0_n", "≥")
        yield from life_checks(duty, "guide", None, life_hours, "", _unrated(duty, "dynamic", "guide_c_n"))
    for way in duty.axis.guideways:
        checks = [*_static(duty, way), *_life(duty, way, life_hours)]
        yield from _wherever_it_may_sit(duty, way, checks, life_hours) if with_reach else checks
        if way.name == "guide" and (rail_mm := duty.axis.parts.guide_order.rail_mm):
            yield _rail_length(duty, way, rail_mm)


def _unrated(duty: Duty, kind: str, key: str) -> str:
    if (rail := duty.axis.parts.rail) and not duty.axis.parts.guide:
        fix = "give it as axis.rail, and its block as axis.guide"
        return f"the catalog gives no rating for the bare rail {rail.code}; {fix}"
    if robot := duty.axis.parts.robot:
        return f"the catalog gives no {kind} rating for {robot.code}; give axis.{key}"
    return f"its {kind} rating is not known; give axis.guide or axis.{key}"


def _static(duty: Duty, way: Guideway) -> Iterator[Check]:
    name = f"{way.name} static safety"
    if not (peaks_n := duty.peak_block_loads_n(way)):
        yield inconclusive(name, _NO_LAYOUT)
        return
    yield info(
        f"{way.name} load",
        max(peaks_n),
        "N",
        "radial + lateral + moment load on the worst block, from weight, inertia and the outside forces",
        f"block by block: {', '.join(map(quantity, peaks_n))} N" if len(peaks_n) > 1 else "",
    )
    if rating_n := way.static_rating_n:
        yield at_least(
            name,
            rating_n / max(peaks_n) if max(peaks_n) > 1e-12 * rating_n else math.inf,
            guide_static_safety(duty.axis),
            "",
            f"fh × ft × fc × C0 / largest block load = {quantity(rating_n, 'N')} / {quantity(max(peaks_n), 'N')}",
            _fix(duty, way),
        )
    else:
        yield skipped(name, _unrated(duty, "static", "guide_c0_n"), "≥")


def _fix(duty: Duty, way: Guideway) -> str:
    table = duty.axis.table
    places = way.layout.positions_mm
    if not duty.axis.parts.robot and len(set(places)) < len(places):
        key = "block_spacing_mm" if way.touching_blocks > 1 else "rail_spacing_mm"
        return f"no spacing is given, so each block takes the moments by itself; give axis.{key}"
    nearer = ", bring its centre of mass nearer" * any(table.centre_of_mass_mm)
    return f"lower the load{nearer}, or choose a larger {way.name}"


def _life(duty: Duty, way: Guideway, life_hours: float | None) -> Iterator[Check]:
    power = "³" if way.element == "ball" else "^(10/3)"
    formula = (
        f"(fh × ft × fc × C / (fw × mean load)){power} × {quantity(way.basis_km, 'km')}, with "
        f"C = {quantity(way.c_n, 'N')}, fh = {quantity(way.hardness_factor)}, ft = {quantity(way.temperature_factor)}, "
        f"fc = {life.contact_factor(way.touching_blocks):g}"
    )
    if way.preload_n:
        formula += f", a preload of {quantity(way.preload_n, 'N')} in the mean load"
    unknown = _unrated(duty, "dynamic", "guide_c_n") if duty.peak_block_loads_n(way) else _NO_LAYOUT
    found, fix = duty.lives.get(way.name), _fix(duty, way)
    if found and way.preload_n > found.mean_load_n / 2:
        fix = f"the preload of {quantity(way.preload_n, 'N')} sets the life; choose a lighter class, or a larger guide"
    grounds, parts = [], duty.axis.parts
    is_loose = way.name == "guide" and not (parts.robot or parts.belt)
    if is_loose and parts.guide_order.preload_n is None and duty.axis.table.guide_preload_n is None:
        grounds.append(assumption("axis.guide_preload_n", 0.0, "the guide is assumed to have no preload"))
    if (block_mm := way.block_length_mm or (parts.robot and parts.robot.size)) and duty.reach_mm < block_mm:
        caveat = "the cycle is shorter than a block, so its grease is not spread and the guide can wear out early"
        grounds.append(assumption("duty.steps", None, caveat))
    yield from life_checks(duty, way.name, found, life_hours, formula, unknown, fix, grounds)


def _rail_length(duty: Duty, way: Guideway, rail_mm: float) -> Check:
    if way.length_mm is None:
        return skipped("rail length", "the length of the block is not known", "≤")
    return at_most(
        "rail length",
        duty.axis.stroke_mm + way.length_mm,
        rail_mm,
        "mm",
        f"stroke + {quantity(way.length_mm, 'mm')} over the blocks ≤ the rail's length",
        "a block would run off the rail; order a longer rail, or lower the stroke or axis.block_spacing_mm",
    )


def _wherever_it_may_sit(duty: Duty, way: Guideway, checks: list[Check], life_hours: float | None) -> Iterator[Check]:
    """Where the file does not say where the load or a force acts, tell how far out it may be."""
    static_name, life_name = f"{way.name} static safety", f"{way.name} life"
    passed = {check.name for check in checks if check.verdict == "pass"} & {static_name, life_name}

    def holds(name: str, key: str, at_mm: Point) -> bool:
        moved = replace(way, mounting=replace(way.mounting, centre_of_mass_mm=at_mm)) if key == CENTRE else way
        force_at_mm = at_mm if key == FORCE_AT else ORIGIN
        if name == life_name:
            found = duty.guide_life(moved, force_at_mm)
            return found is not None and duty.hours(found.l10_km) >= (life_hours or 0.0)
        peak_n = max(duty.peak_block_loads_n(moved, force_at_mm), default=math.inf)
        return peak_n * guide_static_safety(duty.axis) <= (way.static_rating_n or 0.0)

    unknown = {CENTRE: not way.mounting.is_centre_given, FORCE_AT: duty.has_unplaced_force}
    grounds: dict[str, list[Ground]] = {name: [] for name in passed}
    reach_checks = []
    for key in (key for key, is_unknown in unknown.items() if is_unknown and passed):
        reaches = {name: _reach_mm(partial(holds, name, key)) for name in passed}
        least_mm = [min(each) for each in zip(*reaches.values(), strict=True)]
        what = "load" if key == CENTRE else "outside force"
        limits = _in_words(way, what, least_mm)
        caveat = f"{key} is not given, so the {what} is assumed to be on the screw's axis, and {limits}"
        for name, reach_mm in reaches.items():
            # A load that sits inside the screw flatters every life, however light it is.
            stands = min(reach_mm) >= ANYWHERE_MM and (name, key) != (life_name, CENTRE)
            grounds[name].append(assumption(key, 0.0, caveat, "" if stands else f"give {key}"))
        formula = f"how far from the screw's axis the {what} may be, in its worst direction"
        reach_checks.append(info(f"{way.name} {what} reach", min(least_mm), "mm", formula, limits))
    yield from (check.resting_on(*grounds.get(check.name, ())) for check in checks)
    yield from reach_checks


def _reach_mm(holds: Callable[[Point], bool]) -> list[float]:
    """In whole millimetres, for each direction by itself, to the worse side."""

    def holds_out_to(index: int, distance_mm: float) -> bool:
        x, y, z = (distance_mm * (index == each) for each in range(3))
        return holds((x, y, z)) and holds((-x, -y, -z))

    reach_mm: list[float] = []
    for index in range(len(_DIRECTIONS)):
        near, far = 0, _FARTHEST_MM + 1
        while far - near > 1:
            middle = (near + far) // 2
            near, far = (middle, far) if holds_out_to(index, middle) else (near, middle)
        reach_mm.append(math.inf if near == _FARTHEST_MM else near)
    return reach_mm


def _in_words(way: Guideway, what: str, reach_mm: list[float]) -> str:
    if way.unrated_moments and not min(reach_mm):
        return f"the {way.name} has no moment rating for one that is off it"
    places = [f"{quantity(mm, 'mm')} {name}" for name, mm in zip(_DIRECTIONS, reach_mm, strict=True) if mm < math.inf]
    listed = " or ".join(filter(None, (", ".join(places[:-1]), *places[-1:])))
    return f"for the {way.name}, the {what} may sit " + (f"up to {listed}" if places else "anywhere")
