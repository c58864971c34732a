"""The axis and its motor, with the catalog's figures and our assumptions filled in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from profiles.catalog import parts
from profiles.catalog.motors import find_motor
from profiles.catalog.robots import Robot, find_robot
from profiles.catalog.tables import squeeze
from profiles.mechanics import screw
from profiles.mechanics.torque import Drivetrain
from rig.config.figures import Figures, Source, in_key
from rig.config.guideways import Guideway, Mounting, resolve_guide, resolve_spline
from rig.config.machine import AxisTable, MotorTable
from rig.errors import InputError

STEEL_KG_MM3 = 7.85e-6
SHAFT_ENDS_MM = 150.0  # assumed: how much longer a loose screw is than its stroke
LIGHTEST_LOAD_KG = 0.001


@dataclass(frozen=True)
class MotorFigures:
    name: str
    rated_torque_nm: float
    peak_torque_nm: float
    max_speed_rpm: float
    inertia_kg_cm2: float
    power_w: float | None = None
    max_inertia_ratio: float | None = None


@dataclass(frozen=True)
class AxisParts:
    """The catalog entries that the rig file names."""

    robot: Robot | None
    belt: parts.BeltModule | None
    nut: parts.Nut | None
    guide: parts.Guide | None
    spline: parts.Spline | None
    own: Sequence[parts.Part] = ()
    """The user's parts, which any of the above may be."""

    @property
    def name(self) -> str:
        named = (self.robot, self.belt, self.nut, self.guide, self.spline)
        return " + ".join(part.code for part in named if part) or "described by its figures"

    def lookup(self, field: str) -> tuple[float | None, Source]:
        """A figure, from whichever entry has one by this name."""
        for part in (self.robot, self.nut, self.guide, self.belt):
            if part is not None and (value := getattr(part, field, None)) is not None:
                if part in self.own:
                    return float(value), "parts file"
                doubtful = part.doubtful if isinstance(part.doubtful, bool) else field in part.doubtful
                return float(value), "catalog, doubtful" if doubtful else "catalog"
        return None, "catalog"

    def warnings(self, table: AxisTable) -> list[str]:
        """Where the rig file may mean something else than the entries say."""
        warnings = []
        lead_mm, _ = self.lookup("lead_mm")
        # On a belt, a lead that already holds the gear gives the same results as a gear ratio.
        if lead_mm and table.lead_mm and table.lead_mm != lead_mm and not (self.belt and table.gear_ratio == 1):
            warnings.append(
                f"axis.lead_mm = {table.lead_mm:g} takes the place of the catalog's {lead_mm:g} mm; if a gear is the "
                f"reason, remove it and set axis.gear_ratio = {lead_mm / table.lead_mm:.6g}"
            )
        return warnings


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
    guide_c_n: float | None
    guide_c0_n: float | None
    guide_basis_km: float | None
    guideways: tuple[Guideway, ...]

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

    motor = MotorFigures(
        name=known.model if known else "described by its figures",
        rated_torque_nm=figure("rated_torque_nm"),
        peak_torque_nm=figure("peak_torque_nm"),
        max_speed_rpm=figure("max_speed_rpm"),
        inertia_kg_cm2=figures.required("motor.inertia_kg_cm2", table.inertia_kg_cm2, inertia, source),
        power_w=known.power_w if known else None,
        max_inertia_ratio=figures.optional("motor.max_inertia_ratio", table.max_inertia_ratio),
    )
    if motor.peak_torque_nm < motor.rated_torque_nm:
        raise InputError(
            f"motor.peak_torque_nm ({motor.peak_torque_nm:g}) is below motor.rated_torque_nm "
            f"({motor.rated_torque_nm:g}); check both against the motor's plate"
        )
    return motor


def resolve_mechanism(table: AxisTable, motor: MotorFigures, own: Sequence[parts.Part], figures: Figures) -> Mechanism:
    return assemble(table, _find_parts(table, own), motor, figures)


def assemble(table: AxisTable, found: AxisParts, motor: MotorFigures, figures: Figures) -> Mechanism:
    """The axis made of these parts, whatever codes the table names."""

    def figure(name: str, field: str | None = None) -> float | None:
        return figures.optional(f"axis.{name}", getattr(table, name), *found.lookup(field or name))

    lead_mm = figures.required("axis.lead_mm", table.lead_mm, *found.lookup("lead_mm"))
    stroke_mm = figure("stroke_mm") or figures.required("axis.stroke_mm", table.travel_mm, None)
    diameter_mm = figure("screw_diameter_mm") or figure("screw_diameter_mm", "diameter_mm")
    starting_ncm = figure("starting_torque_ncm")
    belt_too_long = found.belt is not None and stroke_mm > found.belt.repeatability_stroke_mm
    screw_ca_n, preload_n = figure("screw_ca_n"), figure("preload_n")
    if preload_n is None and screw_ca_n and found.nut and found.nut.double_nut:
        preload_n = figures.assumed("axis.preload_n", None, screw.MOST_PRELOAD_FRACTION * screw_ca_n)
    train = _drivetrain(table, found, lead_mm, stroke_mm, diameter_mm, preload_n, motor, figures)
    guide_c_n, guide_c0_n = figure("guide_c_n"), figure("guide_c0_n")
    basis_km = figure("guide_basis_km", "basis_km") or (50.0 if found.robot else None)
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
        root_diameter_mm=_root_diameter_mm(table, found, diameter_mm, figures),
        span_mm=figure("span_mm"),
        supports=table.supports,
        screw_ca_n=screw_ca_n,
        screw_c0a_n=figure("screw_c0a_n"),
        preload_n=preload_n,
        bearing_stiffness_n_um=figure("bearing_stiffness_n_um"),
        guide_c_n=guide_c_n,
        guide_c0_n=guide_c0_n,
        guide_basis_km=basis_km,
        guideways=_guideways(table, found, train.mass_kg, guide_c_n, guide_c0_n, basis_km),
    )
    _check(mechanism)
    _check_screw(mechanism)
    return mechanism


