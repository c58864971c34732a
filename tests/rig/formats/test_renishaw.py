import re

import pytest

from rig.errors import InputError
from rig.formats.positioning import read_positioning
from tests.rig.formats.samples import EXPECTED, RENISHAW, by_key


def test_odd_runs_go_out_and_even_runs_come_back(saved):
    table = read_positioning(saved(RENISHAW.replace("\n", "\r\n"), "gbk"))
    assert by_key(table) == EXPECTED
    assert table.conditions == {"Machine": "立式加工中心", "Air temp": "20.3 20.4"}
    assert "untested on a genuine file" in table.notes[0]


def test_the_first_run_goes_down_where_the_targets_fall(saved):
    table = read_positioning(saved(RENISHAW.replace("10.000000  250.500000", "0\n-100")))
    assert by_key(table)[-100, "down", 1] == 11.5


def test_the_zeros_of_a_one_way_test_are_not_readings(saved):
    text = re.sub(r"(?m)^([24] \d) .*", r"\1 0.000", RENISHAW.replace("0 0 2 0", "0 1 2 0"))
    assert by_key(read_positioning(saved(text))) == {key: um for key, um in EXPECTED.items() if key[1] == "up"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": rtl", ": rta", "only linear positioning"),
        ("0 0 2 0", "1 0 2 0", "unknown kind"),
        ("0 0 2 0", "0 1 2 0", "readings in its even runs"),
        ("count: 2", "count: 3", "2 targets are listed"),
        ("4 2 6", "4 3 6", "line 20"),
        ("4 2 6", "4 1 6", "occurs twice"),
        ("DEVIATIONS::", "", "no section DEVIATIONS"),
    ],
)
def test_what_is_not_understood_is_refused(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_positioning(saved(RENISHAW.replace(old, new)))
