import math
import random

import numpy as np
import pytest
from scipy import optimize, stats

from rig.analysis import DataError
from rig.analysis.weibull import Life, b10_lower_bound, fit, life_ratio_needed, plotting_positions, units_needed
from rig.formats.life import read_life_table
from tests.shared_data import shared_file


def test_the_bearings_of_lieblein_and_zelen():
    found = fit(read_life_table(shared_file("life/lieblein_zelen_bearings.csv")).lives)
    assert (found.shape, found.scale, found.b10) == pytest.approx((2.10206, 81.8783, 28.0694), rel=2e-6)
    assert (found.b10_low, found.b10_high) == pytest.approx((16.29, 40.76), abs=0.005)
    assert found.log_likelihood == pytest.approx(-113.69129, abs=1e-5)


def test_the_shock_absorbers_of_oconnor():
    found = fit(read_life_table(shared_file("life/shock_absorbers.csv")).lives, confidence=0.9)
    assert (math.log(found.scale), 1 / found.shape) == pytest.approx((10.2298631, 0.3164092), abs=1e-6)
    assert (found.b10, found.b10_low, found.b10_high) == pytest.approx((13600, 10103, 16709), abs=0.5)
    assert (found.failures, found.survivors, round(found.log_likelihood, 4)) == (11, 27, -123.9954)


@pytest.mark.parametrize("shape", [0.7, 1.5, 6])
def test_censored_fits_agree_with_scipy(shape):
    rng = random.Random(1)
    lives = [Life(min(km, 11), km < 11) for km in (rng.weibullvariate(10, shape) for _ in range(25))]
    data = stats.CensoredData.right_censored([entry.life for entry in lives], [not entry.failed for entry in lives])
    expected_shape, _, expected_scale = stats.weibull_min.fit(data, floc=0)
    found = fit(lives)
    assert (found.shape, found.scale) == pytest.approx((expected_shape, expected_scale), rel=1e-3)


def inspected(shape, seed):
    """Units that are looked at every 3 km, up to 12. One in four is watched, and so fails at a known life."""
    rng, lives = random.Random(seed), []
    for number in range(24):
        km, count = rng.weibullvariate(10, shape), rng.randint(1, 3)
        after = None if km > 12 or number % 4 == 0 else km // 3 * 3
        lives.append(Life(min(km, 12) if after is None else after + 3, km <= 12, count, after))
    return lives


@pytest.mark.filterwarnings("ignore")  # lifelines takes the logarithm of a bound of 0
@pytest.mark.parametrize("shape", [0.7, 4])
def test_left_interval_and_grouped_fits_agree_with_lifelines(shape):
    from lifelines import WeibullFitter

    lives = inspected(shape, seed=2)
    expected = WeibullFitter().fit_interval_censoring(
        [entry.sound_until for entry in lives],
        [entry.life if entry.failed else math.inf for entry in lives],
        weights=[entry.count for entry in lives],
    )
    found = fit(lives)
    assert (found.shape, found.scale) == pytest.approx((expected.rho_, expected.lambda_), rel=1e-3)
    assert found.log_likelihood == pytest.approx(expected.log_likelihood_, abs=1e-4)


def test_the_bounds_of_an_interval_fit_lie_where_the_likelihood_has_fallen_by_half_of_chi_squared():
    lives = inspected(2, seed=3)
    found = fit(lives)

    def loss(shape, b10):
        law = stats.weibull_min(shape, scale=b10 / (-math.log(0.9)) ** (1 / shape))
        exact = [(e.life, e.count) for e in lives if e.failed and e.after is None]
        spans = [(e.sound_until, e.life if e.failed else math.inf, e.count) for e in lives if e.sound_until < e.life]
        spans += [(e.life, math.inf, e.count) for e in lives if not e.failed]
        (at, counts), (lower, upper, weights) = np.array(exact).T, np.array(spans).T
        return -(counts @ law.logpdf(at) + weights @ np.log(law.sf(lower) - law.sf(upper)))

    for bound in (found.b10_low, found.b10_high):
        best = optimize.minimize_scalar(loss, bounds=(0.5, 5), args=(bound,))
        assert found.log_likelihood + best.fun == pytest.approx(3.841 / 2, abs=1e-3)


def test_inspections_are_plotted_as_the_share_that_had_failed_by_each():
    lives = [Life(1, True, 2, 0), Life(2, True, 3, 1), Life(2, False, 5)]
    assert plotting_positions(lives) == [(1, pytest.approx(0.2)), (2, pytest.approx(0.5))]


def test_neither_the_unit_nor_the_grouping_changes_a_fit():
    grouped = fit([Life(3, True, 2), Life(5, True), Life(6, False, 2)])
    single = fit([Life(1e12 * life, life < 6) for life in (6, 3, 5, 3, 6)])
    assert (single.shape, single.b10_low / 1e12) == pytest.approx((grouped.shape, grouped.b10_low))


def test_survivors_raise_the_ranks_of_later_failures():
    # Johnson's textbook case, F S F S F, has the adjusted ranks 1, 2.25 and 4.125.
    points = plotting_positions([Life(life, life % 2 == 1) for life in (5, 4, 3, 2, 1)])
    assert [fraction * 5.4 + 0.3 for _, fraction in points] == pytest.approx([1, 2.25, 4.125])


@pytest.mark.parametrize(
    ("reliability", "confidence", "shape", "ratio", "units"),
    [(0.999, 0.95, 1, 1, 2995), (0.999, 0.95, 1, 3, 999), (0.9, 0.95, 1.5, 0.48, 86), (0.9, 0.9, 3, 1, 22)],
)
def test_published_zero_failure_plans(reliability, confidence, shape, ratio, units):
    assert units_needed(life_ratio=ratio, shape=shape, confidence=confidence, reliability=reliability) == units


@pytest.mark.parametrize(("shape", "expected"), [(1.5, 2.67), (10 / 9, 3.77)])
def test_a_plan_once_passed_shows_the_life_it_was_made_for(shape, expected):
    ratio = life_ratio_needed(units=5, shape=shape, confidence=0.9)
    assert ratio == pytest.approx(expected, abs=0.005)
    assert units_needed(life_ratio=ratio, shape=shape, confidence=0.9) == 5
    assert b10_lower_bound([Life(1000 * ratio, False, 5)], shape=shape, confidence=0.9) == pytest.approx(1000)


def test_the_bound_with_one_failure_follows_the_chi_squared_table():
    found = b10_lower_bound([Life(100, True), Life(300, False)], shape=1, confidence=0.9)
    assert found == pytest.approx(2 * 400 / 7.779 * -math.log(0.9), rel=1e-4)


@pytest.mark.parametrize(
    ("lives", "confidence", "message"),
    [
        ([Life(1, True), Life(2, False)], 0.9, "at least 2 failures"),
        ([Life(5, True, 3)], 0.9, "scatter is unknown"),
        ([Life(5, True, 2, 1), Life(6, True, 1, 2)], 0.9, "scatter is unknown"),
        ([Life(1, True, 5, 0), Life(1, False), Life(9, True, 1, 0), Life(9, False, 5)], 0.9, "does not rise"),
        ([Life(9.9e37, True), Life(2, True)], 0.9, "cannot be a life"),
        ([Life(0, True), Life(2, True)], 0.9, "above zero"),
        ([Life(1, True), Life(2, True)], 95, "between 0 and 1"),
    ],
)
def test_what_cannot_be_fitted_is_refused(lives, confidence, message):
    with pytest.raises(DataError, match=message):
        fit(lives, confidence)
