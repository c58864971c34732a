"""A real ball-screw axis: Janot, Gautier and Brunot, "Data Set and Reference Models of EMPS" (2019)."""

import numpy as np
import pytest
from pytest import approx

from rig.config.model_file import read_model
from tests.rig.replay.desk import identified, replayed
from tests.running import run_cli
from tests.shared_data import shared_file

LOG = "emps/emps_estimation.csv"


@pytest.fixture(scope="module")
def emps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("emps")
    run, model = folder / "run", folder / "axis.toml"
    assert run_cli("import", shared_file(LOG), "--out", run, "--json").json["samples"] == 24841
    return run, model, run_cli("identify", run, "--out", model, "--json").json


def test_the_plain_fit_gives_the_published_figures(emps):
    found = emps[2]
    assert found["mass_kg"] == approx(95.1089, rel=0.01)
    assert [found[name] for name in ("viscous_n_s_m", "coulomb_n", "offset_n")] == approx(
        [203.5034, 20.3935, -3.1648], rel=0.03
    )
    assert 0.1085 < found["standard_errors"]["mass_kg"] < 0.3  # the published one takes the residual for noise
    assert [found["kp_1_s"], found["kv_n_s_m"]] == approx([160.18, 243.45 * 35.15065], rel=0.001)
    assert set(found["not_excited"]) == {"backlash_um", "ki_n_m", "feedforward"}


def test_the_replay_is_closer_than_the_published_model(emps, tmp_path):
    result = run_cli("replay", emps[0], "--model", emps[1], "--out", tmp_path / "replay", "--json")
    assert result.status == 0 and not result.json["diverged"] and result.json["duration_s"] == approx(24.84)
    assert result.json["force_rms_n"] < 1.6 and result.json["position_rms_um"] < 1.0


def test_the_rigid_fit_replays_like_the_published_rigid_model(emps):
    model, plain = read_model(emps[1]), {"viscous_asymmetry": 0.0, "breakaway_ratio": 1.0}
    published = {"mass_kg": 95.1089, "viscous_n_s_m": 203.5034, "coulomb_n": 20.3935, "offset_n": -3.1648}
    theirs, ours = (
        replayed(emps[0], model.model_copy(update=plain | figures))
        for figures in (published, {name: emps[2][name] for name in published})
    )
    assert theirs["force_rms_n"] == approx(2.47, rel=0.1)  # recomputed from the paper's model, without its delay
    assert ours["force_rms_n"] == approx(theirs["force_rms_n"], rel=0.02)


def test_a_model_of_the_first_half_holds_on_the_second(imported):
    table = np.genfromtxt(shared_file(LOG), delimiter=",", names=True)
    first, second = ({name: half[name] for name in table.dtype.names} for half in np.array_split(table, 2))
    result = replayed(imported(second), identified(imported(first)).model)
    assert result["force_rms_n"] < 1.7 and result["position_rms_um"] < 1.1 and not result["diverged"]


@pytest.mark.parametrize(
    ("wrong", "force_n"), [({"mass_kg": 1.2 * 95.11}, 9.40), ({"coulomb_n": 0.0, "viscous_n_s_m": 0.0}, 37.7)]
)
@pytest.mark.parametrize("residual", [{}, {"residual": None}], ids=["as saved", "written by hand"])
def test_a_wrong_model_diverges(emps, wrong, force_n, residual):
    result = replayed(emps[0], read_model(emps[1]).model_copy(update=wrong | residual))
    assert result["verdict"] == "fail" and result["diverged_at_s"] < 3
    assert result["force_rms_n"] == approx(force_n, rel=0.05)
