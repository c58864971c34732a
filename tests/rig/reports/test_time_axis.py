import numpy as np
from pytest import approx

from rig.reports.time_axis import TimeAxis

SECOND = np.linspace(0, 1, 101)


def test_two_short_recordings_an_hour_apart_fill_the_axis_and_keep_their_times():
    axis = TimeAxis([np.r_[10 + SECOND, 3610 + SECOND]])
    assert axis.is_shortened and axis.span_s == approx((10, 12), abs=0.1)
    places_s = axis.place(np.array([10.5, 3610.5]))
    assert [axis.time_at(each) for each in places_s] == approx([10.5, 3610.5])
    assert np.isnan(axis.broken((places_s, np.ones(2)))[1]).tolist() == [False, True, False]


def test_a_recording_with_a_short_pause_keeps_its_axis():
    axis = TimeAxis([SECOND, 1.3 + SECOND, np.array([2.31])])
    assert not axis.is_shortened and axis.span_s == approx((0, 2.31)) and axis.place(SECOND) == approx(SECOND)
