"""Whether the motor can run the cycle, and whether the cycle keeps to the limits of speed and acceleration."""

from collections.abc import Iterator

from profiles.planner import Limits
from rig.sizing.duty import Duty
from rig.sizing.judge import at_most
from rig.verdict import Check, quantity

# No catalog here gives one. Makers of small servos allow from about 10 to 30.
ASSUMED_INERTIA_RATIO = 30.0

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


def motor_checks(duty: Duty, limits: Limits) -> Iterator[Check]:
    axis, motor, train = duty.axis, duty.motor, duty.axis.drivetrain
    torques = [
        (profile.peak_torque_nm(train, step.force_n), limits.torque_up_to_nm(duty.motor_rpm(profile.peak_speed_mm_s)))
        for _, step, profile in duty.moves
    ] + [(abs(train.torque_nm(0, 0.0, move.step.force_n)), limits.torque_up_to_nm(0)) for move in duty.moves]
    yield at_most(
        "peak torque",
        *_nearest_to_limit(torques),
        "N·m",
        "J·α + drag + F·lead / (2π·η) ≤ limits.torque_fraction × the motor's peak torque at that speed",
        "lower the acceleration or the load, or choose a stronger motor or a finer lead",
    )
    yield at_most(
        "RMS torque",
        duty.rms_torque_nm,
        motor.rated_torque_nm,
        "N·m",
        "√(Σ T²·t / cycle time) ≤ rated torque, with the holding torque in each dwell",
        "the motor would overheat; lower the acceleration or the load, dwell longer, or choose a stronger motor",
    )
    yield _inertia_ratio(duty)
    if axis.parts.belt and motor.power_w:
        most_w = axis.parts.belt.max_motor_power_w
        yield at_most("motor power", motor.power_w, most_w, "W", "rated power ≤ the module's", "choose a smaller motor")
    if not axis.can_be_released:
        advice = f"{quantity(abs(train.gravity_n), 'N')} pull the load down once the drive trips; fit a brake"
        yield Check("brake", "fail", "none", "a brake", f"{advice} and set axis.brake = true")
    elif train.incline_deg:
        yield Check("brake", "pass", "fitted", "a brake")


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
    if check.verdict == "fail":
        return check._replace(verdict="inconclusive", advice=f"{ask}, or {check.advice}")
    return check._replace(advice=ask)


def _nearest_to_limit(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    return max(pairs, key=lambda pair: pair[0] / pair[1] if pair[1] else float("inf"))
