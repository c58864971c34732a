"""Every check of an axis against its duty cycle.

The cycle is judged as it is asked for. Where a step asks for more than a limit allows, the planner would
slow it down, and here the check of that limit fails.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from profiles.errors import PlanError
from profiles.planner import Limits, Profile
from rig.config.duty import DutyStep, DutyTable
from rig.config.figures import Figures
from rig.config.mechanism import Mechanism, MotorFigures
from rig.config.rig import Rig
from rig.sizing.duty import Duty, Move, duty_steps, plan_step
from rig.sizing.judge import info
from rig.sizing.life_checks import guide_checks, life_checks
from rig.sizing.motor_checks import motion_checks, motor_checks
from rig.sizing.screw_checks import screw_checks
from rig.verdict import Check, Outcome, overall

# The figure that each verdict rests on most.
_RESTS_ON = {
    "catalog speed": "axis.max_speed_mm_s",
    "motor speed": "motor.max_speed_rpm",
    "peak torque": "motor.peak_torque_nm",
    "RMS torque": "motor.rated_torque_nm",
    "inertia ratio": "motor.inertia_kg_cm2",
    "critical speed": "axis.root_diameter_mm",
    "buckling": "axis.root_diameter_mm",
    "yield": "axis.root_diameter_mm",
    "preload torque": "axis.preload_n",
    "screw static safety": "axis.screw_c0a_n",
    "screw life": "axis.screw_ca_n",
    "guide static safety": "axis.guide_c0_n",
    "guide life": "axis.guide_c_n",
}
_CAVEATS = {
    "assumed": "{key} is assumed",
    "catalog, doubtful": "provisional: the catalog's {key} is doubtful",
    "unconfirmed": "{key} is unconfirmed; give it from the motor's data sheet",
}


@dataclass(frozen=True)
class Sizing:
    duty: Duty
    checks: tuple[Check, ...]

    @property
    def outcome(self) -> Outcome:
        passed = sum(check.verdict == "pass" for check in self.checks)
        left = ", ".join(check.name for check in self.checks if check.verdict == "skipped")
        return overall(self.checks, f"{passed} limits are met" + f"; not checked: {left}" * bool(left))


def check_rig(rig: Rig) -> Sizing:
    """Raises `InputError` only for a cycle that leaves the travel or never moves."""
    return check_axis(rig.axis, rig.motor, rig.limits, rig.file.duty, duty_steps(rig), rig.figures)


def check_axis(
    axis: Mechanism,
    motor: MotorFigures,
    limits: Limits,
    table: DutyTable,
    steps: Sequence[tuple[float, DutyStep]],
    figures: Figures,
) -> Sizing:
    moves, refusals = [], []
    for number, (from_mm, step) in enumerate(steps, start=1):
        try:
            profile = _as_asked(from_mm, step, axis, limits)
        except PlanError as error:
            # Without the limits on force, the other checks can tell by how much each one is missed.
            refusals.append(f"move {number} is refused: {error}")
            unbounded = Limits(limits.speeds_mm_s, limits.accel_mm_s2, limits.decel_mm_s2, math.inf)
            profile = _as_asked(from_mm, step, axis, unbounded)
        moves.append(Move(from_mm, step, profile))
    duty = Duty(axis, motor, tuple(moves), table.load_factor)
    cycle = info("cycle time", duty.time_s, "s", "moves and dwells, without settling")
    checks = (
        cycle._replace(verdict="fail", advice=refusals[0]) if refusals else cycle,
        *motion_checks(duty, limits),
        *motor_checks(duty, limits),
        *screw_checks(duty, table),
        *guide_checks(duty),
        *life_checks(duty, table.life_hours),
    )
    return Sizing(duty, tuple(_with_caveat(check, figures) for check in checks))


def _as_asked(from_mm: float, step: DutyStep, axis: Mechanism, limits: Limits) -> Profile:
    if step.speed_mm_s and step.accel_mm_s2:
        plan_step(from_mm, step, axis, limits)  # for its refusal
        return Profile.fitted(step.to_mm - from_mm, step.speed_mm_s, step.accel_mm_s2, step.accel_mm_s2)
    plan = plan_step(from_mm, step, axis, limits)
    if step.speed_mm_s and plan.speed_limited_by != "distance":
        torque_nm = limits.torque_up_to_nm(step.speed_mm_s * 60 / axis.drivetrain.lead_mm)
        at_that_speed = replace(limits, speeds_mm_s={}, torque_nm=torque_nm, torque_curve=())
        return plan_step(from_mm, step, axis, at_that_speed).profile
    if step.accel_mm_s2:
        speed_mm_s = limits.top_speed[0] if plan.speed_limited_by == "distance" else plan.profile.peak_speed_mm_s
        return Profile.fitted(step.to_mm - from_mm, speed_mm_s, step.accel_mm_s2, step.accel_mm_s2)
    return plan.profile


def _with_caveat(check: Check, figures: Figures) -> Check:
    """Say where a verdict rests on a figure that is not certain. An unconfirmed one cannot give a pass."""
    key = _RESTS_ON.get(check.name, "")
    if check.value is None or key not in figures or figures[key].source not in _CAVEATS:
        return check
    source = figures[key].source
    return check._replace(
        verdict="inconclusive" if (check.verdict, source) == ("pass", "unconfirmed") else check.verdict,
        advice="; ".join(filter(None, (check.advice, _CAVEATS[source].format(key=key)))),
    )
