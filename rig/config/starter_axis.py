"""The keys under [axis] that `rig init` writes for a code, or for plain numbers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from profiles.catalog import parts
from profiles.catalog.lookup import Entry, find_entry
from profiles.catalog.parts.jis import worst_error_um
from profiles.catalog.robots import SHARED_CODE, VENDOR_OF_SERIES, Robot, robots_beginning
from profiles.errors import CatalogError
from rig.config.axis_parts import AxisParts, is_belt, order_code
from rig.config.mechanism import END_DIAMETERS
from rig.errors import InputError

EXAMPLE = "an example: put in yours"
USUAL_STROKE_MM, BELT_STROKE_MM, USUAL_LEAD_MM = 300, 500, 10
USUAL_ACCURACY_MM, USUAL_REPEATABILITY_MM = 0.05, 0.01
_NUT_DIAMETERS, _SPARE_MM = 3, 20  # a nut of unknown length, and the room that is left beside it


class Key(NamedTuple):
    """A name that begins with # is written as a comment."""

    name: str
    value: object
    comment: str | None = None


@dataclass(frozen=True)
class Wanted:
    """Each field is named as its option of `rig init`."""

    code: str | None = None
    vendor: str | None = None
    guide: str | None = None
    lead_mm: float | None = None
    stroke_mm: float | None = None

    def __post_init__(self) -> None:
        for option, value, most in (("--lead-mm", self.lead_mm, 1000), ("--stroke-mm", self.stroke_mm, 100_000)):
            if value is not None and not 0.01 <= value <= most:
                raise InputError(f"{option} is {value:g}; give a number from 0.01 to {most}")
        if not (self.code or (self.lead_mm and self.stroke_mm)):
            raise InputError("give the code of a robot, belt module, screw or guide, or both --lead-mm and --stroke-mm")


def axis_keys(wanted: Wanted) -> tuple[list[Key], bool]:
    """Also tells whether the code names the limit switches."""
    part = _entry(wanted)
    lead_mm = getattr(part, "lead_mm", None)
    if lead_mm and wanted.lead_mm not in (None, lead_mm):
        raise InputError(f"this code gives a lead of {lead_mm:g} mm; leave out --lead-mm, and set any axis.gear_ratio")
    if isinstance(part, Robot | parts.BeltModule):
        if wanted.guide:
            raise InputError(f"{part.code} has its own guide; leave out --guide")
        return _whole_axis(part, wanted), isinstance(part, Robot) and bool(part.switch)
    guide = parts.find_guide_or_rail(wanted.guide) if wanted.guide else None
    if isinstance(part, parts.Guide | parts.Rail) and not guide:
        return _loose_parts(None, part, wanted), False
    if part is None or (isinstance(part, parts.Nut | parts.RotaryNut | parts.Shaft) and lead_mm):
        return _loose_parts(part, guide, wanted), False
    raise CatalogError(
        f"{wanted.code} cannot drive an axis; give the code of a robot, belt module or screw, "
        "or --lead-mm and --stroke-mm"
    )


def notes_on(wanted: Wanted) -> list[str]:
    """What was guessed, and whose figures were taken where other makers use the code too."""
    part = _entry(wanted)
    if isinstance(part, Robot):
        return [*_guess_notes(part, wanted), *(note for note in part.notes if note == SHARED_CODE)]
    if isinstance(part, parts.Nut) and (shared := _shared(part)):
        return [f"These are the figures of {part.vendor}. {shared}: choose with --vendor."]
    return []


def _entry(wanted: Wanted) -> Entry | None:
    if not wanted.code:
        return None
    if robots := _series(wanted):
        return _cautious_guess(robots, wanted)
    return parts.find_belt(wanted.code) if is_belt(wanted.code) else find_entry(wanted.code, wanted.vendor)


