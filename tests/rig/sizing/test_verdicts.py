"""Axes that a plain sum would pass, and that their owner would not accept."""

import math
from pathlib import Path

import pytest
from pytest import approx

from rig.config.starter import starter_text
from rig.sizing.checks import check_rig
from tests.rig.example_rigs import PLAIN, ROBOT, SCREW, G, rig_of
from tests.rig.sizing.test_checks import checks_of

STARTER = starter_text("KH6010P-400A1", Path("rig.toml"))
LIFT = (
    "axis.incline_deg=90",
    "axis.brake=true",
    "axis.payload_kg=10",
    "duty.life_hours=20000",
    "duty.settle=true",
    "limits.speed_mm_s=200",
)
# 100 W: 0.318 N·m up to 3000 rpm.
SMALL_MOTOR = PLAIN.split("[motor]")[0] + '[motor]\nmodel = "SGMAH-01A"\n'


def outcome_of(text, *overrides):
    return check_rig(rig_of(text, *overrides)).outcome


def test_a_lift_gets_no_pass_from_a_load_inside_its_screw():
    verdict, reason = outcome_of(STARTER, *LIFT)
    assert verdict == "inconclusive"
    assert "axis.centre_of_mass_mm is not given" in reason
    # Life falls with the cube of the arm, and is 18,243 h at 100 mm.
    reach_mm = math.floor(100 * (18_243 / 20_000) ** (1 / 3))
    assert f"{reach_mm} mm above" in reason
    assert outcome_of(STARTER, *LIFT, f"axis.centre_of_mass_mm=[0, 0, {reach_mm}]").verdict == "pass"
    life = checks_of(STARTER, *LIFT, "axis.centre_of_mass_mm=[0, 0, 100]")["guide life"]
    assert (life.verdict, life.value) == ("fail", approx(18_243, abs=1))


def test_a_100_w_motor_does_not_give_160_w():
    running = ("axis.payload_kg=0.1", "axis.drag_torque_nm=0.31", "axis.stroke_mm=50000")
    rms = checks_of(SMALL_MOTOR, *running)["RMS torque"]
    assert (rms.verdict, rms.limit) == ("fail", approx(0.318 * 3000 / 5000))
    assert "the continuous torque is assumed to fall" in outcome_of(SMALL_MOTOR, *running).reason
    assert checks_of(SMALL_MOTOR, *running, "limits.speed_mm_s=500")["RMS torque"].verdict == "pass"


def test_a_peak_above_the_rated_speed_needs_the_motors_curve():
    brisk = ("axis.payload_kg=1", "limits.accel_mm_s2=200000")
    peak = checks_of(SMALL_MOTOR, *brisk)["peak torque"]
    assert (peak.verdict, "give motor.torque_curve" in peak.advice) == ("inconclusive", True)
    curve = "motor.torque_curve=[[0, 0.955], [5000, 0.6]]"
    assert checks_of(SMALL_MOTOR, *brisk, curve)["peak torque"].verdict == "pass"


@pytest.mark.parametrize(
    "stepper",
    [["motor.peak_torque_nm=2"], ['drive.type="leadshine-stepper"', 'drive.port="COM3"']],
    ids=["by its figures", "by its drive"],
)
def test_a_stepper_does_not_keep_its_holding_torque_at_speed(stepper):
    stepper = [*stepper, "axis.payload_kg=150"]
    verdict, reason = outcome_of(PLAIN, *stepper)
    assert (verdict, "give motor.torque_curve" in reason) == ("inconclusive", True)
    assert outcome_of(PLAIN, *stepper, "limits.speed_mm_s=40").verdict == "pass"
    assert outcome_of(PLAIN, *stepper, "motor.torque_curve=[[0, 2], [3000, 1]]").verdict == "pass"


def test_an_assumed_rated_speed_is_in_the_verdicts_line():
    assert "motor.rated_speed_rpm = 3000 is assumed" in outcome_of(PLAIN).reason


def test_a_code_that_other_makers_use_says_whose_figures_it_has():
    reason = outcome_of(ROBOT, 'axis.model="KK8610P-540A1"').reason
    assert "with the figures of Fulex; other makers, such as HIWIN" in reason
    assert "HIWIN" not in outcome_of(ROBOT, 'axis.model="KK8610P-540A1"', 'axis.vendor="Botai"').reason


