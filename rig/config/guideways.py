"""What carries the load across the travel: a robot's or belt module's own guide, loose guides, or a spline."""

import math
from dataclasses import dataclass, replace

from profiles.catalog import parts
from profiles.catalog.robots import Robot
from profiles.mechanics import life
from profiles.mechanics.guide_loads import (
    BlockLayout,
    CarriageLoad,
    Point,
    block_loads_n,
    carriage_load,
    rail_layout,
    robot_layout,
)
from rig.config.axis_parts import AxisParts
from rig.config.figures import Figures
from rig.config.machine import AxisTable
from rig.errors import InputError

ORIGIN: Point = (0.0, 0.0, 0.0)
_MOMENTS = ("roll", "pitch", "yaw")
_NO_MOMENT_NM = 1e-9


@dataclass(frozen=True)
class Mounting:
    """How the moving mass sits on the axis."""

    mass_kg: float
    centre_of_mass_mm: Point
    incline_deg: float
    roll_deg: float
    is_centre_given: bool
    torque_nm: float = 0.0
    """What a spline passes on, about the axis. It counts on top of any other roll."""

    def load(self, accel_mm_s2: float, force_n: Point = ORIGIN, force_at_mm: Point = ORIGIN) -> CarriageLoad:
        load = carriage_load(
            self.mass_kg,
            self.centre_of_mass_mm,
            accel_mm_s2,
            incline_deg=self.incline_deg,
            roll_deg=self.roll_deg,
            force_n=force_n,
            force_at_mm=force_at_mm,
        )
        return replace(load, roll_nm=abs(load.roll_nm) + self.torque_nm) if self.torque_nm else load


@dataclass(frozen=True)
class Guideway:
    """The ratings are one block's, or one spline nut's."""

    name: str
    mounting: Mounting
    layout: BlockLayout
    unrated_moments: tuple[str, ...]
    """Those that a block would have to take by itself, and has no rating for."""
    c_n: float | None
    c0_n: float | None
    basis_km: float | None
    load_factors: life.LoadFactorTable
    element: life.RollingElement = "ball"
    touching_blocks: int = 1
    preload_n: float = 0.0
    hardness_factor: float = 1.0
    temperature_factor: float = 1.0
    block_length_mm: float | None = None

    def loads_n(self, accel_mm_s2: float, force_n: Point = ORIGIN, force_at_mm: Point = ORIGIN) -> tuple[float, ...]:
        """On each block; empty where that needs a rating that is not known."""
        load = self.mounting.load(accel_mm_s2, force_n, force_at_mm)
        if any(abs(getattr(load, f"{name}_nm")) > _NO_MOMENT_NM for name in self.unrated_moments):
            return ()
        return block_loads_n(load, self.layout)

    @property
    def derating(self) -> float:
        """fh × ft, which lowers both ratings."""
        return self.hardness_factor * self.temperature_factor

    @property
    def static_rating_n(self) -> float | None:
        return self.c0_n and self.c0_n * self.derating * life.contact_factor(self.touching_blocks)

    @property
    def length_mm(self) -> float | None:
        """From the front of the first block to the back of the last."""
        if self.block_length_mm is None:
            return None
        places_mm = [along_mm for along_mm, _ in self.layout.positions_mm]
        return max(places_mm) - min(places_mm) + self.touching_blocks * self.block_length_mm


def resolve_guideways(
    table: AxisTable, found: AxisParts, mass_kg: float, temperature_c: float | None, figures: Figures
) -> tuple[Guideway, ...]:
    """With both a guide and a spline, each is taken to carry the whole load."""
    along_mm, across_mm, above_mm = table.centre_of_mass_mm
    is_given = "centre_of_mass_mm" in table.model_fields_set
    mounting = Mounting(mass_kg, (along_mm, across_mm, above_mm), table.incline_deg, table.roll_deg, is_given)
    ways = [_guide(table, found, mounting, figures)]
    if found.spline:
        ways.append(_spline(table, found.spline, replace(mounting, torque_nm=table.spline_torque_nm)))
    hardness = life.hardness_factor(figures.optional("axis.guide_hardness_hrc", table.guide_hardness_hrc))
    warmth = life.temperature_factor(figures.optional("duty.temperature_c", temperature_c))
    return tuple(replace(way, hardness_factor=hardness, temperature_factor=warmth) for way in ways if way)