def _series(wanted: Wanted) -> list[Robot]:
    """The robots that the code can become, if it stops short."""
    code = wanted.code or ""
    if robots := [robot for robot in robots_beginning(code, wanted.vendor) if robot.max_speed_mm_s]:
        return robots
    for vendor in VENDOR_OF_SERIES.values():
        if any(robot.max_speed_mm_s for robot in robots_beginning(code, vendor)):
            raise CatalogError(
                f"{code} has figures in the catalog of {vendor}; add --vendor {vendor} to take them, "
                "or give --lead-mm and --stroke-mm in place of the code"
            )
    if robots_beginning(code, wanted.vendor):
        raise CatalogError(f"the catalog gives no speed for {code}; give --lead-mm and --stroke-mm in its place")
    return []


def _cautious_guess(robots: list[Robot], wanted: Wanted) -> Robot:
    """The coarsest lead and the shortest rail: if the real robot is another, it moves less far than planned."""
    fitting = [robot for robot in robots if wanted.lead_mm in (None, robot.lead_mm)]
    if not fitting:
        leads = _listed(robot.lead_mm for robot in robots)
        raise InputError(f"--lead-mm is {wanted.lead_mm:g}, but {wanted.code} comes with a lead of {leads} mm")
    longest_mm = max(robot.stroke_mm or robot.rail_mm - 1 for robot in fitting)
    if (wanted.stroke_mm or 0) > longest_mm:
        raise InputError(f"--stroke-mm is {wanted.stroke_mm:g}, but {wanted.code} is made up to {longest_mm:g} mm")
    return min(
        (robot for robot in fitting if (robot.stroke_mm or robot.rail_mm - 1) >= (wanted.stroke_mm or 0)),
        key=lambda robot: (-robot.lead_mm, robot.block, robot.block_count, robot.rail_mm, robot.grade != "P"),
    )


def _guess_notes(robot: Robot, wanted: Wanted) -> list[str]:
    if not (robots := _series(wanted)):
        return []
    leads, rails = _listed(each.lead_mm for each in robots), _listed(each.rail_mm for each in robots)
    return [
        f"{wanted.code} is only the start of a code, so the file has {robot.code} as an example. It comes with a lead "
        f"of {leads} mm and a rail of {rails} mm. Put the code from your robot's label into axis.model."
    ]


def _listed(values: Iterable[float]) -> str:
    *first, last = (f"{value:g}" for value in sorted(set(values)))
    return f"{', '.join(first)} or {last}" if first else last


def _whole_axis(part: Robot | parts.BeltModule, wanted: Wanted) -> list[Key]:
    robot = part if isinstance(part, Robot) else None
    remarks = ["an example: put in the whole code from its label."] * bool(_series(wanted))
    remarks += [SHARED_CODE] * bool(robot and SHARED_CODE in robot.notes)
    keys = [Key("model", part.code, " ".join(remarks))]
    if wanted.stroke_mm:
        keys.append(Key("stroke_mm", wanted.stroke_mm))
    elif robot is None or robot.stroke_mm is None:
        stroke_mm = round(robot.rail_mm / 4) if robot else BELT_STROKE_MM
        keys.append(Key("stroke_mm", stroke_mm, "an example, as the catalog gives none: put in yours"))
    return [*keys, *_load(is_small=robot is not None and robot.size < 60)]


def _load(*, is_small: bool) -> list[Key]:
    return [
        Key("payload_kg", 1.0 if is_small else 5.0, EXAMPLE),
        Key("# centre_of_mass_mm", [0, 0, 60], "from the screw's axis: along, across, above"),
        Key("# gear_ratio", 2, "motor turns for one turn of the screw or pulley"),
    ]


