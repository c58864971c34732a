"""Finding the datum from any start, in hops so short that a dead host leaves the axis short of its hard stop."""

from typing import TYPE_CHECKING, NamedTuple

from rig.axis.faults import Blocked, MachineFault
from rig.axis.motion import Pace, Until
from rig.errors import InputError

if TYPE_CHECKING:
    from rig.axis.axis import Axis

RUN_UP_MM = 0.3  # takes up the backlash before the slow approach reaches the switch
SHARP_EDGE_MM = 0.05
LATCH_TRIES = 3
BEYOND_STROKE_MM = 20.0


class Edge(NamedTuple):
    """Where a switch changed, between two samples."""

    position_mm: float
    width_mm: float


async def seek(axis: "Axis", distance_mm: float, speed_mm_s: float, until: Until) -> Edge | None:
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
            return Edge((first_mm + second_mm) / 2, abs(second_mm - first_mm))
        left_mm -= hop_mm
    return None


async def latch_switch(axis: "Axis") -> tuple[float, float]:
    """Where the datum's switch engages on a slow approach: as measured now, and as the rig file places it."""
    switches = {switch.name: switch for switch in axis.rig.switches}
    if not switches:
        raise InputError(f"{axis.rig.source.path}: homing needs limit switches; add a [switches] table")
    name = "home" if "home" in switches else "negative"
    start = await axis.read()
    if start.engaged("negative") and start.engaged("positive"):
        raise MachineFault(
            "both limit switches read as engaged, so no direction is safe; check their supply, and whether each "
            "is normally open or closed"
        )
    with axis.unguarded("negative"):
        if start.engaged("positive"):
            await _leave(axis, "positive", -1)
        await _find(axis, name, switches[name].position_mm - switches["negative"].position_mm)
        for _ in range(LATCH_TRIES):  # a hiccup on the bus may blur an edge
            edge = await _approach_slowly(axis, name)
            if edge.width_mm <= SHARP_EDGE_MM:
                break
    return edge.position_mm, switches[name].position_mm


async def _find(axis: "Axis", name: str, above_limit_mm: float) -> None:
    """End on the switch, or just on its positive side."""
    homing, reach_mm = axis.rig.file.homing, axis.rig.axis.stroke_mm + BEYOND_STROKE_MM
    edge = await _seek_downwards(axis, name, reach_mm, homing.speed_mm_s)
    if edge is None:
        raise MachineFault(f"no {name} switch was found in {reach_mm:g} mm; check it, its input and the coupling")
    sample = await axis.read()
    if name == "home" and sample.engaged("negative") and not sample.engaged("home"):
        reach_mm = above_limit_mm + homing.back_off_mm
        if await seek(axis, reach_mm, homing.speed_mm_s, lambda sample: sample.engaged("home")) is None:
            raise MachineFault(
                f"the home switch did not engage within {reach_mm:g} mm of the negative limit switch; "
                "it is dead, or switches.home.position_mm is wrong"
            )
    elif not sample.engaged(name):  # the stop carried the axis past a narrow dog
        await axis.move_by(edge.position_mm - sample.position_mm, Pace(homing.speed_mm_s))


async def _seek_downwards(axis: "Axis", name: str, reach_mm: float, speed_mm_s: float) -> Edge | None:
    """As far as the named switch, or else the negative limit switch."""
    try:
        return await seek(axis, -reach_mm, speed_mm_s, lambda s: s.engaged(name) or s.engaged("negative"))
    except Blocked as fault:
        hint = "if the carriage is at its end, that switch is dead or miswired: run rig commission"
        fault.args = (f"{fault}. This was in the search for the {name} switch; {hint}",)  # the latch holds it too
        raise


async def _leave(axis: "Axis", name: str, direction: int) -> None:
    homing = axis.rig.file.homing
    if await seek(axis, direction * homing.back_off_mm, homing.speed_mm_s, lambda s: not s.engaged(name)) is None:
        raise MachineFault(
            f"the {name} switch did not release within {homing.back_off_mm:g} mm: it is stuck, its cable is broken, "
            f"or switches.{name}.normally is wrong; for a long dog, raise homing.back_off_mm"
        )


async def _approach_slowly(axis: "Axis", name: str) -> Edge:
    homing = axis.rig.file.homing
    await _leave(axis, name, 1)
    await axis.move_by(RUN_UP_MM, Pace(homing.speed_mm_s))
    if (await axis.read()).engaged(name):
        raise MachineFault(f"the {name} switch engaged again after it had released; check it and its cable")
    edge = await _seek_downwards(axis, name, homing.step_mm + RUN_UP_MM + 2, homing.latch_speed_mm_s)
    if edge is None or not (await axis.read()).engaged(name):
        raise MachineFault(f"the {name} switch did not engage again where it had released; it is dead or loose")
    return edge
