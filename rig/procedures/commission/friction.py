"""The torque that it takes to start the axis, and to keep it going all along its travel."""

import math
from itertools import permutations
from operator import attrgetter
from statistics import fmean, median

from drivers.contracts import Ability
from profiles.catalog.parts.jis import torque_variation_percent
from profiles.mechanics import screw
from rig.analysis.friction import Pass, friction_along
from rig.analysis.noise import filtered_peak, noise_of
from rig.axis.motion import Moved, Pace
from rig.config.rig import Rig
from rig.procedures.commission.session import NO_TORQUE, READING_SHARE, Finding, Session, accepted, at_most, skipped
from rig.verdict import decide

START_PLACES, START_MM, START_MM_S, START_MM_S2 = 3, 0.4, 1.0, 10.0
JIS_RPM, JIS_LOOSEST_GRADE = 100, "C5"
SHORTEST_PASS_S, LONGEST_PASS_S = 2.0, 60.0
SETTLED_AFTER_S = 0.15
TIGHT_SHARE = 0.5  # about what JIS B 1192 allows the loosest preloaded screw to vary
CLEARLY_TIGHT_SHARE = 0.75  # this fails even an axis that starts easily enough
FEWEST_PLACES = 3
MOST_FILTERED = 8
NOISE_PEAK = 4.0  # standard deviations: noise alone seldom reaches this anywhere along the travel
FIT_TO_JUDGE = 4  # a gauge judges a limit only if its uncertainty is this many times smaller
TOO_FEW = skipped("the travel is too short, or polling too slow, to follow the torque along it")


