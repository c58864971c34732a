"""Touching the datum's switch, to see that the carriage is still where the motor has it."""

from rig.axis.axis import Axis
from rig.axis.faults import MachineFault
from rig.axis.homing import datum_switch, seek
from rig.axis.motion import Pace

RUN_UP_MM = 2.0
TOUCH_MM_S = 4.0
SWITCH_SCATTER_MM = 0.25  # with the warming of a switch and its dog, and its delay at this speed
CAUSES = "the coupling is broken or slips, the motor has lost steps, or that switch has moved or failed"


async def touch_datum(axis: Axis, back_to_mm: float, external_n: float = 0.0) -> float | None:
    """How far the switch is from where homing found it. None for a drive that shows it by homing itself again."""
    rig = axis.rig
    slowly = Pace(max(rig.file.homing.speed_mm_s, axis.drive.min_speed_mm_s), external_n=external_n)
    shift_mm = None
    if axis.homes_itself:
        await axis.home(afresh=True)
    else:
        shift_mm = await _find_switch(axis, slowly)
    await axis.move_to(back_to_mm, slowly)
    return shift_mm


async def _find_switch(axis: Axis, slowly: Pace) -> float:
    """It goes only a little past the expected place, so a dead switch does not lead it into the hard stop."""
    rig, switch = axis.rig, datum_switch(axis.rig)
    way = 1 if switch.name == "positive" else -1
    allowed_mm = rig.file.guards.scale_mismatch_mm + SWITCH_SCATTER_MM
    near_mm = min(max(switch.position_mm - way * RUN_UP_MM, 0.0), rig.axis.travel_mm)
    await axis.move_to(near_mm, slowly)
    with axis.unguarded(*{switch.name} - {"home"}):
        distance_mm = switch.position_mm + way * 2 * allowed_mm - axis.held_mm
        speed_mm_s = min(TOUCH_MM_S, rig.file.homing.speed_mm_s)
        edge = await seek(axis, distance_mm, speed_mm_s, lambda sample: sample.engaged(switch.name))
        if edge is None:
            await axis.fail(MachineFault(f"the carriage did not reach the {switch.name} switch: {CAUSES}"))
        shift_mm = edge.position_mm - switch.position_mm
        if abs(shift_mm) > allowed_mm + edge.width_mm / 2:
            found = f"the {switch.name} switch engaged {abs(shift_mm):.2f} mm from where homing had found it"
            await axis.fail(MachineFault(f"{found}: {CAUSES}"))
        await axis.move_by(near_mm - axis.held_mm, slowly)
    return shift_mm
