import pytest

from tests.rig.positioning import LONG, measure
from tests.running import run_cli

CROOKED = (*LONG, "sim.lead_error_um_per_m=150", "sim.backlash_um=10", "accuracy.targets=3")
TABLE = "target_mm,direction,deviation_um\n0,up,0\n100,up,-10\n100,down,20\n0,down,0\n"


@pytest.mark.parametrize("wiring", ["drive.reversed=false", "drive.reversed=true", "scale.reversed=true"])
def test_the_rigs_own_table_cuts_e_by_four_fifths_on_other_targets(tmp_path, wiring):
    before = measure(tmp_path, *CROOKED, wiring)
    written = run_cli("compensate", before.folder, "--format", "rig", "--out", tmp_path / "table.csv")
    assert (written.status, "simulated" in written.out) == (0, True)
    after = measure(tmp_path, *CROOKED, wiring, "axis.compensation_file='table.csv'")
    assert before.iso["E_um"] == pytest.approx(0.15 * 300 + 10, abs=4)
    assert after.iso["E_um"] <= 0.2 * before.iso["E_um"]
    assert not {row.target_mm for row in before.rows} & {row.target_mm for row in after.rows}
    assert after.summary["uncompensated"]["E_um"] == pytest.approx(before.iso["E_um"], abs=3)
    assert (before.summary["verdict"], after.summary["verdict"]) == ("fail", "pass")
    assert after.summary["reason"].startswith("with compensation on")
    if wiring.endswith("false"):
        (tmp_path / "table.csv").unlink()  # the record alone is enough
        assert "Before" in run_cli("report", after.folder).out
        assert "Before and after compensation" in (after.folder / "report.html").read_text(encoding="utf-8")
        refined = run_cli("compensate", after.folder, "--out", tmp_path / "refined.csv", "--json").json
        assert refined["largest_um"] == pytest.approx(before.iso["E_um"], abs=4)


@pytest.mark.parametrize(
    ("options", "line"),
    [
        (["--format", "rig"], "100.000000,10.0000,-20.0000"),
        (["--format", "linuxcnc-0"], "100.000000 99.990000 100.020000"),
        (["--format", "LinuxCNC-1"], "100.000000 0.010000 -0.020000"),
        (["--format", "linuxcnc-1", "--machine-unit", "inch"], "3.93700787 0.00039370 -0.00078740"),
        (["--format", "siemens", "--axis", "Z1"], "$AA_ENC_COMP[0,1,Z1]=0.0050"),
    ],
)
def test_each_format_has_its_own_sign(tmp_path, options, line):
    (tmp_path / "test.csv").write_text(TABLE)
    assert run_cli("compensate", tmp_path / "test.csv", *options, "--out", tmp_path / "out").status == 0
    assert line in (tmp_path / "out").read_text().splitlines()


def test_a_gauge_that_was_not_zeroed_and_a_one_way_test_are_pointed_out(tmp_path):
    (tmp_path / "test.csv").write_text("target_mm,deviation_um\n0,300\n100,310\n")
    result = run_cli("compensate", tmp_path / "test.csv", "--direction", "up", "--out", tmp_path / "out")
    assert "shifts the whole axis by 300 µm" in result.out
    assert "does not correct backlash" in result.out


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("test.csv", ["--out", "test.csv"], "already exists"),
        ("test.csv", ["--out", "new", "--format", "fanuc"], "choose from rig, linuxcnc-0"),
        (".", ["--out", "new"], "is not a run"),
        (".", ["--out", "new", "--target-unit", "mm"], "leave out --target-unit"),
        ("absent", ["--out", "new"], "does not exist"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, source, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "test.csv").write_text(TABLE)
    result = run_cli("compensate", source, *options)
    assert (result.status, message in result.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == [TABLE]
