"""Runs that the rig recorded itself."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest
from pytest import approx

from rig.config.rig import load_rig
from rig.errors import InputError, Interrupted
from rig.procedures.accuracy import AccuracyTest
from rig.procedures.commission import commission
from rig.procedures.life.plan import Goal
from rig.procedures.life.procedure import LifeTest
from rig.runner import RunOptions, run_procedure
from tests.rig.replay.desk import identified, replayed, summary_of
from tests.running import BENCH, SHORT, run_cli, served

BRIEF = (*SHORT, "accuracy.runs=1", "accuracy.targets=3", "accuracy.dwell_s=0.2", "homing.latch_speed_mm_s=2")
MODEL = Path(__file__).parents[1] / "config" / "model-v1.toml"


def accuracy_run(folder, *overrides, **options):
    rig = load_rig(BENCH, [*BRIEF, *overrides])
    return run_procedure(rig, "accuracy", AccuracyTest(rig), RunOptions(simulated=True, out=folder, **options))


def edited(run, copy, sql):
    shutil.copytree(run, copy)
    with contextlib.closing(sqlite3.connect(copy / "record.sqlite")) as record, record:
        record.execute(sql)
    return copy


def assert_exact(run):
    result = replayed(run)
    assert (result["position_max_um"], result["force_max_n"], result["diverged"]) == (0, 0, False)
    assert result["samples"] > 20 and result["verdict"] == "pass"


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    return accuracy_run(tmp_path_factory.mktemp("healthy"))


@pytest.fixture(scope="module")
def jammed(tmp_path_factory):
    faults = 'sim.faults=[{kind="corrupt-reply", at_s=1}, {kind="jam", at_s=4}]'
    return accuracy_run(tmp_path_factory.mktemp("jammed"), faults)


def test_a_simulated_run_is_reproduced_exactly(healthy):
    assert_exact(healthy)


def test_so_is_one_that_ended_in_a_fault(jammed):
    assert summary_of(jammed)["verdict"] == "fault"
    assert_exact(jammed)


def test_so_is_one_that_was_interrupted(tmp_path):
    def began(run):
        def listen(table, row):
            if table == "readings":
                run.axis.abort(Interrupted("stopped by Ctrl-C"))

        run.recorder.listeners.append(listen)

    assert_exact(accuracy_run(tmp_path, began=began))


def test_so_is_commissioning(tmp_path):
    rig = load_rig(BENCH, ["axis.travel_mm=30", "sim.start_mm=15", 'sim.faults=[{kind="drive-alarm", at_s=8}]'])
    assert_exact(run_procedure(rig, "commission", commission, RunOptions(simulated=True, out=tmp_path)))


def test_so_is_a_life_run_that_was_resumed_after_a_fault(tmp_path):
    test = LifeTest(load_rig(BENCH, [*BRIEF, 'sim.faults=[{kind="drive-alarm", at_s=6}]']), Goal(3, None, None))
    run = run_procedure(test.rig, "life", test, RunOptions(simulated=True, out=tmp_path, notes=test.notes))
    assert summary_of(run)["verdict"] == "fault"
    assert run_cli("resume", run).status == 0
    assert_exact(run)


def test_the_report_of_an_exact_replay_draws_no_errors_of_zero(healthy, tmp_path):
    assert run_cli("replay", healthy, "--out", tmp_path).status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "not drawn: position error, force error" in page and page.count("<svg") == 1


def test_an_edited_sample_shows_as_the_first_divergence(jammed, tmp_path):
    sql = "UPDATE samples SET position_mm = position_mm + 0.004 WHERE time_s BETWEEN 2 AND 2.1"
    result = replayed(edited(jammed, tmp_path / "run", sql))
    assert result["position_max_um"] == approx(4) and result["diverged_at_s"] == approx(2.03, abs=0.03)
    assert result["verdict"] == "fail"


def test_a_what_if_replays_the_recorded_moves(healthy):
    same, heavier = (replayed(healthy, None, f"axis.payload_kg={kg}") for kg in (5, 25))
    assert same["force_rms_n"] < 2 and same["position_rms_um"] < 1 and not same["diverged"]
    assert heavier["diverged"] and heavier["force_max_n"] > 20 * 2.94 * 0.8


def test_a_jam_diverges_from_a_sound_axis_when_it_happens(jammed):
    assert replayed(jammed, None, "axis.payload_kg=5")["diverged_at_s"] == approx(4.2, abs=0.6)


@pytest.mark.parametrize(("override", "message"), [("limits.speed_mm_s=9", "no effect"), ("mass_kg=9", "--model")])
def test_a_what_if_that_would_change_nothing_is_refused(healthy, override, message):
    with pytest.raises(InputError, match=message):
        replayed(healthy, None, override)


def test_a_model_file_makes_the_simulator_that_axis_and_travels_with_the_record(tmp_path):
    model = shutil.copy(MODEL, tmp_path / "axis.toml")
    run = accuracy_run(tmp_path / "run", f"sim.model_file='{model.as_posix()}'")
    model.unlink()
    result = replayed(run, None, "payload_kg=1")
    assert result["model"]["mass_kg"] == 20 and result["force_rms_n"] < 3
    assert replayed(run, None, "coulomb_n=50")["diverged"]


@pytest.mark.slow
def test_a_run_over_a_pty_gives_back_the_mass_that_the_rig_file_does_not_know(tmp_path):
    pytest.importorskip("pty")
    heavy = 'sim.faults=[{kind="wrong-payload", size=10}]'
    with served(BENCH, tmp_path, *BRIEF, "axis.travel_mm=50", "sim.backlash_um=8", heavy) as rig_file:
        rig = load_rig(rig_file, ["sim.faults=[]", "sim.backlash_um=0"])
        run = run_procedure(rig, "accuracy", AccuracyTest(rig), RunOptions(out=tmp_path / "run"))
    train, found = rig.axis.drivetrain, identified(run)
    moving_kg, rotating_kg = train.mass_kg + 10, train.rotating_kg_cm2 * 1e-4 / train.radius_m**2
    for name, truth_kg in (("mass_kg", moving_kg + rotating_kg), ("moving_mass_kg", moving_kg)):
        value, error, _ = found.estimates[name]  # a busy host gives fewer samples, and so a larger error
        assert value == approx(truth_kg, rel=0.05, abs=3 * error) and error < 0.1 * value
    assert found.estimates["backlash_um"].value == approx(8, abs=1.5)
    result = replayed(run, found.model)
    assert result["method"] == "moves" and not result["diverged"] and result["position_rms_um"] < 3
