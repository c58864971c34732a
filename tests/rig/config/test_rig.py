import codecs

import pytest

from rig.config.editing import edited_text
from rig.config.rig import RigSource, build_rig, load_rig
from rig.errors import InputError
from tests.rig.example_rigs import ROBOT, rig_of
from tests.running import BENCH, CONFIG

NAMED = f'name = "一号试验台的直线轴"  # 这是测试用的设备\n{ROBOT}'


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.toml")), ids=lambda path: path.name)
def test_every_example_loads_and_plans(path):
    rig = load_rig(path)
    assert rig.plan(0, rig.axis.travel_mm).profile.duration_s > 0


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + NAMED.encode(),
        NAMED.encode("utf-16"),
        NAMED.encode("gbk"),
        NAMED.replace("\n", "\r\n").encode(),
        NAMED.replace("[axis]\nmodel", "[AXIS]\nModel").replace("KH6010P", "kh6010p").encode(),
        NAMED.replace(" = ", "\xa0= ").encode(),
    ],
    ids=["BOM", "UTF-16", "GBK", "CRLF", "letter case", "no-break spaces"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "rig.toml").write_bytes(content)
    rig = load_rig(tmp_path / "rig.toml")
    assert (rig.name, rig.axis.drivetrain.lead_mm) == ("一号试验台的直线轴", 10)


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("[limits]\nspeed_mms = 5", "limits.speed_mms is not a key; did you mean speed_mm_s"),
        ("[limits]\npayload_kg = 5", r"it belongs under \[axis\]"),
        ("[limits]\nspeed_mm_s = 1,5", "line 6 .*\n.*decimal point"),
        ("[limits]\nspeed_mm_s = 500 mm/s", "the unit is in the key's name"),
        ('[limits]\nspeed_mm_s = "500"', "it should be a number"),
        ("[limits]\nspeed_mm_s = nan", "limits.speed_mm_s is nan"),
        ("[limits]\ntorque_fraction = 80", "less than or equal to 1"),
        ("[limit]", "did you mean limits"),
        ('[drive]\ntype = "leadshine"\nport = "COM3"', "did you mean 'leadshine-s"),
        ('[drive]\ntype = "leadshine-servo"', "drive.port is missing"),
        ('[sim]\nfaults = [{ kind = "jammed" }]', r"sim.faults\[1\].kind is 'jammed'"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_mend(added, message):
    with pytest.raises(InputError, match=f"(?s)^rig.toml: .*{message}"):
        rig_of(ROBOT + added)


def test_a_guessed_code_page_is_mentioned_and_a_stray_byte_refused(tmp_path):
    (tmp_path / "rig.toml").write_bytes(NAMED.encode("gbk"))
    assert "taken to be in gb18030" in load_rig(tmp_path / "rig.toml").warnings[0]
    (tmp_path / "rig.toml").write_bytes(NAMED.encode() + b"# \xe9")
    with pytest.raises(InputError, match="utf-8, at line 6"):
        load_rig(tmp_path / "rig.toml")


def test_a_catalog_speed_can_only_be_lowered():
    fast_motor = "motor.max_speed_rpm=20000"
    assert rig_of(ROBOT, fast_motor, "limits.speed_mm_s=300").limits.top_speed == (300, "speed limit")
    raised = rig_of(ROBOT, fast_motor, "limits.speed_mm_s=5000")
    assert raised.limits.top_speed == (1100, "catalog speed")
    assert "can only lower" in raised.warnings[0]


def test_a_stroke_beyond_the_catalogs_is_flagged_and_the_rails_length_refused():
    assert "beyond the catalog's 310 mm" in rig_of(ROBOT, "axis.stroke_mm=320").warnings[0]
    with pytest.raises(InputError, match="does not fit the 400 mm rail"):
        rig_of(ROBOT, "axis.stroke_mm=400")


def test_an_accuracy_that_overrides_a_catalog_head_is_flagged():
    assert "calibration of this very scale" in load_rig(BENCH, ["scale.head=PB-standard"]).warnings[0]


def test_unconfirmed_motor_figures_are_flagged_until_given():
    assert "unconfirmed" in rig_of(ROBOT, 'motor.model="MSMD02"').warnings[0]
    given = ("rated_torque_nm=0.6", "peak_torque_nm=1.9", "max_speed_rpm=5000", "inertia_kg_cm2=0.14")
    assert rig_of(ROBOT, "motor.model=MSMD02", *(f"motor.{each}" for each in given)).warnings == []


@pytest.mark.parametrize("override", ["axis.payload_kg", "=5", "axis.model.code=1", "sim.faults=[{kind=jam}]"])
def test_a_malformed_override_is_refused(override):
    with pytest.raises(InputError, match="--set"):
        rig_of(ROBOT, override)


def test_an_oversized_file_is_refused(tmp_path):
    (tmp_path / "rig.toml").write_text(ROBOT + "#" * 2_000_000)
    with pytest.raises(InputError, match=r"rig\.toml"):
        load_rig(tmp_path / "rig.toml")


def test_an_edited_copy_keeps_comments_and_takes_in_the_overrides():
    rig = load_rig(BENCH, ['sim.faults=[{ kind = "jam", at_s = 4 }]', "homing.step_mm=2", "switches.home.input=5"])
    text = edited_text(rig, {"drive.reversed": True, "switches.negative.input": 4})
    copy = build_rig(RigSource(text))
    assert [line for line in text.splitlines() if line.startswith("#")] == [
        line for line in BENCH.read_text().splitlines() if line.startswith("#")
    ]
    assert copy.file == rig.file
    assert (copy.devices.drive.reversed, [switch.input for switch in copy.switches]) == (True, [4, 2, 5])
