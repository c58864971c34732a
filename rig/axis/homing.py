"""Finding the datum from any start, in hops so short that a dead host leaves the axis short of its hard stop."""

from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from drivers.contracts import DriveTraits
from rig.axis.faults import MachineFault
from rig.axis.motion import Moved, Pace, Until
from rig.axis.rows import LIMITS, Sample
from rig.config.devices import Switch
from rig.config.rig import Rig
from rig.errors import InputError

RUN_UP_MM = 0.3  # takes up the backlash before the slow approach reaches the switch
SHARP_EDGE_MM = 0.05
HELD_UP_S = 0.08  # the switches are read after the position, and this much later only after a retry or a stall
LATCH_TRIES = 3
BEYOND_STROKE_MM = 20.0


class Searcher(Protocol):
    """What homing needs of an axis."""

    @property
    def rig(self) -> Rig: ...
    @property
    def drive(self) -> DriveTraits: ...
    @property
    def held_mm(self) -> float: ...
    async def read(self) -> Sample: ...
    async def move_by(self, distance_mm: float, pace: Pace, until: Until | None = None) -> Moved: ...
    def unguarded(self, *names: str) -> AbstractContextManager[None]: ...
    def hinting(self, hint: str) -> AbstractContextManager[None]: ...


class Edge(NamedTuple):
    """Where a switch changed, between two samples."""

    position_mm: float
    width_mm: float


async def seek(axis: Searcher, distance_mm: float, speed_mm_s: float, until: Until) -> Edge | None:
    """Hop along until a sample meets the condition. None if it is not met within the distance."""
    pace = Pace(max(speed_mm_s, axis.drive.min_speed_mm_s), rough=True)
    step_mm, left_mm = axis.rig.file.homing.step_mm, abs(distance_mm)
    before = await axis.read()
    if until(before):
        return Edge(before.position_mm, 0.0)
    while left_mm > 0:
        hop_mm = min(step_mm, left_mm)
        moved = await axis.move_by(hop_mm if distance_mm > 0 else -hop_mm, pace, until)
        if moved.met is not None:
            first_mm, second_mm = (sample.position_mm for sample in moved.met)
            blur_mm = moved.profile.peak_speed_mm_s * moved.met_late_s * (moved.met_late_s > HELD_UP_S)
            return Edge((first_mm + second_mm) / 2, abs(second_mm - first_mm) + blur_mm)
        left_mm -= hop_mm
    return None


def near_limit(rig: Rig) -> Switch:
    """The limit switch towards which a search starts."""
    if (limit := rig.switch("negative") or rig.switch("positive")) is None:
        raise InputError(f"{rig.source.path}: homing needs limit switches; add a [switches] table")
    return limit


def datum_switch(rig: Rig) -> Switch:
    return rig.switch("home") or near_limit(rig)


async def home_to_switch(axis: Searcher) -> None:
    """Ends at position 0."""
    rig, limit, switch = axis.rig, near_limit(axis.rig), datum_switch(axis.rig)
    start = await axis.read()
    if all(map(start.engaged, LIMITS)):
        raise MachineFault(
            "both limit switches read as engaged, so no direction is safe; check their supply, and whether each "
            "is normally open or closed"
        )
    with axis.unguarded(limit.name):
        if start.engaged("positive"):
            await _leave(axis, "positive", -1)
        await _find(axis, switch, limit)
        edge = await latch(axis)
    await axis.move_by(edge.position_mm - switch.position_mm - axis.held_mm, Pace(rig.file.homing.speed_mm_s))
    if (await axis.read()).engaged("negative"):
        raise MachineFault(
            "the negative limit switch is still engaged at position 0; it is stuck, or its hysteresis "
            "needs a lower switches.negative.position_mm"
        )


async def latch(axis: Searcher) -> Edge:
    """Where the datum's switch engages on a slow approach. The axis starts on it, or just beside that edge."""
    for _ in range(LATCH_TRIES):  # a hiccup on the bus may blur an edge
        edge = await _approach_slowly(axis, datum_switch(axis.rig).name)
        if edge.width_mm <= SHARP_EDGE_MM:
            break
    return edge


def _approach(name: str) -> int:
    """The direction in which a switch is latched."""
    return LIMITS.get(name, -1)


async def _find(axis: Searcher, switch: Switch, limit: Switch) -> None:
    """End on the switch, or just beside the edge that is latched."""
    homing, reach_mm, way = axis.rig.file.homing, axis.rig.axis.stroke_mm + BEYOND_STROKE_MM, LIMITS[limit.name]
    name = switch.name
    edge = await _search(axis, name, way * reach_mm, homing.speed_mm_s)
    if edge is None:
        raise MachineFault(f"no {name} switch was found in {reach_mm:g} mm; check it, its input and the coupling")
    sample = await axis.read()
    if sample.engaged(limit.name) and not sample.engaged(name):
        reach_mm = abs(switch.position_mm - limit.position_mm) + homing.back_off_mm
        if await seek(axis, -way * reach_mm, homing.speed_mm_s, lambda sample: sample.engaged(name)) is None:
            raise MachineFault(
                f"the home switch did not engage within {reach_mm:g} mm of the {limit.name} limit switch; "
                "it is dead, or switches.home.position_mm is wrong"
            )
    elif not sample.engaged(name) and way == _approach(name):  # the stop carried the axis past a narrow dog
        await axis.move_by(edge.position_mm - sample.position_mm, Pace(homing.speed_mm_s))


async def _search(axis: Searcher, name: str, distance_mm: float, speed_mm_s: float) -> Edge | None:
    """As far as the named switch, or else the limit switch that lies that way."""
    limit = "positive" if distance_mm > 0 else "negative"
    hint = (
        f"This was in the search for the {name} switch; if the carriage is at its end, that switch is dead or miswired"
    )
    with axis.hinting(hint):
        return await seek(axis, distance_mm, speed_mm_s, lambda each: each.engaged(name) or each.engaged(limit))


async def _leave(axis: Searcher, name: str, direction: int) -> None:
    homing, ahead = axis.rig.file.homing, "positive" if direction > 0 else "negative"

    def ends(sample: Sample) -> bool:
        return not sample.engaged(name) or sample.engaged(ahead)

    edge = await seek(axis, direction * homing.back_off_mm, homing.speed_mm_s, ends)
    if edge is None or (await axis.read()).engaged(name):
        missing = f"; if that end has no switch, set switches.{name}.fitted = false" * (name in LIMITS)
        raise MachineFault(
            f"the {name} switch did not release within {homing.back_off_mm:g} mm: it is stuck, its cable is broken, "
            f"or switches.{name}.normally is wrong; for a long dog, raise homing.back_off_mm{missing}"
        )


async def _approach_slowly(axis: Searcher, name: str) -> Edge:
    homing, way = axis.rig.file.homing, _approach(name)
    await _leave(axis, name, -way)
    await axis.move_by(-way * RUN_UP_MM, Pace(homing.speed_mm_s))
    if (await axis.read()).engaged(name):
        raise MachineFault(f"the {name} switch engaged again after it had released; check it and its cable")
    edge = await _search(axis, name, way * (homing.step_mm + RUN_UP_MM + 2), homing.latch_speed_mm_s)
    if edge is None or not (await axis.read()).engaged(name):
        raise MachineFault(f"the {name} switch did not engage again where it had released; it is dead or loose")
    return edge
