from pathlib import Path

import pytest

from rig.config.editing import edited_text
from rig.config.rig import RigSource, build_rig
from rig.config.starter import USUAL_MODEL, starter_text
from rig.errors import InputError

TEXT = starter_text(USUAL_MODEL, Path("rig.toml"))
MADE_UP = {"motor.model", "axis.payload_kg", "axis.incline_deg", "scale.accuracy_um", "accuracy.thermal.room_c"}


def examples(text=TEXT, *overrides):
    return set(build_rig(RigSource(text, overrides)).figures.examples)


def test_the_starter_lists_all_that_it_made_up():
    assert examples() == MADE_UP
    assert "scale.accuracy_um" not in examples(starter_text(USUAL_MODEL, Path("rig.toml"), scale=None))


def test_an_example_ends_when_it_is_changed_set_or_confirmed():
    assert examples(TEXT.replace("accuracy_um = 2", "accuracy_um = 5")) == MADE_UP - {"scale.accuracy_um"}
    assert examples(TEXT.replace('"axis.incline_deg=0",', "")) == MADE_UP - {"axis.incline_deg"}
    assert examples(TEXT, "Axis.payload_kg=5") == MADE_UP - {"axis.payload_kg"}
    assert examples(TEXT, "accuracy.thermal.room_c=20") == MADE_UP - {"accuracy.thermal.room_c"}
    assert examples(TEXT, "examples=[]") == set()


def test_a_copy_of_the_file_keeps_what_was_confirmed():
    copy = edited_text(build_rig(RigSource(TEXT, ("axis.payload_kg=5",))), {})
    assert examples(copy) == MADE_UP - {"axis.payload_kg"}


def test_a_broken_entry_is_refused():
    with pytest.raises(InputError, match="examples: 'payload' is not KEY=VALUE"):
        examples(TEXT, 'examples=["payload"]')
