"""`rig settle` against the closed form of a second-order loop, and what other tests say of a badly tuned one."""

import math
import re

import numpy as np
import pytest

from tests.running import BENCH, SHORT, as_options, run_cli

MASS_KG = 40.0


def with_loop(folder, *, rad_s, damping, feedforward=1.0):
    """No friction and no integrator, so the error obeys e'' + 2 ζ ω e' + ω² e = the command's acceleration."""
    model = folder / "model.toml"
    model.write_text(
        f"format_version = 1\nmass_kg = {MASS_KG}\nviscous_n_s_m = 0.0\ncoulomb_n = 0.0\nbacklash_um = 0.0\n"
        f"[loops]\nperiod_s = 0.000125\nkp_1_s = {rad_s / 2 / damping}\nkv_n_s_m = {2 * damping * rad_s * MASS_KG}\n"
        f"ki_n_m = 0.0\nfeedforward = {feedforward}\nforce_limit_n = 900.0\n"
    )
    return f"sim.model_file={model}"


def closed_form(move, rad_s, damping, window_mm):
    """The sum of four step responses, one for each change of the acceleration."""
    speed, accel, decel = move["peak_speed_mm_s"], move["accel_mm_s2"], move["decel_mm_s2"]
    end_s = abs(move["distance_mm"]) / speed + speed / accel / 2 + speed / decel / 2
    times_s, damped = np.arange(0, end_s + 3, 1e-5), rad_s * math.sqrt(1 - damping**2)
    error_mm = 0.0
    for at_s, step in ((0, accel), (speed / accel, -accel), (end_s - speed / decel, -decel), (end_s, decel)):
        since_s = np.maximum(times_s - at_s, 0)
        swing = np.cos(damped * since_s) + damping * rad_s / damped * np.sin(damped * since_s)
        error_mm += step / rad_s**2 * (1 - np.exp(-damping * rad_s * since_s) * swing)
    beyond_mm = -error_mm - decel / 2 * np.maximum(end_s - times_s, 0) ** 2
    return {
        "overshoot_um": 1000 * beyond_mm[times_s > end_s - speed / decel].max(),
        "settling_s": times_s[np.abs(error_mm) > window_mm][-1] - end_s,
        "following_error_mm": np.abs(error_mm).max(),
    }


def settle(folder, *overrides, options=("--distance-mm", 20)):
    return run_cli(
        "settle", BENCH, "--sim", "--json", "--out", folder / "run", *options, *as_options(*SHORT, *overrides)
    )


@pytest.mark.parametrize(("rad_s", "damping"), [(80, 0.25), (120, 0.45)])
def test_figures_agree_with_the_closed_form(tmp_path, rad_s, damping):
    result = settle(tmp_path, with_loop(tmp_path, rad_s=rad_s, damping=damping), "settle.window_um=20")
    assert result.status == 0, result.out
    expected = closed_form(result.json["move"], rad_s, damping, 0.02)
    assert {key: result.json[key] for key in expected} == pytest.approx(expected, rel=0.05)
    assert result.json["time_step_s"] < result.json["poll_s"] / 5
    assert result.json["sim"]["stored_writes"] == 0


def test_a_well_tuned_axis_gives_every_figure_and_its_plots(tmp_path):
    summary = settle(tmp_path, "settle.overshoot_um=10").json
    assert summary["verdict"] == "pass"
    assert summary["speed_ripple_percent"] is not None
    assert summary["jitter_um"] <= 1
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert all(label in page for label in ("Following error (mm)", "Torque (N·m)", "Time step"))
    assert run_cli("replay", tmp_path / "run", "--json", "--out", tmp_path / "again").status == 0


def test_a_limit_that_is_missed_fails(tmp_path):
    result = settle(tmp_path, with_loop(tmp_path, rad_s=80, damping=0.25), "settle.overshoot_um=10", "settle.repeats=3")
    assert (result.status, result.json["verdict"]) == (1, "fail")
    assert result.json["reason"].startswith("overshoot: ")


@pytest.mark.parametrize("command", ["commission", "settle"])
def test_a_loop_that_rings_is_named_and_plotted(tmp_path, command):
    ringing = with_loop(tmp_path, rad_s=40, damping=0.02)
    result = run_cli(command, BENCH, "--sim", "--json", "--out", tmp_path / "run", *as_options(*SHORT, ringing))
    assert result.json["verdict"] in ("fail", "fault")
    assert "overshoots by" in result.json["reason"]
    assert "move timeout" not in result.json["reason"]
    assert "Beyond the target (µm)" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_commissioning_says_how_far_a_soft_loop_overshoots(tmp_path):
    (tmp_path / "soft.toml").write_text(
        "format_version = 1\nmass_kg = 25.0\nviscous_n_s_m = 50.0\ncoulomb_n = 30.0\n[loops]\nperiod_s = 0.0005\n"
        "kp_1_s = 5.0\nkv_n_s_m = 1500.0\nki_n_m = 15000.0\nfeedforward = 1.0\nforce_limit_n = 900.0\n"
    )
    options = as_options(*SHORT, f"sim.model_file={tmp_path / 'soft.toml'}")
    result = run_cli("commission", BENCH, "--sim", "--json", "--out", tmp_path / "run", *options)
    assert result.json["verdict"] == "fail"
    assert re.search(r"overshoots by 0\.\d+ mm.* rig settle", result.json["reason"])
    assert "The move that did not settle" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("distance", ["0", "31", "-31", "nan"])
def test_a_move_that_does_not_fit_is_refused_before_a_run_begins(tmp_path, distance):
    result = settle(tmp_path, options=("--distance-mm", distance))
    assert result.status == 2
    assert "--distance-mm" in result.json["error"]
    assert not (tmp_path / "run").exists()


def test_a_controller_that_sees_no_motor_gets_no_pass(tmp_path):
    assert run_cli("init", "KH6010P-400A1", "--drive", "grbl", "--out", tmp_path / "grbl.toml").status == 0
    result = run_cli("settle", tmp_path / "grbl.toml", "--sim", "--json", "--out", tmp_path / "run")
    assert (result.status, "counts only its own pulses" in result.out) == (2, True)
