"""What is known of each family of loose parts. Field names are also the CSV columns; None is not known.

A part that was found by a full order code has an `order`, which is no column.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from profiles.catalog.parts.orders import Finish, GuideOrder, ScrewOrder
from profiles.errors import CatalogError

Family = Literal["nut", "guide", "belt", "spline", "rotary", "support", "flange", "shaft", "rail"]


@dataclass(frozen=True, kw_only=True)
class Part:
    """One row of a vendor's table, or of a user's own file."""

    family: ClassVar[Family]
    noun: ClassVar[str]

    code: str
    vendor: str
    table: str
    # Why a figure differs from the print, or what limits its use.
    notes: str = ""
    # The evidence does not settle a figure, so the one that promises less is given.
    doubtful: bool = False


@dataclass(frozen=True, kw_only=True)
class Nut(Part):
    """A ball screw nut on its shaft. The dynamic rating is for 10⁶ revolutions."""

    family = "nut"
    noun = "ball screw nut"

    series: str = ""
    # None where the vendor does not say, or sells the same nut both ways.
    finish: Finish | None = None
    # The shaft's own, which can be under the size in the code.
    diameter_mm: float
    lead_mm: float
    ball_diameter_mm: float | None = None
    # Of balls that carry the load in one direction.
    turns: float | None = None
    nut_length_mm: float | None = None
    screw_ca_n: float
    screw_c0a_n: float
    stiffness_n_um: float | None = None
    # Two ball sets preloaded against each other, in one body or two.
    double_nut: bool = False
    preload_n: float | None = None
    nut_mass_kg: float | None = None
    shaft_mass_kg_m: float | None = None
    order: ScrewOrder | None = None

    def __post_init__(self) -> None:
        if self.ball_diameter_mm is not None and self.ball_diameter_mm >= self.diameter_mm:
            raise CatalogError("ball_diameter_mm is not below diameter_mm; check the two columns")


@dataclass(frozen=True, kw_only=True)
class Guide(Part):
    """One block of a linear guide. The moments are the static limits of that one block."""

    family = "guide"
    noun = "linear guide"

    series: str = ""
    size: int | None = None
    rolling_element: Literal["ball", "roller"]
    # The distance that guide_c_n is rated for.
    basis_km: Literal[50, 100]
    guide_c_n: float
    guide_c0_n: float
    roll_moment_nm: float | None = None
    pitch_moment_nm: float | None = None
    yaw_moment_nm: float | None = None
    block_length_mm: float | None = None
    block_mass_kg: float | None = None
    order: GuideOrder | None = None


@dataclass(frozen=True, kw_only=True)
class Shaft(Part):
    """A screw shaft without its nut, and so without a load rating."""

    family = "shaft"
    noun = "screw shaft"

    series: str
    finish: Finish | None = None
    diameter_mm: float
    lead_mm: float
    ball_diameter_mm: float
    order: ScrewOrder | None = None


@dataclass(frozen=True, kw_only=True)
class Rail(Part):
    """A guide's rail without its blocks, and so without a load rating."""

    family = "rail"
    noun = "guide rail"

    size: int
    blocks: tuple[str, ...]
    order: GuideOrder


@dataclass(frozen=True, kw_only=True)
class BeltModule(Part):
    """A belt-driven axis. Its ratings are its guide block's, not a payload or a belt pull."""

    family = "belt"
    noun = "belt module"

    # Travel per turn of the pulley.
    lead_mm: float
    max_speed_mm_s: float
    min_stroke_mm: float | None = None
    max_stroke_mm: float
    # Plus or minus, and promised only up to repeatability_stroke_mm.
    repeatability_mm: float
    repeatability_stroke_mm: float
    max_motor_power_w: float
    basis_km: Literal[50, 100]
    guide_c_n: float
    guide_c0_n: float
    roll_moment_nm: float | None = None
    pitch_moment_nm: float | None = None
    yaw_moment_nm: float | None = None
    vertical_allowed: bool = False

    def __post_init__(self) -> None:
        if self.min_stroke_mm is not None and self.min_stroke_mm > self.max_stroke_mm:
            raise CatalogError("min_stroke_mm is above max_stroke_mm; check the two columns")


@dataclass(frozen=True, kw_only=True)
class Spline(Part):
    """A ball spline nut. The shaft figures are for the solid shaft."""

    family = "spline"
    noun = "ball spline"

    diameter_mm: float
    root_diameter_mm: float | None = None
    ball_rows: int | None = None
    basis_km: Literal[50, 100]
    spline_c_n: float
    spline_c0_n: float
    torque_ct_nm: float
    torque_c0t_nm: float
    # Static limits of one nut, and of two that touch.
    moment_one_nut_nm: float | None = None
    moment_two_nuts_nm: float | None = None
    nut_mass_kg: float | None = None
    shaft_mass_kg_m: float | None = None
    second_moment_mm4: float | None = None
    polar_moment_mm4: float | None = None
    section_modulus_mm3: float | None = None
    polar_modulus_mm3: float | None = None


@dataclass(frozen=True, kw_only=True)
class RotaryNut(Part):
    """A screw nut, a spline nut or one of each, turning in a support bearing that is rated apart."""

    family = "rotary"
    noun = "rotary nut"

    diameter_mm: float
    lead_mm: float | None = None
    ball_diameter_mm: float | None = None
    bearing_ca_n: float
    bearing_c0a_n: float
    screw_ca_n: float | None = None
    screw_c0a_n: float | None = None
    spline_c_n: float | None = None
    spline_c0_n: float | None = None
    order: ScrewOrder | None = None


@dataclass(frozen=True, kw_only=True)
class SupportUnit(Part):
    """The bearing housing at one end of a screw. The catalog gives it no load rating."""

    family = "support"
    noun = "support unit"

    end: Literal["fixed", "supported"]
    bore_mm: float
    bearing: str = ""
    min_screw_diameter_mm: float | None = None
    max_screw_diameter_mm: float | None = None
    mass_kg: float | None = None


@dataclass(frozen=True, kw_only=True)
class FlangeMatch(Part):
    """The flange that joins the motor `code` to one of the vendor's axes."""

    family = "flange"
    noun = "motor-to-flange match"

    maker: str = ""
    power_w: float | None = None
    motor_mass_kg: float | None = None
    driver: str = ""
    # A robot's series and size, or a belt module.
    axis: str
    flange: str


FAMILIES: dict[Family, type[Part]] = {
    kind.family: kind for kind in (Nut, Guide, BeltModule, Spline, RotaryNut, SupportUnit, FlangeMatch)
}
