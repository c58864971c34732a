"""Block loads against the cases that SLM prints in section 2-8, and Fulex's moment factors."""

import pytest
from pytest import approx

from profiles.catalog.robots import all_robots, find_robot
from profiles.errors import CatalogError
from profiles.mechanics.guide_loads import CarriageLoad, block_loads_n, carriage_load, rail_layout, robot_layout

G = 9.80665
RAILS_MM, BLOCKS_MM = 400, 600
TABLE = rail_layout(RAILS_MM, BLOCKS_MM, c0_n=52_190)
CENTRE = (0, 0, 0)


def test_vertical_drilling_axis_of_the_catalogs():
    load = carriage_load(15_000 / G, (0, 0, 200), incline_deg=90, force_n=(1000, 0, 0), force_at_mm=(0, 0, 250))
    assert block_loads_n(load, TABLE) == approx([2291.67] * 4, abs=0.01)


@pytest.mark.parametrize(("roll_deg", "push_n"), [(0, -1000), (180, 1000)])
def test_offset_force_on_a_floor_or_under_a_ceiling(roll_deg, push_n):
    load = carriage_load(4000 / G, CENTRE, roll_deg=roll_deg, force_n=(0, 0, push_n), force_at_mm=(120, 50, 0))
    across, along = 1000 * 50 / (2 * RAILS_MM), 1000 * 120 / (2 * BLOCKS_MM)
    expected = [1250 + a * across + b * along for a in (-1, 1) for b in (-1, 1)]
    assert block_loads_n(load, TABLE) == approx(expected)


def test_wall_mounting_loads_the_blocks_both_ways():
    load = carriage_load(4000 / G, (90, 0, 100), roll_deg=90)
    radial, yaw = 4000 * 100 / (2 * RAILS_MM), 4000 * 90 / (2 * BLOCKS_MM)
    assert block_loads_n(load, TABLE) == approx([radial + 1000 - yaw, radial + 1000 + yaw] * 2)


def test_acceleration_shifts_load_onto_the_rear_blocks():
    shift = 100 * 3 * 150 / (2 * BLOCKS_MM)
    loads = block_loads_n(carriage_load(100, (0, 0, 150), 3000), TABLE)
    assert loads == approx([25 * G + shift, 25 * G - shift] * 2)


def test_lone_block_at_its_moment_rating_carries_its_static_rating():
    layout = rail_layout(0, 0, 20_000, roll_moment_nm=200, pitch_moment_nm=100, yaw_moment_nm=100)
    assert block_loads_n(CarriageLoad(0, 0, 0, -100, 0), layout) == approx([20_000])


def test_two_blocks_on_one_rail_share_the_roll():
    layout = rail_layout(0, 100, 20_000, roll_moment_nm=200)
    assert block_loads_n(CarriageLoad(0, 0, 200, 0, 0), layout) == approx([10_000] * 2)


def test_one_rail_needs_a_roll_rating():
    with pytest.raises(CatalogError, match="no roll_moment_nm"):
        rail_layout(0, 100, 20_000)


def test_fulex_robot_uses_the_printed_factors_and_halves_the_roll_on_two_blocks():
    layout = robot_layout(find_robot("FKK8610P-540A2"))
    expected = 100 / 2 + 0.0313 * 10_000 / 2 + 0.0134 * 20_000
    assert block_loads_n(CarriageLoad(0, -100, 10, 20, 0), layout) == approx([expected] * 2)


def test_every_robot_at_its_moment_ratings_is_near_its_static_rating():
    for robot in (robot for robot in all_robots() if robot.guide_c0_n):
        for load in (
            CarriageLoad(0, 0, robot.roll_moment_nm, 0, 0),
            CarriageLoad(0, 0, 0, robot.pitch_moment_nm, 0),
            CarriageLoad(0, 0, 0, 0, robot.yaw_moment_nm),
        ):
            assert 0.94 < block_loads_n(load, robot_layout(robot))[0] / robot.guide_c0_n < 1.001, robot.code


def test_unrated_robot_has_no_layout():
    with pytest.raises(CatalogError, match="no guide ratings"):
        robot_layout(find_robot("FKK8010P-340A1"))
