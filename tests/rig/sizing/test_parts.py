"""Guides, lengths, bearings, splines and rotary nuts in `rig check`, against figures worked by hand."""

import math

import pytest
from pytest import approx

from tests.rig.example_rigs import BELT, PLAIN, SCREW, G
from tests.rig.sizing.test_checks import checks_of

SLOW = ("limits.accel_mm_s2=0.01", "duty.load_factor=1", "axis.centre_of_mass_mm=[0, 0, 0]")
TABLE = (*SLOW, "axis.rail_spacing_mm=400", "axis.block_spacing_mm=600")
RATED = (*TABLE, "axis.guide_c_n=38740", "axis.guide_c0_n=52190", "axis.guide_basis_km=50")
BLOCK_N = 100 * G / 4


def both_ways(keys):
    return f"duty.steps=[{{to_mm=0, {keys}}}, {{to_mm=300, {keys}}}]"


def test_example_drilling_axis_with_its_drill_off_the_screw():
    head = (f"axis.payload_kg={15_000 / G}", "axis.centre_of_mass_mm=[0, 0, 200]", "axis.incline_deg=90")
    drill = both_ways("force_n=1000, force_at_mm=[0, 0, 250]")
    checks = checks_of(PLAIN, *RATED, *head, drill, "duty.load_factor=2")
    assert checks["guide load"].value == approx(2291.67, abs=0.01)
    assert checks["guide L10"].value == approx(30_192.9, abs=0.1)


def test_a_force_across_the_axis_loads_the_blocks_sideways_and_rolls_them():
    checks = checks_of(PLAIN, *RATED, both_ways("side_force_n=800, force_at_mm=[0, 0, 100]"))
    assert checks["guide load"].value == approx(BLOCK_N + 800 / 4 + 800 * 100 / (2 * 400))


def test_a_force_with_no_place_gives_no_pass_of_the_guide():
    checks = checks_of(PLAIN, *RATED, both_ways("side_force_n=40000"), "duty.life_hours=400000")
    assert checks["guide life"].verdict == "inconclusive"
    assert "give duty.steps.force_at_mm" in checks["guide life"].advice


def test_the_order_code_gives_the_guides_preload_blocks_and_rail():
    checks = checks_of(PLAIN, *TABLE, 'axis.guide="HBW25CC2R1600ZAPII"')
    assert checks["guide L10"].value == approx(50 * (34_900 / (BLOCK_N + 0.07 * 34_900)) ** 3)
    assert (checks["rail length"].verdict, checks["rail length"].limit) == ("fail", 1600)
    three = checks_of(PLAIN, *TABLE, 'axis.guide="HBW25CC3R3000Z0PII"')
    assert (three["guide load"].value, three["rail length"].verdict) == (approx(100 * G / 6), "pass")


def test_soft_or_hot_raceways_lower_both_ratings():
    checks = checks_of(PLAIN, *RATED, "axis.guide_hardness_hrc=50", "duty.temperature_c=150")
    assert checks["guide L10"].value == approx(50 * (0.6 * 0.8 * 38_740 / BLOCK_N) ** 3)
    assert checks["guide static safety"].value == approx(0.6 * 0.8 * 52_190 / BLOCK_N)
    assert checks["temperature"].verdict == "inconclusive"


def test_example_screw_needs_937_mm():
    keys = ("screw_diameter_mm=25", "stroke_mm=700", "nut_length_mm=85", "screw_end_mm=76", "screw_length_mm=936")
    length = checks_of(PLAIN, *(f"axis.{key}" for key in keys), 'axis.supports="fixed-fixed"')["screw length"]
    assert (length.value, length.verdict) == (937, "fail")


def test_example_nut_stiffness_from_its_balls():
    keys = ("screw_diameter_mm=25", "ball_diameter_mm=4.762", "ball_turns=4")
    checks = checks_of(PLAIN, *SLOW, *(f"axis.{key}" for key in keys), both_ways(f"force_n={370 * G}"))
    # The ball circle is assumed, and is 0.5 % above the example's.
    assert checks["nut stiffness"].value == approx(141.4 * G, rel=0.01)


