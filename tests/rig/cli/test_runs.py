import csv
import shutil

import pytest

from tests.running import BENCH, SHORT, as_options, run_cli

NAME = "=1+1 <script>alert(1)</script> 轴"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "run"
    options = as_options(*SHORT, "accuracy.targets=2", "accuracy.runs=2", f"name='{NAME}'")
    return folder, run_cli("accuracy", BENCH, "--sim", "--json", "--out", folder, *options).json


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_show_gives_the_summary_that_the_run_ended_with(finished):
    folder, summary = finished
    assert run_cli("show", folder, "--json").json == summary


def test_a_report_is_made_anew_from_a_moved_record_alone(finished, tmp_path):
    shutil.copy(finished[0] / "record.sqlite", tmp_path)
    assert run_cli("report", tmp_path).status == 0
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in html
    assert "&lt;script&gt;alert(1)&lt;/script&gt; 轴" in html
    assert "SIMULATED" in html


def test_export_writes_every_table(finished):
    files = run_cli("export", finished[0], "--json").json["files"]
    assert {"samples.csv", "moves.csv", "readings.csv", "events.csv"} <= {name.rsplit("/", 1)[-1] for name in files}
    assert len(read_csv(finished[0] / "csv" / "readings.csv")) == 2 * 2 * 2
    times_s = [float(row["time_s"]) for row in read_csv(finished[0] / "csv" / "samples.csv")]
    assert times_s == sorted(times_s)
    assert times_s[-1] == pytest.approx(finished[1]["sim"]["time_s"], abs=0.2)


def test_export_never_writes_over_a_file_that_was_named(finished, tmp_path):
    arguments = ("export", finished[0], "--table", "moves", "--out", tmp_path / "moves.csv")
    assert run_cli(*arguments).status == 0
    assert "to_mm" in read_csv(tmp_path / "moves.csv")[0]
    assert run_cli(*arguments).status == 2


def test_an_unknown_table_gets_the_list(finished):
    result = run_cli("export", finished[0], "--table", "sample")
    assert (result.status, "samples" in result.err) == (2, True)


def test_a_run_is_never_overwritten(finished):
    before = (finished[0] / "record.sqlite").read_bytes()
    assert run_cli("accuracy", BENCH, "--sim", "--out", finished[0]).status == 2
    assert (finished[0] / "record.sqlite").read_bytes() == before


def test_a_faulted_run_prints_its_summary_and_has_a_report(tmp_path):
    result = run_cli(
        "accuracy", BENCH, "--sim", "--json", "--out", tmp_path, "--set", 'sim.faults=[{kind="link-loss"}]'
    )
    assert (result.status, result.json["verdict"]) == (3, "fault")
    assert "does not answer; check its power" in (tmp_path / "report.html").read_text(encoding="utf-8")
