"""Life tables in the layouts of the reliability textbooks and programs."""

import pytest

from rig.analysis.weibull import Life
from rig.errors import InputError
from rig.formats.life import read_life_table
from tests.rig.formats.samples import CASES
from tests.running import run_cli


@pytest.mark.parametrize(
    ("name", "options", "units", "shape", "b10", "unit"),
    [
        ("count-column-unknown", "", (10, 15), 3.319, 4649, ""),
        ("wrong-column-chosen", "--by Endurance", (4, 2), 3.688, 425.8, ""),
        ("inspected-last-seen", "", (12, 8), 1.590, 1025, ""),
        ("kilometers", "", (4, 2), 3.688, 425.8, "km"),
        ("right-exact", "", (4, 6), 2.555, 475.4, "hours"),
        ("interval-bounds", "", (12, 8), 1.590, 1025, "hours"),
        ("interval-bounds", "--by Hours", (12, 8), 1.590, 1025, "hours"),
        ("failure-mode", "", (4, 2), 3.688, 425.8, "thousands of cycles"),
        ("grouped-failures", "", (11, 0), 6.114, 554.4, ""),
        ("all-failed-with-group", "--all-failed", (6, 0), 4.713, 444.9, "hours"),
    ],
)
def test_each_layout_gives_its_figures(name, options, units, shape, b10, unit):
    fit = run_cli("weibull", CASES / f"life-{name}.csv", *options.split(), "--json").json
    assert (fit["failures"], fit["survivors"], fit["unit"]) == (*units, unit)
    assert (fit["shape"], fit["b10"]) == pytest.approx((shape, b10), rel=5e-4)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("wrong-column-chosen", "'Grease age', 'Preload', 'Endurance' is the life; choose with --by"),
        ("all-failed-with-group", "give --all-failed"),
    ],
)
def test_a_doubt_is_put_to_the_user(name, advice):
    result = run_cli("weibull", CASES / f"life-{name}.csv")
    assert (result.status, advice in result.err) == (2, True)


def test_the_columns_and_the_intervals_are_named(tmp_path):
    result = run_cli("weibull", CASES / "life-interval-bounds.csv", "--out", tmp_path / "r.html")
    assert "'Hours Upper' as the life" in result.out
    assert "4223 hours" in result.out
    assert "1000 to 2000 hours" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "lives"),
    [
        ("Months\n4\n9\n", [(4, True), (9, True)]),
        ("Endurance\n4\n9\n", [(4, True), (9, True)]),
        ("4\n9\n", [(4, True), (9, True)]),
        ("Weeks,Censoring Indicator\n4, FAIL \n9,Suspend\n", [(4, True), (9, False)]),
        ("Years,Failure Mode\n4,Wear\n9,Right\n", [(4, True), (9, False)]),
        ("Hours,Censoring Indicator,Count\n4,Left,2\n4,Right,0\n9,Right,3\n", [(4, True, 2, 0), (9, False, 3)]),
        ("Days Lower,Days Upper,Censoring Indicator\n4,4,Left\n9, ,Right\n", [(4, True, 1, 0), (9, False)]),
        ("Days Upper,Days Lower,Censoring Indicator\n4,4,Exact\n,9,Failed\n", [(4, True), (9, True)]),
        ("left,right\n0,4\n4,6\n9,inf\n", [(4, True, 1, 0), (6, True, 1, 4), (9, False)]),
        ("Soak time,Hours,Status\n1,4,F\n2,9,S\n", [(4, True), (9, False)]),
        ("Hours,Failure Mode,Censoring Indicator\n4,A,Failed\n9,,Censored\n", [(4, True), (9, False)]),
    ],
    ids=range(11),
)
def test_other_tables_of_these_kinds(saved, text, lives):
    assert read_life_table(saved(text)).lives == tuple(Life(*each) for each in lives)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("km,failed,pieces\n5,1,2\n7,0,4\n", "may count units; give --count 'pieces'"),
        ("Hours,Truncation Time,Status\n5,2,F\n7,0,S\n", "A late entry cannot be fitted"),
        ("Hours,Status\n5,Interval\n7,Right\n", "needs two columns of lives"),
        ("Hours Lower,Hours Upper\n5,3\n7,9\n", "is not between 0 and the upper bound"),
        ("Hours,Failure Mode\n5,Left\n7,Right\n", "may be a failure mode or a survivor"),
        ("Hours,Status\n,Failed\n5,Failed\n7,Right\n", "line 2.*an empty cell is not a number"),
    ],
    ids=range(6),
)
def test_what_could_change_the_fit_is_never_passed_over(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_life_table(saved(text))
