"""Every check of an axis against its duty cycle.

The cycle is judged as it is asked for. Where a step asks for more than a limit allows, the planner would
slow it down, and here the check of that limit fails.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace

from profiles.errors import PlanError
from profiles.planner import Limits, Profile
from rig.config.accuracy import AccuracyTable
from rig.config.duty import DutyStep, DutyTable
from rig.config.figures import LOAD, Figures
from rig.config.mechanism import Mechanism, MotorFigures
from rig.config.rig import Rig
from rig.sizing.duty import Duty, Move, duty_steps, plan_step
from rig.sizing.fit_checks import fit_checks
from rig.sizing.guide_checks import CENTRE, guide_checks
from rig.sizing.judge import assumption, info, skipped
from rig.sizing.life_checks import bearing_checks, screw_life_checks, upkeep_checks
from rig.sizing.motor_checks import motion_checks, motor_checks
from rig.sizing.screw_checks import screw_checks
from rig.sizing.spline_checks import spline_checks
from rig.verdict import Check, Ground, Outcome, overall, quantity

_SHAFT = ("axis.root_diameter_mm", "axis.span_mm", "axis.supports")
_LOAD = ("axis.carriage_kg",)
_TORQUE = (*_LOAD, "axis.efficiency", "axis.friction_coefficient", "axis.drag_torque_nm", "axis.screw_inertia_kg_cm2")
# The figures that each verdict rests on.
_RESTS_ON = {
    "catalog speed": ("axis.max_speed_mm_s",),
    "motor speed": ("motor.max_speed_rpm",),
    "acceleration": ("limits.accel_mm_s2",),
    "peak torque": ("motor.peak_torque_nm", "motor.inertia_kg_cm2", *_TORQUE),
    "RMS torque": ("motor.rated_torque_nm", "motor.rated_speed_rpm", "motor.inertia_kg_cm2", *_TORQUE),
    "overload": ("motor.rated_torque_nm",),
    "inertia ratio": ("motor.inertia_kg_cm2", "axis.screw_inertia_kg_cm2", *_LOAD),
    "critical speed": _SHAFT,
    "buckling": _SHAFT,
    "yield": ("axis.root_diameter_mm",),
    "preload torque": ("axis.preload_n",),
    "screw length": ("axis.nut_length_mm", "axis.stroke_mm"),
    "room for the nut": ("axis.nut_length_mm", "axis.stroke_mm"),
    "screw static safety": ("axis.screw_c0a_n", *_LOAD),
    "screw life": ("axis.screw_ca_n", *_LOAD),
    "support bearing static safety": ("axis.bearing_c0a_n",),
    "support bearing life": ("axis.bearing_ca_n",),
    "guide static safety": ("axis.guide_c0_n", *_LOAD),
    "guide life": ("axis.guide_c_n", "axis.guide_preload_n", *_LOAD),
}
_NO_DEMANDS = AccuracyTable()


@dataclass(frozen=True)
class Sizing:
    duty: Duty
    checks: tuple[Check, ...]
    figures: Figures
    """The rig's, and those that only the checks assume."""

    @property
    def outcome(self) -> Outcome:
        axis = self.duty.axis
        grounds = self.figures.grounds(*LOAD, "axis.lead_mm")
        grounds += [Ground("axis.vendor", None, "assumed", caveat) for caveat in axis.parts.shared_codes]
        if "payload_kg" not in axis.table.model_fields_set:
            grounds.append(assumption("axis.payload_kg", 0.0, "axis.payload_kg is not given, so there is no payload"))
        limits = [check for check in self.checks if check.verdict != "skipped" or check.bound]
        return overall(limits, f"{sum(check.verdict == 'pass' for check in limits)} limits are met", grounds)


def check_rig(rig: Rig) -> Sizing:
    """Raises `InputError` only for a cycle that leaves the travel or never moves."""
    steps, file = duty_steps(rig), rig.file
    drive = rig.devices.drive.type if rig.devices.drive else None
    return check_axis(rig.axis, rig.motor, rig.limits, file.duty, steps, rig.figures, file.accuracy, drive=drive)


def check_axis(
    axis: Mechanism,
    motor: MotorFigures,
    limits: Limits,
    table: DutyTable,
    steps: Sequence[tuple[float, DutyStep]],
    figures: Figures,
    demands: AccuracyTable = _NO_DEMANDS,
    *,
    with_reach: bool = True,
    drive: str | None = None,
) -> Sizing:
    """Without `with_reach` it is quicker, and a pass may rest on a load that sits on the screw's axis."""
    moves, refusals, figures = [], [], copy(figures)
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
    if any(not way.mounting.is_centre_given for way in axis.guideways):
        figures.assumed(CENTRE, None, 0.0)
    cycle = info("cycle time", duty.time_s, "s", "moves and dwells, without settling")
    checks = (
        cycle._replace(verdict="fail", advice=refusals[0]) if refusals else cycle,
        *motion_checks(duty, limits),
        *motor_checks(duty, limits, figures, drive),
        *_drive_element_checks(duty, table, demands, figures),
        *guide_checks(duty, table.life_hours, with_reach=with_reach),
        *spline_checks(duty),
        *upkeep_checks(duty, table),
    )
    return Sizing(duty, tuple(_grounded(check, figures) for check in checks), figures)


def _drive_element_checks(duty: Duty, table: DutyTable, demands: AccuracyTable, figures: Figures) -> Iterator[Check]:
    if duty.axis.parts.belt:
        needed = quantity(duty.peak_thrust_n, "N")
        yield skipped("belt pull", f"the catalog gives no rating; the cycle needs {needed}", "≤")
        return
    yield from screw_checks(duty, table)
    yield from fit_checks(duty.axis, demands, figures)
    yield from screw_life_checks(duty, table.life_hours, figures)
    yield from bearing_checks(duty, table)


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


def _grounded(check: Check, figures: Figures) -> Check:
    if check.value is None:
        return check
    grounds = figures.grounds(*_RESTS_ON.get(check.name, ()))
    # A value that is not judged puts no assumption into the verdict's line.
    return check.resting_on(*(each._replace(caveat="") if check.verdict == "info" else each for each in grounds))
