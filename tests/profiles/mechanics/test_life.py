"""The catalogs' life examples, against recomputed values, and the rules of ISO 3408-5."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from profiles.mechanics import life

KGF = 9.80665
# Axial load in kgf, rpm and share of the time, in the four phases of the catalogs' screw example.
PHASES = [(70, 1000, 0.1), (170, 600, 0.5), (270, 200, 0.3), (370, 100, 0.1)]
STEPS = [(load_kgf * KGF, rpm * share) for load_kgf, rpm, share in PHASES]
MEAN_SPEED_MM_S = 470 * 10 / 60


def example_hours(ca_kgf, steps=STEPS):
    return life.running_hours(life.screw_life_km(ca_kgf * KGF, 10, steps, fw=2), MEAN_SPEED_MM_S)


def test_mean_load_is_weighted_by_turns():
    assert life.mean_load_n(STEPS) == approx(1857.8, abs=0.06)
    assert 5 * life.mean_load_n(STEPS) / KGF == approx(947.24, abs=0.005)


def test_example_sum_of_cubes_and_turns():
    assert life.mean_load_n(STEPS) ** 3 / KGF**3 * 470 * 100 == approx(31.957e10, rel=2e-5)


def test_example_screw_misses_the_18000_hours_that_the_catalogs_claim():
    assert life.screw_life_km(2954 * KGF, 10, STEPS, fw=2) == approx(4738.8, abs=0.05)
    assert example_hours(2954) == approx(16_804, abs=0.5)
    assert example_hours(3022.5) == approx(18_000, abs=1)


@pytest.mark.parametrize(("ca_kgf", "hours"), [(2954, 16_924), (1903, 4525)])
def test_example_screw_with_the_rounded_mean_load(ca_kgf, hours):
    assert example_hours(ca_kgf, [(189 * KGF, 1)]) == approx(hours, abs=0.5)


@pytest.mark.parametrize(
    ("c_n", "load_n", "life_km"),
    [(38_740, 2290, 30_258.9), (38_740, 6875 / 3, 30_192.9), (38_740, 8125 / 3, 18_292), (48_500, 6875 / 3, 59_245)],
)
def test_guide_life_of_the_drilling_axis(c_n, load_n, life_km):
    assert life.guide_life_km(c_n, [(load_n, 1)], fw=2, basis_km=50) == approx(life_km, abs=0.5)


@pytest.mark.parametrize(
    ("fw", "preload_share", "life_km"), [(1, 0, 9022), (1.5, 0.07, 1052), (1.5, 0.08, 952), (1.5, 0.09, 864)]
)
def test_roller_guide_life_brackets_botais_endurance_test(fw, preload_share, life_km):
    found_km = life.guide_life_km(
        57_900, [(15_000, 1)], fw, basis_km=100, element="roller", preload_n=preload_share * 57_900
    )
    assert found_km == approx(life_km, abs=1)


@pytest.mark.parametrize(("element", "factor"), [("roller", 1.2311), ("ball", 1.2599)])
def test_rating_at_50_km_from_that_at_100(element, factor):
    assert life.rebased_rating_n(1, 100, 50, element) == approx(factor, abs=5e-5)


def test_two_touching_blocks_lose_47_percent_of_their_life():
    assert life.guide_life_km(1000, [(1000, 1)], basis_km=50, touching_blocks=2) == approx(50 * 0.531441)


def test_preload_is_released_at_2_83_times_itself():
    assert life.nut_half_loads_n(0, 100) == (100, 100)
    assert life.nut_half_loads_n(282, 100)[1] > 0
    assert life.nut_half_loads_n(283, 100) == (283, 0)
    assert life.nut_half_loads_n(-283, 100) == (0, 283)


def test_unloaded_screw_wears_out_only_if_preloaded():
    assert life.screw_life_km(1000, 5, [(0, 1)]) == math.inf
    assert life.screw_life_km(1000, 5, [(0, 1)], preload_n=100) == approx(0.536 * 5000, rel=1e-3)


def test_load_past_the_release_gives_the_life_of_a_plain_nut():
    assert life.screw_life_km(1000, 5, [(500, 1)], preload_n=100) == approx(40)


def test_standstill_does_no_damage():
    assert life.screw_life_km(1000, 5, [(500, 0)], preload_n=100) == math.inf
    assert life.running_hours(1, 0) == math.inf


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.lists(st.tuples(st.floats(-1e4, 1e4), st.floats(0.1, 1e3)), min_size=1, max_size=5))
def test_damage_of_a_cycle_is_the_sum_over_its_steps(steps):
    total = sum(length for _, length in steps)
    by_step = sum(step[1] / life.screw_life_km(5000, 10, [step]) for step in steps)
    assert total / life.screw_life_km(5000, 10, steps) == approx(by_step)


@pytest.mark.parametrize(
    ("vendor", "robot", "factors"),
    [
        ("SLM", True, [1.5, 2, 3.5, 3.5]),
        ("Botai", True, [1.5, 2, 3.5, 3.5]),
        ("Fulex", True, [1.2, 1.5, 2, 3.5]),
        ("SLM", False, [1.2, 1.5, 2, 3.5]),
        ("ABBA", False, [1.2, 1.5, 3, 3]),
        (None, False, [1.5, 2, 3.5, 3.5]),
    ],
)
def test_load_factor_comes_from_the_products_own_table(vendor, robot, factors):
    table = life.load_factor_table(vendor, robot=robot)
    assert [life.load_factor(speed, table) for speed in (250, -1000, 2000, 2001)] == factors


def test_example_oil_for_five_years_of_one_shift():
    assert life.oil_cm3(8 * 280 * 5) == approx(3360)


def test_greasing_is_due_after_100_km_or_three_months():
    assert life.greasing_interval_h(500) == approx(100 * 1000 / (30 * 60))  # 30 m/min
    assert life.greasing_interval_h(1) / 24 == approx(91.3, abs=0.05)
