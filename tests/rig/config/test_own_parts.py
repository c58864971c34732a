"""A user's table of parts reads alike however it was saved."""

import pytest

from profiles.errors import CatalogError
from rig.config.own_parts import read_parts
from rig.config.rig import load_rig
from rig.errors import InputError
from tests.rig.example_rigs import SCREW

CLEAN = """code,diameter_mm,lead_mm,screw_ca_n,screw_c0a_n,rolling_element,basis_km,guide_c_n,guide_c0_n
MY1605,16,5,7500.5,14000,,,,
MYRAIL15,,,,,ball,50,11000,17000
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "parts.csv").write_text(text, encoding=encoding)
    return read_parts(tmp_path / "parts.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", ";").replace("7500.5", "7.500,5"), "cp1252"),
        ("我们的滚珠丝杠和导轨\n\n" + CLEAN, "gbk"),
        (CLEAN.replace("code", "Code").replace("lead_mm", "Lead (mm)"), "utf-8"),
        (CLEAN.replace("\nMY1605", "\n,mm,mm,N,N,,km,N,N\nMY1605"), "utf-8"),
    ],
    ids=["bom", "tabs", "german", "title", "headings", "units"],
)
def test_saved_forms_give_the_same_parts(tmp_path, text, encoding):
    (nut, guide), _ = read(tmp_path, text, encoding)
    assert (nut.code, nut.lead_mm, nut.screw_ca_n, guide.code, guide.basis_km) == ("MY1605", 5, 7500.5, "MYRAIL15", 50)


def test_column_of_ones_own_is_passed_over_with_a_note(tmp_path):
    parts, notes = read(tmp_path, "code,price,diameter_mm,lead_mm,screw_ca_n,screw_c0a_n\nMY1605,40,16,5,7500,14000\n")
    assert len(parts) == 1
    assert notes[0].endswith("columns not used: 'price'")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("screw_ca_n", "screw_ca_kn", "line 2: .* no column 'screw_ca_kn'; remove it or use screw_ca_n"),
        ("11000", "lots", "line 3: column guide_c_n: 'lots' is not a number"),
        ("7500.5", '"7,500"', "line 2: '7,500' could be .* write it without a thousands separator"),
        ("diameter_mm", "Lead mm", "column lead_mm appears twice"),
        ("code", "part", "needs a column named code"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, message):
    with pytest.raises((InputError, CatalogError), match=message):
        read(tmp_path, CLEAN.replace(old, new))


def test_rig_file_uses_the_parts_beside_it(tmp_path):
    read(tmp_path, CLEAN)
    (tmp_path / "rig.toml").write_text(SCREW)
    rig = load_rig(tmp_path / "rig.toml", ['axis.parts_file="parts.csv"', 'axis.screw="my1605"'])
    assert rig.figures["axis.screw_ca_n"] == (7500.5, "parts file")
