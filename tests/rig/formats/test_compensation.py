import re

import pytest

from rig.analysis.compensation import Compensation, Point, from_test
from rig.analysis.iso230 import Reading, evaluate
from rig.errors import InputError
from rig.formats.compensation import read_compensation, render_compensation
from tests.shared_data import shared_file

# At 100 mm the axis reaches 99.990 going up and 100.020 going down.
TABLE = from_test(
    evaluate(
        [Reading(0, "up", 1, 0), Reading(0, "down", 1, 0), Reading(100, "up", 1, -10), Reading(100, "down", 1, 20)]
    )
)


def flat(table):
    return [value for p in table.points for value in (p.position_mm, p.up_um, p.down_um)]


def siemens(table, **options):
    text = render_compensation(table, "siemens", **options).text
    return [float(value) for value in re.findall(r"=(\S+)", text)]


@pytest.mark.parametrize(
    ("name", "last_line"),
    [("linuxcnc-0", "100.000000 99.990000 100.020000"), ("linuxcnc-1", "100.000000 0.010000 -0.020000")],
)
def test_linuxcnc_signs_with_nothing_but_numbers(name, last_line):
    assert render_compensation(TABLE, name).text == f"0.000000 0.000000 0.000000\n{last_line}\n"


def test_linuxcnc_in_inches():
    text = render_compensation(TABLE, "linuxcnc-1", machine_unit="inch").text
    assert text.endswith("3.93700787 0.00039370 -0.00078740\n")


def test_linuxcnc_takes_256_points():
    points = tuple(Point(mm, 0, 0) for mm in range(257))
    assert render_compensation(Compensation(points[:256]), "linuxcnc-0").text.count("\n") == 256
    with pytest.raises(InputError, match="256 positions at most"):
        render_compensation(Compensation(points), "linuxcnc-0")


def test_siemens_holds_the_mean_deviation_itself():
    file = render_compensation(TABLE, "siemens", axis="Z1")
    assert file.text.splitlines() == [
        "%_N_AX_EEC_INI",
        "CHANDATA(1)",
        "$AA_ENC_COMP[0,0,Z1]=0.0000",
        "$AA_ENC_COMP[0,1,Z1]=0.0050",
        "$AA_ENC_COMP_STEP[0,Z1]=100.0000",
        "$AA_ENC_COMP_MIN[0,Z1]=0.0000",
        "$AA_ENC_COMP_MAX[0,Z1]=100.0000",
        "$AA_ENC_COMP_IS_MODULO[0,Z1]=0",
        "M17",
    ]
    assert "backlash of 0.0150 mm" in " ".join(file.notes)


def test_siemens_is_zero_at_the_reference_point():
    assert siemens(TABLE, reference_mm=100)[:2] == [-0.005, 0]


@pytest.mark.parametrize("positions_mm", [[3.7, 91.2, 210.9, 396.1], range(400)], ids=["uneven", "too many"])
def test_siemens_gets_an_even_grid_of_200_points_at_most(positions_mm):
    *values, step, low, high, _ = siemens(Compensation(tuple(Point(mm, -mm / 10, -mm / 10) for mm in positions_mm)))
    assert len(values) == (high - low) / step + 1 <= 200
    assert low <= positions_mm[0] < positions_mm[-1] <= high
    assert values[-1] == pytest.approx((positions_mm[-1] - positions_mm[0]) / 1e4, abs=1e-4)


@pytest.mark.parametrize(("name", "unit"), [("rig", "mm"), ("linuxcnc-0", "inch"), ("linuxcnc-1", "mm")])
def test_a_written_table_reads_back(saved, name, unit):
    path = saved(render_compensation(TABLE, name, machine_unit=unit).text)
    assert flat(read_compensation(path, name, machine_unit=unit)) == pytest.approx([0, 0, 0, 100, 10, -20], abs=1e-3)


@pytest.mark.parametrize(
    ("file", "name", "second"),
    [("haas-xaxis.comp", "linuxcnc-1", [250, 12, 14]), ("screwcompX.dat", "linuxcnc-0", [-8, 1, -1])],
)
def test_real_linuxcnc_files(file, name, second):
    assert flat(read_compensation(shared_file(f"metrology/linuxcnc-comp/{file}"), name))[3:6] == pytest.approx(second)


RIG = render_compensation(TABLE, "rig").text


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (RIG.replace("format: 1", "format: 2"), "rig", "update axisrig"),
        (RIG.split("\n", 1)[1], "rig", "lacks its first line"),
        (RIG + "# 200 mm is doubtful\n", "rig", "must hold only the table"),
        (RIG + "50,1,1\n", "rig", "must rise"),
        ("# X\n0 0 0\n9 0 0\n", "linuxcnc-1", "line 1.*ignores the rest"),
        ("0 0 0\n100 99.99 100.02\n", "linuxcnc-1", "jumps by"),
        (RIG, "fanuc", "choose from rig, linuxcnc-0"),
    ],
    ids=range(7),
)
def test_a_doubtful_table_is_refused_whole(saved, text, name, message):
    with pytest.raises(InputError, match=message):
        read_compensation(saved(text), name)


@pytest.mark.parametrize("options", [{"axis": "X1]=1\nM30"}, {"machine_unit": "inch"}, {"reference_mm": float("nan")}])
def test_bad_siemens_options_are_refused(options):
    with pytest.raises(InputError):
        siemens(TABLE, **options)
