"""The tables that describe the mechanics and what they may do."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from profiles.mechanics.screw import Ends
from rig.config.table import Table, key

LONGEST_MM = 100_000
Length = Annotated[float, Field(ge=-LONGEST_MM, le=LONGEST_MM)]


class AxisTable(Table):
    """A catalog `model`; or a `screw` and `guide`; or plain numbers. Any key overrides the catalog."""

    model: str | None = key(None, "Ordering code of a single-axis robot or belt module.")
    screw: str | None = key(None, "Model or order code of a ball screw or rotary nut.")
    shaft: str | None = key(None, "Order code of a screw shaft that is bought without its nut.")
    guide: str | None = key(None, "Model or order code of a linear guide.")
    rail: str | None = key(None, "Order code of a rail that is bought without its blocks.")
    spline: str | None = key(None, "Code of a ball spline that guides the load.")
    vendor: str | None = key(None, "Vendor of the model or screw, where several use its code.")
    guide_vendor: str | None = key(None, "Vendor of the guide, where several use its code.")
    parts_file: str | None = key(None, "A table of your own parts.")
    compensation_file: str | None = key(None, "A table from `rig compensate --format rig`, applied to every target.")

    lead_mm: float | None = key(None, "Travel per turn of the screw or pulley.", ge=0.01, le=1000)
    gear_ratio: float = key(1.0, "Motor turns for one turn of the screw or pulley.", ge=0.05, le=1000)
    stroke_mm: float | None = key(None, "Full mechanical stroke.", gt=0, le=LONGEST_MM)
    travel_mm: float | None = key(None, "Usable travel, between the soft limits. Default: the stroke.", gt=0)
    payload_kg: float = key(0.0, "Mass on the carriage.", ge=0, le=100_000)
    incline_deg: float = key(0.0, "90 is vertical; positive travel is uphill.", ge=-90, le=90)
    roll_deg: float = key(0.0, "0 on a floor, 90 on a wall, 180 under a ceiling.", ge=-180, le=180)
    brake: bool = key(False, "The drive applies a holding brake whenever it is disabled.")
    centre_of_mass_mm: list[Length] = key(
        [0.0, 0.0, 0.0], "From the screw's axis: along, across, above.", min_length=3, max_length=3
    )

    carriage_kg: float | None = key(None, "Moving mass without the payload.", ge=0, le=100_000)
    efficiency: float | None = key(None, "Of screw and gear, for both directions of power flow.", ge=0.1, le=1)
    friction_coefficient: float | None = key(None, "Of the guide.", ge=0, le=1)
    drag_torque_nm: float | None = key(None, "Of screw, bearings, seals and gear, at the screw.", ge=0, le=1000)
    viscous_n_s_m: float | None = key(None, "Friction that grows with speed. Commissioning measures it.", ge=0, le=1e6)
    screw_inertia_kg_cm2: float | None = key(None, "With coupling and gear, at the screw.", ge=0, le=100_000)

    supports: Ends | None = key(None, "How the screw's two ends are held.")
    span_mm: float | None = key(None, "Between the screw's supports.", ge=1, le=LONGEST_MM)
    screw_diameter_mm: float | None = key(None, "Nominal diameter.", ge=1, le=500)
    root_diameter_mm: float | None = key(None, "At the bottom of the groove.", ge=1, le=500)
    screw_ca_n: float | None = key(None, "Dynamic rating of the nut.", gt=0, le=1e8)
    screw_c0a_n: float | None = key(None, "Static rating of the nut.", gt=0, le=1e8)
    preload_n: float | None = key(None, "Preload of the nut.", ge=0, le=1e8)
    axial_play_mm: float | None = key(None, "Of the nut.", ge=0, le=10)
    ball_diameter_mm: float | None = key(None, "Of the nut's balls.", ge=0.1, le=50)
    ball_turns: float | None = key(None, "Turns of balls that carry the load in one direction.", ge=0.5, le=50)
    screw_length_mm: float | None = key(None, "Of the whole shaft.", ge=1, le=LONGEST_MM)
    screw_end_mm: float | None = key(None, "What each end of the shaft needs beyond the nut.", ge=0, le=LONGEST_MM)
    nut_length_mm: float | None = key(None, "Of one nut.", ge=1, le=LONGEST_MM)
    bearing_ca_n: float | None = key(None, "Dynamic axial rating of the fixed support.", gt=0, le=1e8)
    bearing_c0a_n: float | None = key(None, "Static axial rating of the fixed support.", gt=0, le=1e8)
    bearing_stiffness_n_um: float | None = key(None, "Axial stiffness of one fixed support.", gt=0, le=1e6)
    guide_c_n: float | None = key(None, "Dynamic rating of one block.", gt=0, le=1e8)
    guide_c0_n: float | None = key(None, "Static rating of one block.", gt=0, le=1e8)
    guide_basis_km: Literal[50, 100] | None = key(None, "The distance that guide_c_n is rated for.")
    guide_preload_n: float | None = key(None, "Preload of one block.", ge=0, le=1e8)
    guide_hardness_hrc: float | None = key(None, "Of the raceways. Default: 58 or more.", ge=10, le=70)
    rail_spacing_mm: float = key(0.0, "From one rail to the next; 0 for a single one.", ge=0, le=LONGEST_MM)
    block_spacing_mm: float = key(0.0, "From one block to the next; 0 for a single one.", ge=0, le=LONGEST_MM)
    rail_count: int | None = key(None, "Default: the order code's, or 2 with a spacing.", ge=1, le=9)
    block_count: int | None = key(None, "On each rail. Default: the order code's, or 2 with a spacing.", ge=1, le=9)

    spline_supports: Ends | None = key(None, "How the spline's shaft is held.")
    spline_span_mm: float | None = key(None, "Between its supports, or its longest overhang.", ge=1, le=LONGEST_MM)
    spline_torque_nm: float = key(0.0, "The torque that the spline passes on.", ge=0, le=1e6)
    spline_speed_rpm: float = key(0.0, "How fast the spline's shaft turns.", ge=0, le=1e6)

    accuracy_mm: float | None = key(None, "Largest deviation from the datum, in one direction.", gt=0, le=100)
    repeatability_mm: float | None = key(None, "± half the spread of same-direction approaches.", gt=0, le=100)
    starting_torque_ncm: float | None = key(None, "The most that the unloaded axis needs to start.", gt=0, le=1e5)


class MotorTable(Table):
    """A `model`, or its figures. Any key overrides the model."""

    model: str | None = key(None, "A motor that `rig catalog list motors` shows.")
    rated_torque_nm: float | None = key(None, "Continuous torque.", ge=0.001, le=10_000)
    peak_torque_nm: float | None = key(None, "Short-time torque.", ge=0.001, le=10_000)
    rated_speed_rpm: float | None = key(None, "The speed up to which it gives its rated torque.", ge=1, le=100_000)
    max_speed_rpm: float | None = key(None, "Top speed.", ge=1, le=100_000)
    inertia_kg_cm2: float | None = key(None, "Of the rotor, with its brake.", ge=1e-4, le=100_000)
    max_inertia_ratio: float | None = key(None, "The most load inertia, over the rotor's, that it can control.", gt=0)
    thermal_time_s: float | None = key(None, "Time constant of its overload protection.", ge=0.1, le=86_400)
    brake_torque_nm: float | None = key(None, "What its brake holds.", gt=0, le=100_000)
    rated_torque_curve: list[list[float]] = key([], "Continuous torque against speed, as below.", max_length=200)
    torque_curve: list[list[float]] = key([], "Peak torque against speed: [[rpm, N·m], ...].", max_length=200)

    @field_validator("torque_curve", "rated_torque_curve")
    @classmethod
    def _is_a_curve(cls, points: list[list[float]]) -> list[list[float]]:
        if len(points) == 1 or any(len(point) != 2 or min(point) < 0 for point in points):
            raise ValueError("give two or more pairs of [rpm, N·m], none negative")
        if any(low[0] >= high[0] for low, high in pairwise(points)):
            raise ValueError("the speeds must rise from point to point")
        return points


class LimitsTable(Table):
    """What a plan may use."""

    speed_mm_s: float | None = key(None, "Can only lower the speed of catalog and motor.", ge=0.001, le=1e6)
    accel_mm_s2: float | None = key(None, "Default: the catalog's design acceleration.", ge=0.01, le=1e7)
    decel_mm_s2: float | None = key(None, "Default: the acceleration.", ge=0.01, le=1e7)
    torque_fraction: float = key(0.8, "The share of the motor's peak torque that a plan may use.", gt=0, le=1)


class GuardsTable(Table):
    """When a move counts as done, and when the supervisor stops the axis."""

    in_position_um: float | None = key(None, "Default: 5 µm, or two steps of the drive.", gt=0, le=10_000)
    settle_timeout_s: float = key(4.0, "Time to get into position after the planned end.", gt=0, le=600)
    following_error_mm: float = key(1.0, "Allowed lag at rest.", gt=0, le=1000)
    following_lag_s: float = key(0.15, "A move may lag by its top speed times this, in addition.", ge=0, le=10)
    scale_mismatch_mm: float = key(0.25, "Between scale and motor, plus 0.1 % of the distance.", gt=0, le=1000)
    torque_nm: float | None = key(None, "Default: half as much again as planned, at least rated.", gt=0, le=10_000)
    temperature_c: float = key(80.0, "For the drive and every probe.", gt=0, le=300)
    stale_s: float = key(1.5, "The longest time between two samples of a move.", gt=0, le=60)
    doubts_per_minute: int = key(8, "More wrong readings from one sensor are a fault.", ge=0, le=10_000)


class HomingTable(Table):
    speed_mm_s: float = key(20.0, "While searching for the switch.", ge=0.01, le=200)
    latch_speed_mm_s: float = key(0.5, "For the last approach, which sets the zero.", ge=0.001, le=20)
    step_mm: float = key(4.0, "Longest move sent; keep it under the room behind the switch.", ge=0.1, le=100)
    back_off_mm: float = key(12.0, "A switch must release within this.", ge=0.1, le=1000)
