"""The moving mass and the friction, from many ramps in the middle of the travel."""

import math
from dataclasses import replace
from random import Random

from drivers.contracts import Ability
from profiles.mechanics.torque import Drivetrain
from rig.analysis.ramps import RampFit, Stretch, fit_ramps, stretches
from rig.analysis.settling import time_at_s
from rig.axis.motion import Moved
from rig.axis.rows import Sample
from rig.config.corrected import Correction
from rig.procedures.commission.session import (
    NO_TORQUE,
    READING_SHARE,
    Finding,
    Session,
    accepted,
    skipped,
    sliding_torque_nm,
)
from rig.sizing.motor_checks import ASSUMED_INERTIA_RATIO
from rig.verdict import quantity

FEWEST_ROUNDS, MOST_ROUNDS = 4, 20
# There and back: a share of the steepest ramp, and the least and most share of the top speed.
FIRST_ROUND = ((0.1, 0.2, 0.3), (0.3, 0.4, 0.5), (0.5, 0.6, 0.7), (0.8, 0.8, 0.9))
LATER_ROUND = ((0.2, 0.6, 1.0), (1.0, 0.2, 0.8), (1.0, 0.3, 0.7), (1.0, 0.8, 1.0), (1.0, 0.9, 1.0), (1.0, 0.9, 1.0))
GOOD_ENOUGH_SHARE = 0.012  # standard error of the mass
TRAVEL_SHARE, SPEED_SHARE = 0.8, 0.85
SETTLED_AFTER_S = 0.07  # a servo has by then taken up most of a ramp's corner
POLLS_PER_RAMP = 1.7
SLIDING_MM_S = 25.0  # below this, friction still has some of its breakaway
# Shares by which these may be off: an assumed inertia, and an assumed efficiency.
ASSUMED_SHARE, EFFICIENCY_SHARE = 0.3, 0.05
MASS_SHARE = 0.1  # a plan has this much in hand
NO_FIT = skipped("there is no room for ramps that this link can follow; they need more travel, speed or baud rate")
NO_MASS = skipped("this comes from the same ramps as the moving mass")


async def moving_mass(session: Session) -> Finding:
    if not session.axis.can(Ability.TORQUE):
        return NO_TORQUE
    if not session.axis.can(Ability.SPEED):
        return skipped("this drive does not report its speed")
    if (fit := await _measure(session)) is None:
        return NO_FIT
    session.ramps, stated_kg = fit, session.train.mass_kg
    mass_kg, scatter_kg, doubt_kg = _mass_kg(session, fit), *_uncertainty_kg(session, fit)
    allowed_kg = doubt_kg + MASS_SHARE * stated_kg
    limit = f"{stated_kg:.3g} ± {allowed_kg:.2g} kg"
    seen = (
        f"uncertain by ± {doubt_kg:.2g} kg, of which {scatter_kg:.2g} is scatter and rounding; the rest is in the "
        f"drive's torque reading and the turning parts, which count as {_rotating_kg(session.train):.3g} kg"
    )
    if abs(mass_kg - stated_kg) <= allowed_kg:
        if doubt_kg > stated_kg:
            return skipped(f"the payload cannot be confirmed, so weigh it: the mass would be {seen}")
        return Finding("pass", mass_kg, limit, seen, "kg", uncertainty=doubt_kg)
    payload_kg = session.rig.file.axis.payload_kg + mass_kg - stated_kg
    if payload_kg < -doubt_kg:
        advice = f"lighter than with no payload at all; check the motor's figures and axis.carriage_kg. It is {seen}"
        return Finding("fail", mass_kg, limit, advice, "kg", uncertainty=doubt_kg)
    payload_kg = float(f"{max(0.0, payload_kg):.3g}")
    session.correct("axis.payload_kg", payload_kg, f"that was measured, to ± {doubt_kg:.2g} kg; weigh it to be sure")
    advice = (
        f"wrong payload: the axis moves as if it carried {payload_kg:g} kg, not {session.rig.file.axis.payload_kg:g}. "
        f"The corrected file has that as axis.payload_kg. Weigh it: if the rig file was right, correct "
        f"axis.screw_inertia_kg_cm2 or the motor's figures instead. The mass is {seen}"
    )
    return Finding("fail", mass_kg, limit, advice, "kg", uncertainty=doubt_kg)


