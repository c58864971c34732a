"""Every limit that the planner has to obey."""

import math

from drivers.settings import ScaleSettings
from profiles.mechanics import screw
from profiles.planner import Limits
from rig.config.figures import Figures
from rig.config.machine import LimitsTable, MotorTable
from rig.config.mechanism import Mechanism, MotorFigures

STATIC_SAFETY = 2.0  # the least that the catalogs ask for where there is shock


def resolve_limits(
    table: LimitsTable,
    axis: Mechanism,
    motor: MotorFigures,
    motor_table: MotorTable,
    scale: ScaleSettings | None,
    figures: Figures,
) -> Limits:
    mm_s_per_rpm = axis.drivetrain.lead_mm / 60
    curve = tuple((rpm, torque_nm * table.torque_fraction) for rpm, torque_nm in motor_table.torque_curve)
    speeds = {
        "catalog speed": axis.max_speed_mm_s,
        "motor speed": min(motor.max_speed_rpm, curve[-1][0] if curve else math.inf) * mm_s_per_rpm,
        "speed limit": figures.optional("limits.speed_mm_s", table.speed_mm_s),
        "scale speed": scale.max_speed_mm_s if scale else None,
    } | {name: rpm * mm_s_per_rpm for name, rpm in screw_speeds_rpm(axis).items()}
    if robot := axis.parts.robot:
        accel_mm_s2 = figures.required("limits.accel_mm_s2", table.accel_mm_s2, robot.design_accel_mm_s2)
    else:
        accel_mm_s2 = figures.assumed("limits.accel_mm_s2", table.accel_mm_s2, 1470.0)
    return Limits(
        speeds_mm_s={name: speed for name, speed in speeds.items() if speed is not None},
        accel_mm_s2=accel_mm_s2,
        decel_mm_s2=table.decel_mm_s2 or accel_mm_s2,
        torque_nm=table.torque_fraction * motor.peak_torque_nm,
        thrust_n=min(screw_loads_n(axis).values(), default=math.inf),
        torque_curve=curve,
    )


def screw_speeds_rpm(axis: Mechanism) -> dict[str, float]:
    """For a loose screw. A robot's speed table already allows for both."""
    speeds: dict[str, float] = {}
    if axis.root_diameter_mm and axis.span_mm and axis.supports:
        speeds["critical speed"] = screw.allowed_speed_rpm(axis.root_diameter_mm, axis.span_mm, axis.supports)
    if axis.screw_diameter_mm and not axis.parts.robot:
        ground = axis.parts.nut is not None and axis.parts.nut.finish == "ground"
        speeds["DmN"] = (screw.PRECISION_DMN if ground else screw.GENERAL_DMN) / ball_circle_mm(axis)
    return speeds


def ball_circle_mm(axis: Mechanism) -> float:
    """No catalog prints it. The finished screws' lie up to 7 % above the nominal diameter."""
    return 1.07 * (axis.screw_diameter_mm or math.nan)


def screw_loads_n(axis: Mechanism) -> dict[str, float]:
    loads: dict[str, float] = {}
    if axis.screw_c0a_n:
        loads["static rating"] = axis.screw_c0a_n / STATIC_SAFETY
    if axis.root_diameter_mm:
        loads["yield"] = screw.yield_load_n(axis.root_diameter_mm)
        if axis.span_mm and axis.supports:
            loads["buckling"] = screw.buckling_load_n(axis.root_diameter_mm, axis.span_mm, axis.supports)
    return loads