def _loose_parts(
    screw: parts.Nut | parts.RotaryNut | parts.Shaft | None, guide: parts.Guide | parts.Rail | None, wanted: Wanted
) -> list[Key]:
    order = (screw and screw.order) or AxisParts().screw_order
    keys, strokes_mm, nuts_mm = [], [], 0.0
    if screw:
        keys += [Key("screw", order_code(screw)), Key("vendor", screw.vendor, _shared(screw))]
        nuts_mm = order.nut_count * (getattr(screw, "nut_length_mm", None) or _NUT_DIAMETERS * screw.diameter_mm)
        if order.length_mm:
            thread_mm = order.thread_mm or order.length_mm - 2 * END_DIAMETERS * screw.diameter_mm
            strokes_mm.append(order.stroke_mm or max(_tens(thread_mm - nuts_mm - 1), round(order.length_mm / 5)))
    else:
        keys.append(Key("lead_mm", wanted.lead_mm or USUAL_LEAD_MM, None if wanted.lead_mm else EXAMPLE))
    guide_keys, guide_stroke_mm = _guide_keys(guide)
    strokes_mm += filter(None, [guide_stroke_mm])
    usual_mm = min(USUAL_STROKE_MM, 25 * screw.diameter_mm) if screw else USUAL_STROKE_MM
    stroke_mm = wanted.stroke_mm or min(strokes_mm, default=usual_mm)
    keys.append(Key("stroke_mm", stroke_mm, None if stroke_mm in (wanted.stroke_mm, order.stroke_mm) else EXAMPLE))
    if screw:
        span_mm = min(
            order.length_mm or math.inf, max(order.thread_mm or 0, math.ceil(stroke_mm + nuts_mm + _SPARE_MM))
        )
        ends = "fixed-fixed" if isinstance(screw, parts.RotaryNut) else "fixed-supported"
        keys += [
            Key("supports", ends, "an example: fixed-fixed, fixed-supported, supported-supported or fixed-free"),
            Key("span_mm", span_mm, "an example: the distance between the supports, which sets the top speed"),
        ]
    else:
        keys += [
            Key("# screw_diameter_mm", 16, "with the next two, it keeps a screw below its critical speed"),
            Key("# supports", "fixed-supported"),
            Key("# span_mm", stroke_mm + 100),
        ]
    accuracy_mm = USUAL_ACCURACY_MM
    if screw and order.lead_grade:
        rolled = getattr(screw, "finish", None) == "rolled"
        length_mm = stroke_mm if rolled or order.lead_grade in ("C7", "C10") else order.length_mm or span_mm
        accuracy_mm = max(
            accuracy_mm, math.ceil((worst_error_um(order.lead_grade, length_mm, rolled=rolled) or 0) / 10) / 100
        )
    return [
        *keys,
        *guide_keys,
        Key("accuracy_mm", accuracy_mm, "an example: what rig accuracy judges by"),
        Key("repeatability_mm", USUAL_REPEATABILITY_MM, "an example: plus or minus"),
        *_load(is_small=screw is not None and screw.diameter_mm < 12),
    ]


def _guide_keys(guide: parts.Guide | parts.Rail | None) -> tuple[list[Key], float | None]:
    """Also gives a stroke that fits the rail."""
    if guide is None:
        return [Key("# guide", "HBH15CA2R500Z0HII", "rig catalog list guides")], None
    order = guide.order or AxisParts().guide_order
    block_mm = getattr(guide, "block_length_mm", None) or 4 * (guide.size or 25)
    keys, blocks, spacing_mm = [Key("guide", order_code(guide))], order.block_count or 1, 0
    if blocks > 1:
        spacing_mm = _tens(block_mm) + 10
        keys.append(Key("block_spacing_mm", spacing_mm, EXAMPLE))
    if (order.rail_count or 1) > 1:
        keys.append(Key("rail_spacing_mm", _tens(2 * block_mm), EXAMPLE))
    if not order.rail_mm:
        return keys, None
    return keys, max(_tens(order.rail_mm - (blocks - 1) * spacing_mm - block_mm), round(order.rail_mm / 10))


def _shared(screw: parts.Nut | parts.RotaryNut | parts.Shaft) -> str | None:
    others = screw.order.other_vendors if screw.order else ()
    return f"{' and '.join(others)} uses the code too, and its figures can differ" if others else None


def _tens(length_mm: float) -> int:
    return 10 * math.floor(length_mm / 10)
