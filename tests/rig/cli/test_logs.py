import csv
from dataclasses import replace
from pathlib import Path

import pytest

from tests.rig.replay.made_axis import OTHER, MadeAxis, moves, write_csv
from tests.running import run_cli

NAME = "轴 <b>&1"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    log = write_csv(folder / "log.csv", MadeAxis().log(moves(*OTHER)) | {NAME: moves(*OTHER)})
    result = run_cli("import", log, "--out", folder / "run")
    assert result.status == 0 and NAME in result.out
    return folder / "run"


def test_the_report_plots_the_log_and_keeps_its_names_as_text(run):
    html = (run / "report.html").read_text(encoding="utf-8")
    assert "Following error" in html and "轴 &lt;b&gt;&amp;1" in html and NAME not in html


def test_export_gives_back_every_sample(run, tmp_path):
    assert run_cli("export", run, "--out", tmp_path / "csv").status == 0
    (table,) = (path for path in (tmp_path / "csv").iterdir() if "position_mm" in path.read_text("utf-8-sig")[:80])
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [float(row[NAME]) for row in rows] == pytest.approx(moves(*OTHER).tolist())


def test_an_export_opens_in_excel_with_its_signs_and_no_formula(tmp_path):
    (tmp_path / "a.csv").write_text('time_s,µ\n0,a;=1+1\n1,"b\t@c, ""d"""\n', encoding="utf-8")
    run_cli("import", tmp_path / "a.csv", "--out", tmp_path / "run")
    run_cli("export", tmp_path / "run", "--out", tmp_path / "b.csv")
    expected = '\ufefftime_s,µ\r\n0,"a;\'=1+1"\r\n1,"b\t\'@c, ""d"""\r\n'
    assert (tmp_path / "b.csv").read_bytes() == expected.encode()


def test_identify_writes_a_model_once_and_replay_exits_by_its_tolerance(run, tmp_path):
    model = tmp_path / "axis.toml"
    first = run_cli("identify", run, "--out", model)
    assert first.status == 0 and "backlash (the log has no scale)" in first.out
    assert run_cli("identify", run, "--out", model).status == 2
    page = (run / "identification.html").read_text(encoding="utf-8")
    assert "identification.html" in first.out and page.count("Residual (N)") == 2 and "kp_1_s" not in page
    result = run_cli(
        "replay", run, "--model", model, "--set", "coulomb_n=0", "--max-force-n", 2, "--out", tmp_path / "r"
    )
    assert result.status == 1 and "is over 2 N" in result.out
    assert "first divergence" in (tmp_path / "r" / "report.html").read_text(encoding="utf-8")
    assert "holds no axis's motion" in run_cli("replay", tmp_path / "r").err


def test_compare_reports_the_change(run, tmp_path):
    log = write_csv(tmp_path / "b.csv", replace(MadeAxis(), mass_kg=50.0).log(moves(*OTHER)))
    run_cli("import", log, "--out", tmp_path / "b")
    result = run_cli("compare", run, tmp_path / "b", "--out", tmp_path / "c")
    assert result.status == 1 and "the runs differ in mass with the rotating parts;" in result.out
    page = (tmp_path / "c" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("What changed", "2: b<", "Not compared: backlash"))


def test_a_log_with_no_force_is_inconclusive_and_writes_no_model(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,position_mm\n0,1\n1,2\n")
    run_cli("import", tmp_path / "a.csv", "--out", tmp_path / "run")
    result = run_cli("identify", tmp_path / "run", "--out", tmp_path / "axis.toml", "--json")
    assert (result.status, result.json["mass_kg"]) == (4, None) and not (tmp_path / "axis.toml").exists()
    assert "the log has no force or torque" in Path(result.json["report"]).read_text(encoding="utf-8")


def test_a_report_that_cannot_be_written_does_not_cost_the_identification(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,position_mm\n0,1\n1,2\n")
    run_cli("import", tmp_path / "a.csv", "--out", tmp_path / "run")
    (tmp_path / "run" / "identification.html").mkdir()
    result = run_cli("identify", tmp_path / "run", "--json")
    assert (result.status, result.json["report"]) == (4, None) and "cannot be written" in result.err


def test_an_import_that_fails_late_leaves_no_run_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.formats.logs.lines.BATCH_CHARACTERS", 300)
    (tmp_path / "a.csv").write_text("time_s,position_mm\n" + "".join(f"{i % 300},1\n" for i in range(400)))
    result = run_cli("import", tmp_path / "a.csv", "--out", tmp_path / "run")
    assert result.status == 2 and "line 302" in result.err and not (tmp_path / "run").exists()
