from random import Random
from typing import NamedTuple

import pytest
from scipy.stats import theilslopes

from rig.analysis.trend import RECENT, Criterion, Trend


class Point(NamedTuple):
    distance_km: float
    value: float | None
    warm: int = 1


PLAY = Criterion("play", "value", "µm", 9.0)


def trend_of(values, criterion=PLAY):
    return Trend(criterion, (Point(km, value) for km, value in enumerate(values)))


@pytest.mark.parametrize(("first", "limit"), [(2.0, 11.0), (30.0, 60.0), (-20.0, 0.0)])
def test_the_limit_allows_the_growth_or_the_share_whichever_is_more(first, limit):
    assert trend_of([first], PLAY._replace(share=1.0)).limit == limit


@pytest.mark.parametrize(
    ("values", "drifting", "verdict"),
    [
        ([2], False, "skipped"),
        ([2, 2, 6.4, 2], False, "pass"),
        ([2, 5, 5], True, "pass"),
        ([2, 6.6], True, "pass"),
        ([2, 5, 5, 4, 4], True, "pass"),
        ([2, 5, 5, 2, 2], False, "pass"),
        ([2, 11], True, "pass"),
        ([2, 11.01], True, "fail"),
        ([2, -30], False, "pass"),
    ],
)
def test_drift_comes_before_the_limit_and_one_stray_value_is_none(values, drifting, verdict):
    trend = trend_of(values)
    assert (trend.drifting, trend.check().verdict) == (drifting, verdict)


def test_cold_values_are_neither_the_first_nor_judged():
    points = [Point(0, 1.0, 0), Point(1, 20.0), Point(2, 21.0), Point(3, 99.0, 0)]
    trend = Trend(PLAY._replace(needs_warmth=True), points)
    assert (trend.first, trend.latest, trend.worn, trend.drifting) == (20.0, 21.0, False, False)
    assert "last judged at 2 km" in trend.check().advice
    assert not trend.is_decisive(Point(4, 99.0, 0))
    assert trend.is_decisive(Point(4, 99.0))


def test_a_blind_criterion_can_fail_but_never_passes():
    blind = PLAY._replace(blind="gravity hides it")
    assert trend_of([0, 1], blind).check().verdict == "info"
    assert trend_of([0, 10], blind).check().verdict == "fail"


def test_the_outlook_follows_the_theil_sen_slope_of_the_recent_values():
    random = Random(1)
    values = [0.2 * km + random.gauss(0, 0.1) for km in range(20)]
    slope = theilslopes(values[-RECENT:]).slope
    assert trend_of(values).limit_at_km() == pytest.approx(19 + (values[0] + 9 - values[-1]) / slope)
    assert trend_of([5, 4, 3]).limit_at_km() is None


def test_a_first_value_that_the_second_disproves_hides_no_wear():
    assert trend_of([26.0, 0.3, 12.0]).worn
    assert trend_of([26.0, 25.0, 0.3]).first == 26.0
