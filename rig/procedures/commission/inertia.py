"""The moving mass and the friction, from many ramps in the middle of the travel."""

import math
from dataclasses import replace
from random import Random

from drivers.contracts import Ability
from profiles.mechanics.torque import Drivetrain
from rig.analysis.ramps import RampFit, Stretch, fit_ramps, stretches
from rig.axis.motion import Moved
from rig.procedures.commission.session import NO_TORQUE, Finding, Session, at_most, skipped, sliding_torque_nm
from rig.sizing.motor_checks import ASSUMED_INERTIA_RATIO

FEWEST_ROUNDS, MOST_ROUNDS, STEEP_PER_ROUND = 3, 16, 4
GOOD_ENOUGH_SHARE = 0.01  # standard error of the mass
TRAVEL_SHARE, SPEED_SHARE = 0.8, 0.75
SETTLED_AFTER_S = 0.04  # a servo has by then taken up most of a ramp's corner
POLLS_PER_RAMP = 3
SLIDING_MM_S = 25.0  # below this, friction still has some of its breakaway
GENTLE_SHARE = 0.12
# Shares by which these may be off: the drive's torque reading, an assumed inertia, and an assumed efficiency.
READING_SHARE, ASSUMED_SHARE, EFFICIENCY_SHARE = 0.05, 0.3, 0.05
MASS_SHARE = 0.1  # a plan has this much in hand
NO_FIT = skipped("the ramps are too short for this polling period; it needs more travel, speed or baud rate")


async def moving_mass(session: Session) -> Finding:
    if not (session.axis.can(Ability.TORQUE) and session.axis.can(Ability.SPEED)):
        return NO_TORQUE
    if (fit := await _measure(session)) is None:
        return NO_FIT
    session.ramps, stated_kg = fit, session.train.mass_kg
    mass_kg, scatter_kg, doubt_kg = _mass_kg(session, fit), *_uncertainty_kg(session, fit)
    allowed_kg = doubt_kg + MASS_SHARE * stated_kg
    limit = f"{stated_kg:.3g} ± {allowed_kg:.2g} kg"
    seen = (
        f"uncertain by ± {doubt_kg:.2g} kg, of which {scatter_kg:.2g} is scatter; the rest is in the drive's torque "
        f"reading and the turning parts, which count as {_rotating_kg(session.train):.3g} kg"
    )
    if abs(mass_kg - stated_kg) <= allowed_kg:
        if doubt_kg > stated_kg:
            return Finding("info", mass_kg, limit, f"too uncertain to confirm the payload, so weigh it: {seen}", "kg")
        return Finding("pass", mass_kg, limit, seen, "kg")
    payload_kg = session.rig.file.axis.payload_kg + mass_kg - stated_kg
    if payload_kg < -doubt_kg:
        advice = f"lighter than with no payload at all; check the motor's figures and axis.carriage_kg. It is {seen}"
        return Finding("fail", mass_kg, limit, advice, "kg")
    payload_kg = float(f"{max(0.0, payload_kg):.3g}")
    session.correct("axis.payload_kg", payload_kg, f"that was measured, to ± {doubt_kg:.2g} kg; weigh it to be sure")
    advice = (
        f"wrong payload: the axis moves as if it carried {payload_kg:g} kg, not {session.rig.file.axis.payload_kg:g}. "
        f"The corrected file has that as axis.payload_kg. Weigh it: if the rig file was right, correct "
        f"axis.screw_inertia_kg_cm2 or the motor's figures instead. The mass is {seen}"
    )
    return Finding("fail", mass_kg, limit, advice, "kg")


async def friction(session: Session) -> Finding:
    if (fit := session.ramps) is None:
        return NO_FIT if session.axis.can(Ability.TORQUE) else NO_TORQUE
    radius_m = session.train.radius_m
    advice = (
        f"dry friction while sliding, ± {2 * fit.dry_error_n:.2g} N of scatter: {100 * fit.dry_n * radius_m:.3g} N·cm "
        f"at the motor, where plans allow for {100 * sliding_torque_nm(session.train):.3g}. Speed adds "
        f"{fit.viscous_n_s_m:.3g} N per m/s"
    )
    return Finding("info", fit.dry_n, None, advice, "N")


