import pytest

from rig.config.rig import load_rig
from rig.simulation import bench
from tests.commissioning import MISWIRINGS, ON_DRIVE, checks_of, commissioned, rig_with
from tests.running import CONFIG

TRAVEL = "axis.travel_mm=30"
MIDDLE = (TRAVEL, "sim.start_mm=15")


def failed(rig, folder):
    summary = commissioned(rig, folder)
    assert (summary["verdict"], summary["sim"]["hard_stop_hits"]) == ("fail", 0), summary["reason"]
    assert not summary["sim"]["moving_at_end"]
    return summary


def applied(summary):
    return {each["key"]: each["value"] for each in summary["corrections"] if each["applied"]}


@pytest.mark.parametrize(
    ("fault", "drive", "check", "mend"),
    [
        ("motor-reversed", "delta-asda", "motor and scale direction", {"drive.reversed": True}),
        ("scale-reversed", "leadshine-stepper", "motor and scale direction", {"scale.reversed": True}),
        ("wrong-word-order", "oriental-blv", "word order", {"scale.word_order": "high-first"}),
        ("wrong-lead", "oriental-az", "lead and resolution", {"axis.lead_mm": 20}),
        ("switches-swapped", "igus-d1", "switch ends", {"switches.negative.input": 2, "switches.positive.input": 1}),
        ("switch-inverted", "leadshine-servo", "switch polarity", {}),
        ("tight-spot", "oriental-az", "tight spots", {}),
    ],
)
def test_a_fault_is_named_alone_and_ends_the_checks(tmp_path, fault, drive, check, mend):
    summary = failed(rig_with(*MIDDLE, drive=drive, fault=fault), tmp_path)
    checks = summary["checks"]
    index = [each["name"] for each in checks].index(check)
    assert [words for words in MISWIRINGS.values() if words in summary["reason"]] == [MISWIRINGS[fault]]
    assert MISWIRINGS[fault] in checks[index]["advice"]
    assert {each["advice"] for each in checks[index + 1 :]} == {"not reached"}
    assert applied(summary) == mend


def test_each_corrected_file_leads_on_until_the_axis_passes(tmp_path):
    faults = 'sim.faults=[{kind="motor-reversed"}, {kind="wrong-lead"}, {kind="wrong-payload"}]'
    rig = rig_with("axis.travel_mm=40", faults, drive="oriental-blv")
    for words in ("motor reversed", "wrong lead", "wrong payload"):
        summary = failed(rig, tmp_path)
        assert words in summary["reason"]
        rig = load_rig(summary["corrected_file"])
    assert (len(rig.file.sim.faults), rig.axis.drivetrain.mass_kg) == (3, pytest.approx(15.5, rel=0.05))
    assert commissioned(rig, tmp_path)["verdict"] == "pass"


@pytest.mark.parametrize("fault", ["motor-reversed", "switches-swapped"])
def test_without_a_scale_both_causes_are_named_and_neither_is_applied(tmp_path, fault):
    summary = failed(rig_with(*MIDDLE, *ON_DRIVE, fault=fault, scale=False), tmp_path)
    end = "positive" if summary["sim"]["carriage_mm"] > 15 else "negative"
    assert "motor reversed" in summary["reason"]
    assert "switches swapped" in summary["reason"]
    assert f"{MISWIRINGS[fault]}, if it ended at the {end} end" in summary["reason"]
    assert applied(summary) == {}


def test_without_a_scale_gravity_tells_a_reversed_motor(tmp_path):
    rig = rig_with(*MIDDLE, file=CONFIG / "vertical.toml", fault="motor-reversed", scale=False)
    assert applied(failed(rig, tmp_path)) == {"drive.reversed": True}


def test_without_a_scale_a_wrong_lead_shows_in_the_travel(tmp_path):
    summary = failed(rig_with(*MIDDLE, fault="wrong-lead", scale=False), tmp_path)
    assert "wrong lead" in checks_of(summary)["travel"]["advice"]
    assert "axis.lead_mm = 20;" in summary["reason"]
    assert applied(summary) == {}


def test_a_wrong_resolution_is_told_from_a_wrong_lead(tmp_path):
    summary = failed(rig_with(*MIDDLE, "sim.scale_error_um_per_m=100000"), tmp_path)
    assert "wrong scale resolution" in summary["reason"]
    assert applied(summary) == {"scale.resolution_um": 0.909}


