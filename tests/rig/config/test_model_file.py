import tomllib
from pathlib import Path

import pytest

from rig.config.model_file import read_model, with_overrides, write_model
from rig.errors import InputError

VERSION_1 = Path(__file__).with_name("model-v1.toml")
TEXT = VERSION_1.read_text()


def test_a_version_1_file_is_read_as_it_stands():
    assert read_model(VERSION_1).model_dump(exclude_none=True) | {"format_version": 1} == tomllib.loads(TEXT)


def test_a_written_model_reads_back_and_is_never_overwritten(tmp_path):
    model, path = read_model(VERSION_1), tmp_path / "axis.toml"
    write_model(path, model, ["轴 1\nmass_kg = 5"])
    assert read_model(path) == model
    with pytest.raises(InputError, match="already exists"):
        write_model(path, model)


def test_a_file_saved_on_windows_with_whole_numbers_reads_alike(saved):
    text = TEXT.replace(".0\n", "\n").replace("mass_kg", "Mass_kg").replace("\n", "\r\n")
    assert read_model(saved(text, "utf-16")) == read_model(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "", "starts with format_version = 1"),
        ("format_version = 1", "format_version = 2", "later axisrig"),
        ("mass_kg = 20.0", "", "mass_kg is missing"),
        ("mass_kg = 20.0", "mass_kg = 20,5", "line 4.*\n.*decimal point"),
        ("mass_kg = 20.0", "mass_kg = nan", "mass_kg is nan"),
        ("mass_kg = 20.0", "mass_kg = 7.0", "nothing for the carriage"),
        ("coulomb_n = 30.0", "coulomb_n = -1", "coulomb_n is -1"),
        ("kp_1_s", "kp_s", r"did you mean loops\.kp_1_s"),
        ("viscous_n_s_m = 120.0", "viscous_n_s_m = 1e6", "too high for this mass"),
    ],
)
def test_a_mistake_is_named_with_its_file(saved, old, new, message):
    with pytest.raises(InputError, match=f"(?s)input: .*{message}"):
        read_model(saved(TEXT.replace(old, new)))


def test_overrides_change_keys_and_point_to_the_right_one():
    model = read_model(VERSION_1)
    changed = with_overrides(model, ["mass_kg=25", "loops.kp_1_s=50"])
    assert (changed.mass_kg, changed.loops.kp_1_s, changed.coulomb_n) == (25, 50, 30)
    with pytest.raises(InputError, match="did you mean payload_kg"):
        with_overrides(model, ["axis.payload_kg=3"])
