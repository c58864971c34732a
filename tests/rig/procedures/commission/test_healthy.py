import pytest

from rig.config.rig import RigSource, build_rig
from tests.commissioning import ON_DRIVE, checks_of, commissioned, rig_with, true_figures
from tests.running import BENCH, CONFIG


def passed(rig, folder):
    summary = commissioned(rig, folder)
    assert (summary["verdict"], summary["corrections"]) == ("pass", []), summary["reason"]
    assert (summary["sim"]["hard_stop_hits"], summary["sim"]["stored_writes"]) == (0, 0)
    return checks_of(summary)


@pytest.mark.parametrize(("drive", "seed", "backlash_um"), [("leadshine-servo", 2, 2), ("oriental-blv", 3, 60)])
def test_mass_friction_and_backlash_are_those_of_the_simulator(tmp_path, drive, seed, backlash_um):
    rig = rig_with(
        "axis.travel_mm=100",
        f"sim.seed={seed}",
        f"sim.backlash_um={backlash_um}",
        "commission.backlash_um=70",
        drive=drive,
    )
    checks, true = passed(rig, tmp_path), true_figures(rig)
    assert checks["moving mass"]["value"] == pytest.approx(true["moving mass"], rel=0.05)
    assert checks["friction"]["value"] == pytest.approx(true["friction"], rel=0.05)
    assert checks["backlash"]["value"] == pytest.approx(backlash_um, abs=1.5)
    assert checks["travel"]["value"] == pytest.approx(104, abs=0.15)
    assert checks["switch hysteresis"]["value"] == pytest.approx(0.05 + backlash_um / 1000, abs=0.06)
    assert checks["starting torque"]["value"] == pytest.approx(1.2 * 7.54, abs=0.7)
    assert checks["speed steps"]["value"] == pytest.approx(500, rel=0.01)


def test_a_vertical_axis_passes_from_beside_a_switch_and_says_what_gravity_hides(tmp_path):
    rig = rig_with("axis.travel_mm=40", "sim.start_mm=41", file=CONFIG / "vertical.toml", drive="oriental-az")
    checks = passed(rig, tmp_path)
    assert checks["moving mass"]["value"] == pytest.approx(13.47, rel=0.05)
    assert "gravity keeps the nut on one flank" in checks["backlash"]["advice"]
    assert "unloaded axis" in checks["starting torque"]["advice"]


def test_checks_that_need_torque_or_a_scale_are_skipped_with_the_reason(tmp_path):
    checks = passed(rig_with("axis.travel_mm=20", *ON_DRIVE, drive="leadshine-stepper", scale=False), tmp_path)
    assert (checks["backlash"]["verdict"], checks["backlash"]["advice"]) == ("skipped", "this needs a scale")
    assert checks["moving mass"]["verdict"] == "skipped"
    assert "torque" in checks["moving mass"]["advice"]
    assert checks["speed steps"]["verdict"] == "pass"


def test_a_slow_preloaded_screw_is_judged_by_the_jis_table_and_gives_no_mass(tmp_path):
    slow = ("axis.travel_mm=20", "limits.speed_mm_s=30", "axis.preload_n=1500", "axis.span_mm=600")
    checks = passed(rig_with(*slow, file=CONFIG / "screw.toml", drive="oriental-az"), tmp_path)
    # SLM table 1.3.7: C5, slenderness up to 40, and a preload torque of 2 to 4 kgf·cm.
    assert (checks["torque variation"]["verdict"], checks["torque variation"]["limit"]) == ("pass", 55)
    assert checks["moving mass"]["verdict"] == "skipped"


def test_a_stiff_axis_fails_the_starting_torque_and_goes_on(tmp_path):
    stiff = ("axis.travel_mm=20", "limits.speed_mm_s=30", "axis.drag_torque_nm=0.2")
    summary = commissioned(rig_with(*stiff, drive="oriental-az"), tmp_path)
    assert summary["reason"].startswith("starting torque: the axis is hard to start")
    assert checks_of(summary)["speed steps"]["verdict"] == "pass"


def test_without_switches_nothing_moves(tmp_path):
    text = BENCH.read_text(encoding="utf-8")
    summary = commissioned(build_rig(RigSource(text[: text.index("[switches]")])), tmp_path)
    assert (summary["verdict"], summary["sim"]["moves_started"]) == ("inconclusive", 0)
