"""The torque that it takes to start the axis, and to keep it going all along its travel."""

from operator import attrgetter
from statistics import fmean, median

from drivers.contracts import Ability
from profiles.catalog.parts.jis import torque_variation_percent
from profiles.mechanics import screw
from rig.analysis.friction import Pass, friction_along
from rig.axis.motion import Moved, Pace
from rig.procedures.commission.session import NO_TORQUE, Finding, Session, at_most, skipped

START_PLACES, START_MM, START_MM_S, START_MM_S2 = 3, 0.4, 1.0, 10.0
JIS_RPM, JIS_LOOSEST_GRADE = 100, "C5"
SHORTEST_PASS_S, LONGEST_PASS_S = 2.0, 60.0
SETTLED_AFTER_S = 0.15
TIGHT_SHARE = 0.5  # about what JIS B 1192 allows the loosest preloaded screw to vary
FEWEST_PLACES = 3
TOO_FEW = skipped("the travel is too short, or polling too slow, to follow the torque along it")


async def starting_torque(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    creep, start_mm = session.gentle(START_MM_S, START_MM_S2), min(START_MM, session.rig.axis.travel_mm / 12)
    starts_nm = []
    for place_mm in session.places_mm(START_PLACES)[::-1]:
        await session.go(place_mm)
        up, down = [_torques_nm(await session.go(to_mm, creep)) for to_mm in (place_mm + start_mm, place_mm)]
        starts_nm.append((max(up) - min(down)) / 2)  # gravity drops out
    gear = session.train.gear_ratio  # the limit is for the screw's shaft
    value, limit = 100 * gear * max(starts_nm), session.rig.axis.starting_torque_ncm
    step, payload = 100 * gear * session.torque_step_nm, 100 * gear * session.payload_friction_nm
    seen = f"the most at {START_PLACES} places, read in steps of {step:.2g} N·cm"
    if limit is None:
        return Finding("info", value, None, f"{seen}; give axis.starting_torque_ncm to have it judged", "N·cm")
    if session.rig.file.axis.payload_kg:
        seen += f". The limit is for the unloaded axis, and the payload adds about {payload:.2g} N·cm"
    if value + step <= limit:
        return Finding("pass", value, limit, seen, "N·cm")
    if gear != 1:
        seen += ". The value is at the screw, and includes the gear's own friction"
    if gear != 1 or value - step - 2 * payload <= limit:  # the payload's share rests on assumed figures
        return Finding("info", value, limit, f"{seen}. That spoils the comparison; use a torque gauge", "N·cm")
    mend = "check the alignment of motor and rail, the seals and the grease, and that the payload is as stated"
    return Finding("fail", value, limit, f"the axis is hard to start ({seen}); {mend}", "N·cm")


async def tight_spots(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    travel_mm = session.rig.axis.travel_mm
    pace = Pace(max(_pass_speed_mm_s(session), session.axis.drive.min_speed_mm_s))
    await session.go(0.0)
    up, down = [_steady_part(await session.go(to_mm, pace)) for to_mm in (travel_mm, 0.0)]
    session.friction = friction_along(up, down)
    if len(session.friction) < FEWEST_PLACES:
        return TOO_FEW
    for row in session.friction:
        session.run.recorder.add("friction", row)
    usual_nm = median(row.torque_nm for row in session.friction)
    worst = max(session.friction, key=attrgetter("torque_nm"))
    limit_nm = max(TIGHT_SHARE * (usual_nm - session.payload_friction_nm), 1.5 * session.torque_step_nm)
    mend = (
        f"tight spot at {worst.position_mm:.0f} mm: friction is {100 * worst.torque_nm:.3g} N·cm there, and "
        f"{100 * usual_nm:.3g} elsewhere. Look there for dirt, a dent, a snagging cable, or a rail bent by its bolts"
    )
    remark = f"the largest rise above the usual {100 * usual_nm:.3g} N·cm"
    return at_most(100 * (worst.torque_nm - usual_nm), 100 * limit_nm, "N·cm", mend, remark)


async def torque_variation(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    torques_nm = [row.torque_nm for row in session.friction]
    if len(torques_nm) < FEWEST_PLACES or min(torques_nm) <= 0:
        return TOO_FEW if len(torques_nm) < FEWEST_PLACES else skipped("friction is below the drive's resolution")
    middle_nm = fmean((max(torques_nm), min(torques_nm)))
    value, limit = 100 * (max(torques_nm) / middle_nm - 1), _jis_limit_percent(session)
    seen = f"± about its middle, at {60 * _pass_speed_mm_s(session) / session.train.screw_lead_mm:.0f} rpm"
    if limit is None:
        scope = "JIS B 1192 gives no limit here: its table is for ground screws with over 20 N·cm of preload torque"
        return Finding("info", value, None, f"{seen}. {scope}", "%")
    seen += f". The limit is that of JIS B 1192 for {JIS_LOOSEST_GRADE}, its loosest, and is for the bare screw"
    if limit < value <= limit + 50 * session.torque_step_nm / middle_nm:
        return Finding("info", value, limit, f"{seen}. The drive's resolution spoils the comparison", "%")
    return at_most(value, limit, "%", f"{seen}; check that the screw is parallel to the rails", seen)


def _jis_limit_percent(session: Session) -> float | None:
    axis = session.rig.axis
    nut, diameter_mm, length_mm = axis.parts.nut, axis.screw_diameter_mm, axis.span_mm or axis.stroke_mm
    if not (axis.preload_n and diameter_mm) or (nut and nut.finish == "rolled"):
        return None
    circle_mm = screw.ball_circle_mm(diameter_mm)
    reference_nm = screw.preload_torque_nm(axis.preload_n, session.train.screw_lead_mm, circle_mm)
    vendor = nut.vendor if nut else None
    return torque_variation_percent(JIS_LOOSEST_GRADE, reference_nm, length_mm, length_mm / diameter_mm, vendor)


def _pass_speed_mm_s(session: Session) -> float:
    travel_mm = session.rig.axis.travel_mm
    speed_mm_s = max(JIS_RPM * session.train.screw_lead_mm / 60, travel_mm / LONGEST_PASS_S)
    return min(speed_mm_s, travel_mm / SHORTEST_PASS_S, session.rig.limits.top_speed[0])


def _torques_nm(moved: Moved) -> list[float]:
    return [sample.torque_nm or 0.0 for sample in moved.samples[1:] or moved.samples]


def _steady_part(moved: Moved) -> Pass:
    profile, sent_s = moved.profile, moved.sent.time_s
    from_s = sent_s + profile.accel_s + SETTLED_AFTER_S
    to_s = sent_s + profile.accel_s + profile.cruise_s - SETTLED_AFTER_S
    return [(each.position_mm, each.torque_nm or 0.0) for each in moved.samples if from_s < each.time_s < to_s]
