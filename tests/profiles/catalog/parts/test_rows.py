import csv
import io
import itertools
import re
from pathlib import Path

import pytest

from profiles.catalog.parts import FAMILIES, Guide, Nut, all_parts, parts_from_rows
from profiles.catalog.parts.rows import packaged_rows
from profiles.errors import CatalogError

NUT = {"code": "R16-5", "diameter_mm": "16", "lead_mm": "5", "screw_ca_n": "7500", "screw_c0a_n": "14000"}


def read(text):
    return parts_from_rows(csv.DictReader(io.StringIO(text)), "mine.csv")


def test_the_fewest_columns_make_a_nut_with_the_rest_unknown():
    (nut,) = parts_from_rows([NUT], "mine.csv")
    figures = {"diameter_mm": 16, "lead_mm": 5, "screw_ca_n": 7500, "screw_c0a_n": 14000}
    assert nut == Nut(code="R16-5", vendor="user", table="mine.csv", **figures)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_packaged_table_is_a_valid_users_file(family):
    assert parts_from_rows(packaged_rows(family), "copy.csv") == all_parts(family)


def test_the_manuals_example_reads():
    manual = (Path(__file__).parents[4] / "docs" / "parts.md").read_text(encoding="utf-8")
    nut, guide = read(re.search(r"```csv\n(.*?)```", manual, re.DOTALL)[1])
    assert (type(nut), nut.finish, nut.ball_diameter_mm) == (Nut, "rolled", 3.175)
    assert (type(guide), guide.basis_km) == (Guide, 50)


def test_rows_as_a_spreadsheet_saves_them_read_like_clean_ones():
    messy = {
        "\ufeffCode ": " R16-5",
        "Diameter mm": "１６",
        "LEAD_MM": "5,0",
        "Screw_Ca_N": "7.5e3",
        "screw_c0a_n": "14000",
        "ball_diameter_mm": "3,175",
        "stiffness_n_um": "-",
        "Double_Nut": "TRUE",
        "": "",
    }
    clean = NUT | {"ball_diameter_mm": "3.175", "double_nut": "yes"}
    assert parts_from_rows([{"code": " "}, messy, messy], "a") == parts_from_rows([clean], "a")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lead_mm": "5 mm"}, "column lead_mm: '5 mm' is not a number; write the figure alone"),
        ({"lead_mm": "nan"}, "column lead_mm: 'nan' is not a number"),
        ({"lead_mm": "1e999"}, "column lead_mm: '1e999' must be above zero and finite"),
        ({"lead_mm": "0"}, "column lead_mm: '0' must be above zero"),
        ({"lead_mm": "-5"}, "column lead_mm: '-5' must be above zero"),
        ({"lead_mm": ""}, "a ball screw nut needs lead_mm"),
        ({"screw_ca_n": "7,500"}, "column screw_ca_n: '7,500' is ambiguous; write 7500 or 7.500"),
        ({"screw_ca_n": "7.5"}, "column screw_c0a_n is 1.87e[+]03 times screw_ca_n"),
        ({"screw_ca_n": "765"}, "column screw_c0a_n is 18.3 times screw_ca_n"),
        ({"finish": "whirled"}, "column finish: 'whirled' is not allowed; write one of ground, rolled"),
        ({"ball_diameter_mm": "16"}, "ball_diameter_mm is not below diameter_mm"),
        ({"stifness_n_um": "300"}, "a ball screw nut has no column 'stifness_n_um'; .* use stiffness_n_um"),
        ({"LEAD_MM": "10"}, "column lead_mm appears twice"),
        ({"lead_mm": "10"}, "code R16-5 has other figures in an earlier row"),
    ],
)
def test_a_fault_names_the_file_row_column_and_mend(change, message):
    with pytest.raises(CatalogError, match=rf"^mine\.csv, data row 2: {message}"):
        parts_from_rows([NUT, NUT | change], "mine.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no parts found"),
        ("code,Ca,C0a\nA,1,2", "no filled column tells what kind of part"),
        ("code,lead_mm\nA,2,5", "'5' is under no column name"),
        ("code,guide_c_n,guide_c0_n,basis_km\nA,9000,12000", "a linear guide needs rolling_element, basis_km"),
        ("code,guide_c_n,basis_km\nA,9000,75", "column basis_km: '75' is not allowed; write one of 50, 100"),
        ("code,guide_c_n,size\nA,9000,15.5", "column size: '15.5' is not a whole number"),
    ],
)
def test_a_malformed_table_is_refused(text, message):
    with pytest.raises(CatalogError, match=message):
        read(text)


def test_an_endless_file_is_refused():
    with pytest.raises(CatalogError, match="more than 10000 rows"):
        parts_from_rows(itertools.repeat({}), "mine.csv")