def test_an_assumed_preload_that_sets_the_life_is_named():
    double = ('axis.screw="DFU01604-4"', 'axis.vendor="SLM"', "duty.life_hours=100000")
    life = checks_of(SCREW, *double)["screw life"]
    assert (life.verdict, life.advice.startswith("the assumed preload")) == ("fail", True)
    enough_n = life.advice.split("up to ")[1].split(" N")[0]
    assert checks_of(SCREW, *double, f"axis.preload_n={enough_n}")["screw life"].verdict == "pass"


def test_a_gear_changes_the_motors_speed_and_not_the_screws():
    loaded = ("axis.payload_kg=50", "limits.speed_mm_s=200", "axis.efficiency=0.9")
    direct, geared = checks_of(SCREW, *loaded), checks_of(SCREW, *loaded, "axis.gear_ratio=2")
    assert geared["critical speed"].value == direct["critical speed"].value == approx(1200)
    assert geared["screw L10"].value == approx(direct["screw L10"].value)
    assert geared["motor speed"].limit == approx(5000 / 2 * 10 / 60)
    assert geared["inertia ratio"].value == approx(direct["inertia ratio"].value / 4)
    assert "set axis.gear_ratio = 2" in rig_of(SCREW, "axis.lead_mm=5").warnings[0]


def test_a_part_that_wears_out_in_days_does_not_pass_for_want_of_a_target():
    pressing = ("axis.screw_ca_n=2000", "duty.steps=[{to_mm=0, force_n=600}, {to_mm=900, force_n=-600}]")
    life = checks_of(PLAIN, *pressing)["screw life"]
    assert life.value < 48
    verdict, reason = outcome_of(PLAIN, *pressing)
    assert (verdict, "give duty.life_hours" in reason) == ("inconclusive", True)
    assert checks_of(PLAIN, *pressing, "duty.life_hours=10")["screw life"].verdict == "pass"


def test_the_bearings_of_a_stretched_screw_carry_its_pretension():
    held = ('axis.supports="fixed-fixed"', "axis.root_diameter_mm=13", "duty.temperature_rise_k=10")
    rated = ("axis.bearing_ca_n=7000", "axis.bearing_c0a_n=7000", "duty.life_hours=20000", "axis.carriage_kg=0")
    checks = checks_of(SCREW, *held, *rated)
    pull_n = 2.06e4 * G * math.pi / 4 * 13**2 * 12e-6 * 10
    assert checks["support bearing mean load"].value == approx(pull_n, rel=1e-3)
    assert checks["support bearing life"].verdict == checks["support bearing static safety"].verdict == "fail"
    assert "duty.temperature_rise_k" in checks["support bearing life"].advice
    assert "is assumed to be stretched" in outcome_of(SCREW, *held).reason


def test_braking_energy_is_that_of_the_falling_load_and_of_its_speed():
    lift = ("axis.incline_deg=90", "axis.brake=true", "duty.steps=[{to_mm=0}, {to_mm=1000}]")
    assert checks_of(PLAIN, *lift)["braking energy"].value == approx(100 * G * 1.0)
    kinetic_j = 100 * 0.5**2 / 2 + 1e-4 * (50 * math.tau) ** 2 / 2
    assert checks_of(PLAIN)["braking energy"].value == approx(kinetic_j)


def test_a_short_cycle_is_said_to_wear_more_than_the_formula_tells():
    short = ("duty.steps=[{to_mm=100}, {to_mm=105}]", "duty.life_hours=1000", "axis.centre_of_mass_mm=[0, 0, 50]")
    assert "grease is not spread" in outcome_of(ROBOT, *short).reason


def test_a_motor_that_trips_in_one_long_step_fails_though_its_rms_is_low():
    steps = "duty.steps=[{to_mm=0, dwell_s=600}, {to_mm=100, speed_mm_s=5, force_n=-2500}]"
    checks = checks_of(PLAIN, steps, "motor.thermal_time_s=20")
    assert (checks["RMS torque"].verdict, checks["overload"].verdict) == ("pass", "fail")
    # 20 s at twice the rated torque, from cold.
    assert checks["overload"].value == approx(100 * 2500 * 0.01 / math.tau / 2 * math.sqrt(1 - 1 / math.e), rel=0.02)
