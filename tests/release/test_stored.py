"""Records that the first release wrote, one of each kind, with what it made of them. Never write them anew."""

import json
import zipfile
from pathlib import Path

import pytest

from rig.runs.record import Record
from tests.release.pins import RELEASE
from tests.running import run_cli

ARCHIVE = RELEASE / "runs.zip"
RUNS = ("accuracy", "analyzed", "commission", "comparison", "faulted", "lead", "life", "log", "replay", "test")


@pytest.fixture(autouse=True)
def unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def assert_holds(found, expected):
    """A later release may add keys, and reword what is written for people."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    elif not (isinstance(expected, str) and " " in expected):
        assert found == pytest.approx(expected)


@pytest.mark.parametrize("run", RUNS)
def test_it_opens_whole_reports_and_exports(run):
    expected = json.loads(Path(run, "expected.json").read_text(encoding="utf-8"))
    with Record(Path(run)) as record:
        assert {table: record.count(table) for table in expected["rows"]} == expected["rows"]
    assert_holds(run_cli("report", run, "--json").json, expected["summary"])
    assert run_cli("export", run).status == 0


def test_a_life_test_can_be_resumed():
    summary = run_cli("resume", "faulted", "--json").json
    assert (summary["verdict"], summary["life"]["cycles"]) == ("pass", 50)


@pytest.mark.parametrize("run", ["accuracy", "life"])
def test_a_simulated_run_replays_from_its_moves(run):
    replayed = run_cli("replay", run, "--json")
    assert (replayed.status, replayed.json["verdict"]) == (0, "pass")


def test_a_model_file_serves_a_replay_and_the_simulator():
    model = RELEASE / "model.toml"
    assert run_cli("replay", "test", "--model", model, "--json").json["position_rms_um"] > 0
    options = ["--sim", "--set", f"sim.model_file={model}", "--set", "sim.start_mm=1", "--json"]
    assert run_cli("home", RELEASE / "config/bench.toml", *options).json["verdict"] == "pass"
