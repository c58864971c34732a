import numpy as np
import pytest

from profiles.catalog.parts.jis import GRADES, lead_limits
from rig.analysis import DataError
from rig.analysis.lead import Grading, evaluate_lead, grade

DENSE_MM = np.arange(0, 600.1, 1.25)


def screw(*, um_per_m=0.0, per_turn_um=0.0, positions_mm=DENSE_MM, **options):
    deviations_um = um_per_m * positions_mm / 1000 + per_turn_um * np.cos(2 * np.pi * positions_mm / 10)
    return evaluate_lead(list(positions_mm), list(deviations_um), lead_mm=10, **options)


def jis(length_mm=600):
    return {name: lead_limits(name, length_mm) for name in GRADES}


def test_slope_and_wobble_are_told_apart():
    figures = screw(um_per_m=-50, per_turn_um=2).figures()
    expected = {"length_mm": 600, "E_um": -30, "e_um": 4, "e300_um": 4, "e2pi_um": 4, "travel300_um": 18.75}
    assert figures == pytest.approx(expected)


def test_a_bowed_screw_varies_less_over_300_mm():
    # A parabola 18 µm deep over 1200 mm falls by 18 (1 - 1/4) in its first quarter.
    x_mm = np.arange(0, 1201, 50.0)
    found = evaluate_lead(list(x_mm), list(18 * (x_mm / 600 - 1) ** 2), lead_mm=10)
    assert (found.mean_error_um, found.variation_um, found.variation_300_um) == pytest.approx((0, 18, 13.5), abs=1e-9)


def test_specified_travel_is_not_an_error():
    assert screw(um_per_m=-30, specified_um_per_m=-30).mean_error_um == pytest.approx(0, abs=1e-9)


def test_sparse_points_give_no_figure_that_they_cannot_see():
    found = screw(positions_mm=np.arange(0, 601, 100.0))
    assert (found.variation_300_um, found.variation_turn_um, found.travel_error_300_um) == (None, None, None)


# Over 500 to 630 mm, E may be 6, 9, 11, 16 and 30 µm for C0 to C5; C7 and C10 allow 50 and 210 µm in 300 mm.
@pytest.mark.parametrize(
    ("um_per_m", "expected"),
    [(9, "C0"), (-14, "C1"), (18, "C2"), (26, "C3"), (-49, "C5"), (160, "C7"), (170, "C10"), (710, None)],
)
def test_grade_by_mean_travel(um_per_m, expected):
    assert grade(screw(um_per_m=um_per_m), jis()) == Grading(expected, expected, ())


def test_wobble_alone_can_set_the_grade():
    assert grade(screw(per_turn_um=2.8), jis()).met == "C3"  # 5.6 µm a turn, where C2 allows 5 and C3 6


def test_uncertainty_leaves_a_range_of_grades():
    assert grade(screw(um_per_m=25), jis(), uncertainty_um=5) == Grading("C5", "C2", ())
    assert grade(screw(), jis(), uncertainty_um=300) == Grading(None, "C0", ())


def test_a_limit_without_a_measurement_is_named():
    assert grade(screw(positions_mm=np.arange(0, 601, 50.0)), jis()).unchecked == ("e2pi_um",)


def test_a_grade_is_not_given_beyond_the_length_of_its_table():
    assert grade(screw(positions_mm=np.arange(0, 3001, 50.0)), jis(3000)).met == "C1"


@pytest.mark.parametrize(
    ("positions_mm", "deviations_um", "message"),
    [([0, 0], [1, 2], "two or more positions"), ([0, 1], [1], "2 positions but 1"), ([0, 1], [1, np.nan], "finite")],
)
def test_unusable_readings_are_refused(positions_mm, deviations_um, message):
    with pytest.raises(DataError, match=message):
        evaluate_lead(positions_mm, deviations_um, lead_mm=10)
