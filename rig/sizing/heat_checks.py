"""Whether the motor stays cool enough: over the whole cycle, and in its hardest stretch."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from rig.config.figures import Figures
from rig.config.mechanism import MotorFigures
from rig.sizing.duty import Duty
from rig.sizing.judge import assumption, at_most, unsure_if_missed
from rig.verdict import Check, quantity

# With these, three times the rated torque trips after 3 s and twice it after 8 s, as is usual for a small servo.
ASSUMED_THERMAL_TIME_S, TRIP_SHARE = 20.0, 1.15
WORST_DRAG = 2.0  # times the assumed drag: a robot's catalog allows that much
_COOLER = "lower the speed, the acceleration or the load, dwell longer, or choose a stronger motor"


def continuous_torque_nm(motor: MotorFigures, speed_rpm: float) -> float:
    """From the motor's curve, or else with constant power above the rated speed."""
    curve = motor.table.rated_torque_curve
    if not curve:
        return motor.rated_torque_nm * min(1.0, motor.rated_speed_rpm / max(speed_rpm, 1e-9))
    for (low_rpm, low_nm), (high_rpm, high_nm) in pairwise(curve):
        if speed_rpm <= high_rpm:
            return low_nm + max(0.0, speed_rpm - low_rpm) / (high_rpm - low_rpm) * (high_nm - low_nm)
    return curve[-1][1] * curve[-1][0] / speed_rpm


def heat_checks(duty: Duty, figures: Figures) -> Iterator[Check]:
    rms = _rms_torque(duty, figures)
    yield rms
    time_s = duty.motor.table.thermal_time_s
    hottest = _hottest_share(duty, time_s or ASSUMED_THERMAL_TIME_S)
    check = at_most(
        "overload",
        100 * hottest,
        100 * TRIP_SHARE,
        "%",
        f"the highest load, as a share of the rated torque, that is left after smoothing T² over "
        f"{time_s or ASSUMED_THERMAL_TIME_S:g} s",
        "shorten the hardest step or lower its load, as the drive would trip during it",
    )
    # A cycle that overheats the motor as a whole has no stretch to blame.
    if rms.verdict != "fail":
        yield check if time_s else unsure_if_missed(check, "give motor.thermal_time_s from the drive's overload curve")


def _rms_torque(duty: Duty, figures: Figures) -> Check:
    motor, top_rpm = duty.motor, duty.motor_rpm(duty.top_speed_mm_s)
    has_curve, share = bool(motor.table.rated_torque_curve), _rms_share(duty)
    formula = "√(Σ T²·t / cycle time) ≤ the continuous torque, with the holding torque in each dwell"
    limit_nm = duty.rms_torque_nm / share if has_curve and share else continuous_torque_nm(motor, top_rpm)
    check = at_most("RMS torque", duty.rms_torque_nm, limit_nm, "N·m", formula, f"the motor would overheat; {_COOLER}")
    if not has_curve and limit_nm < motor.rated_torque_nm * (1 - 1e-6):
        caveat = (
            f"the continuous torque is assumed to fall to {quantity(limit_nm, 'N·m')} at {top_rpm:.0f} rpm, "
            f"with constant power above {motor.rated_speed_rpm:g} rpm"
        )
        is_speed_assumed = "motor.rated_speed_rpm" in figures.keys_from("assumed")
        # It is sure to fail only if it also does with each phase judged at its own speed.
        if check.verdict == "fail" and (duty.rms_share if is_speed_assumed else share) <= 1:
            ask = (
                "motor.rated_speed_rpm or motor.rated_torque_curve" if is_speed_assumed else "motor.rated_torque_curve"
            )
            check = unsure_if_missed(check._replace(advice=_COOLER), f"{caveat}; give {ask}")
        check = check.resting_on(assumption("motor.rated_torque_curve", limit_nm, caveat))
    if check.verdict == "pass" and "axis.drag_torque_nm" in figures.keys_from("assumed"):
        train = duty.axis.drivetrain
        dragging = replace(train, drag_torque_nm=WORST_DRAG * train.drag_torque_nm)
        if _rms_share(replace(duty, axis=replace(duty.axis, drivetrain=dragging))) > 1:
            caveat = "with twice the assumed drag, which a healthy axis can have, the motor would overheat"
            needs = "give axis.drag_torque_nm, as rig commission measures it"
            check = check.resting_on(assumption("drag allowance", dragging.drag_torque_nm, caveat, needs))
    return check


def _rms_share(duty: Duty) -> float:
    """Of the continuous torque, with each phase at its own mean speed."""
    heat = 0.0
    for phase in duty.phases:
        allowed_nm = continuous_torque_nm(duty.motor, duty.motor_rpm(phase.distance_mm / phase.duration_s))
        heat += (phase.torque_nm / max(allowed_nm, 1e-9)) ** 2 * phase.duration_s
    return math.sqrt(heat / duty.time_s)


def _hottest_share(duty: Duty, time_s: float) -> float:
    """The peak of a first-order model of the winding, once the cycle has run for long."""

    def heats(heat: float) -> list[float]:
        found = []
        for phase in duty.phases:
            steady = (phase.torque_nm / duty.motor.rated_torque_nm) ** 2
            heat = steady + (heat - steady) * math.exp(-phase.duration_s / time_s)
            found.append(heat)
        return found

    return math.sqrt(max(heats(heats(0.0)[-1] / -math.expm1(-duty.time_s / time_s))))
