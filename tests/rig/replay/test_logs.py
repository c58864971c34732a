from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rig.config.model_file import LoopsTable, Model
from rig.errors import InputError
from rig.formats.logs import lines
from rig.replay.compare import compare_runs
from tests.rig.replay.desk import identified, replayed, summary_of
from tests.rig.replay.made_axis import OTHER, VARIED, MadeAxis, moves

AXIS = MadeAxis()
LOOPS = LoopsTable(period_s=0.001, kp_1_s=70.0, kv_n_s_m=7000.0, force_lag_s=0.0002)
TRUE = Model(mass_kg=40.0, viscous_n_s_m=150.0, coulomb_n=25.0, offset_n=6.0, loops=LOOPS)
VARIED_LOG, OTHER_LOG = AXIS.log(moves(*VARIED)), AXIS.log(moves(*OTHER))
PULSES_N = 80.0 * (np.arange(len(moves(*OTHER))) // 300 % 2)


def part(columns, rows):
    return {name: values[rows] for name, values in columns.items()}


def without(columns, name):
    return {each: values for each, values in columns.items() if each != name}


def test_a_plain_axis_gets_its_figures_and_no_richer_model(imported):
    found = identified(imported(VARIED_LOG))
    figures = found.figures()
    assert figures["mass_kg"] == approx(40, rel=0.005)
    assert [figures[name] for name in ("viscous_n_s_m", "coulomb_n", "offset_n")] == approx([150, 25, 6], rel=0.03)
    assert [figures["kp_1_s"], figures["kv_n_s_m"]] == approx([70, 7000])
    assert found.friction_law == "rigid" and figures["ki_n_m"] is None


def test_a_richer_axis_is_found_and_holds_on_another_run_under_load(imported):
    axis = replace(AXIS, viscous_down=250.0, ki=2e5, feedforward=0.8)
    model = identified(imported(axis.log(moves(*VARIED)))).model
    assert [model.viscous_n_s_m, model.viscous_asymmetry] == approx([200, -0.25], rel=0.03)
    assert [model.loops.ki_n_m, model.loops.feedforward] == approx([2e5, 0.8])
    loaded = axis.log(moves(*OTHER), PULSES_N)
    result = replayed(imported(loaded), model)
    assert result["force_rms_n"] < 0.5 and not result["diverged"]
    assert replayed(imported(without(loaded, "load_N")), model)["diverged_at_s"] == approx(0.3, abs=0.05)


def test_an_outside_load_is_not_taken_for_friction(imported):
    figures = identified(imported(AXIS.log(moves(*OTHER), PULSES_N))).figures()
    assert [figures[name] for name in ("mass_kg", "coulomb_n", "offset_n")] == approx([40, 25, 6], rel=0.03)


def test_backlash_and_a_force_limit_are_found(imported):
    model = identified(imported(replace(AXIS, backlash_m=12e-6, limit_n=105.0).log(moves(*VARIED)))).model
    assert model.backlash_um == approx(12, rel=0.05) and model.loops.force_limit_n == 105


def test_sparse_uneven_samples_still_give_mass_and_gain(imported):
    rows = np.cumsum(np.random.default_rng(1).integers(3, 8, 450))
    figures = identified(imported(part(VARIED_LOG, rows))).figures()
    assert [figures["mass_kg"], figures["kp_1_s"]] == approx([40, 70], rel=0.03)


STEADY = part(replace(AXIS, step_m=1e-6).log(moves((0.1037, 2.0))), slice(600, 2000))
NOISE = np.random.default_rng(1).normal(0, 1e-6, len(STEADY["time_s"]))


@pytest.mark.parametrize(
    ("columns", "missing"),
    [
        (AXIS.log(moves((0.1, 0.5), (0.2, 0.5), (0.05, 0.5))), {"coulomb_n", "offset_n"}),
        (STEADY, {"mass_kg", "viscous_n_s_m", "coulomb_n", "offset_n"}),
        (STEADY | {"position_m": NOISE}, {"mass_kg", "viscous_n_s_m", "coulomb_n", "offset_n"}),
        (without(OTHER_LOG, "force_N"), {"mass_kg", "viscous_n_s_m", "coulomb_n", "offset_n"}),
        (OTHER_LOG | {"force_N": -OTHER_LOG["force_N"]}, {"mass_kg", "viscous_n_s_m", "coulomb_n", "offset_n"}),
    ],
    ids=["one way", "one speed", "at rest", "no force", "wrong sign"],
)
def test_what_a_run_does_not_excite_is_not_invented(imported, columns, missing):
    figures = identified(imported(columns)).figures()
    assert {name for name in ("mass_kg", "viscous_n_s_m", "coulomb_n", "offset_n") if figures[name] is None} == missing
    assert missing <= set(figures["not_excited"])
    assert figures["verdict"] == ("inconclusive" if "mass_kg" in missing else "pass")


def test_a_command_that_only_copies_the_position_gives_no_gains(imported):
    columns = part(OTHER_LOG, slice(1100))
    found = identified(imported(columns | {"position_ref_m": columns["position_m"]}))
    assert found.model.loops is None and "no loops" in found.not_excited["kp_1_s"]


def test_a_log_too_short_to_judge_is_refused(imported):
    with pytest.raises(InputError, match="too little to replay"):
        replayed(imported(part(OTHER_LOG, slice(300, 350))), TRUE)


def test_the_recorded_response_never_reaches_the_plant(imported):
    later = OTHER_LOG["time_s"] >= 0.01
    spoilt = OTHER_LOG | {"position_m": OTHER_LOG["position_m"] + 1e-3 * later}
    result = replayed(imported(spoilt | {"force_N": OTHER_LOG["force_N"] + 100 * later}), TRUE)
    assert [result["position_rms_um"], result["force_rms_n"]] == approx([1000, 100], rel=0.01)


def test_a_log_in_many_chunks_replays_as_one_and_only_a_gap_restarts_it(imported, monkeypatch):
    whole = replayed(imported(OTHER_LOG), TRUE)
    monkeypatch.setattr(lines, "BATCH_CHARACTERS", 20_000)
    chunked = replayed(imported(OTHER_LOG), TRUE)
    assert chunked["starts"] == 1 and chunked["force_rms_n"] == approx(whole["force_rms_n"])
    gapped = replayed(imported(part(OTHER_LOG, np.r_[:400, 900:2000])), TRUE)
    assert gapped["starts"] == 2 and gapped["force_rms_n"] < 1


def test_samples_that_were_lost_without_a_trace_spoil_neither_fit_nor_replay(imported):
    lossy = part(VARIED_LOG, np.r_[:800, 1300 : len(VARIED_LOG["time_s"])])
    run = imported(lossy | {"time_s": VARIED_LOG["time_s"][: len(lossy["time_s"])]})
    assert identified(run).figures()["mass_kg"] == approx(40, rel=0.01)
    result = replayed(run, TRUE)
    assert (result["starts"], result["diverged"]) == (2, False) and "jumps" in summary_of(run)["warnings"][0]


def test_a_what_if_cannot_fail_unless_there_is_a_tolerance(imported):
    run = imported(OTHER_LOG)
    heavier = replayed(run, TRUE, "payload_kg=20")
    assert heavier["diverged"] and heavier["verdict"] == "pass"
    assert 20 * 1.5 < heavier["force_max_n"] < 2 * 20 * 1.5
    assert replayed(run, TRUE, "payload_kg=20", max_force_n=2)["verdict"] == "fail"
    assert replayed(run, TRUE, max_force_n=2, max_position_um=1)["verdict"] == "pass"
    assert replayed(imported(without(OTHER_LOG, "force_N")), TRUE, max_force_n=2)["verdict"] == "inconclusive"


def test_an_unstable_what_if_diverges_and_does_not_crash(imported):
    assert replayed(imported(OTHER_LOG), TRUE, "loops.kv_n_s_m=1e9")["diverged"]


def test_with_no_model_a_log_is_fitted_first_or_the_command_is_named(imported):
    result = replayed(imported(OTHER_LOG))
    assert result["force_rms_n"] < 1 and "rig identify" in result["warnings"][0]
    with pytest.raises(InputError, match=r"no force.*--model axis\.toml"):
        replayed(imported(without(OTHER_LOG, "force_N")))
    with pytest.raises(InputError, match="--column position_ref_mm=COLUMN"):
        replayed(imported(without(OTHER_LOG, "position_ref_m")), TRUE)


def test_a_comparison_names_what_changed_and_nothing_else(imported, tmp_path):
    before, worn = imported(VARIED_LOG), imported(replace(AXIS, coulomb_n=35.0).log(moves(*VARIED)))
    result = summary_of(compare_runs(before, worn, tmp_path / "worn"))
    assert {each["name"]: each["change"] for each in result["changes"] if each["changed"]} == approx(
        {"coulomb_n": 10}, rel=0.03
    )
    assert result["verdict"] == "fail" and result["diverged"]
    assert summary_of(compare_runs(before, imported(OTHER_LOG), tmp_path / "same"))["verdict"] == "pass"
