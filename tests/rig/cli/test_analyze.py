import csv

import pytest

from tests.running import run_cli
from tests.shared_data import shared_file

# Means of 1 and 11 going up and of 5 and 15 going down; each pair is 2 apart, so s is √2.
TABLE = "Tester: <b>李</b>\ntarget_mm,up 1 um,up 2 um,down 1 um,down 2 um\n0,0,2,4,6\n300,10,12,14,16\n"
KNOWN = ("--reference-accuracy-um", "0.5", "--reference-resolution-um", "0.1")


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "激光.csv").write_text(TABLE, encoding="utf-8")
    return tmp_path / "激光.csv"


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("iso230/ess_target_y.csv", "iso230/ess_target_y_expected.csv"),
        ("iso230/ess_mcu1025.csv", "iso230/ess_mcu1025_expected.csv"),
        ("metrology/ecmc-iso230/mcu1025_ISO230.dat", "iso230/ess_mcu1025_expected.csv"),
    ],
)
def test_measured_axes_give_their_expected_figures(tmp_path, data, expected):
    result = run_cli("analyze", shared_file(data), "--out", tmp_path / "run", "--json")
    rows = csv.DictReader(shared_file(expected).read_text().splitlines())
    assert result.status == 0
    assert result.json["iso230_2"] == pytest.approx(
        {f"{row['quantity']}_um": float(row["expected_um"]) for row in rows}, abs=0.01
    )


def test_with_no_limits_nothing_is_judged_and_the_run_is_like_any_other(table, tmp_path):
    result = run_cli("analyze", table, "--json")
    summary, run = result.json, result.json["run"]
    assert (result.status, summary["verdict"], summary["simulated"]) == (0, "inconclusive", False)
    assert summary["reason"].startswith("nothing was judged")
    assert summary["iso230_2"]["A_um"] == pytest.approx(14 + 4 * 2**0.5)
    assert summary["vdi3441"]["P_um"] == pytest.approx(14 + 6 * 2**0.5)
    assert summary["uncertainty"] is None
    page = (tmp_path / run / "report.html").read_text(encoding="utf-8")
    assert page.index("Nothing was judged") < page.index("<svg") < page.index("checked against a standard")
    assert "&lt;b&gt;李" in page
    table.unlink()
    assert run_cli("show", run, "--json").json == summary
    assert run_cli("export", run, "--table", "readings", "--out", "readings.csv").status == 0
    assert run_cli("compensate", run, "--out", "a.csv").status == 0
    assert run_cli("compensate", "readings.csv", "--out", "b.csv").status == 0
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    assert "300.000000,-11.0000,-15.0000" in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize(
    ("options", "status", "reason"),
    [
        (["--model", "KH6010P-400A1", *KNOWN], 4, "two-way repeatability: ±3.0 µm against ±3 µm"),
        (["--model", "KH6010P-400A1", "--tolerance", "repeatability=9", *KNOWN], 0, "10.0 ± 0.6 µm is within 25 µm"),
        (["--tolerance", "accuracy=11", *KNOWN], 0, "Not judged: repeatability (1 µm, no limit), reversal B (4 µm, no"),
        (["--tolerance", "accuracy=11", *KNOWN], 0, "0 to 300 mm is the whole travel"),
        (["--model", "KH6010P-400A1"], 4, "give --reference-accuracy-um"),
        (["--model", "KH6010P-600A1", *KNOWN], 4, "of the travel"),
        (["--tolerance", "e=13", "--tolerance", "accuracy=11", *KNOWN], 1, "ISO E: 14.0 ± 0.6 µm is beyond 13 µm"),
    ],
)
def test_options_give_the_limits(table, options, status, reason):
    result = run_cli("analyze", table, *options)
    assert (result.status, reason in result.out) == (status, True), result.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tolerance", "Q=3"], "The figures are accuracy, repeatability, A"),
        (["--tolerance", "A=1,200"], "is not understood"),
        (["--tolerance", "A=-1"], "above 0"),
        (["--reference-accuracy-um", "nan"], "give a size in µm"),
        (["--model", "KH6010P-401A1"], "KH6010P-400A1"),
        (["--unit", "mm"], "--unit"),
        (["--out", "."], "never overwrites"),
    ],
)
def test_a_refusal_leaves_no_run(table, options, message):
    result = run_cli("analyze", table, *options)
    assert (result.status, message in result.err) == (2, True), result.err
    assert list(table.parent.iterdir()) == [table]
