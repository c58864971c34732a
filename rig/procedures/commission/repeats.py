"""How well the axis comes back to one place: at its datum, at its switches, and from either side."""

import math
from statistics import fmean, stdev

from drivers.contracts import Ability
from rig.axis.homing import SHARP_EDGE_MM, datum_switch, near_limit
from rig.axis.motion import Pace
from rig.procedures.commission.session import (
    OWN_SWITCHES,
    UNPROVEN_SPEED_MM_S,
    Finding,
    Session,
    accepted,
    at_most,
    skipped,
)
from rig.procedures.commission.survey import REST_S
from rig.verdict import Ground

HOMINGS, BACKLASH_PLACES = 5, 6
RUN_UP_MM = 0.6
ONE_PLACE_STEPS = 3  # of the scale, or µm: by so much rounding and scatter may change the result at one place
# Friction alone stops the carriage sooner than this, so it does not coast across the play.
CREEP_MM_S, CREEP_MM_S2 = 1.5, 10.0


async def homing(session: Session) -> Finding:
    axis, rig = session.axis, session.rig
    if axis.homes_itself and axis.can(Ability.KEPT_ZERO):
        return skipped("the controller keeps its own zero, so the rig does not home it again")
    if axis.homes_itself and rig.devices.scale is None:
        return session.lacks_scale(", as the drive sets its count to 0 at each homing")
    await _go_near_datum(session)
    zeros_mm = []
    for _ in range(HOMINGS):
        await axis.home()
        zeros_mm.append(await _zero_mm(session))
    witness = "scale" if axis.has_full_scale else "gauge" if axis.homes_itself else "motor"
    seen, blur_mm = f"spread of {HOMINGS} homings by the {witness}", axis.drive.step_mm
    fix = "check the drive's homing speeds, the switch or end that it homes on, and the coupling"
    if not axis.homes_itself:  # a drive latches its own switch, however slowly it is polled
        blur_mm += rig.file.homing.latch_speed_mm_s * session.poll_s
        seen += f"; the time between two readings can add {1000 * blur_mm:.0f} µm"
        fix = "tighten the switch and its dog, set its gap, and check the coupling"
    key, usual_um = "commission.homing_repeatability_um", round(1000 * (2 * SHARP_EDGE_MM + blur_mm))
    limit = session.limit("homing_repeatability_um")
    limit = limit or Ground(key, usual_um, "assumed", f"the datum may scatter by {usual_um} µm ({key})")
    scale = None if witness == "motor" else rig.devices.scale
    step_um = (scale and scale.resolution_um) or 1000 * axis.drive.step_mm
    return accepted(1000 * (max(zeros_mm) - min(zeros_mm)), "µm", limit, seen, fix, step_um)


async def _zero_mm(session: Session) -> float:
    """Where the last homing has put the datum, by a count that homing leaves alone."""
    axis = session.axis
    if axis.has_full_scale or not axis.homes_itself:
        return axis.datum.scale_mm if axis.has_full_scale else axis.datum.motor_mm
    await session.go(fmean(session.measured_mm))
    rest = await axis.measure()
    return rest.scale_mm - rest.motor_mm


async def _go_near_datum(session: Session) -> None:
    """It saves a slow search over the whole travel."""
    axis, rig, step_mm = session.axis, session.rig, session.rig.file.homing.step_mm
    if len(session.survey.limits) == 2:
        low, _ = await session.survey.ends()
        above_mm = datum_switch(rig).position_mm - near_limit(rig).position_mm + step_mm
        await axis.move_by(min(0.0, low.engages_mm + above_mm - axis.held_mm), Pace(UNPROVEN_SPEED_MM_S))
    else:
        datum_mm = 0.0 if axis.homes_itself else datum_switch(rig).position_mm
        await session.go(min(max(datum_mm, 0.0) + step_mm, rig.axis.travel_mm))