@pytest.mark.parametrize(
    ("order", "play_um", "verdict"),
    [("FC7-800-P0", 80, "fail"), ("GC5-800-P0", 25, "pass"), ("FC7-800-P1", 0, "pass"), ("", 80, "inconclusive")],
)
def test_axial_play_follows_class_and_finish(order, play_um, verdict):
    play = checks_of(SCREW, f'axis.screw="SFNUR01610T3D{order}"', "accuracy.tolerances.b_um=30")["axial play"]
    assert (play.value, play.verdict) == (play_um, verdict)


@pytest.mark.parametrize(("order", "error_um", "verdict"), [("GC3", 18 + 13, "pass"), ("FC7", 2 * 50, "fail")])
def test_the_ordered_grade_is_held_against_the_accuracy(order, error_um, verdict):
    checks = checks_of(SCREW, f'axis.screw="SFNUR01610T3D{order}-800-P1"', "axis.accuracy_mm=0.05")
    assert (checks["lead accuracy"].value, checks["lead accuracy"].verdict) == (approx(error_um), verdict)


def test_the_support_bearing_turns_as_often_as_the_screw():
    checks = checks_of(PLAIN, *SLOW, "axis.bearing_ca_n=5000", "axis.bearing_c0a_n=7000", both_ways("force_n=500"))
    assert checks["support bearing L10"].value == approx(10**3 * 10, rel=1e-4)
    assert checks["support bearing static safety"].value == approx(14, rel=1e-4)


def test_a_rotary_nut_brings_its_own_bearing():
    unit = ('axis.screw="RSY01616-1.8"', "axis.friction_coefficient=0", both_ways("force_n=500"))
    checks = checks_of(SCREW, *SLOW, *unit)
    assert checks["screw L10"].value == approx((591 * 9.81 / 500) ** 3 * 16, rel=1e-4)
    assert checks["support bearing L10"].value == approx((730 * 9.81 / 500) ** 3 * 16, rel=1e-4)


def test_a_splines_shaft_as_a_cantilever_that_turns():
    keys = ('spline="FSLF010"', 'spline_supports="fixed-free"', "spline_span_mm=200", "spline_torque_nm=2")
    checks = checks_of(PLAIN, *SLOW, *(f"axis.{key}" for key in keys), "axis.payload_kg=3", "axis.spline_speed_rpm=9e3")
    moment_n_mm = 3 * G * 200 + 0.6 * 0.2 * G * 100
    equivalent_n_mm = math.hypot(moment_n_mm, 2000)
    assert checks["spline bending"][1:4] == ("pass", approx((moment_n_mm + equivalent_n_mm) / 2 / 86.61), 98)
    assert checks["spline torsion"][1:4] == ("pass", approx(equivalent_n_mm / 186.66), 49)
    assert checks["spline twist"][1:4] == ("fail", approx(57.3 * 2000 * 1000 / (7.9e4 * 933.29), rel=1e-3), 0.25)
    first_mode_hz = 3.516 / math.tau / 0.2**2 * 0.00897 / 4 * math.sqrt(206e9 / 7850)
    assert checks["spline critical speed"][1:4] == ("fail", 9000, approx(0.8 * 60 * first_mode_hz, rel=1e-3))


@pytest.mark.parametrize(
    ("text", "overrides", "name", "why"),
    [
        (SCREW, [], "support bearing life", "no catalog gives its rating"),
        (SCREW, ['axis.screw="SCR01605FC7-1000"'], "screw life", "no rating for the bare shaft"),
        (SCREW, ['axis.guide="HBR25R1600P"'], "guide life", "no rating for the bare rail"),
        (BELT, [], "belt pull", "the catalog gives no rating"),
    ],
    ids=range(4),
)
def test_where_a_catalog_gives_no_rating_the_check_says_so(text, overrides, name, why):
    check = checks_of(text, *overrides)[name]
    assert (check.verdict, check.is_unjudged, why in check.advice) == ("skipped", True, True)
