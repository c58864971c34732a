"""The profile generator and the loops, against ruckig, scipy and closed forms."""

import numpy as np
import pytest
from ruckig import InputParameter, Ruckig, Trajectory
from scipy import signal

from sim.plant.profile import ProfileGenerator
from sim.plant.servo import Alarm
from tests.sim.stand import CARRIAGE_KG, LEAD_MM, LOSSLESS, MOTOR_KG, RADIUS_M, Stand

TICK_S = 0.0005


@pytest.mark.parametrize("distance", [0.001, 3, 100, -100])
def test_the_profile_is_the_fastest_trapezoid(distance):
    wanted, best = InputParameter(1), Trajectory(1)
    wanted.current_position, wanted.target_position = [5], [5 + distance]
    up, down = (3000, 1000) if distance > 0 else (1000, 3000)
    wanted.max_velocity, wanted.max_acceleration, wanted.min_acceleration = [200], [up], [-down]
    Ruckig(1).calculate(wanted, best)
    profile = ProfileGenerator(5)
    profile.move(5 + distance, 200, 3000, 1000)
    commands = [command for _ in range(200) for command in profile.advance(7, TICK_S)]
    assert commands == pytest.approx([best.at_time(TICK_S * tick)[0][0] for tick in range(1, 1401)], abs=1e-6)
    assert (commands[-1], profile.running) == (5 + distance, False)


def test_a_stop_takes_its_braking_distance():
    profile = ProfileGenerator(0)
    profile.move(1000, 200, 4000, 4000)
    before = profile.advance(200, TICK_S)[-1]
    profile.stop(1000)
    assert profile.advance(500, TICK_S)[-1] - before == pytest.approx(200**2 / (2 * 1000))


def test_a_new_target_is_reached_with_no_jump_in_speed():
    profile = ProfileGenerator(0)
    profile.move(1000, 200, 4000, 4000)
    commands = profile.advance(200, TICK_S)
    profile.move(-10, 200, 4000, 4000)
    commands += profile.advance(1000, TICK_S)
    assert commands[-1] == -10
    assert np.abs(np.diff(commands, 2)).max() / TICK_S**2 == pytest.approx(4000)


@pytest.mark.parametrize("stiffness_n_um", [100, 0.5])
def test_the_lag_is_that_of_the_continuous_two_mass_loop(stiffness_n_um):
    stand = Stand(LOSSLESS, stiffness_n_um=stiffness_n_um, viscous_n_s_m=50)
    stand.start(40)
    times_s, lags_mm = stand.record(lambda: stand.lag_mm, 0.5)

    loops, stiffness, s = stand.machine.dynamics.loops, stiffness_n_um * 1e6, np.poly1d([1, 0])
    carriage = CARRIAGE_KG * s**2 + stiffness
    force_per_motion = (MOTOR_KG * s**2 + 50 * s + stiffness) * carriage - stiffness**2  # over `carriage`
    speed_loop = (loops.kv_n_s_m * s + loops.ki_n_m) * carriage
    closed = s * force_per_motion + speed_loop * (s + loops.kp_1_s)
    lag = s * force_per_motion + speed_loop * s * (1 - loops.feedforward)
    fine_s = np.arange(0, 0.5, TICK_S)
    corners_s = (0, 200 / 3000, 40 / 200, 40 / 200 + 200 / 3000)
    command_mm = sum(
        sign * 1500 * np.maximum(0, fine_s - at_s) ** 2 for sign, at_s in zip((1, -1, -1, 1), corners_s, strict=True)
    )
    _, expected_mm, _ = signal.lsim((lag.coeffs, closed.coeffs), command_mm, fine_s)
    assert np.abs(lags_mm - np.interp(times_s, fine_s, expected_mm)).max() < 0.02 * expected_mm.max()


def test_at_constant_speed_the_lag_is_speed_over_gain():
    stand = Stand()
    stand.start(300)
    stand.wait(0.8)
    loops = stand.machine.dynamics.loops
    assert stand.lag_mm == pytest.approx(200 * (1 - loops.feedforward) / loops.kp_1_s, abs=200 * loops.period_s * 1.01)


def test_acceleration_takes_the_torque_of_all_the_inertia():
    stand = Stand(LOSSLESS)
    stand.start(300, 500, 1000)
    stand.wait(0.3)
    assert stand.mean_torque_nm() == pytest.approx((MOTOR_KG + CARRIAGE_KG) * RADIUS_M, rel=0.005)


def test_the_torque_limit_caps_the_acceleration():
    stand = Stand(LOSSLESS, peak_torque_nm=0.05)
    stand.start(300, 500, 50_000)
    times_s, places_mm = stand.record(lambda: stand.carriage_mm, 0.05)
    assert stand.servo.torque_nm == pytest.approx(0.05)
    accel_mm_s2 = 1000 * 0.05 / RADIUS_M / (MOTOR_KG + CARRIAGE_KG)
    assert 2 * np.polyfit(times_s, places_mm, 2)[0] == pytest.approx(accel_mm_s2, rel=0.005)


def test_three_turns_of_lag_raise_an_alarm_that_holds_until_cleared():
    stand = Stand(peak_torque_nm=0.001)
    stand.start(100, 100, 1e6)
    stand.wait(3 * LEAD_MM / 100 - 0.005)
    assert stand.servo.alarm is None
    stand.wait(0.01)
    stand.servo.enable()
    assert (stand.servo.alarm, stand.servo.enabled, stand.machine.moving) == (Alarm.FOLLOWING_ERROR, False, False)
    stand.servo.clear_alarm()
    stand.servo.enable()
    assert (stand.servo.enabled, stand.lag_mm) == (True, 0)


@pytest.mark.parametrize(
    ("train", "spec"),
    [
        ({}, {}),
        ({}, {"backlash_um": 50}),
        ({"mass_kg": 60}, {"backlash_um": 2}),
        ({"mass_kg": 0.2}, {"backlash_um": 2}),
        ({"incline_deg": 90}, {"backlash_um": 2}),
        ({}, {"stiffness_n_um": 1}),
    ],
)
def test_a_move_settles_on_its_target_and_stays_there(train, spec):
    stand = Stand(train, **spec).go(20)
    stand.wait(0.6)
    _, places_mm = stand.record(lambda: stand.motor_mm, 1, 0.02)
    assert places_mm == pytest.approx(20, abs=0.0005)
    assert (stand.servo.in_position, stand.machine.moving) == (True, False)


def test_a_watchdog_trips_only_when_it_is_not_fed():
    stand = Stand()
    stand.servo.watchdog_s = 0.1
    for _ in range(5):
        stand.wait(0.09)
        stand.servo.feed_watchdog()
    assert stand.servo.alarm is None
    stand.wait(0.11)
    assert (stand.servo.alarm, stand.servo.enabled) == (Alarm.LINK_TIMEOUT, False)
