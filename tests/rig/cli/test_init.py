import pytest

from drivers.registry import driver_names
from tests.running import SHORT, as_options, run_cli

QUICK = as_options(*SHORT, "accuracy.targets=2", "accuracy.runs=2")


def written(folder, *options, model="KH6010P-400A1"):
    assert run_cli("init", model, "--out", folder / "rig.toml", *options).status == 0
    return folder / "rig.toml"


@pytest.mark.parametrize("drive", driver_names("drive"))
def test_every_drive_passes_an_accuracy_test_from_its_file(tmp_path, drive):
    rig_file = written(tmp_path, "--drive", drive)
    summary = run_cli("accuracy", rig_file, "--sim", "--json", "--out", tmp_path / "run", *QUICK).json
    assert (summary["verdict"], summary["sim"]["stored_writes"], summary["sim"]["collisions"]) == ("pass", 0, 0)


@pytest.mark.parametrize("scale", driver_names("scale"))
def test_every_scale_measures_from_its_file(tmp_path, scale):
    result = run_cli("move", written(tmp_path, "--scale", scale), "--to", 25, "--sim", "--json", *as_options(*SHORT))
    assert result.json["scale_mm"] == pytest.approx(25, abs=0.01)


@pytest.mark.parametrize("model", ["SHKK4001C-100A1", "FKK10020P-980A1", "kh8620c-440a2", "SLM60"])
def test_axes_of_other_sizes_move(tmp_path, model):
    result = run_cli("move", written(tmp_path, model=model), "--to", 20, "--sim", "--json", "--set", "sim.start_mm=1")
    assert result.json["position_mm"] == pytest.approx(20, abs=0.03)


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "rig.toml").write_text("mine")
    assert run_cli("init", "KH6010P-400A1", "--out", tmp_path / "rig.toml").status == 2
    assert (tmp_path / "rig.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "hint"), [(["KH6011P-400A1"], "KH6010P-400A1"), (["KH6010P-400A1", "--drive", "igus"], "igus-d1")]
)
def test_a_wrong_name_gets_the_nearest_and_writes_nothing(tmp_path, arguments, hint):
    result = run_cli("init", *arguments, "--out", tmp_path / "rig.toml")
    assert (result.status, hint in result.err, list(tmp_path.iterdir())) == (2, True, [])
