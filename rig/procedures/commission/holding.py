"""How the motor holds the axis at rest: against which load, and how still."""

import math

from drivers.contracts import Ability
from profiles.mechanics.torque import GRAVITY_M_S2
from rig.axis.load import NOISE_SHARE, SLIDES_SHARE
from rig.config.corrected import Correction
from rig.procedures.commission.session import NO_TORQUE, Finding, Session
from rig.procedures.commission.survey import REST_S

WEIGHT_SHARE = 0.5  # within this, the moving mass is the finer check
WATCHED_S = 1.0
WINDOW_MARGIN = 1.5


async def holding_torque(session: Session) -> Finding:
    rig, train, held_nm = session.rig, session.train, session.survey.holding_torque_nm
    if held_nm is None or not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    # Whether a step's force acts at rest is not known, so each is a load that the file describes.
    filed_nm = [train.torque_nm(0, 0.0, force_n) for force_n in (0.0, *(step.force_n for step in rig.file.duty.steps))]
    nearest_nm = min(filed_nm, key=lambda each: abs(each - held_nm))
    blur_nm = max(SLIDES_SHARE * session.survey.friction_torque_nm, NOISE_SHARE * rig.motor.rated_torque_nm)
    allowed_nm = blur_nm + WEIGHT_SHARE * abs(nearest_nm)
    value, limit = round(100 * held_nm, 1) + 0.0, f"{100 * nearest_nm + 0.0:.3g} ± {100 * allowed_nm:.2g} N·cm"
    if abs(held_nm - nearest_nm) <= allowed_nm:
        return Finding("pass", value, limit, "the mean of both directions, in which friction drops out", "N·cm")
    held_n, filed_n = held_nm / train.radius_m, nearest_nm / train.radius_m
    seen = f"the motor holds a load of about {abs(held_n):.0f} N, and the rig file describes {abs(filed_n):.0f} N"
    if train.incline_deg:
        advice = f"wrong payload or incline: {seen}. Check axis.payload_kg and axis.incline_deg"
        return Finding("fail", value, limit, f"{advice}, and whether a spring or counterweight acts", "N·cm")
    sine = min(1.0, abs(held_n) / (train.mass_kg * GRAVITY_M_S2)) if train.mass_kg else 1.0
    incline_deg = math.copysign(90 if sine > 0.85 else round(math.degrees(math.asin(sine))), held_n)
    session.correct("axis.incline_deg", incline_deg, "the axis is tilted by that much", sure=False)
    advice = (
        f"wrong incline, or an outside force: {seen}. If the axis is not horizontal, set axis.incline_deg (about "
        f"{incline_deg:g}) and axis.brake. If a weight, spring or cylinder acts on it, give that as force_n in "
        "duty.steps"
    )
    if not session.axis.can_be_released:
        advice += ". The drive stays enabled: support the load before you switch it off"
    return Finding("fail", value, limit, advice, "N·cm")


async def in_position_window(session: Session) -> Finding:
    axis = session.axis
    await axis.dwell(2 * REST_S)
    until_s, places_mm = axis.now_s() + WATCHED_S, list[float]()
    while (sample := await axis.next_sample()).time_s < until_s or not places_mm:
        places_mm.append(sample.position_mm)
    swing_um, window_um = 500 * (max(places_mm) - min(places_mm)), 1000 * axis.window_mm
    session.hunts = swing_um > 1000 * axis.drive.step_mm
    seen = f"how far the motor swings to each side in {WATCHED_S:g} s at rest"
    # The window is a guard's. It says that moves can end, and not that so much hunting is acceptable.
    if swing_um <= window_um + 1e-6:
        seen += f"; a move ends within {window_um:g} µm"
        still = Finding("pass", swing_um, None, seen, "µm")
        return still._replace(verdict="info", bound="≤") if session.hunts else still
    wider = Correction(
        "guards.in_position_um", math.ceil(WINDOW_MARGIN * swing_um), f"the motor hunts by ± {swing_um:.0f} µm at rest"
    )
    advice = f"{wider.reason}, so moves end late. Tune the drive, or set {wider.setting}, as the corrected file does"
    if session.rig.file.guards.in_position_um is None:
        session.refinements.append(wider)
        return Finding("info", swing_um, None, advice, "µm", "≤")
    session.corrections.append(wider)
    return Finding("fail", swing_um, None, advice, "µm")
