import pytest

from rig.analysis.weibull import Life
from rig.errors import InputError
from rig.formats.life import read_life_table
from tests.rig.formats.samples import workbook

LIVES = (Life(980.5, True), Life(1200, True), Life(2000, False))
NAMED = "Unit,Life (km),Status\nA,980.5,failed\nB,1200,failed\nC,2000,running\n"


@pytest.mark.parametrize(
    "content",
    [
        NAMED,
        NAMED.replace(",failed", " km,failed"),
        "life_km,failed,count\nkm,,\n980.5,1,1\n1200,1,1\n2000,0,1\n",
        "Life test\n\nDistance km;Censored\n980,5;no\n1 200;no\n2 000;yes\nTotal;4180,5\n",
        "km to failure\tF/S\n980.5\tF\n1200\tF\n2000\tS\n".encode("utf-16"),
        "life km,failures,survivors\n980.5,1,0\n1200,1,0\n2000,0,1\n",
        workbook(A=[["Life km", "Failed"], [980.5, True], [1200, True], [2000, False]]),
    ],
    ids=range(7),
)
def test_one_table_reads_the_same_in_every_form(saved, content):
    table = read_life_table(saved(content))
    assert (table.lives, table.unit) == (LIVES, "km")


def test_a_bare_list_is_of_failures_and_says_so(saved):
    table = read_life_table(saved("cycles\n100\n250\n"))
    assert table.lives == (Life(100, True), Life(250, True))
    assert "all were taken as failed" in table.notes[0]


def test_one_of_two_lives_is_chosen_by_name(saved):
    path = saved("km,cycles,failed\n1,500,1\n2,900,0\n")
    with pytest.raises(InputError, match="choose with --by"):
        read_life_table(path)
    assert read_life_table(path, column="Cycles").lives == (Life(500, True), Life(900, False))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("km,status\n5,1\n7,0\n", "could mean either"),
        ("km,failed\n5,T\n7,F\n", "failed or false"),
        ("km,kaputt\n5,1\n7,0\n9,1\n", "cannot tell which units failed"),
        ("number,km,failed\n1,5,1\n2,7,1\n3,9,0\n", "may number the rows"),
        ("km,failed\n-5,1\n7,1\n", "not a life above zero"),
        ("km,failed,count\n5,1,1.5\n", "not a whole number"),
        (NAMED.replace("980.5", ""), "line 2, column 'Life .km.': an empty cell"),
        (NAMED + "D,about 900,failed\n", "'about 900' is not a number"),
        (NAMED.replace("1200", "1200 h"), "'1200 h' is not a number"),
    ],
    ids=range(9),
)
def test_no_unit_is_dropped_or_misjudged(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_life_table(saved(text))
