import csv
import json

import pytest

from profiles.catalog.lookup import FAMILIES
from rig.cli.app import main

OWN = "code;diameter_mm;lead_mm;screw_ca_n;screw_c0a_n;notes\nMY0605;6;5;7500,5;14000;=1+1\n"


@pytest.fixture
def catalog(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.csv").write_text(OWN)

    def run(*arguments, status=0):
        assert main(["catalog", *map(str, arguments)]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    return run


def test_robot_has_its_catalog_figures(catalog):
    expected = {
        "max_speed_mm_s": 1100,
        "stroke_mm": 310,
        "repeatability_mm": 0.003,
        "accuracy_mm": 0.025,
        "starting_torque_ncm": 15,
        "screw_ca_n": 2410,
        "screw_c0a_n": 3743,
        "guide_c_n": 13230,
    }
    assert expected.items() <= catalog("show", "kh6010p 400a1", "--json").items()


def test_missing_value_stays_missing(catalog):
    assert catalog("show", "FKK8610C-540A1", "--json")["screw_ca_n"] is None
    assert "accuracy_mm          not given" in catalog("show", "KH6010C-400A1")


@pytest.mark.parametrize(
    ("code", "words"),
    [("HF-KP13", "(unconfirmed"), ("SHKK6010P-400A1", "0.025  (doubtful)"), ("SLM60", "printed 6000 m")],
)
def test_uncertain_and_corrected_figures_are_flagged(catalog, code, words):
    assert words in catalog("show", code)


@pytest.mark.parametrize(
    ("code", "nearest"), [("KH6010P-450A1", "KH6010P-400A1"), ("SGMAH02X", "SGMAH-02A"), ("SGH15X", "SGH15A")]
)
def test_wrong_code_gets_the_nearest(catalog, code, nearest):
    assert nearest in catalog("show", code, status=2)


def test_vendor_settles_a_shared_code(catalog):
    assert "give the vendor" in catalog("show", "DFU01604-4", status=2)
    assert catalog("show", "DFU1604", "--vendor", "fulex", "--json")["screw_ca_n"] == pytest.approx(924 * 9.81)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_listed_and_shown(catalog, family):
    code = catalog("list", family).splitlines()[1].split("  ")[0]
    # A flange match goes by its motor's name.
    assert catalog("show", code).startswith(f"{code}: {family.replace('flange', 'motor')}")


def test_filters_combine(catalog):
    found = catalog("list", "motors", "--vendor", "yaskawa", "--match", "mah", "--min", "power_w=400", "--json")
    assert [entry["code"] for entry in found["entries"]] == ["SGMAH-04A", "SGMAH-08A"]
    assert "choose power_w" in catalog("list", "motors", "--max", "watts=1", status=2)
    assert catalog("list", "nuts", "--vendor", "ABBA", "--min", "stiffness_n_um=1", "--json")["count"] == 0


def test_export_keeps_text_as_text_and_overwrites_nothing(catalog, tmp_path):
    export = ("list", "screws", "--parts", "own.csv", "--vendor", "user", "--out", "out.csv")
    catalog(*export)
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["code"], row["screw_ca_n"], row["preload_n"], row["notes"]) == ("MY0605", "7500.5", "", "'=1+1")
    assert "already exists" in catalog(*export, status=2)


def test_own_parts_are_shown_and_selected(catalog):
    assert catalog("show", "my0605", "--parts", "own.csv", "--json")["screw_ca_n"] == 7500.5
    assert "MY0605" in catalog("select", "screws", "--stroke-mm", 50, "--parts", "own.csv", "--vendor", "user")


def test_need_that_nothing_meets_exits_with_1(catalog):
    text = catalog("select", "--stroke-mm", 2000, "--vendor", "Botai", status=1)
    assert "Nothing in the catalog" in text
    assert "mm is below 2000 mm" in text