async def inertia_ratio(session: Session) -> Finding:
    if (fit := session.ramps) is None:
        return NO_FIT if session.axis.can(Ability.TORQUE) else NO_TORQUE
    ratio = replace(session.train, mass_kg=_mass_kg(session, fit)).inertia_ratio
    if limit := session.rig.motor.max_inertia_ratio:
        mend = "the motor cannot control this load; choose a heavier rotor, a finer lead or a gear"
        return at_most(ratio, limit, "", mend, "screw and load over rotor")
    advice = (
        f"screw and load over rotor. Small servos seldom allow more than {ASSUMED_INERTIA_RATIO:g}; give "
        "motor.max_inertia_ratio from the data sheet to have it judged"
    )
    return Finding("info", ratio, None, advice)


async def _measure(session: Session) -> RampFit | None:
    """Each ramp differs from the last, so that the steps of the torque reading average out."""
    limits, middle_mm, random = session.rig.limits, session.rig.axis.travel_mm / 2, Random(1)
    room_mm, top_mm_s = TRAVEL_SHARE * 2 * middle_mm, SPEED_SHARE * limits.top_speed[0]
    ramp_s = 2 * SETTLED_AFTER_S + POLLS_PER_RAMP * session.poll_s
    steepest_mm_s2 = min(limits.accel_mm_s2, limits.decel_mm_s2, top_mm_s / ramp_s, room_mm / ramp_s**2)
    rows: list[Stretch] = []
    fit = None
    for done in range(1, MOST_ROUNDS + 1):
        steep = [0.4, 0.6, 0.8] if done == 1 else [1.0] * STEEP_PER_ROUND
        for share in (GENTLE_SHARE, *steep):
            accel_mm_s2 = steepest_mm_s2 * share * random.uniform(0.8, 1.0)
            distance_mm = min(room_mm, top_mm_s**2 / accel_mm_s2) * random.uniform(0.85, 1.0)
            pace = session.gentle(top_mm_s, accel_mm_s2)
            here_mm = (await session.axis.read()).position_mm
            if abs(here_mm - middle_mm + room_mm / 2) > 1:
                await session.go(middle_mm - room_mm / 2)
            for to_mm in (middle_mm - room_mm / 2 + distance_mm, middle_mm - room_mm / 2):
                rows += _speeding_up(session, await session.go(to_mm, pace))
        fit = fit_ramps(rows)
        if done >= FEWEST_ROUNDS and (not rows or (fit and _is_good_enough(session, fit))):
            break
    return fit


def _is_good_enough(session: Session, fit: RampFit) -> bool:
    return fit.inertia_error_kg < GOOD_ENOUGH_SHARE * max(session.train.mass_kg, _mass_kg(session, fit))


def _speeding_up(session: Session, moved: Moved) -> list[Stretch]:
    """The ramp's corners are found by speed, since the times of a slow link are too coarse."""
    profile, radius_m = moved.profile, session.train.radius_m
    from_mm_s = max(min(SLIDING_MM_S, profile.peak_speed_mm_s / 3), profile.accel_mm_s2 * SETTLED_AFTER_S)
    ends_mm = profile.peak_speed_mm_s * profile.accel_s / 2
    kept = []
    for sample in moved.samples:
        reached_mm = sample.position_mm if sample.commanded_mm is None else sample.commanded_mm
        speed_mm_s = abs(sample.speed_mm_s or 0.0)
        if abs(reached_mm - moved.sent.from_mm) >= ends_mm or speed_mm_s >= profile.peak_speed_mm_s:
            break
        if speed_mm_s > from_mm_s:
            kept.append(sample)
    speeds_m_s = [(each.speed_mm_s or 0.0) / 1000 for each in kept]
    return stretches([each.time_s for each in kept], speeds_m_s, [(each.torque_nm or 0.0) / radius_m for each in kept])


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
    """Twice the standard error; and that together with what no averaging removes."""
    train, figures = session.train, session.rig.figures
    parts_kg = [2 * fit.inertia_error_kg, READING_SHARE * fit.inertia_kg, EFFICIENCY_SHARE * _mass_kg(session, fit)]
    for key in ("axis.screw_inertia_kg_cm2", "motor.inertia_kg_cm2"):
        if figures[key].source in ("assumed", "unconfirmed"):
            parts_kg.append(ASSUMED_SHARE * figures[key].value * 1e-4 / train.radius_m**2)
    return parts_kg[0] / _through_screw(train), math.hypot(*parts_kg) / _through_screw(train)
