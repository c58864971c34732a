"""Every limit that the planner has to obey."""

import math
from dataclasses import dataclass, fields, replace

from drivers.settings import ScaleSettings
from profiles.errors import PlanError
from profiles.mechanics import screw
from profiles.planner import Limits
from rig.config.figures import Figures
from rig.config.guideways import Guideway
from rig.config.machine import LimitsTable, MotorTable
from rig.config.mechanism import Mechanism, MotorFigures

# The least that each chapter of the catalogs asks for where there is shock.
ROBOT_STATIC_SAFETY, SCREW_STATIC_SAFETY, GUIDE_STATIC_SAFETY = 2.0, 2.5, 3.0
_BISECTIONS = 50


@dataclass(frozen=True)
class Overloaded(Limits):
    """The limits of an axis that its load overloads at rest. It can be checked, but no speed is allowed."""

    cause: str = ""

    @property
    def top_speed(self) -> tuple[float, str]:
        raise PlanError(self.cause)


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
    } | {name: rpm * axis.drivetrain.screw_lead_mm / 60 for name, rpm in screw_speeds_rpm(axis).items()}
    if robot := axis.parts.robot:
        accel_mm_s2 = figures.required("limits.accel_mm_s2", table.accel_mm_s2, robot.design_accel_mm_s2)
    else:
        accel_mm_s2 = figures.assumed("limits.accel_mm_s2", table.accel_mm_s2, 1470.0)
    decel_mm_s2 = table.decel_mm_s2 or accel_mm_s2
    limits = Limits(
        speeds_mm_s={name: speed for name, speed in speeds.items() if speed is not None},
        accel_mm_s2=accel_mm_s2,
        decel_mm_s2=decel_mm_s2,
        torque_nm=table.torque_fraction * motor.peak_torque_nm,
        thrust_n=min(screw_loads_n(axis).values(), default=math.inf),
        torque_curve=curve,
    )
    for way in axis.guideways:
        limits = _within_static_rating(limits, way, guide_static_safety(axis))
    return limits


def screw_static_safety(axis: Mechanism) -> float:
    return ROBOT_STATIC_SAFETY if axis.parts.robot else SCREW_STATIC_SAFETY


def guide_static_safety(axis: Mechanism) -> float:
    return ROBOT_STATIC_SAFETY if axis.parts.robot else GUIDE_STATIC_SAFETY


def screw_speeds_rpm(axis: Mechanism) -> dict[str, float]:
    """For a loose screw. A robot's speed table already allows for both."""
    speeds: dict[str, float] = {}
    if axis.root_diameter_mm and axis.span_mm and axis.supports:
        speeds["critical speed"] = screw.allowed_speed_rpm(axis.root_diameter_mm, axis.span_mm, axis.supports)
    if axis.screw_diameter_mm and not axis.parts.robot:
        speeds["DmN"] = allowed_dmn(axis) / screw.ball_circle_mm(axis.screw_diameter_mm)
    return speeds


def allowed_dmn(axis: Mechanism) -> float:
    return screw.PRECISION_DMN if axis.parts.finish == "ground" else screw.GENERAL_DMN


def screw_loads_n(axis: Mechanism) -> dict[str, float]:
    loads: dict[str, float] = {}
    if axis.screw_c0a_n:
        loads["static rating"] = axis.screw_c0a_n / screw_static_safety(axis)
    if axis.root_diameter_mm:
        loads["yield"] = screw.yield_load_n(axis.root_diameter_mm)
        if axis.span_mm and axis.supports:
            loads["buckling"] = screw.buckling_load_n(axis.root_diameter_mm, axis.span_mm, axis.supports)
    return loads


def _within_static_rating(limits: Limits, way: Guideway, safety: float) -> Limits:
    """Lower the ramps until the load's inertia leaves every block its static safety, in both directions."""
    if not (way.static_rating_n and way.loads_n(0.0) and way.loads_n(limits.accel_mm_s2)):
        return limits
    allowed_n = way.static_rating_n / safety

    def worst_n(accel_mm_s2: float) -> float:
        return max((*way.loads_n(accel_mm_s2), *way.loads_n(-accel_mm_s2)), default=0.0)

    if worst_n(0.0) >= allowed_n:
        return Overloaded(
            **{field.name: getattr(limits, field.name) for field in fields(Limits)},
            cause=f"at rest the load puts {worst_n(0.0):.0f} N on the {way.name}, which may carry {allowed_n:.0f} N; "
            f"lower axis.payload_kg, bring axis.centre_of_mass_mm nearer, or choose a larger {way.name}",
        )
    low, high = 0.0, max(limits.accel_mm_s2, limits.decel_mm_s2)
    if worst_n(high) <= allowed_n:
        return limits
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if worst_n(middle) <= allowed_n else (low, middle)
    return replace(limits, accel_mm_s2=min(limits.accel_mm_s2, low), decel_mm_s2=min(limits.decel_mm_s2, low))
