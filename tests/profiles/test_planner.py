import math

import pytest
import ruckig
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from profiles.errors import PlanError
from profiles.mechanics.torque import Drivetrain
from profiles.planner import Limits, Profile, plan_move

G = 9.80665
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)
LOSSLESS = Drivetrain(10, 100, rotor_kg_cm2=1, screw_kg_cm2=0, efficiency=1, friction_coefficient=0)


def limits(speed=500.0, accel=2000.0, decel=None, torque=100.0, **more):
    return Limits({"catalog speed": speed}, accel, decel or accel, torque, **more)


def spread(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


distances = st.builds(lambda size, sign: size * sign, spread(0.001, 10_000), st.sampled_from((1, -1)))
trains = st.builds(
    Drivetrain,
    lead_mm=spread(1, 100),
    mass_kg=spread(0.1, 300),
    rotor_kg_cm2=spread(0.02, 5),
    screw_kg_cm2=spread(0.01, 5),
    efficiency=st.floats(0.5, 1),
    friction_coefficient=st.floats(0, 0.1),
    drag_torque_nm=st.floats(0, 0.1),
    incline_deg=st.floats(-90, 90),
)
all_limits = st.builds(limits, spread(1, 3000), spread(10, 50_000), spread(10, 50_000), spread(0.2, 20))


def torque_by_power_balance(train, speed_sign, accel_mm_s2):
    """The motor's power pays for the load's and the screw's losses, in whichever way it flows."""
    slope, metres_per_rad = math.radians(train.incline_deg), train.lead_mm / 1000 / (2 * math.pi)
    weight_n = train.mass_kg * G
    force_n = train.mass_kg * accel_mm_s2 / 1000 + weight_n * math.sin(slope)
    force_n += speed_sign * train.friction_coefficient * weight_n * math.cos(slope)
    load_power = force_n * speed_sign
    shaft_power = load_power / train.efficiency if load_power > 0 else load_power * train.efficiency
    inertia_nm = (train.rotor_kg_cm2 + train.screw_kg_cm2) / 1e4 * accel_mm_s2 / 1000 / metres_per_rad
    return shaft_power * speed_sign * metres_per_rad + inertia_nm + speed_sign * train.drag_torque_nm


def ruckig_duration_s(distance, speed, accel, decel):
    query, trajectory = ruckig.InputParameter(1), ruckig.Trajectory(1)
    query.current_position, query.target_position = [0.0], [abs(distance)]
    query.max_velocity, query.max_acceleration, query.min_acceleration = [speed], [accel], [-decel]
    query.max_jerk = [math.inf]
    ruckig.Ruckig(1).calculate(query, trajectory)
    return trajectory.duration


def planned(distance, train, allowed):
    try:
        return plan_move(distance, train, allowed)
    except PlanError:
        return assume(False)


@seeded
@given(distances, trains, all_limits)
def test_no_limit_is_exceeded_and_each_ramp_uses_one_fully(distance, train, allowed):
    profile, sign = planned(distance, train, allowed).profile, math.copysign(1, distance)
    assert profile.peak_speed_mm_s <= allowed.speeds_mm_s["catalog speed"]
    for ramp, limit, way in (
        (profile.accel_mm_s2, allowed.accel_mm_s2, 1),
        (profile.decel_mm_s2, allowed.decel_mm_s2, -1),
    ):
        torque_share = abs(torque_by_power_balance(train, sign, way * sign * ramp)) / allowed.torque_nm
        assert max(ramp / limit, torque_share) == pytest.approx(1, abs=1e-9)


@seeded
@given(distances, trains, all_limits)
def test_the_phases_add_up_to_the_distance_and_end_at_rest(distance, train, allowed):
    profile, position, speed = planned(distance, train, allowed).profile, 0.0, 0.0
    for duration_s, accel in profile.phases:
        position, speed = position + speed * duration_s + accel * duration_s**2 / 2, speed + accel * duration_s
    assert position == pytest.approx(distance, rel=1e-6)
    assert speed == pytest.approx(0, abs=1e-6)


@seeded
@given(distances, spread(2, 3000), spread(10, 50_000), spread(10, 50_000))
def test_durations_match_ruckig(distance, speed, accel, decel):
    profile = plan_move(distance, LOSSLESS, limits(speed, accel, decel)).profile
    assert profile.duration_s == pytest.approx(ruckig_duration_s(distance, speed, accel, decel), rel=1e-3)


@pytest.mark.parametrize(
    ("distance", "duration_s", "limited_by"),
    [(400, 400 / 500 + 500 / 2000, "catalog speed"), (20, 2 * math.sqrt(20 / 2000), "acceleration limit")],
)
def test_trapezoid_and_triangle_match_their_closed_forms(distance, duration_s, limited_by):
    plan = plan_move(distance, LOSSLESS, limits())
    assert (plan.profile.duration_s, plan.limited_by) == (pytest.approx(duration_s), limited_by)


def test_torque_sets_the_ramp_where_it_binds():
    radius_m = 0.01 / (2 * math.pi)
    plan = plan_move(400, LOSSLESS, limits(torque=0.3))
    assert plan.profile.accel_mm_s2 == pytest.approx(1000 * 0.3 / (100 * radius_m + 1e-4 / radius_m))
    assert (plan.limited_by, plan.peak_torque_nm) == ("motor torque", pytest.approx(0.3))


def test_gravity_slows_a_lift_and_helps_it_to_stop():
    lift = Drivetrain(10, 100, 1e-9, 0, efficiency=1, friction_coefficient=0, incline_deg=90)
    force_n = 2.0 / (0.01 / (2 * math.pi))
    profile = plan_move(400, lift, limits(accel=1e6, torque=2.0)).profile
    assert profile.accel_mm_s2 == pytest.approx(1000 * (force_n / 100 - G))
    assert profile.decel_mm_s2 == pytest.approx(1000 * (force_n / 100 + G))


def test_a_load_that_cannot_be_held_is_refused():
    with pytest.raises(PlanError, match=r"holding the load takes 1\.56 N·m"):
        plan_move(-10, Drivetrain(10, 100, 1, 0, incline_deg=90), limits(torque=1.0))


def test_no_distance_takes_no_time():
    assert plan_move(0, LOSSLESS, limits()).profile.duration_s == 0


def test_a_distance_that_is_no_number_is_refused():
    with pytest.raises(PlanError, match="nan"):
        plan_move(math.nan, LOSSLESS, limits())


@pytest.mark.parametrize(("time_s", "travelled_mm"), [(-1, 0), (0.5, 12.5), (2, 150), (3.5, 293.75), (9, 300)])
def test_progress_along_a_profile(time_s, travelled_mm):
    profile = Profile(-300, 100, 100, 200)  # 1 s up over 50 mm, 2.25 s level, and 0.5 s down over 25 mm
    assert profile.travelled_mm(time_s) == pytest.approx(travelled_mm)