async def starting_torque(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    creep, start_mm = session.gentle(START_MM_S, START_MM_S2), min(START_MM, session.rig.axis.travel_mm / 12)
    starts = []
    for place_mm in session.places_mm(START_PLACES)[::-1]:
        await session.go(place_mm)
        ways_mm = permutations((place_mm, place_mm + start_mm))
        starts.append([_torques_nm(await session.clean_pass(from_mm, to_mm, creep)) for from_mm, to_mm in ways_mm])
    # The torque rises at the start of each move, so only the second half shows its noise.
    noise_nm = noise_of(each[len(each) // 2 :] for both in starts for each in both)
    # A longer mean would hide the short peak of the breakaway, so it is no longer than the noise needs.
    window = min(MOST_FILTERED, max(1, round((noise_nm / session.torque_step_nm) ** 2)))
    # Gravity drops out of the mean of both directions.
    starts_nm = [(filtered_peak(up, window) + filtered_peak([-nm for nm in down], window)) / 2 for up, down in starts]
    seen = f"the most at {START_PLACES} places"
    if window == 1:
        return _judge_start(session, starts_nm, session.torque_step_nm, seen)
    seen += f", each the mean of {window} readings, as the torque reading is noisy"
    return _judge_start(session, starts_nm, session.torque_step_nm + 2 * noise_nm / math.sqrt(window), seen)


def _judge_start(session: Session, starts_nm: list[float], uncertainty_nm: float, seen: str) -> Finding:
    gear = session.train.gear_ratio  # the limit is for the screw's shaft
    value, doubt, payload = (100 * gear * nm for nm in (max(starts_nm), uncertainty_nm, session.payload_friction_nm))
    limit = session.rig.axis.starting_torque_ncm
    if limit is None:
        return accepted(value, "N·cm", None, f"{seen}; give axis.starting_torque_ncm to have it judged", "", doubt)
    if session.rig.file.axis.payload_kg:
        seen += f". The limit is for the unloaded axis, and the payload adds about {payload:.2g} N·cm"
    if gear != 1:
        seen += ". The value is at the screw, and includes the gear's own friction"
    finding = accepted(value, "N·cm", session.rig.figures.limit("axis.starting_torque_ncm"), seen, "", doubt)
    if finding.verdict == "pass":
        session.starting_room_nm = limit / 100 / gear - median(starts_nm) - uncertainty_nm
        if (room_share := (limit - doubt) / value - 1 if value > 0 else math.inf) < READING_SHARE:
            caveat = f"the drive reads the starting torque at most {100 * room_share:.1f} % too low"
            return finding.assuming("torque reading", room_share, caveat)
        return finding
    doubt += 2 * payload  # the payload's share rests on assumed figures
    if gear == 1 and value - doubt > limit:
        fix = "check the alignment of motor and rail, the seals and the grease, and that the payload is as stated"
        return finding._replace(advice=f"the axis is hard to start ({seen}); {fix}")
    if gear != 1 or doubt > limit / FIT_TO_JUDGE:
        return finding._replace(verdict="info", advice=f"{seen}. That spoils the comparison; use a torque gauge")
    return finding._replace(verdict="inconclusive", advice=f"it is too near its limit ({seen}); use a torque gauge")


async def slow_passes(session: Session) -> list[Pass]:
    """Up the whole travel and down again. They are made once."""
    if not session.passes:
        pace = Pace(max(pass_speed_mm_s(session.rig), session.axis.drive.min_speed_mm_s))
        await session.go(0.0)
        session.passes = [_steady_part(await session.go(to_mm, pace)) for to_mm in (session.rig.axis.travel_mm, 0.0)]
    return session.passes


async def tight_spots(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    up, down = await slow_passes(session)
    session.friction = friction_along(up, down)
    if len(session.friction) < FEWEST_PLACES:
        return TOO_FEW
    for row in session.friction:
        session.run.recorder.add("friction", row)
    usual_nm = median(row.torque_nm for row in session.friction)
    worst = max(session.friction, key=attrgetter("torque_nm"))
    noise_nm = noise_of([torque_nm for _, torque_nm in each] for each in (up, down))
    session.friction_noise_nm = noise_nm / math.sqrt((len(up) + len(down)) / len(session.friction))
    # A tight spot must not take the starting torque beyond its limit either.
    allowed_nm = min(TIGHT_SHARE * (usual_nm - session.payload_friction_nm), session.starting_room_nm)
    limit_nm = max(allowed_nm, 1.5 * session.torque_step_nm, NOISE_PEAK * session.friction_noise_nm)
    mend = (
        f"tight spot at {worst.position_mm:.0f} mm: friction is {100 * worst.torque_nm:.3g} N·cm there, and "
        f"{100 * usual_nm:.3g} elsewhere. Look there for dirt, a dent, a snagging cable, or a rail bent by its bolts"
    )
    remark = f"the largest rise above the usual {100 * usual_nm:.3g} N·cm"
    finding = at_most(100 * (worst.torque_nm - usual_nm), 100 * limit_nm, "N·cm", mend, remark)
    proof_nm = min(CLEARLY_TIGHT_SHARE * usual_nm, session.starting_room_nm + 2 * session.torque_step_nm)
    if finding.verdict == "fail" and worst.torque_nm - usual_nm <= proof_nm and session.starting_room_nm < math.inf:
        advice = f"{mend}. The starting torque may still be within its limit there; measure it with a torque gauge"
        return finding._replace(verdict="inconclusive", advice=advice)
    if limit_nm <= allowed_nm:
        return finding
    caveat = f"there is no tight spot below {100 * limit_nm:.2g} N·cm, which the torque reading cannot show"
    return finding.assuming("smallest tight spot", 100 * limit_nm, caveat)


async def torque_variation(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    torques_nm = [row.torque_nm for row in session.friction]
    if len(torques_nm) < FEWEST_PLACES or min(torques_nm) <= 0:
        return TOO_FEW if len(torques_nm) < FEWEST_PLACES else skipped("friction is below the drive's resolution")
    middle_nm = fmean((max(torques_nm), min(torques_nm)))
    value, limit = 100 * (max(torques_nm) / middle_nm - 1), _jis_limit_percent(session)
    seen = f"± about its middle, at {60 * pass_speed_mm_s(session.rig) / session.train.screw_lead_mm:.0f} rpm"
    doubt = 100 * (session.torque_step_nm / 2 + NOISE_PEAK * session.friction_noise_nm) / middle_nm
    fix = "check that the screw is parallel to the rails"
    if own := session.limit("torque_variation_percent"):
        return accepted(value, "%", own, seen, fix, doubt)
    if limit is None:
        scope = "JIS B 1192 gives no limit here: its table is for ground screws with over 20 N·cm of preload torque"
        return accepted(value, "%", None, f"{seen}. {scope}", fix, doubt)
    seen += f". The limit is that of JIS B 1192 for {JIS_LOOSEST_GRADE}, its loosest, and is for the bare screw"
    if (verdict := decide(value, limit, doubt)) == "inconclusive":
        advice = f"{seen}. The drive's torque reading is too coarse to tell"
        return Finding("info", value, limit, advice, "%", "≤", doubt)
    return Finding(verdict, value, limit, seen if verdict == "pass" else f"{seen}; {fix}", "%", "≤", doubt)


def _jis_limit_percent(session: Session) -> float | None:
    axis = session.rig.axis
    nut, diameter_mm, length_mm = axis.parts.nut, axis.screw_diameter_mm, axis.span_mm or axis.stroke_mm
    if not (axis.preload_n and diameter_mm) or axis.parts.finish == "rolled":
        return None
    circle_mm = screw.ball_circle_mm(diameter_mm)
    reference_nm = screw.preload_torque_nm(axis.preload_n, session.train.screw_lead_mm, circle_mm)
    vendor = nut.vendor if nut else None
    return torque_variation_percent(JIS_LOOSEST_GRADE, reference_nm, length_mm, length_mm / diameter_mm, vendor)


def pass_speed_mm_s(rig: Rig) -> float:
    travel_mm = rig.axis.travel_mm
    speed_mm_s = max(JIS_RPM * rig.axis.drivetrain.screw_lead_mm / 60, travel_mm / LONGEST_PASS_S)
    return min(speed_mm_s, travel_mm / SHORTEST_PASS_S, rig.limits.top_speed[0])


def _torques_nm(moved: Moved) -> list[float]:
    return [sample.torque_nm or 0.0 for sample in moved.samples[1:] or moved.samples]


def _steady_part(moved: Moved) -> Pass:
    profile, sent_s = moved.profile, moved.sent.time_s
    from_s = sent_s + profile.accel_s + SETTLED_AFTER_S
    to_s = sent_s + profile.accel_s + profile.cruise_s - SETTLED_AFTER_S
    return [(each.position_mm, each.torque_nm or 0.0) for each in moved.samples if from_s < each.time_s < to_s]