async def friction(session: Session) -> Finding:
    if (fit := session.ramps) is None:
        return NO_MASS if session.axis.can(Ability.TORQUE) else NO_TORQUE
    radius_m = session.train.radius_m
    seen = (
        "dry friction while sliding: "
        f"{100 * fit.dry_n * radius_m:.3g} N·cm at the motor, where plans allow for "
        f"{100 * sliding_torque_nm(session.train):.3g}. Speed adds {quantity(fit.viscous_n_s_m, 'N')} per m/s"
    )
    _refine_viscous(session, fit)
    fix = "check the alignment of screw and rails, the seals, the preload and the grease"
    doubt_n = math.hypot(fit.dry_doubt_n, READING_SHARE * fit.dry_n)
    return accepted(fit.dry_n, "N", session.limit("friction_n"), seen, fix, doubt_n)


def _refine_viscous(session: Session, fit: RampFit) -> None:
    """No catalog gives it, and at top speed it can be half of the torque."""
    train, rig = session.train, session.rig
    planned = rig.plan(0.0, rig.axis.travel_mm)
    viscous_n_s_m = float(f"{max(0.0, fit.viscous_n_s_m):.3g}")
    peak_nm = planned.profile.peak_torque_nm(replace(train, viscous_n_s_m=viscous_n_s_m))
    if abs(peak_nm - planned.peak_torque_nm) > max(READING_SHARE * peak_nm, session.torque_step_nm):
        was, becomes = quantity(planned.peak_torque_nm), quantity(peak_nm, "N·m")
        reason = f"that was measured; it changes the planned peak torque from {was} to {becomes}"
        session.refinements.append(Correction("axis.viscous_n_s_m", viscous_n_s_m, reason))


async def inertia_ratio(session: Session) -> Finding:
    if (fit := session.ramps) is None:
        return NO_MASS if session.axis.can(Ability.TORQUE) else NO_TORQUE
    ratio = replace(session.train, mass_kg=_mass_kg(session, fit)).inertia_ratio
    # The whole inertia is measured, so an assumed screw adds no doubt here.
    scatter_share = (2 * fit.inertia_error_kg + fit.inertia_rounding_kg) / fit.inertia_kg
    doubt = (ratio + 1) * math.hypot(READING_SHARE, scatter_share)
    if limit := session.rig.figures.limit("motor.max_inertia_ratio"):
        mend = "the motor cannot control this load; choose a heavier rotor, a finer lead or a gear"
        return accepted(ratio, "", limit, "screw and load over rotor", mend, doubt)
    advice = (
        f"screw and load over rotor. Small servos seldom allow more than {ASSUMED_INERTIA_RATIO:g}; give "
        "motor.max_inertia_ratio from the data sheet to have it judged"
    )
    return Finding("info", ratio, None, advice, bound="≤", uncertainty=doubt)


async def _measure(session: Session) -> RampFit | None:
    """Each ramp differs from the last, so that the steps of the torque reading average out."""
    limits, travel_mm, random = session.rig.limits, session.rig.axis.travel_mm, Random(1)
    room_mm = TRAVEL_SHARE * travel_mm
    ramp_s = SETTLED_AFTER_S + max(SETTLED_AFTER_S, POLLS_PER_RAMP * session.poll_s)
    top_mm_s = min(SPEED_SHARE * limits.top_speed[0], room_mm / ramp_s)
    if top_mm_s < 2 * SLIDING_MM_S:
        return None
    steepest_mm_s2 = min(limits.accel_mm_s2, limits.decel_mm_s2, top_mm_s / ramp_s)
    rows: list[Stretch] = []
    fit, low_mm = None, (travel_mm - room_mm) / 2
    await session.go(low_mm)
    for done in range(1, MOST_ROUNDS + 1):
        began_s = session.axis.now_s()
        for accel_share, least_share, most_share in FIRST_ROUND if done == 1 else LATER_ROUND:
            high_mm = low_mm
            for up in (True, False):
                accel_mm_s2 = steepest_mm_s2 * accel_share * random.triangular(0.5, 1.0, 0.9)
                speed_mm_s = top_mm_s * random.uniform(least_share, most_share)
                high_mm += min(room_mm, speed_mm_s * (speed_mm_s / accel_mm_s2 + 2 * ramp_s)) if up else 0.0
                moved = await session.go(high_mm if up else low_mm, session.gentle(speed_mm_s, accel_mm_s2))
                rows += [] if moved.disturbed else _while_driving(session, moved)
        fit = fit_ramps(rows, session.torque_step_nm / session.train.radius_m)
        excess = _excess_error(session, fit) if fit else math.inf
        if done >= FEWEST_ROUNDS and (not rows or excess < 1):
            break
        rounds = min(MOST_ROUNDS, max(FEWEST_ROUNDS, done * excess**2 + 1))  # the error falls with their root
        if done > 1:
            session.progress.expect((rounds - done) * (session.axis.now_s() - began_s))
    return fit