def _guide(table: AxisTable, found: AxisParts, mounting: Mounting, figures: Figures) -> Guideway | None:
    c_n = figures.optional("axis.guide_c_n", table.guide_c_n, *found.lookup("guide_c_n"))
    c0_n = figures.optional("axis.guide_c0_n", table.guide_c0_n, *found.lookup("guide_c0_n"))
    basis_km = figures.optional("axis.guide_basis_km", table.guide_basis_km, *found.lookup("basis_km"))
    part, order = found.robot or found.guide or found.belt, found.guide_order
    if not (part or found.rail or c_n or c0_n):
        return None
    if isinstance(part, Robot):
        blocks, rails, rails_mm, blocks_mm = part.block_count, 1, 0.0, 0.0
    else:
        rails_mm, blocks_mm = table.rail_spacing_mm, table.block_spacing_mm
        blocks = _count("block", table.block_count or order.block_count, blocks_mm)
        # Two sets with one rail each are as good as one set with two.
        rails = _count("rail", table.rail_count or (order.rail_count if order.rail_count != 1 else None), rails_mm)
    ratings_nm = [getattr(part, f"{name}_moment_nm", None) for name in _MOMENTS]
    layout, unrated = _layout((rails, rails_mm), (blocks, blocks_mm), part.guide_c0_n if part else None, ratings_nm)
    if isinstance(part, Robot) and part.guide_c0_n:
        layout, unrated = robot_layout(part), ()
    return Guideway(
        name="guide",
        mounting=mounting,
        layout=layout,
        unrated_moments=unrated,
        c_n=c_n,
        c0_n=c0_n,
        basis_km=basis_km or (50.0 if found.robot else None),
        load_factors=life.load_factor_table(part.vendor if part else None, robot=isinstance(part, Robot)),
        element=found.guide.rolling_element if found.guide else "ball",
        touching_blocks=1 if blocks_mm else blocks,
        preload_n=figures.optional("axis.guide_preload_n", table.guide_preload_n, order.preload_n) or 0.0,
        block_length_mm=found.guide.block_length_mm if found.guide else None,
    )


def _count(kind: str, given: int | None, spacing_mm: float) -> int:
    if given == 1 and spacing_mm:
        raise InputError(
            f"axis.{kind}_spacing_mm is given, but the order code or axis.{kind}_count says one {kind}; "
            f"remove the spacing, or set axis.{kind}_count"
        )
    return given or (2 if spacing_mm else 1)


def _spline(table: AxisTable, spline: parts.Spline | parts.RotaryNut, mounting: Mounting) -> Guideway:
    """Torque loads the nut by the ratio of its radial rating to its torque rating: static or dynamic, the worse."""
    ratings_nm: list[float | None] = [None] * len(_MOMENTS)
    if isinstance(spline, parts.Spline):
        torque_nm = min(spline.torque_c0t_nm, spline.torque_ct_nm * spline.spline_c0_n / spline.spline_c_n)
        ratings_nm = [torque_nm, spline.moment_one_nut_nm, spline.moment_one_nut_nm]
    nuts = _count("block", table.block_count, table.block_spacing_mm)
    layout, unrated = _layout((1, 0.0), (nuts, table.block_spacing_mm), spline.spline_c0_n, ratings_nm)
    return Guideway(
        name="spline",
        mounting=mounting,
        layout=layout,
        unrated_moments=unrated,
        c_n=spline.spline_c_n,
        c0_n=spline.spline_c0_n,
        basis_km=getattr(spline, "basis_km", 50),
        load_factors=life.load_factor_table(spline.vendor, robot=False),
        touching_blocks=1 if table.block_spacing_mm else nuts,
    )


def _layout(
    rails: tuple[int, float], blocks: tuple[int, float], c0_n: float | None, ratings_nm: list[float | None]
) -> tuple[BlockLayout, tuple[str, ...]]:
    """Rails and blocks are each a count and a spacing. Also gives the moments that lack a rating."""
    roll, pitch, yaw = (rating_nm or math.inf for rating_nm in ratings_nm)
    layout = rail_layout(
        rails[1],
        blocks[1],
        c0_n or 0.0,
        roll_moment_nm=roll,
        pitch_moment_nm=pitch,
        yaw_moment_nm=yaw,
        rails=rails[0],
        blocks=blocks[0],
    )
    spacings_mm = (rails[1], blocks[1], blocks[1])
    unrated = zip(_MOMENTS, spacings_mm, ratings_nm, strict=True)
    return layout, tuple(name for name, spacing_mm, rating_nm in unrated if not (spacing_mm or rating_nm))