def _guideways(
    table: AxisTable, found: AxisParts, mass_kg: float, c_n: float | None, c0_n: float | None, basis_km: float | None
) -> tuple[Guideway, ...]:
    """With both a guide and a spline, each is taken to carry the whole load."""
    along_mm, across_mm, above_mm = table.centre_of_mass_mm
    mounting = Mounting(mass_kg, (along_mm, across_mm, above_mm), table.incline_deg, table.roll_deg)
    part = found.robot or found.guide or found.belt
    guides = [resolve_guide(table, mounting, part, c_n, c0_n, basis_km)] if part or c_n or c0_n else []
    return (*guides, resolve_spline(table, mounting, found.spline)) if found.spline else tuple(guides)


def _find_parts(table: AxisTable, own: Sequence[parts.Part]) -> AxisParts:
    if table.model and (table.screw or table.guide or table.spline):
        raise InputError("axis.model is a whole axis; remove it, or remove axis.screw, axis.guide and axis.spline")
    robot = belt = None
    with in_key("axis.model"):
        if table.model and is_belt(table.model, own):
            belt = parts.find_belt(table.model, extra=own)
        elif table.model:
            robot = find_robot(table.model, table.vendor)
    with in_key("axis.screw"):
        nut = parts.find_nut(table.screw, table.vendor, own) if table.screw else None
    with in_key("axis.guide"):
        guide = parts.find_guide(table.guide, table.guide_vendor, own) if table.guide else None
    with in_key("axis.spline"):
        spline = parts.find_spline(table.spline, extra=own) if table.spline else None
    return AxisParts(robot, belt, nut, guide, spline, own)


def is_belt(code: str, own: Sequence[parts.Part] = ()) -> bool:
    belts = (part for part in (*own, *parts.all_parts("belt")) if part.family == "belt")
    return any(squeeze(code).startswith(squeeze(belt.code)) for belt in belts)


def _root_diameter_mm(table: AxisTable, found: AxisParts, diameter_mm: float | None, figures: Figures) -> float | None:
    """No catalog prints it. A whole ball off the nominal diameter is on the safe side."""
    if diameter_mm is None or found.robot:
        return figures.optional("axis.root_diameter_mm", table.root_diameter_mm)
    ball_mm = (found.nut.ball_diameter_mm if found.nut else None) or diameter_mm / 4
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
        length_mm = (robot.rail_mm if robot else table.span_mm) or stroke_mm + SHAFT_ENDS_MM
        diameter_mm = diameter_mm or 12.0
        shaft_kg_cm2 = math.pi / 32 * STEEL_KG_MM3 * diameter_mm**4 * length_mm / 100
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
    if axis.guide_c_n and not axis.guide_basis_km:
        raise InputError("axis.guide_c_n needs axis.guide_basis_km (50 or 100): the wrong one doubles the life")


def _check_screw(axis: Mechanism) -> None:
    if axis.parts.belt and (axis.span_mm or axis.supports or axis.root_diameter_mm or axis.screw_ca_n):
        raise InputError(f"{axis.parts.belt.code} is driven by a belt; remove the keys that describe a screw")
    if (axis.parts.nut or axis.span_mm or axis.supports) and not axis.parts.robot:
        if not (axis.span_mm and axis.supports):
            raise InputError(
                "a screw's speed limit depends on how it is held; give both axis.span_mm and axis.supports"
            )
        if not axis.screw_diameter_mm:
            raise InputError("a screw's speed limit depends on its size; give axis.screw or axis.screw_diameter_mm")
    if axis.span_mm and axis.span_mm < axis.stroke_mm:
        raise InputError(f"axis.span_mm ({axis.span_mm:g}) is shorter than the stroke ({axis.stroke_mm:g}); check both")
    if axis.root_diameter_mm and axis.screw_diameter_mm and axis.root_diameter_mm >= axis.screw_diameter_mm:
        raise InputError(
            f"axis.root_diameter_mm ({axis.root_diameter_mm:g}) is not below the screw's diameter "
            f"({axis.screw_diameter_mm:g}); measure it at the bottom of the groove"
        )
