"""Positioning tests, compensation tables and parts, in layouts that other programs and people use."""

import openpyxl
import pytest
from pytest import approx

from rig.analysis.compensation import Point
from rig.config.own_parts import read_parts
from rig.errors import InputError
from rig.formats.calibration import read_calibration
from rig.formats.compensation import read_compensation
from rig.formats.positioning import read_positioning
from rig.formats.workbook import read_sheets
from tests.rig.formats.samples import CASES, EXPECTED, LONG, WIDE, by_key, workbook
from tests.running import run_cli
from tests.shared_data import shared_file

ACROSS = (
    "i,,1,,2,\nTarget position Pi (mm),,10,,250.5,\nApproach direction,,↓,↑,↓,↑\n"
    "Positional deviations (µm),j = 1,-3.25,1.5,7.25,11.5\n,2,-4,2.5,6,12.5\n"
    "Mean deviation (µm),,-3.6,2,6.6,12\n2s,,1.1,1.4,1.8,1.4\n"
)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pos-targets-across.csv", {"A": 11.70, "R": 4.60, "E": 10.30, "M": 7.40, "B": 3.20, "B_mean": -3.00}),
        ("pos-japanese.csv", {"A": 11.51, "R": 4.41, "E": 10.10, "M": 7.10, "B": 3.00}),
    ],
)
def test_a_test_in_another_layout_or_language_gives_its_figures(tmp_path, name, expected):
    result = run_cli("analyze", CASES / name, "--out", tmp_path / "run", "--json")
    assert {key: result.json["iso230_2"][f"{key}_um"] for key in expected} == approx(expected, abs=0.005)
    assert "as targets in mm" in result.err and "as deviations in µm" in result.err


@pytest.mark.parametrize(
    "content",
    [
        ACROSS,
        ACROSS.replace(",", ";").replace(".", ","),
        workbook(Results=[line.split(",") for line in ACROSS.splitlines()]),
        "Target (mm),10,250.5\nUp 1 (µm),1.5,11.5\nDown 1 (µm),-3.25,7.25\nUp 2 (µm),2.5,12.5\nDown 2 (µm),-4,6\n",
        "Target (mm), 10, 10, 250.5, 250.5\nDirection, up, down, up, down\n"
        "Deviation 1 (um), 1.5, -3.25, 11.5, 7.25\nDeviation 2 (um), 2.5, -4, 12.5, 6\n",
        "".join(f"| {line.replace(',', ' | ')} |\n" for line in WIDE.replace("\n", "\n---,---\n", 1).splitlines()),
        LONG.replace("target_mm,direction,run,deviation_um", "目標位置 (mm),方向,回数,誤差 (μm)").encode("cp932"),
    ],
    ids=range(7),
)
def test_other_forms_of_those_layouts(saved, content):
    assert by_key(read_positioning(saved(content))) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((CASES / "pos-two-tables.md").read_bytes(), r"several tables.*_ISO230\.dat"),
        ((CASES / "linuxcnc-table.comp").read_bytes(), "looks like a compensation table.*--from linuxcnc-1"),
        ((CASES / "compensation-three-decimals.csv").read_bytes(), "looks like a compensation table.*--from rig"),
        ("Position\tMean Error\n0\t0.1\n9\t0.2\n\nPosition\tAvg Error\n0\t0.1\n9\t0.3\n", "several tables.*lines 1, 5"),
        (LONG + "\nSwitch,Trip (mm)\n1,0.5\n", "several tables.*line 11"),
        ("Forward\ntarget_mm,error_um\n0,1\n9,2\nBackward\ntarget_mm,error_um\n0,4\n9,5\n", "for each direction"),
        (ACROSS.replace(",2,-4", ",2 (mm),-4"), "line 5.*another unit"),
        (b"TDSm\x0e\0\0\0", "is a LabVIEW TDMS file"),
    ],
    ids=range(8),
)
def test_a_file_of_another_kind_is_refused_for_its_true_reason(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_positioning(saved(content))


def test_a_real_ecmc_report_points_to_its_data_file():
    with pytest.raises(InputError, match=r"_ISO230\.dat"):
        read_positioning(shared_file("metrology/ecmc-iso230/mcu1025_report.md"))


def test_a_linuxcnc_table_is_converted(tmp_path):
    result = run_cli("compensate", CASES / "linuxcnc-table.comp", "--from", "linuxcnc-1", "--out", tmp_path / "t.csv")
    assert result.status == 0 and "read as linuxcnc-1, in mm" in result.out
    assert read_compensation(tmp_path / "t.csv").points[1] == Point(100, 8, 11)


def test_three_decimals_are_no_thousands_where_a_thousand_cannot_be(saved):
    assert read_compensation(CASES / "compensation-three-decimals.csv").points[1] == Point(100, -2.125, -3.375)
    assert read_calibration(saved("position_mm;error_um\n0;0\n100;2.125\n")).correction_um(100) == -2.125
    for text in ("\t", ";"):
        parts = saved((CASES / "parts-tabs.tsv").read_text().replace("\t", text))
        assert "3.175" in run_cli("catalog", "show", "MY1605", "--parts", parts).out


@pytest.mark.parametrize(
    ("read", "header", "row"),
    [(read_calibration, ["position_mm", "error_um"], "1.500;2"), (read_parts, ["code", "screw_ca_n"], "A;7.500")],
)
def test_no_option_is_advised_that_the_command_lacks(saved, read, header, row):
    for content in (workbook(A=[header, [1, 2]], B=[header, [1, 2]]), ";".join(header) + "\n0;0\n" + row):
        with pytest.raises(InputError, match=r"of its own|one more decimal") as refusal:
            read(saved(content))
        assert "--" not in str(refusal.value)


def test_the_limit_on_cells_is_for_the_whole_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.formats.workbook.MAX_CELLS", 40_000)
    book = openpyxl.Workbook()
    for number in range(3):
        book.create_sheet(str(number))["XFD1"] = 1
    book.save(tmp_path / "wide.xlsx")
    with pytest.raises(InputError, match="more than 40,000 cells"):
        read_sheets((tmp_path / "wide.xlsx").read_bytes(), "wide.xlsx")
