import tomllib

import pytest

from rig.config.corrected import Correction, corrected_text
from rig.config.rig import RigSource, build_rig, load_rig
from tests.running import CONFIG

REVERSED = Correction("drive.reversed", True, "the scale says so")
BASE = '[axis]\nmodel = "KH6010P-400A1"\n[motor]\nmodel = "SGMAH-02A"\n[switches]\ntype = "drive"\n'


def test_every_line_of_the_original_is_kept():
    rig = load_rig(CONFIG / "screw.toml")
    text = corrected_text(rig, [REVERSED, Correction("switches.negative.input", 4, "it is there")])
    assert set(rig.source.text.splitlines()) <= set(text.splitlines())
    assert "# Changed: drive.reversed = true, since the scale says so." in text
    assert tomllib.loads(text)["drive"]["reversed"] is True
    assert tomllib.loads(text)["switches"]["negative"] == {"input": 4}


def test_a_changed_value_keeps_its_comment():
    text = corrected_text(load_rig(CONFIG / "belt.toml"), [Correction("axis.gear_ratio", 12.5, "it was measured")])
    assert [line for line in text.splitlines() if line.startswith("gear_ratio = 12.5") and "# motor turns" in line]


def test_a_guess_is_only_a_comment():
    text = corrected_text(load_rig(CONFIG / "bench.toml"), [REVERSED._replace(applied=False)])
    assert "# Not changed: set drive.reversed = true only if the scale says so." in text
    assert "reversed" not in tomllib.loads(text)["drive"]


@pytest.mark.parametrize(
    "negative",
    [
        "",
        "negative = { input = 1 }\n",
        "negative.input = 1\n",
        'negative.part = "S1"\n',
        "[switches.negative]\r\ninput = 1\r\n",
        "[limits]\n[switches.Negative]\nINPUT = 1\n",
        "[limits]\n[switches.home]\ninput = 3\n",
    ],
)
def test_a_key_is_found_however_it_is_written(negative):
    mends = [Correction("switches.negative.input", 5, "so"), Correction("switches.positive.input", 6, "so")]
    text = corrected_text(build_rig(RigSource(BASE + negative)), mends)
    assert [switch.input for switch in build_rig(RigSource(text)).switches[:2]] == [5, 6]


def test_the_copy_stands_alone_in_another_folder(tmp_path):
    (tmp_path / "台架.toml").write_text(BASE, encoding="utf-16")
    overrides = ['sim.faults=[{kind="jam", at_s=4}]', "axis.compensation_file=table.csv", "sim.wear={}"]
    rig = load_rig(tmp_path / "台架.toml", overrides)
    copy = build_rig(RigSource(corrected_text(rig, []), path=tmp_path / "run" / "corrected.toml"))
    assert (copy.name, copy.file.sim, copy.named_files) == ("台架", rig.file.sim, rig.named_files)


def test_a_correction_that_breaks_another_key_says_so():
    text = corrected_text(build_rig(RigSource(BASE)), [Correction("switches.negative.input", 2, "so")])
    assert "# Still to mend by hand: rig.toml: switches: two share an input" in text
