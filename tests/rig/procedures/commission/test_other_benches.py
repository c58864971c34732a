"""Commissioning where the bench is not the usual one."""

import pytest

from tests.commissioning import checks_of, commissioned, rig_with

SHORT = ("axis.travel_mm=40", "sim.start_mm=20", "limits.speed_mm_s=45")


def corrections_of(summary, key="corrections"):
    return {each["key"]: each["value"] for each in summary[key]}


def test_a_load_that_the_file_does_not_describe_fails_and_stays_held(tmp_path):
    summary = commissioned(rig_with(*SHORT, "axis.payload_kg=12", "sim.coasts=true", fault="wrong-incline"), tmp_path)
    check = checks_of(summary)["holding torque"]
    assert (summary["verdict"], check["verdict"]) == ("fail", "fail")
    # 12 kg and the carriage, on a 10 mm lead: m g l / 2π
    assert check["value"] == pytest.approx(100 * 12.4 * 9.81 * 0.01 / 6.283, rel=0.15)
    assert corrections_of(summary) == {"axis.incline_deg": 90}
    assert summary["sim"]["enabled_at_end"]
    assert summary["sim"]["dropped_mm"] < 0.1


def test_a_motor_that_hunts_gets_a_wider_window(tmp_path):
    summary = commissioned(rig_with(*SHORT, "sim.hunting_pulses=8"), tmp_path)
    assert summary["verdict"] == "pass", summary["reason"]
    assert 8 < corrections_of(summary, "refinements")["guards.in_position_um"] <= 15


@pytest.mark.parametrize("how", ["inhibit", "alarm"])
def test_limit_switches_that_act_in_the_drive_are_named(how, tmp_path):
    summary = commissioned(rig_with(*SHORT, f"sim.limits_in_drive={how}"), tmp_path)
    assert summary["verdict"] == "pass", summary["reason"]
    assert "act in the drive" in checks_of(summary)["switch ends"]["advice"]


@pytest.mark.parametrize("missing", ["negative", "positive"])
def test_one_limit_switch_is_enough(missing, tmp_path):
    summary = commissioned(rig_with(*SHORT, f"switches.{missing}.fitted=false"), tmp_path)
    assert (summary["verdict"], summary["sim"]["hard_stop_hits"]) == ("pass", 0), summary["reason"]
    assert checks_of(summary)["lead over the travel"]["verdict"] == "pass"


def test_a_short_gauge_gives_the_backlash_at_its_place(tmp_path):
    summary = commissioned(rig_with(*SHORT, "scale.range_mm=[25, 35]", "sim.backlash_um=4"), tmp_path)
    assert summary["verdict"] != "fault", summary["reason"]
    assert checks_of(summary)["backlash"]["value"] == pytest.approx(4, abs=1.5)


def test_a_short_gauge_that_counts_backwards_is_corrected(tmp_path):
    summary = commissioned(rig_with(*SHORT, "scale.range_mm=[25, 35]", fault="scale-reversed"), tmp_path)
    assert corrections_of(summary) == {"scale.reversed": True}


@pytest.mark.parametrize("seed", [1, 2])
def test_a_rough_bench_passes_and_shows_its_noise(seed, tmp_path):
    summary = commissioned(rig_with(*SHORT, "sim.rough=true", "sim.glitch_every_s=30", f"sim.seed={seed}"), tmp_path)
    assert summary["verdict"] == "pass", summary["reason"]
    assert summary["doubted_readings"] > 0
