"""The command in a process of its own, against a served simulator: no --sim anywhere."""

import json
import signal
import time

import pytest

from tests.mid_move import CREEP, QUICK, wait_for_mid_move
from tests.running import BENCH, as_options, run_cli, served, started


@pytest.mark.slow
def test_an_accuracy_test_passes(tmp_path):
    with served(BENCH, tmp_path, *QUICK) as rig_file:
        options = as_options("accuracy.targets=3", "accuracy.runs=2", "accuracy.dwell_s=0.2")
        result = run_cli("accuracy", rig_file, "--yes", "--json", "--out", tmp_path / "run", *options)
    assert (result.status, result.json["simulated"], "sim" in result.json) == (0, True, False)
    assert result.json["iso230_2"]["B_um"] == pytest.approx(2, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_in_mid_move_stop_the_axis_however_many_come(tmp_path, number):
    truth = {}
    with (
        served(BENCH, tmp_path, *QUICK, *CREEP, truth=truth) as rig_file,
        started("accuracy", rig_file, "--yes", "--json", "--out", tmp_path / "run") as process,
    ):
        wait_for_mid_move(tmp_path / "run")
        for pause_s in (0.0, 0.002, 0.05, 0.3):
            time.sleep(pause_s)
            process.send_signal(number)
        out, err = process.communicate(timeout=30)
    assert (process.returncode, json.loads(out)["verdict"], "Traceback" in err) == (130, "interrupted", False)
    assert (truth["moving_at_end"], truth["enabled_at_end"]) == (False, False)
    assert truth["carriage_mm"] < 15


def test_a_busy_port_is_refused_but_rig_stop_gets_through(tmp_path):
    truth = {}
    with (
        served(BENCH, tmp_path, *QUICK, *CREEP, truth=truth) as rig_file,
        started("accuracy", rig_file, "--yes", "--json", "--out", tmp_path / "run") as process,
    ):
        wait_for_mid_move(tmp_path / "run")
        busy, stop = run_cli("status", rig_file), run_cli("stop", rig_file)
        out, _ = process.communicate(timeout=30)
    assert (busy.status, "is busy; close the other" in busy.err) == (3, True)
    assert (stop.status, process.returncode, json.loads(out)["reason"]) == (0, 130, "stopped on request")
    assert truth["carriage_mm"] < 18


def test_the_datum_outlasts_a_command_but_not_a_change_of_set_up(tmp_path):
    with served(BENCH, tmp_path, *QUICK) as rig_file:
        assert run_cli("home", rig_file, "--yes").status == 0
        assert run_cli("move", rig_file, "--yes", "--to", 12, "--json").json["reason"] == "moved to 12 mm"
        status = run_cli("status", rig_file, "--json").json
        assert (status["homed"], status["scale_mm"]) == (True, pytest.approx(12, abs=0.01))
        assert not run_cli("status", rig_file, "--json", "--set", "drive.reversed=true").json["homed"]
        silent = run_cli("status", rig_file, "--set", "scale.unit=9")
    assert (silent.status, "unit 9" in silent.err, "rig scan" in silent.err) == (3, True, True)


def test_an_absent_port_is_named_in_the_summary(tmp_path):
    ports = as_options(*(f"{role}.port={tmp_path / 'absent'}" for role in ("drive", "scale", "switches")))
    result = run_cli("accuracy", BENCH, "--yes", "--json", "--out", tmp_path / "run", *ports)
    assert (result.status, result.json["verdict"]) == (3, "fault")
    assert "absent does not exist; plug the adapter in" in result.json["reason"]


def test_serving_never_writes_over_a_file_of_the_user(tmp_path):
    (tmp_path / "mine.toml").write_text("mine")
    assert run_cli("sim", "serve", BENCH, "--write", tmp_path / "mine.toml").status == 2
    assert (tmp_path / "mine.toml").read_text() == "mine"
