"""The load on each guide block, by statics, for a rigid carriage in any mounting.

x runs along the travel, z away from the mounting face, and y across, to the left. The origin is on the
screw's axis, in the middle of the blocks. The screw takes every force along x, and the blocks all the rest.
"""

import math
from dataclasses import dataclass

from profiles.catalog.robots import Robot
from profiles.errors import CatalogError
from profiles.mechanics.torque import GRAVITY_M_S2

Point = tuple[float, float, float]


@dataclass(frozen=True)
class CarriageLoad:
    side_n: float  # along y
    normal_n: float  # along z: negative presses the carriage onto its rails
    roll_nm: float  # about x
    pitch_nm: float  # about y
    yaw_nm: float  # about z


@dataclass(frozen=True)
class BlockLayout:
    """Where the blocks are, as (x, y).

    Blocks set apart take a moment as a pair of forces. Any other moment loads each block by its factor:
    N of block load for each N·mm on the carriage.
    """

    positions_mm: tuple[tuple[float, float], ...]
    roll_factor_per_mm: float = 0.0
    pitch_factor_per_mm: float = 0.0
    yaw_factor_per_mm: float = 0.0


def carriage_load(
    mass_kg: float,
    centre_of_mass_mm: Point,
    accel_mm_s2: float = 0.0,
    *,
    incline_deg: float = 0.0,
    roll_deg: float = 0.0,
    force_n: Point = (0.0, 0.0, 0.0),
    force_at_mm: Point = (0.0, 0.0, 0.0),
) -> CarriageLoad:
    """Weight, inertia and one outside force together.

    Positive travel is uphill by `incline_deg`. `roll_deg` is 0 on a floor, 90 on a wall, 180 under a ceiling.
    """
    incline, roll = math.radians(incline_deg), math.radians(roll_deg)
    across_n = mass_kg * GRAVITY_M_S2 * math.cos(incline)
    body_n = (
        -mass_kg * (GRAVITY_M_S2 * math.sin(incline) + accel_mm_s2 / 1000),
        -across_n * math.sin(roll),
        -across_n * math.cos(roll),
    )
    moments = zip(_moment_nm(centre_of_mass_mm, body_n), _moment_nm(force_at_mm, force_n), strict=True)
    return CarriageLoad(body_n[1] + force_n[1], body_n[2] + force_n[2], *(body + tool for body, tool in moments))


def block_loads_n(load: CarriageLoad, layout: BlockLayout) -> tuple[float, ...]:
    """Each block's equivalent load: radial plus lateral, plus what it takes as a moment."""
    count = len(layout.positions_mm)
    along_mm2 = sum(x * x for x, _ in layout.positions_mm)
    across_mm2 = sum(y * y for _, y in layout.positions_mm)
    roll_n_mm, pitch_n_mm, yaw_n_mm = (
        1000 * moment_nm / spread_mm2 if spread_mm2 else 0.0
        for moment_nm, spread_mm2 in (
            (load.roll_nm, across_mm2),
            (load.pitch_nm, along_mm2),
            (load.yaw_nm, along_mm2),
        )
    )
    twist_n = 1000 * (
        abs(load.roll_nm) * layout.roll_factor_per_mm
        + abs(load.pitch_nm) * layout.pitch_factor_per_mm
        + abs(load.yaw_nm) * layout.yaw_factor_per_mm
    )
    return tuple(
        abs(load.normal_n / count + roll_n_mm * y - pitch_n_mm * x) + abs(load.side_n / count + yaw_n_mm * x) + twist_n
        for x, y in layout.positions_mm
    )


def rail_layout(
    rail_spacing_mm: float,
    block_spacing_mm: float,
    c0_n: float,
    *,
    roll_moment_nm: float | None = None,
    pitch_moment_nm: float | None = None,
    yaw_moment_nm: float | None = None,
    rails: int | None = None,
    blocks: int | None = None,
) -> BlockLayout:
    """Rails with the same number of blocks on each, evenly spaced. The ratings are one block's static ones.

    Without a count there are two, or one where the spacing is zero.
    """

    def places_mm(count: int | None, spacing_mm: float) -> list[float]:
        count = count or (2 if spacing_mm else 1)
        return [(index - (count - 1) / 2) * spacing_mm for index in range(count)]

    positions_mm = tuple((x, y) for y in places_mm(rails, rail_spacing_mm) for x in places_mm(blocks, block_spacing_mm))

    def factor(spacing_mm: float, rating_nm: float | None, name: str) -> float:
        if spacing_mm:
            return 0.0
        if rating_nm is None:
            raise CatalogError(f"each block takes the {name} moment by itself, and has no {name}_moment_nm")
        return c0_n / (1000 * rating_nm) / len(positions_mm)

    return BlockLayout(
        positions_mm,
        factor(rail_spacing_mm, roll_moment_nm, "roll"),
        factor(block_spacing_mm, pitch_moment_nm, "pitch"),
        factor(block_spacing_mm, yaw_moment_nm, "yaw"),
    )


def robot_layout(robot: Robot) -> BlockLayout:
    """One block, or two that touch. Fulex prints moment factors; the others' follow from the static ratings."""
    positions_mm = ((0.0, 0.0),) * robot.block_count
    if robot.roll_factor_per_mm and robot.pitch_factor_per_mm and robot.yaw_factor_per_mm:
        roll_per_mm = robot.roll_factor_per_mm / robot.block_count
        return BlockLayout(positions_mm, roll_per_mm, robot.pitch_factor_per_mm, robot.yaw_factor_per_mm)
    if robot.guide_c0_n and robot.roll_moment_nm and robot.pitch_moment_nm and robot.yaw_moment_nm:
        ratings_nm = (robot.roll_moment_nm, robot.pitch_moment_nm, robot.yaw_moment_nm)
        return BlockLayout(positions_mm, *(robot.guide_c0_n / (1000 * rating_nm) for rating_nm in ratings_nm))
    raise CatalogError(f"{robot.vendor} gives no guide ratings for {robot.code}")


def _moment_nm(at_mm: Point, force_n: Point) -> Point:
    (x, y, z), (fx, fy, fz) = at_mm, force_n
    return (y * fz - z * fy) / 1000, (z * fx - x * fz) / 1000, (x * fy - y * fx) / 1000
