"""Whether the motor can run the cycle, and whether the cycle keeps to the limits of speed and acceleration."""

import math
from collections.abc import Iterator

from profiles.planner import Limits
from rig.config.devices import STEPPER_DRIVES
from rig.config.figures import Figures
from rig.sizing.duty import Duty, along_n
from rig.sizing.heat_checks import heat_checks
from rig.sizing.judge import ROUNDING, assumption, at_most, info, unsure_if_missed
from rig.verdict import Check, quantity

# No catalog here gives one. Makers of small servos allow from about 10 to 30.
EASY_INERTIA_RATIO, ASSUMED_INERTIA_RATIO = 10.0, 30.0
# A stepper has no reserve above its holding torque, and keeps that torque only at low speeds.
LEAST_SERVO_PEAK, STEPPER_CORNER_RPM = 1.5, 300.0

_SPEEDS = {
    "catalog speed": ("top speed ≤ the catalog's", "choose a coarser lead or a shorter axis"),
    "motor speed": ("top speed ≤ motor's top speed × lead / 60", "choose a coarser lead or a faster motor"),
    "speed limit": ("top speed ≤ limits.speed_mm_s", "raise limits.speed_mm_s"),
    "scale speed": ("top speed ≤ what the scale and its counter follow", "choose a coarser or faster scale"),
}


def motion_checks(duty: Duty, limits: Limits) -> Iterator[Check]:
    for name, (formula, mend) in _SPEEDS.items():
        if allowed_mm_s := limits.speeds_mm_s.get(name):
            mend = f"lower the duty cycle's speed_mm_s, or {mend}"
            yield at_most(name, duty.top_speed_mm_s, allowed_mm_s, "mm/s", formula, mend)
    ramps = [
        ramp
        for _, _, profile in duty.moves
        if profile.distance_mm
        for ramp in ((profile.accel_mm_s2, limits.accel_mm_s2), (profile.decel_mm_s2, limits.decel_mm_s2))
    ]
    yield at_most(
        "acceleration",
        *_nearest_to_limit(ramps),
        "mm/s²",
        "steepest ramp ≤ the acceleration limit, lowered where the guide's static safety needs it",
        "lower the duty cycle's accel_mm_s2, or raise limits.accel_mm_s2",
    )


def motor_checks(duty: Duty, limits: Limits, figures: Figures, drive: str | None) -> Iterator[Check]:
    motor, belt = duty.motor, duty.axis.parts.belt
    is_described = not (motor.table.model or motor.table.rated_speed_rpm)
    looks_like_a_stepper = drive in STEPPER_DRIVES or motor.peak_torque_nm < LEAST_SERVO_PEAK * motor.rated_torque_nm
    yield _peak_torque(duty, limits, is_stepper=is_described and looks_like_a_stepper)
    yield from heat_checks(duty, figures)
    yield _inertia_ratio(duty)
    if belt:
        power_w = motor.power_w or round(motor.rated_torque_nm * motor.rated_speed_rpm * math.tau / 60, -1)
        formula = "rated power ≤ the module's"
        yield at_most("motor power", power_w, belt.max_motor_power_w, "W", formula, "choose a smaller motor")
    yield _braking_energy(duty)
    yield from _brake(duty)