def _excess_error(session: Session, fit: RampFit) -> float:
    """How many times too large the error of the mass still is."""
    mass_kg = max(session.train.mass_kg, _mass_kg(session, fit))
    return fit.inertia_error_kg / max(GOOD_ENOUGH_SHARE * mass_kg, fit.inertia_rounding_kg / 4)


def _while_driving(session: Session, moved: Moved) -> list[Stretch]:
    """Speeding up, and cruising. They are told by position, since the times of a slow link are too coarse."""
    profile, radius_m = moved.profile, session.train.radius_m
    found = []
    for from_s, to_s in ((0.0, profile.accel_s), (profile.accel_s, profile.accel_s + profile.cruise_s)):
        from_mm, to_mm = profile.travelled_mm(from_s + SETTLED_AFTER_S), profile.travelled_mm(to_s)
        kept = [
            each
            for each in moved.samples
            if from_mm < abs(_commanded_mm(each) - moved.sent.from_mm) < to_mm
            and abs(each.speed_mm_s or 0.0) > SLIDING_MM_S
        ]
        speeds_m_s = [(each.speed_mm_s or 0.0) / 1000 for each in kept]
        forces_n = [(each.torque_nm or 0.0) / radius_m for each in kept]
        found += stretches(_times_s(moved, kept), speeds_m_s, forces_n)
    return found


def _times_s(moved: Moved, samples: list[Sample]) -> list[float]:
    """By the drive's command, if it tells them. The jitter of a link would make the axis seem lighter."""
    if any(each.commanded_mm is None for each in samples):
        return [each.time_s for each in samples]
    return [time_at_s(moved.profile, abs(_commanded_mm(each) - moved.sent.from_mm)) for each in samples]


def _commanded_mm(sample: Sample) -> float:
    return sample.position_mm if sample.commanded_mm is None else sample.commanded_mm


def _rotating_kg(train: Drivetrain) -> float:
    return train.rotating_kg_cm2 * 1e-4 / train.radius_m**2


def _through_screw(train: Drivetrain) -> float:
    """How much heavier the screw's losses make the load feel while speeding up, as a mean of both directions."""
    load = replace(train, rotor_kg_cm2=0.0, screw_kg_cm2=0.0, mass_kg=1.0)
    gains_nm = [way * (load.torque_nm(way, way * 1000.0) - load.torque_nm(way, 0.0)) for way in (1, -1)]
    return sum(gains_nm) / 2 / train.radius_m


def _mass_kg(session: Session, fit: RampFit) -> float:
    return (fit.inertia_kg - _rotating_kg(session.train)) / _through_screw(session.train)


def _uncertainty_kg(session: Session, fit: RampFit) -> tuple[float, float]:
    """That of the fit alone; and that together with the figures that it rests on."""
    train, figures = session.train, session.rig.figures
    scatter_kg = 2 * fit.inertia_error_kg + fit.inertia_rounding_kg
    parts_kg = [scatter_kg, READING_SHARE * fit.inertia_kg, EFFICIENCY_SHARE * _mass_kg(session, fit)]
    at_motor_kg_cm2 = {"axis.screw_inertia_kg_cm2": train.screw_kg_cm2, "motor.inertia_kg_cm2": train.rotor_kg_cm2}
    for key, kg_cm2 in at_motor_kg_cm2.items():
        if figures[key].source in ("assumed", "unconfirmed"):
            parts_kg.append(ASSUMED_SHARE * kg_cm2 * 1e-4 / train.radius_m**2)
    return scatter_kg / _through_screw(train), math.hypot(*parts_kg) / _through_screw(train)
