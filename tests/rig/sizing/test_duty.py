"""One cycle's time, torque and life, against figures worked by hand."""

import math

import pytest
from pytest import approx

from profiles.errors import PlanError
from rig.errors import InputError
from rig.sizing.duty import plan_duty
from tests.rig.example_rigs import PLAIN, ROBOT, G, rig_of

RADIUS_M = 0.01 / math.tau
RATED = ("axis.screw_ca_n=4000", "axis.guide_c_n=9000", "axis.guide_basis_km=100", "duty.load_factor=2")


def test_default_cycle_goes_back_and_forth_over_most_of_the_travel():
    duty = plan_duty(rig_of(PLAIN))
    assert [(move.from_mm, move.step.to_mm) for move in duty.moves] == [(50, 950), (950, 50)]
    assert (duty.distance_mm, duty.time_s) == (1800, approx(2 * (900 / 500 + 0.25 + 0.2)))
    assert duty.governing is None


def test_rms_torque_of_a_lift_counts_the_holding_torque():
    duty = plan_duty(rig_of(PLAIN, "axis.incline_deg=90"))
    hold_nm, ramp_nm = 100 * G * RADIUS_M, 2 * (1e-4 / RADIUS_M + 100 * RADIUS_M)
    assert duty.peak_torque_nm == approx(hold_nm + ramp_nm)
    assert duty.rms_torque_nm == approx(math.sqrt(hold_nm**2 + ramp_nm**2 * 0.5 / 2.25))
    assert duty.rms_share == duty.rms_torque_nm / 2


def test_lives_of_a_level_axis():
    duty = plan_duty(rig_of(PLAIN, *RATED))
    # The screw carries 200 N over two ramps of 62.5 mm in each 900 mm; the guide always carries the weight.
    assert duty.lives["screw"].l10_km == approx((4000 / 2 / 200) ** 3 * 10 * 900 / 125)
    assert duty.governing[:3] == ("guide", approx((9000 / 2 / (100 * G)) ** 3 * 100), 2)


def test_damage_is_distance_over_life():
    duty = plan_duty(rig_of(PLAIN, *RATED))
    assert duty.damage(-5e6, -1000) == {"screw": approx(5 / 80), "guide": approx(5 / duty.lives["guide"].l10_km)}
    assert duty.damage(5e6, 0)["screw"] == 0


def test_two_touching_blocks_share_the_load_unevenly():
    duty = plan_duty(rig_of(ROBOT, 'axis.model="KH6010P-400A2"', "axis.payload_kg=100", "axis.carriage_kg=0"))
    assert duty.lives["guide"].l10_km == approx((0.81 * 13_230 / (2 * 50 * G)) ** 3 * 50)


def test_spline_takes_an_offset_load_as_torque():
    load = ('axis.spline="FSLF006"', "axis.payload_kg=1", "axis.centre_of_mass_mm=[0, 100, 0]", "duty.load_factor=1")
    duty = plan_duty(rig_of(PLAIN, *load, "limits.accel_mm_s2=0.01"))
    assert duty.lives["spline"].l10_km == approx(50 / (G / 1343.97 + 0.1 * G / 4.5126) ** 3, rel=1e-4)


def test_step_can_only_lower_the_limits():
    steps = "duty.steps=[{to_mm=0, speed_mm_s=9000, accel_mm_s2=9000}, {to_mm=1000, speed_mm_s=80, accel_mm_s2=90}]"
    assert [move.profile[1:] for move in plan_duty(rig_of(PLAIN, steps)).moves] == [(500, 2000, 2000), (80, 90, 90)]


@pytest.mark.parametrize(
    ("steps", "error", "message"),
    [
        ("[{to_mm=5}]", InputError, "never moves"),
        ("[{to_mm=5}, {to_mm=1001}]", InputError, r"duty.steps\[2\].to_mm 1001 mm is outside"),
        ("[{to_mm=5}, {to_mm=50, force_n=-9000}]", PlanError, "move 2 of the duty cycle: holding the load"),
    ],
)
def test_cycle_that_cannot_be_run_is_refused(steps, error, message):
    with pytest.raises(error, match=message):
        plan_duty(rig_of(PLAIN, f"duty.steps={steps}"))
