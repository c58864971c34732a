"""Steps up to the allowed speed."""

from itertools import permutations
from operator import attrgetter

from drivers.contracts import Ability
from rig.axis.motion import Moved, Pace
from rig.procedures.commission.session import Finding, Session, SpeedStep, accepted, skipped
from rig.verdict import quantity

SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
END_SHARE = 0.05  # of the travel is left free at each end, for an overshoot
ONLY_PULSES = skipped("this controller counts only its own pulses, and does not see the motor")
TUNE = "raise the drive's gains or feed-forward, or lower limits.speed_mm_s and limits.accel_mm_s2"


async def steps(session: Session) -> Finding:
    """The guards end a step that goes wrong, and the next is then not tried."""
    rig = session.rig
    low_mm, high_mm = END_SHARE * rig.axis.travel_mm, (1 - END_SHARE) * rig.axis.travel_mm
    allowed_mm_s, limit_name = rig.limits.top_speed
    fastest = rig.plan(low_mm, high_mm)
    await session.go(low_mm)
    for share in SHARES:
        pace = Pace(max(share * fastest.profile.peak_speed_mm_s, session.axis.drive.min_speed_mm_s))
        moves = [await session.clean_pass(from_mm, to_mm, pace) for from_mm, to_mm in permutations((low_mm, high_mm))]
        torques_nm = [abs(each.torque_nm) for moved in moves for each in moved.samples if each.torque_nm is not None]
        step = SpeedStep(
            max(moved.profile.peak_speed_mm_s for moved in moves),
            max(map(_following_error_mm, moves)),
            max(moved.settling_s or 0.0 for moved in moves),
            max(torques_nm, default=None),
        )
        session.speed_steps.append(step)
        session.run.recorder.add("speed_steps", step)
    await session.go(rig.axis.travel_mm / 2, pace)  # where the next commissioning is safest
    advice = f"{len(SHARES)} steps, there and back, and no guard tripped; the {limit_name} allows no more"
    if fastest.speed_limited_by != limit_name:
        advice += f", and the {fastest.speed_limited_by} keeps the axis below that"
    return Finding("pass", step.speed_mm_s, allowed_mm_s, advice, "mm/s", "≤")


async def following_error(session: Session) -> Finding:
    if session.axis.can(Ability.OPEN_LOOP):
        return ONLY_PULSES
    worst = max(session.speed_steps, key=attrgetter("following_error_mm"))
    seen, uncertainty_mm = f"at {quantity(worst.speed_mm_s, 'mm/s')}", None
    if not session.axis.can(Ability.COMMANDED_POSITION):
        seen += ". The drive does not tell its command, so this is against the plan, and includes the link's delay"
        uncertainty_mm = worst.speed_mm_s * session.poll_s
    return accepted(worst.following_error_mm, "mm", session.limit("following_error_mm"), seen, TUNE, uncertainty_mm)


async def settling_time(session: Session) -> Finding:
    if session.axis.can(Ability.OPEN_LOOP):
        return ONLY_PULSES
    window_um = 1000 * session.axis.window_mm
    seen = f"from the planned end until the axis stays within {window_um:g} µm"
    worst_s = max(step.settling_s for step in session.speed_steps)
    finding = accepted(worst_s, "s", session.limit("settling_s"), seen, TUNE, session.poll_s)
    caveat = f"the axis has settled once it stays within {window_um:g} µm"
    return finding.assuming("guards.in_position_um", window_um, caveat)


def _following_error_mm(moved: Moved) -> float:
    sent, profile = moved.sent, moved.profile

    def planned_mm(time_s: float) -> float:
        return sent.from_mm + profile.direction * profile.travelled_mm(time_s - sent.time_s)

    return max(
        abs((planned_mm(each.time_s) if each.commanded_mm is None else each.commanded_mm) - each.position_mm)
        for each in moved.samples
    )