@pytest.mark.parametrize("fault", [None, "motor-reversed", "switches-swapped"])
@pytest.mark.parametrize("start_mm", [-7.9, 37.9])
def test_nothing_moves_from_a_switch(tmp_path, fault, start_mm):
    summary = failed(rig_with(TRAVEL, f"sim.start_mm={start_mm}", fault=fault), tmp_path)
    assert "mid-travel by hand" in summary["reason"]
    assert (summary["sim"]["moves_started"], applied(summary)) == (0, {})


@pytest.mark.parametrize(("switch", "start_mm"), [("negative", -4.7), ("positive", 34.7), ("positive", 32.1)])
def test_an_inverted_switch_that_hides_the_end_is_found_before_the_hard_stop(tmp_path, switch, start_mm):
    fault = f'sim.faults=[{{kind="switch-inverted", switch="{switch}"}}]'
    summary = failed(rig_with(TRAVEL, f"sim.start_mm={start_mm}", fault), tmp_path)
    assert f"switch inverted, if it stands on the {switch} switch" in summary["reason"]
    assert applied(summary) == {}


def test_an_inverted_switch_is_mended_by_the_setting_that_the_advice_names(tmp_path):
    summary = failed(rig_with(*MIDDLE, fault="switch-inverted"), tmp_path)
    (offer,) = summary["corrections"]
    # A frozen scale ends the second run soon after the check that matters.
    faults = 'sim.faults=[{kind="switch-inverted"}, {kind="scale-frozen"}]'
    again = failed(rig_with(*MIDDLE, faults, f"{offer['key']}={offer['value']}"), tmp_path)
    assert checks_of(again)["switch polarity"]["verdict"] == "pass"
    assert "the scale did not count" in again["reason"]


def test_an_inverted_home_switch_is_corrected(tmp_path):
    fault = 'sim.faults=[{kind="switch-inverted", switch="home"}]'
    summary = failed(rig_with(*MIDDLE, "switches.home.input=3", fault, drive="oriental-az"), tmp_path)
    assert applied(summary) == {"switches.home.normally": "open"}


def test_a_drive_with_other_gearing_is_never_enabled(tmp_path, monkeypatch):
    geared = bench.device_specs(rig_with("drive.pulses_per_rev=4000"))
    monkeypatch.setattr(bench, "device_specs", lambda rig: geared)
    summary = failed(rig_with(), tmp_path)
    assert "its pulses per revolution is 4000, not 10000" in summary["reason"]
    assert (summary["sim"]["moves_started"], applied(summary)) == (0, {"drive.pulses_per_rev": 4000})


def test_a_dead_far_switch_is_given_up_before_the_hard_stop(tmp_path):
    summary = failed(rig_with(*MIDDLE, 'sim.faults=[{kind="switch-dead", switch="positive"}]'), tmp_path)
    assert "the positive limit switch did not engage" in summary["reason"]


@pytest.mark.parametrize(
    ("fault", "verdict", "words"),
    [
        ('kind="jam", at_s=5', "fail", "jammed"),
        ('kind="corrupt-reply", at_s=0.5, duration_s=1', "fail", "got no good reply"),
        ('kind="drive-alarm", at_s=5', "fault", "drive alarm"),
        ('kind="link-loss", device="switches", at_s=5', "fault", "link lost"),
        ('kind="link-loss", device="scale"', "fault", "does not answer"),
    ],
)
def test_the_machine_fails_and_a_device_faults(tmp_path, fault, verdict, words):
    summary = commissioned(rig_with(*MIDDLE, f"sim.faults=[{{{fault}}}]"), tmp_path)
    (check,) = [each for each in summary["checks"] if each["verdict"] == "fail"]
    assert (summary["verdict"], summary["sim"]["moving_at_end"]) == (verdict, False)
    assert words in summary["reason"]
    assert words in check["advice"]


def test_a_swapped_count_that_flickers_is_not_taken_for_a_noisy_cable(tmp_path):
    rig = rig_with("axis.travel_mm=40", "sim.start_mm=20", drive="igus-d1", fault="wrong-word-order")
    assert "wrong word order" in commissioned(rig, tmp_path)["reason"]