def _peak_torque(duty: Duty, limits: Limits, *, is_stepper: bool) -> Check:
    motor, train = duty.motor, duty.axis.drivetrain
    peaks = [
        (
            profile.peak_torque_nm(train, along_n(step, profile.direction, train)),
            duty.motor_rpm(profile.peak_speed_mm_s),
        )
        for _, step, profile in duty.moves
    ] + [(abs(train.torque_nm(0, 0.0, move.step.force_n)), 0.0) for move in duty.moves]
    check = at_most(
        "peak torque",
        *_nearest_to_limit([(torque_nm, limits.torque_up_to_nm(rpm)) for torque_nm, rpm in peaks]),
        "N·m",
        "J·α + drag + F·lead / (2π·η) ≤ limits.torque_fraction × the motor's peak torque at that speed",
        "lower the acceleration or the load, or choose a stronger motor or a finer lead",
    )
    corner_rpm = STEPPER_CORNER_RPM if is_stepper else motor.rated_speed_rpm
    fast = [(torque_nm, rpm) for torque_nm, rpm in peaks if rpm > corner_rpm * (1 + ROUNDING)]
    if limits.torque_curve or not fast:
        return check
    # A pass stands if it would with a peak torque that falls as at constant power.
    stands = all(torque_nm * rpm <= limits.torque_nm * corner_rpm for torque_nm, rpm in fast)
    caveat = (
        f"the peak torque is assumed to hold above the rated speed of {motor.rated_speed_rpm:g} rpm, "
        f"up to {max(rpm for _, rpm in fast):.0f} rpm"
    )
    if is_stepper:
        caveat = f"the motor is taken to be a stepper, whose torque is assumed to fall from {corner_rpm:g} rpm on"
    needs = "" if stands else "give motor.torque_curve, or lower the speed"
    check = check.resting_on(assumption("motor.torque_curve", None, caveat, needs))
    return check._replace(advice=check.advice or caveat)


def _braking_energy(duty: Duty) -> Check:
    radius_mm = 1000 * duty.axis.drivetrain.radius_m
    energies_j = []
    for move in duty.moves:
        works_j = (
            move.profile.direction * each.torque_nm * each.distance_mm / radius_mm for each in duty.phases_of(move)
        )
        energies_j.append(sum(-work_j for work_j in works_j if work_j < 0))
    advice = "the drive or its braking resistor must take this up; see the drive's data sheet" * any(energies_j)
    return info(
        "braking energy", max(energies_j), "J", "the most work that the load does on the motor in one move", advice
    )


def _brake(duty: Duty) -> Iterator[Check]:
    axis, train = duty.axis, duty.axis.drivetrain
    if not train.incline_deg:
        return
    if not axis.brake:
        advice = f"{quantity(abs(train.gravity_n), 'N')} pull the load down once the drive trips; fit a brake"
        yield Check("brake", "fail", "none", "a brake", f"{advice} and set axis.brake = true")
        return
    yield Check("brake", "pass", "fitted", "a brake")
    forces_n = {0.0, *(move.step.force_n for move in duty.moves)}
    holding_nm = max(abs(train.torque_nm(0, 0.0, force_n)) for force_n in forces_n)
    formula = "what holds the load at rest ≤ motor.brake_torque_nm"
    if brake_nm := duty.motor.table.brake_torque_nm:
        yield at_most("brake torque", holding_nm, brake_nm, "N·m", formula, "lower the load, or fit a stronger brake")
    else:
        yield info("brake torque", holding_nm, "N·m", formula, "give motor.brake_torque_nm to have it judged", "≤")


def _inertia_ratio(duty: Duty) -> Check:
    given = duty.motor.max_inertia_ratio
    check = at_most(
        "inertia ratio",
        duty.axis.drivetrain.inertia_ratio,
        given or ASSUMED_INERTIA_RATIO,
        "",
        "(screw and coupling + m·(lead / 2π)²) / rotor",
        "choose a motor with a heavier rotor, a finer lead or a gear",
    )
    if given:
        return check
    ask = "the limit is assumed; give motor.max_inertia_ratio from the data sheet"
    caveat = f"the motor is assumed to control {ASSUMED_INERTIA_RATIO:g} times its own inertia"
    is_close = duty.axis.drivetrain.inertia_ratio > EASY_INERTIA_RATIO
    check = unsure_if_missed(check, ask)
    check = check.resting_on(assumption("motor.max_inertia_ratio", ASSUMED_INERTIA_RATIO, caveat * is_close))
    return check._replace(advice=check.advice or ask)


def _nearest_to_limit(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    return max(pairs, key=lambda pair: pair[0] / pair[1] if pair[1] else float("inf"))
