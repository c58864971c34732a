"""The axis and its motor, with the catalog's figures and our assumptions filled in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from profiles.catalog import parts
from profiles.catalog.motors import find_motor
from profiles.catalog.parts.orders import most_play_mm
from profiles.mechanics import screw
from profiles.mechanics.torque import Drivetrain
from rig.config.axis_parts import AxisParts, find_parts
from rig.config.figures import Figures, Source, in_key
from rig.config.guideways import Guideway, resolve_guideways
from rig.config.machine import AxisTable, MotorTable
from rig.errors import InputError

STEEL_KG_MM3 = 7.85e-6
SHAFT_ENDS_MM = 150.0  # assumed: how much longer a loose screw is than its stroke
END_DIAMETERS = 3.04  # assumed: the catalogs' example leaves 76 mm at each end of a 25 mm screw
LIGHTEST_LOAD_KG = 0.001
USUAL_RATED_RPM = 3000.0  # assumed: that of every motor in the catalog
ROTARY_NUT_SIZE = 2.6  # assumed: how many shaft diameters a turning nut is across and long


@dataclass(frozen=True)
class MotorFigures:
    name: str
    rated_torque_nm: float
    peak_torque_nm: float
    max_speed_rpm: float
    inertia_kg_cm2: float
    power_w: float | None = None
    max_inertia_ratio: float | None = None
    rated_speed_rpm: float = math.inf
    table: MotorTable = field(default_factory=MotorTable)
    """For its curves, and the figures that no catalog has."""


@dataclass(frozen=True)
class Mechanism:
    """A figure that nobody knows is None."""

    parts: AxisParts
    drivetrain: Drivetrain
    stroke_mm: float
    travel_mm: float
    brake: bool
    max_speed_mm_s: float | None
    accuracy_mm: float | None
    repeatability_mm: float | None
    starting_torque_ncm: float | None
    screw_diameter_mm: float | None
    root_diameter_mm: float | None
    span_mm: float | None
    supports: screw.Ends | None
    screw_ca_n: float | None
    screw_c0a_n: float | None
    preload_n: float | None
    bearing_stiffness_n_um: float | None
    guideways: tuple[Guideway, ...]
    screw_length_mm: float | None
    nut_length_mm: float | None
    ball_diameter_mm: float | None
    ball_turns: float | None
    axial_play_mm: float | None
    bearing_ca_n: float | None
    bearing_c0a_n: float | None
    table: AxisTable
    """For the figures that no catalog has."""

    @property
    def can_be_released(self) -> bool:
        """An inclined axis with no brake would fall."""
        return self.brake or self.drivetrain.incline_deg == 0


def resolve_motor(table: MotorTable, brake: bool, figures: Figures) -> MotorFigures:
    with in_key("motor.model"):
        known = find_motor(table.model) if table.model else None
    source: Source = "catalog" if known and known.confirmed else "unconfirmed"
    inertia = known.inertia_kg_cm2 if known else None
    if brake and known and inertia:
        inertia += known.brake_inertia_kg_cm2 or 0.0

    def figure(name: str) -> float:
        return figures.required(f"motor.{name}", getattr(table, name), getattr(known, name, None), source)

    rated_nm, peak_nm, max_speed_rpm = map(figure, ("rated_torque_nm", "peak_torque_nm", "max_speed_rpm"))
    rated_rpm = known.rated_speed_rpm if known else None
    rated_source: Source = "catalog" if rated_rpm and source == "catalog" else "assumed"
    rated_rpm = rated_rpm or min(USUAL_RATED_RPM, max_speed_rpm)
    motor = MotorFigures(
        name=known.model if known else "described by its figures",
        rated_torque_nm=rated_nm,
        peak_torque_nm=peak_nm,
        max_speed_rpm=max_speed_rpm,
        inertia_kg_cm2=figures.required("motor.inertia_kg_cm2", table.inertia_kg_cm2, inertia, source),
        power_w=known.power_w if known else None,
        max_inertia_ratio=figures.optional("motor.max_inertia_ratio", table.max_inertia_ratio),
        rated_speed_rpm=figures.required("motor.rated_speed_rpm", table.rated_speed_rpm, rated_rpm, rated_source),
        table=table,
    )
    if motor.peak_torque_nm < motor.rated_torque_nm:
        raise InputError(
            f"motor.peak_torque_nm ({motor.peak_torque_nm:g}) is below motor.rated_torque_nm "
            f"({motor.rated_torque_nm:g}); check both against the motor's plate"
        )
    return motor


def resolve_mechanism(
    table: AxisTable, motor: MotorFigures, own: Sequence[parts.Part], figures: Figures, temperature_c: float | None
) -> Mechanism:
    return assemble(table, find_parts(table, own), motor, figures, temperature_c)


def assemble(
    table: AxisTable, found: AxisParts, motor: MotorFigures, figures: Figures, temperature_c: float | None = None
) -> Mechanism:
    """The axis made of these parts, whatever codes the table names."""

    def figure(name: str, field: str | None = None) -> float | None:
        return figures.optional(f"axis.{name}", getattr(table, name), *found.lookup(field or name))

    lead_mm = figures.required("axis.lead_mm", table.lead_mm, *found.lookup("lead_mm"))
    order = found.screw_order
    stroke_mm = (
        figure("stroke_mm")
        or figures.optional("axis.stroke_mm", None, order.stroke_mm)
        or figures.required("axis.stroke_mm", table.travel_mm, None)
    )
    length_mm = figures.optional("axis.screw_length_mm", table.screw_length_mm, order.length_mm, "rig file")
    diameter_mm = figure("screw_diameter_mm") or figure("screw_diameter_mm", "diameter_mm")
    starting_ncm = figure("starting_torque_ncm")
    belt_too_long = found.belt is not None and stroke_mm > found.belt.repeatability_stroke_mm
    screw_ca_n, ball_mm = figure("screw_ca_n"), figure("ball_diameter_mm")
    preload_n = _preload_n(table, found, screw_ca_n, figures)
    train = _drivetrain(table, found, lead_mm, stroke_mm, diameter_mm, preload_n, motor, figures)
    mechanism = Mechanism(
        parts=found,
        drivetrain=train,
        stroke_mm=stroke_mm,
        travel_mm=table.travel_mm or stroke_mm,
        brake=table.brake,
        max_speed_mm_s=figures.optional("axis.max_speed_mm_s", None, *found.lookup("max_speed_mm_s")),
        accuracy_mm=figure("accuracy_mm"),
        repeatability_mm=None if belt_too_long and not table.repeatability_mm else figure("repeatability_mm"),
        starting_torque_ncm=starting_ncm,
        screw_diameter_mm=diameter_mm,
        root_diameter_mm=_root_diameter_mm(table, found, diameter_mm, ball_mm, figures),
        span_mm=_span_mm(table, length_mm, figures),
        supports=table.supports,
        screw_ca_n=screw_ca_n,
        screw_c0a_n=figure("screw_c0a_n"),
        preload_n=preload_n,
        bearing_stiffness_n_um=figure("bearing_stiffness_n_um"),
        guideways=resolve_guideways(table, found, train.mass_kg, temperature_c, figures),
        screw_length_mm=length_mm,
        nut_length_mm=figure("nut_length_mm"),
        ball_diameter_mm=ball_mm,
        ball_turns=figure("ball_turns", "turns"),
        axial_play_mm=_axial_play_mm(table, found, diameter_mm, preload_n, figures),
        bearing_ca_n=figure("bearing_ca_n"),
        bearing_c0a_n=figure("bearing_c0a_n"),
        table=table,
    )
    _check(mechanism)
    _check_screw(mechanism)
    return mechanism


def _preload_n(table: AxisTable, found: AxisParts, screw_ca_n: float | None, figures: Figures) -> float | None:
    if (preload_n := figures.optional("axis.preload_n", table.preload_n, *found.lookup("preload_n"))) is not None:
        return preload_n
    share = screw.PRELOAD_FRACTIONS.get(found.screw_order.preload_class or "")
    if share == 0:
        return figures.optional("axis.preload_n", None, 0.0)
    if share is None and found.nut and found.nut.double_nut:
        share = screw.MOST_PRELOAD_FRACTION
    return figures.assumed("axis.preload_n", None, share * screw_ca_n) if share and screw_ca_n else None


def _span_mm(table: AxisTable, length_mm: float | None, figures: Figures) -> float | None:
    """The supports cannot be further apart than the shaft is long, so that is on the safe side."""
    if table.span_mm is None and length_mm and table.supports:
        return figures.required("axis.span_mm", None, length_mm, "assumed")
    return figures.optional("axis.span_mm", table.span_mm)


def _axial_play_mm(
    table: AxisTable, found: AxisParts, diameter_mm: float | None, preload_n: float | None, figures: Figures
) -> float | None:
    order = found.screw_order
    known_mm = order.axial_play_mm
    if order.preload_class == "P0" and diameter_mm:
        known_mm = most_play_mm(diameter_mm, found.finish)
    elif known_mm is None and (preload_n or (found.rotary and found.rotary.spline_c_n)):
        known_mm = 0.0
    if known_mm is None and found.nut:
        return figures.assumed(
            "axis.axial_play_mm", table.axial_play_mm, most_play_mm(found.nut.diameter_mm, found.finish)
        )
    return figures.optional("axis.axial_play_mm", table.axial_play_mm, known_mm)


def _root_diameter_mm(
    table: AxisTable, found: AxisParts, diameter_mm: float | None, ball_mm: float | None, figures: Figures
) -> float | None:
    """No catalog prints it. A whole ball off the nominal diameter is on the safe side."""
    if diameter_mm is None or found.robot:
        return figures.optional("axis.root_diameter_mm", table.root_diameter_mm)
    if ball_mm and ball_mm >= diameter_mm:
        raise InputError(f"axis.ball_diameter_mm ({ball_mm:g}) is not below the screw's diameter; check both")
    ball_mm = ball_mm or diameter_mm / 4
    return figures.assumed("axis.root_diameter_mm", table.root_diameter_mm, diameter_mm - ball_mm)


def _drivetrain(
    table: AxisTable,
    found: AxisParts,
    lead_mm: float,
    stroke_mm: float,
    diameter_mm: float | None,
    preload_n: float | None,
    motor: MotorFigures,
    figures: Figures,
) -> Drivetrain:
    robot = found.robot
    if found.belt:
        shaft_kg_cm2, drag_nm = 1.0, 0.2
    else:
        loose_mm = table.screw_length_mm or found.screw_order.length_mm or table.span_mm
        length_mm = (robot.rail_mm if robot else loose_mm) or stroke_mm + SHAFT_ENDS_MM
        diameter_mm = diameter_mm or 12.0
        size_mm5 = (ROTARY_NUT_SIZE * diameter_mm) ** 5 if found.rotary else diameter_mm**4 * length_mm
        shaft_kg_cm2 = math.pi / 32 * STEEL_KG_MM3 * size_mm5 / 100
        starting_ncm = robot.starting_torque_ncm if robot else None
        drag_nm = starting_ncm / 200 if starting_ncm else 0.005 * diameter_mm  # half of the most it may need to start
        drag_nm += screw.preload_torque_nm(preload_n or 0.0, lead_mm, screw.ball_circle_mm(diameter_mm))
    carriage_kg = figures.assumed("axis.carriage_kg", table.carriage_kg, 0.5 * (robot.size / 60) ** 3 if robot else 2.0)
    screw_kg_cm2 = figures.assumed("axis.screw_inertia_kg_cm2", table.screw_inertia_kg_cm2, 1.3 * shaft_kg_cm2)
    gear = table.gear_ratio
    if gear != 1:
        figures.optional("axis.gear_ratio", gear)
    return Drivetrain(
        lead_mm=lead_mm / gear,
        mass_kg=max(LIGHTEST_LOAD_KG, figures.required("axis.payload_kg", table.payload_kg, None) + carriage_kg),
        rotor_kg_cm2=motor.inertia_kg_cm2,
        screw_kg_cm2=screw_kg_cm2 / gear**2,
        efficiency=figures.assumed("axis.efficiency", table.efficiency, 0.9 if gear == 1 else 0.85),
        friction_coefficient=figures.assumed("axis.friction_coefficient", table.friction_coefficient, 0.004),
        drag_torque_nm=figures.assumed("axis.drag_torque_nm", table.drag_torque_nm, drag_nm) / gear,
        incline_deg=table.incline_deg,
        gear_ratio=gear,
        viscous_n_s_m=figures.optional("axis.viscous_n_s_m", table.viscous_n_s_m) or 0.0,
    )


def _check(axis: Mechanism) -> None:
    belt, robot = axis.parts.belt, axis.parts.robot
    if axis.travel_mm > axis.stroke_mm:
        raise InputError(f"axis.travel_mm ({axis.travel_mm:g}) is beyond the stroke of {axis.stroke_mm:g} mm; lower it")
    if robot and axis.stroke_mm >= robot.rail_mm:
        raise InputError(
            f"axis.stroke_mm ({axis.stroke_mm:g}) does not fit the {robot.rail_mm:g} mm rail of {robot.code}; "
            "the number in the code is the rail's length, and the stroke is shorter"
        )
    if robot and axis.max_speed_mm_s is None:
        raise InputError(
            f"axis.model: the catalog gives no speed for {robot.code}, so no move can be planned; choose another "
            "grade or rail, or describe the axis by lead_mm, stroke_mm and limits.speed_mm_s"
        )
    if belt and not belt.vertical_allowed and abs(axis.drivetrain.incline_deg) > 45:
        raise InputError(f"axis.incline_deg: {belt.code} must not run vertically, as a broken belt drops the load")
    if belt and axis.stroke_mm > belt.max_stroke_mm:
        raise InputError(f"axis.stroke_mm: {belt.code} is made up to {belt.max_stroke_mm:g} mm; lower it")
    if belt and belt.min_stroke_mm and axis.stroke_mm < belt.min_stroke_mm:
        raise InputError(f"axis.stroke_mm: {belt.code} is made from {belt.min_stroke_mm:g} mm; raise it")
    if any(way.c_n and not way.basis_km for way in axis.guideways):
        raise InputError("axis.guide_c_n needs axis.guide_basis_km (50 or 100): the wrong one doubles the life")


def _check_screw(axis: Mechanism) -> None:
    if axis.parts.belt and (axis.span_mm or axis.supports or axis.root_diameter_mm or axis.screw_ca_n):
        raise InputError(f"{axis.parts.belt.code} is driven by a belt; remove the keys that describe a screw")
    if (axis.parts.nut or axis.parts.shaft or axis.span_mm or axis.supports) and not axis.parts.robot:
        if not (axis.span_mm and axis.supports):
            wanted = "axis.supports" if axis.screw_length_mm else "both axis.span_mm and axis.supports"
            raise InputError(f"a screw's speed limit depends on how it is held; give {wanted}")
        if not axis.screw_diameter_mm:
            raise InputError("a screw's speed limit depends on its size; give axis.screw or axis.screw_diameter_mm")
    for key, length_mm in (("axis.stroke_mm", axis.stroke_mm), ("axis.span_mm", axis.span_mm)):
        if axis.screw_length_mm and length_mm and length_mm > axis.screw_length_mm:
            raise InputError(
                f"{key} ({length_mm:g}) is more than the shaft's length of {axis.screw_length_mm:g} mm; check both"
            )
    if (rail_mm := axis.parts.guide_order.rail_mm) and axis.stroke_mm >= rail_mm:
        raise InputError(
            f"axis.stroke_mm ({axis.stroke_mm:g}) does not fit the guide's {rail_mm:g} mm rail; check both"
        )
    if axis.span_mm and axis.span_mm < axis.stroke_mm:
        raise InputError(f"axis.span_mm ({axis.span_mm:g}) is shorter than the stroke ({axis.stroke_mm:g}); check both")
    if axis.root_diameter_mm and axis.screw_diameter_mm and axis.root_diameter_mm >= axis.screw_diameter_mm:
        raise InputError(
            f"axis.root_diameter_mm ({axis.root_diameter_mm:g}) is not below the screw's diameter "
            f"({axis.screw_diameter_mm:g}); measure it at the bottom of the groove"
        )
