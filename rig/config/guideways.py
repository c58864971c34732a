"""What carries the load across the travel: a robot's or belt module's own guide, loose guides, or a spline."""

import math
from dataclasses import dataclass, replace

from profiles.catalog import parts
from profiles.catalog.robots import Robot
from profiles.errors import CatalogError
from profiles.mechanics import life
from profiles.mechanics.guide_loads import (
    BlockLayout,
    CarriageLoad,
    block_loads_n,
    carriage_load,
    rail_layout,
    robot_layout,
)
from rig.config.machine import AxisTable

_MOMENTS = ("roll", "pitch", "yaw")
_NO_MOMENT_NM = 1e-9


@dataclass(frozen=True)
class Mounting:
    """How the moving mass sits on the axis."""

    mass_kg: float
    centre_of_mass_mm: tuple[float, float, float]
    incline_deg: float
    roll_deg: float

    def load(self, accel_mm_s2: float) -> CarriageLoad:
        return carriage_load(
            self.mass_kg, self.centre_of_mass_mm, accel_mm_s2, incline_deg=self.incline_deg, roll_deg=self.roll_deg
        )


@dataclass(frozen=True)
class Guideway:
    """The ratings are one block's, or one spline nut's."""

    name: str
    mounting: Mounting
    layout: BlockLayout | None
    """None where a block has to take a moment that it has no rating for."""
    c_n: float | None
    c0_n: float | None
    basis_km: float | None
    load_factors: life.LoadFactorTable
    element: life.RollingElement = "ball"
    touching_blocks: int = 1

    def loads_n(self, accel_mm_s2: float) -> tuple[float, ...]:
        """On each block; empty where the layout is not known."""
        return block_loads_n(self.mounting.load(accel_mm_s2), self.layout) if self.layout else ()

    @property
    def static_rating_n(self) -> float | None:
        return self.c0_n and self.c0_n * life.contact_factor(self.touching_blocks)


def resolve_guide(
    table: AxisTable,
    mounting: Mounting,
    part: Robot | parts.Guide | parts.BeltModule | None,
    c_n: float | None,
    c0_n: float | None,
    basis_km: float | None,
) -> Guideway:
    ratings_nm = [getattr(part, f"{name}_moment_nm", None) for name in _MOMENTS]
    factors = life.load_factor_table(part.vendor if part else None, robot=isinstance(part, Robot))
    guide = Guideway("guide", mounting, None, c_n, c0_n, basis_km, factors)
    if isinstance(part, Robot):
        layout = robot_layout(part) if part.guide_c0_n else _layout(mounting, 0, 0, None, ratings_nm)
        return replace(guide, layout=layout, touching_blocks=part.block_count)
    layout = _layout(
        mounting, table.rail_spacing_mm, table.block_spacing_mm, part.guide_c0_n if part else None, ratings_nm
    )
    return replace(guide, layout=layout, element=part.rolling_element if isinstance(part, parts.Guide) else "ball")


def resolve_spline(table: AxisTable, mounting: Mounting, spline: parts.Spline) -> Guideway:
    """Torque loads the nut by the ratio of its radial rating to its torque rating: static or dynamic, the worse."""
    torque_nm = min(spline.torque_c0t_nm, spline.torque_ct_nm * spline.spline_c0_n / spline.spline_c_n)
    ratings_nm = [torque_nm, spline.moment_one_nut_nm, spline.moment_one_nut_nm]
    layout = _layout(mounting, 0, table.block_spacing_mm, spline.spline_c0_n, ratings_nm)
    factors = life.load_factor_table(spline.vendor, robot=False)
    return Guideway("spline", mounting, layout, spline.spline_c_n, spline.spline_c0_n, spline.basis_km, factors)


def _layout(
    mounting: Mounting, rails_mm: float, blocks_mm: float, c0_n: float | None, ratings_nm: list[float | None]
) -> BlockLayout | None:
    # A moment that is zero at two accelerations is zero at all, and needs no rating.
    loads = (mounting.load(0.0), mounting.load(1000.0))
    roll, pitch, yaw = (
        rating_nm if any(abs(getattr(load, f"{name}_nm")) > _NO_MOMENT_NM for load in loads) else math.inf
        for name, rating_nm in zip(_MOMENTS, ratings_nm, strict=True)
    )
    try:
        return rail_layout(
            rails_mm, blocks_mm, c0_n or 0.0, roll_moment_nm=roll, pitch_moment_nm=pitch, yaw_moment_nm=yaw
        )
    except CatalogError:
        return None
