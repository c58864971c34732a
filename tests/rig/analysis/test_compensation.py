import math

import pytest

from rig.analysis import DataError
from rig.analysis.compensation import Compensation, Point, from_test
from rig.analysis.iso230 import DIRECTIONS, Reading, evaluate


def measure(targets_mm, table=None, directions=DIRECTIONS):
    """An axis with 150 µm/m of lead error and 10 µm of backlash."""
    readings = []
    for mm in targets_mm:
        for side in directions:
            command_mm = table.command_mm(mm, side) if table else mm
            reached_mm = command_mm * (1 + 150e-6) + (-0.005 if side == "up" else 0.005)
            readings.append(Reading(mm, side, 1, 1000 * (reached_mm - mm)))
    return evaluate(readings)


def test_a_table_cancels_the_errors_at_other_targets():
    table = from_test(measure([0, 200, 400]))
    assert measure([30, 170, 390]).figures()["E_um"] == pytest.approx(64)
    assert measure([30, 170, 390], table).figures()["E_um"] < 0.02
    assert table.largest_um == pytest.approx(65)


def test_a_test_under_compensation_adds_to_the_table_that_was_on():
    half = Compensation((Point(0, 2, -2), Point(400, -25, -30)))
    table = from_test(measure([0, 130, 400], half), applied=half)
    assert measure([30, 170, 390], table).figures()["E_um"] < 0.02


def test_end_values_hold_outside_the_table():
    table = Compensation((Point(10, 1, 2), Point(20, 3, 6)))
    assert [table.correction_um(mm, "down") for mm in (-5, 10, 15, 20, 99)] == [2, 2, 4, 6, 6]


def test_a_one_way_test_corrects_both_directions_alike():
    point = from_test(measure([0, 400], directions=["up"])).points[1]
    assert (point.up_um, point.down_um) == pytest.approx((-55, -55))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([], "at least two"),
        ([Point(0, 1, 1)], "must rise"),
        ([Point(1, math.inf, 0)], "not a finite"),
        ([Point(1, 0, 900)], "jumps by 900 µm"),
    ],
)
def test_a_table_that_could_misplace_the_axis_is_refused(points, message):
    with pytest.raises(DataError, match=message):
        Compensation((Point(0, 0, 0), *points))
