"""The catalog entries that a rig file names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from profiles.catalog import parts
from profiles.catalog.parts.orders import GuideOrder, ScrewOrder
from profiles.catalog.robots import SHARED_CODE, Robot, find_robot
from profiles.catalog.tables import squeeze
from rig.config.figures import Source, in_key
from rig.config.machine import AxisTable
from rig.errors import InputError


@dataclass(frozen=True)
class AxisParts:
    robot: Robot | None = None
    belt: parts.BeltModule | None = None
    nut: parts.Nut | None = None
    guide: parts.Guide | None = None
    spline: parts.Spline | parts.RotaryNut | None = None
    shaft: parts.Shaft | None = None
    rail: parts.Rail | None = None
    rotary: parts.RotaryNut | None = None
    """The unit that `nut` turns in, where the shaft stands still."""
    own: Sequence[parts.Part] = ()
    """The user's parts, which any of the above may be."""

    @property
    def name(self) -> str:
        named = (self.robot, self.belt, self.nut, self.shaft, self.guide, self.rail, self.spline)
        return " + ".join(dict.fromkeys(order_code(part) for part in named if part)) or "described by its figures"

    @property
    def screw_order(self) -> ScrewOrder:
        """What the codes of nut and shaft say together."""
        order = (self.nut and self.nut.order) or ScrewOrder(order_code="")
        if self.shaft and (shaft := self.shaft.order):
            grade, length_mm = shaft.lead_grade or order.lead_grade, shaft.length_mm or order.length_mm
            return replace(order, lead_grade=grade, length_mm=length_mm)
        return order

    @property
    def guide_order(self) -> GuideOrder:
        """What the codes of block and rail say together."""
        order = (self.guide and self.guide.order) or GuideOrder(order_code="")
        return replace(order, rail_mm=self.rail.order.rail_mm or order.rail_mm) if self.rail else order

    @property
    def finish(self) -> parts.Finish | None:
        return (self.shaft and self.shaft.finish) or (self.nut and self.nut.finish) or None

    def lookup(self, field: str) -> tuple[float | None, Source]:
        """A figure, from whichever entry has one by this name."""
        for part in (self.robot, self.nut, self.shaft, self.guide, self.belt, self.rotary):
            if part is not None and (value := getattr(part, field, None)) is not None:
                if any((each.code, each.vendor) == (part.code, part.vendor) for each in self.own):
                    return float(value), "parts file"
                doubtful = part.doubtful if isinstance(part.doubtful, bool) else field in part.doubtful
                return float(value), "catalog, doubtful" if doubtful else "catalog"
        return None, "catalog"

    def warnings(self, table: AxisTable) -> list[str]:
        """Where the rig file may mean something else than the entries say."""
        warnings = self.shared_codes
        lead_mm, _ = self.lookup("lead_mm")
        # On a belt, a lead that already holds the gear gives the same results as a gear ratio.
        if lead_mm and table.lead_mm and table.lead_mm != lead_mm and not (self.belt and table.gear_ratio == 1):
            warnings.append(
                f"axis.lead_mm = {table.lead_mm:g} takes the place of the catalog's {lead_mm:g} mm; if a gear is the "
                f"reason, remove it and set axis.gear_ratio = {lead_mm / table.lead_mm:.6g}"
            )
        return warnings

    @property
    def shared_codes(self) -> list[str]:
        """Whose figures were taken, where other makers use the code too."""
        if self.robot and SHARED_CODE in self.robot.notes:
            return [
                f"the code KK is read as {self.robot.code}, with the figures of Fulex; other makers, such as HIWIN, "
                "use it too, so set axis.vendor, or give the ratings from your maker's catalog"
            ]
        if self.nut and (others := self.screw_order.other_vendors):
            return [
                f"{order_code(self.nut)} is read with the figures of {self.nut.vendor}; "
                f"{' and '.join(others)} uses the code too, so set axis.vendor"
            ]
        return []


def order_code(part: Robot | parts.Part) -> str:
    """The code as far as the user gave it."""
    order = getattr(part, "order", None)
    return order.order_code if order else part.code


def find_parts(table: AxisTable, own: Sequence[parts.Part]) -> AxisParts:
    loose = [name for name in ("screw", "shaft", "guide", "rail", "spline") if getattr(table, name)]
    if table.model and loose:
        raise InputError(f"axis.model is a whole axis; remove it, or remove axis.{' and axis.'.join(loose)}")
    found = AxisParts(own=own)
    with in_key("axis.model"):
        if table.model and is_belt(table.model, own):
            return replace(found, belt=parts.find_belt(table.model, extra=own))
        if table.model:
            return replace(found, robot=find_robot(table.model, table.vendor))
    for name in loose:
        with in_key(f"axis.{name}"):
            found = _with_part(found, name, table)
    _check_pairs(found)
    if found.rotary and found.rotary.spline_c_n and not (found.spline or found.guide):
        return replace(found, spline=found.rotary)
    return found


def is_belt(code: str, own: Sequence[parts.Part] = ()) -> bool:
    belts = (part for part in (*own, *parts.all_parts("belt")) if part.family == "belt")
    return any(squeeze(code).startswith(squeeze(belt.code)) for belt in belts)


def _with_part(found: AxisParts, name: str, table: AxisTable) -> AxisParts:
    code = getattr(table, name)
    if name == "spline":
        return replace(found, spline=parts.find_spline(code, extra=found.own))
    if name in ("screw", "shaft"):
        part: parts.Part = parts.find_screw(code, table.vendor or (found.nut and found.nut.vendor) or None, found.own)
    else:
        part = parts.find_guide_or_rail(code, table.guide_vendor, found.own)
    if isinstance(part, parts.Shaft):
        return replace(found, shaft=part)
    if isinstance(part, parts.Rail):
        return replace(found, rail=part)
    if isinstance(part, parts.Guide) and name == "guide":
        return replace(found, guide=part)
    if isinstance(part, parts.Nut) and name == "screw":
        return replace(found, nut=part)
    if isinstance(part, parts.RotaryNut) and name == "screw":
        return replace(found, nut=parts.nut_of(part), rotary=part)
    raise InputError(
        f"axis.{name}: {part.code} is a {part.noun}; give it as axis.{'screw' if name == 'shaft' else 'guide'}"
    )


def _check_pairs(found: AxisParts) -> None:
    nut, shaft, guide, rail = found.nut, found.shaft, found.guide, found.rail
    if nut and shaft and _thread(nut) != _thread(shaft):
        raise InputError(
            f"axis.screw: {nut.code} ({_thread(nut)}) does not fit the shaft {shaft.code} ({_thread(shaft)}); "
            "check both codes"
        )
    if guide and rail and guide.code not in rail.blocks:
        raise InputError(f"axis.guide: {guide.code} does not fit the rail {rail.code}; use {', '.join(rail.blocks)}")


def _thread(part: parts.Nut | parts.Shaft) -> str:
    return f"diameter {part.diameter_mm:g} mm, lead {part.lead_mm:g} mm, ball {part.ball_diameter_mm or 0:g} mm"