async def hysteresis(session: Session) -> Finding:
    """It was measured when the switches were found. One must release before the travel begins."""
    if session.axis.homes_itself:
        return OWN_SWITCHES
    rig, ends = session.rig, await session.survey.ends()
    room_mm = min(max(-each.position_mm, each.position_mm - rig.axis.travel_mm) for each in session.survey.limits)
    seen = ", ".join(f"{end.contact.name} {end.hysteresis_mm:.2f} mm" for end in ends)
    seen += " by the motor, backlash included"
    seen += f"; it may be {2 * rig.file.homing.latch_speed_mm_s * session.poll_s:.2f} mm more between two readings"
    mend = f"{seen}; narrow the switch's gap, or leave more room with its position_mm"
    return at_most(round(max(end.hysteresis_mm for end in ends), 2), room_mm, "mm", mend, seen)


async def backlash(session: Session) -> Finding:
    axis, scale = session.axis, session.rig.devices.scale
    if scale is None:
        return session.lacks_scale()
    run_up_mm, creep = min(RUN_UP_MM, session.rig.axis.travel_mm / 12), session.gentle(CREEP_MM_S, CREEP_MM_S2)

    async def lead_of_scale_mm(place_mm: float, side: int) -> float:
        await session.go(place_mm + side * run_up_mm)
        await session.go(place_mm, creep)
        await axis.dwell(REST_S)
        rest = await axis.measure()
        # An encoder that hunts tells less of where the motor rests than its command does.
        return rest.scale_mm - (axis.held_mm if session.hunts else rest.motor_mm)

    lost_um = [
        1000 * (await lead_of_scale_mm(place_mm, 1) - await lead_of_scale_mm(place_mm, -1))
        for place_mm in session.places_mm(BACKLASH_PLACES, session.measured_mm)
    ]
    axis.trust_scale(fmean(lost_um) <= 1000 * session.rig.file.guards.scale_mismatch_mm)
    seen = (
        f"lost motion at {len(lost_um)} places, {min(lost_um):.1f} to {max(lost_um):.1f} µm, elastic wind-up included"
    )
    if axis.has_full_scale:
        return _judge_backlash(session, lost_um, scale.resolution_um or 1.0, seen)
    reach = "the gauge's range of {:g} to {:g} mm".format(*session.measured_mm)
    finding = _judge_backlash(session, lost_um, scale.resolution_um or 1.0, f"{seen}; all lie within {reach}")
    return finding.assuming("scale.range_mm", None, f"the backlash is no larger outside {reach}")


def _judge_backlash(session: Session, lost_um: list[float], resolution_um: float, seen: str) -> Finding:
    rig, value_um = session.rig, max(0.0, fmean(lost_um))
    limit, fix = session.limit("backlash_um"), "tighten the coupling, the nut and the fixed bearing"
    if limit is None and rig.axis.parts.robot and (limit := rig.figures.limit("axis.repeatability_mm", 2000)):
        seen += "; the limit is the whole width of the robot's ± repeatability"
    if resolution_um > 1:
        seen += f"; the scale counts in {resolution_um:g} µm"
    if session.train.is_preloaded_by_gravity:
        seen += "; gravity keeps the nut on one flank, which hides its play"
    uncertainty_um = math.hypot(resolution_um, 2 * stdev(lost_um) / math.sqrt(len(lost_um)))
    finding = accepted(value_um, "µm", limit, seen, fix, uncertainty_um)
    if finding.verdict != "fail":  # a screw wears where it works, and the mean would hide that place
        worst = accepted(max(lost_um), "µm", limit, seen, fix, ONE_PLACE_STEPS * max(1.0, resolution_um))
        finding = worst if worst.verdict == "fail" else finding
    if value_um > 1000 * rig.file.guards.scale_mismatch_mm:
        advice = f"{seen}. So much would trip guards.scale_mismatch_mm, so the run ends here; {fix}"
        return finding._replace(verdict="fail", advice=advice, unsafe=True)
    hidden = session.train.is_preloaded_by_gravity and finding.verdict == "pass"
    return finding._replace(verdict="info") if hidden else finding
