"""The planner obeys every limit on speed and load that `rig check` judges."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from profiles.errors import PlanError
from rig.sizing.checks import check_rig
from tests.rig.example_rigs import BELT, PLAIN, ROBOT, SCREW, G, rig_of

STRONG = ("motor.peak_torque_nm=500", "motor.max_speed_rpm=20000", "limits.accel_mm_s2=1000000")


@pytest.mark.parametrize(
    ("text", "overrides", "speed_mm_s", "name"),
    [
        (ROBOT, [], 5000 / 6, "motor speed"),
        (ROBOT, ["limits.speed_mm_s=5000"], 1100, "catalog speed"),
        (ROBOT, ["limits.speed_mm_s=120"], 120, "speed limit"),
        (BELT, [], 850, "catalog speed"),
        (SCREW, [], 50_000 / (1.07 * 16) / 6, "DmN"),
        (SCREW, ["axis.span_mm=2000"], 15.1 * 12.8 / 2000**2 * 1e7 / 6, "critical speed"),
    ],
    ids=range(6),
)
def test_plan_runs_at_the_lowest_speed_limit(text, overrides, speed_mm_s, name):
    plan = rig_of(text, *(STRONG if name != "motor speed" else ()), *overrides).plan(0, 300)
    assert (plan.profile.peak_speed_mm_s, plan.speed_limited_by) == (approx(speed_mm_s), name)


@pytest.mark.parametrize(
    ("overrides", "thrust_n"),
    [
        (["axis.span_mm=2000"], 10.2 * 12.8**4 / 2000**2 * 1e3 * G),
        (["axis.screw_c0a_n=5000"], 5000 / 2.5),
        (["axis.root_diameter_mm=3", "axis.span_mm=30", "axis.stroke_mm=20"], 11.8 * 3**2 * G),
    ],
    ids=["buckling", "static rating", "yield"],
)
def test_ramps_keep_the_force_within_the_screws_strength(overrides, thrust_n):
    load = ("axis.payload_kg=98", "axis.friction_coefficient=0")
    plan = rig_of(SCREW, *STRONG, *load, *overrides).plan(0, 20)
    assert (100 * plan.profile.accel_mm_s2 / 1000, plan.accel_limited_by) == (approx(thrust_n), "axial load")


def test_ramps_keep_the_guides_static_safety():
    load = ("axis.payload_kg=20", "axis.carriage_kg=0", "axis.centre_of_mass_mm=[0, 0, 300]")
    profile = rig_of(ROBOT, *STRONG, *load).plan(0, 300).profile
    pitch_nm = 20 * profile.accel_mm_s2 / 1000 * 0.3
    assert 20 * G / 21_462 + pitch_nm / 152 == approx(1 / 2)
    assert profile.decel_mm_s2 == profile.accel_mm_s2


def test_guide_that_is_overloaded_at_rest_allows_no_move():
    rig = rig_of(ROBOT, "axis.payload_kg=20", "axis.centre_of_mass_mm=[500, 0, 0]")
    with pytest.raises(PlanError, match=r"at rest the load puts \d+ N on the guide, which may carry 10731 N"):
        rig.plan(0, 1)


@pytest.mark.parametrize("distance_mm", [1, 30, 1000])
def test_plan_stays_under_the_torque_curve(distance_mm):
    rpms, torques_nm = [0, 1000, 2500], [3, 3, 0.2]
    curve = f"motor.torque_curve={[list(point) for point in zip(rpms, torques_nm, strict=True)]}"
    profile = rig_of(PLAIN, curve, "limits.accel_mm_s2=1000000").plan(0, distance_mm).profile
    radius_m = 0.01 / math.tau
    needed_nm = (1e-4 / radius_m + 100 * radius_m) * profile.accel_mm_s2 / 1000
    assert 6 * profile.peak_speed_mm_s <= 2500
    assert needed_nm == approx(0.8 * np.interp(6 * profile.peak_speed_mm_s, rpms, torques_nm), rel=0.02)
    assert needed_nm <= 0.8 * np.interp(6 * profile.peak_speed_mm_s, rpms, torques_nm) * (1 + 1e-9)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    payload_kg=st.integers(0, 400),
    span_mm=st.integers(700, 3000),
    incline_deg=st.sampled_from([0, 30, 90, -90]),
    roll_deg=st.sampled_from([0, 90, 180]),
    centre_mm=st.lists(st.integers(-150, 150), min_size=3, max_size=3),
    accel_mm_s2=st.sampled_from([500, 5000, 100_000]),
    curve=st.sampled_from(["[]", "[[0, 3.8], [1000, 3.8], [2500, 0.5]]"]),
)
def test_whatever_is_planned_passes_the_checks_of_speed_and_load(
    payload_kg, span_mm, incline_deg, roll_deg, centre_mm, accel_mm_s2, curve
):
    keys = {"payload_kg": payload_kg, "span_mm": span_mm, "incline_deg": incline_deg, "roll_deg": roll_deg}
    rig = rig_of(
        SCREW,
        *(f"axis.{name}={value}" for name, value in keys.items()),
        f"axis.centre_of_mass_mm={centre_mm}",
        'axis.guide="SGH15A"',
        "axis.brake=true",
        f"limits.accel_mm_s2={accel_mm_s2}",
        f"motor.torque_curve={curve}",
    )
    failed = {check.name for check in check_rig(rig).checks if check.verdict == "fail"} - {"RMS torque"}
    try:
        rig.plan(30, 570), rig.plan(570, 30)
    except PlanError:
        assert failed > {"cycle time"}
    else:
        assert not failed
