import pytest

from drivers.registry import driver_names
from rig.config.figures import LOAD
from rig.config.rig import load_rig
from rig.sizing.checks import check_rig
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
    result = run_cli("move", written(tmp_path, "--scale", scale), "--to", 15, "--sim", "--json", *as_options(*SHORT))
    assert result.json["scale_mm"] == pytest.approx(15, abs=0.01)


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


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["KK60"], "FKK6010P-150A1"),
        (["kk 60", "--vendor", "Botai"], "KH6010P-150A1"),
        (["KH60", "--lead-mm", 5, "--stroke-mm", 300], "KH6005P-400A1"),
        (["KH8610C"], "KH8610C-340A1"),
        (["KK130", "--vendor", "SLM"], "SHKK13025P-980A1"),
    ],
)
def test_a_bare_series_gives_an_example_of_that_size(tmp_path, arguments, code):
    result = run_cli("init", *arguments, "--out", tmp_path / "rig.toml")
    assert f"the file has {code} as an example" in result.err
    rig = load_rig(tmp_path / "rig.toml")
    assert rig.axis.parts.robot.code == code
    (model,) = (each for each in rig.figures.grounds(*LOAD, on_hardware=True) if each.key == "axis.model")
    assert (model.source, bool(model.needs)) == ("example", True)


@pytest.mark.parametrize(
    "arguments",
    [
        ["KK60"],
        ["SFU1605-4"],
        ["SFNUR01605T4DFC7-600-P1", "--guide", "HBH15CA2R600Z0HII"],
        ["RSY01616-1.8"],
        ["--lead-mm", 5, "--stroke-mm", 250],
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_kind_of_start_passes_as_it_is_written(tmp_path, arguments):
    rig_file = tmp_path / "rig.toml"
    assert run_cli("init", *arguments, "--out", rig_file).status == 0
    assert check_rig(load_rig(rig_file)).outcome.verdict == "pass"
    summary = run_cli("accuracy", rig_file, "--sim", "--json", "--out", tmp_path / "run", *QUICK).json
    assert summary["verdict"] == "pass"


def test_the_ordered_grade_judges_the_lead_test(tmp_path):
    rig_file = written(tmp_path, model="SFNUR01605T4DGC3-300-P1")
    options = as_options("accuracy.runs=2", "sim.lead_error_um_per_m=300", "sim.start_mm=1", "axis.accuracy_mm=1")
    summary = run_cli("accuracy", rig_file, "--sim", "--lead", "--json", "--out", tmp_path / "run", *options).json
    assert "C3 was ordered" in summary["reason"]
    mean_error = summary["checks"][0]
    assert (mean_error["verdict"], mean_error["limit"]) == ("fail", 10)  # JIS B 1192: C3, over 100 to 200 mm


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "both --lead-mm and --stroke-mm"),
        (["--lead-mm", "nan", "--stroke-mm", 100], "--lead-mm is nan"),
        (["KK60", "--lead-mm", 20], "comes with a lead of 5 or 10 mm"),
        (["KH60", "--stroke-mm", 900], "is made up to"),
        (["KK40"], "add --vendor SLM"),
        (["FKK40"], "the catalog gives no speed for FKK40"),
        (["KH100"], "KH comes in sizes 50, 60, 86"),
        (["KK6"], "is not a robot's ordering code"),
        (["DFU01604-4"], "give the vendor"),
        (["SFU1605-4", "--lead-mm", 10], "this code gives a lead of 5 mm"),
        (["FSLF010"], "cannot drive an axis"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(tmp_path, arguments, message):
    result = run_cli("init", *arguments, "--out", tmp_path / "rig.toml")
    assert (result.status, message in result.err, list(tmp_path.iterdir())) == (2, True, [])
