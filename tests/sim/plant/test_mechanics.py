"""The mechanics against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import curve_fit

from tests.sim.stand import CARRIAGE_KG, G_M_S2, LEAD_MM, LOSSLESS, MOTOR_KG, RADIUS_M, Stand

DRAG_NM = 0.02
SLIDING_NM = DRAG_NM + 0.004 * CARRIAGE_KG * G_M_S2 * RADIUS_M / 0.9
STIFF = {"stiffness_n_um": 1e5}


def ringing(time_s, size, rad_s, damping, phase, middle):
    return size * np.exp(-damping * rad_s * time_s) * np.cos(rad_s * time_s + phase) + middle


@pytest.mark.parametrize(
    ("motor_free", "mass_kg"), [(True, 1 / (1 / MOTOR_KG + 1 / CARRIAGE_KG)), (False, CARRIAGE_KG)]
)
def test_a_plucked_carriage_rings_at_the_two_mass_frequency(motor_free, mass_kg):
    stand = Stand(LOSSLESS, enabled=motor_free, stiffness_n_um=0.05, peak_torque_nm=0.0)
    stand.machine.dynamics.carriage_m += 1e-4
    rad_s = math.sqrt(0.05e6 / mass_kg)
    found, _ = curve_fit(ringing, *stand.record(lambda: stand.error_um, 0.3), p0=(100, 1.1 * rad_s, 0.05, 0, 0))
    assert found[1] == pytest.approx(rad_s, rel=0.003)
    assert found[2] == pytest.approx(rad_s * stand.machine.dynamics.loops.period_s / 2, rel=0.02)


@pytest.mark.parametrize("backlash_um", [0, 12, 100])
def test_backlash_is_the_reversal_error(backlash_um):
    stand = Stand(backlash_um=backlash_um, **STIFF)
    going_up_um = stand.go(1, 2).error_um
    going_down_um = stand.go(2).go(1, 2).error_um
    assert going_down_um - going_up_um == pytest.approx(backlash_um, abs=0.2)


def test_friction_winds_the_screw_up():
    stand = Stand({"friction_coefficient": 0.5, "drag_torque_nm": 0}, stiffness_n_um=10)
    stand.start(100, 100)
    stand.wait(0.5)
    stretch_um = (stand.machine.dynamics.carriage_m - stand.machine.dynamics.motor_m) * 1e6
    assert stretch_um == pytest.approx(-0.5 * CARRIAGE_KG * G_M_S2 / 10, abs=0.05)


def test_lead_error_has_its_slope_and_its_wave_once_per_turn():
    stand = Stand(lead_error_um_per_m=300, periodic_error_um=4, **STIFF)
    places_mm = np.arange(1, 14) * 7.3
    errors_um = [stand.go(place_mm).error_um for place_mm in places_mm]
    angles = math.tau * places_mm / LEAD_MM
    terms = np.column_stack([places_mm / 1000, np.sin(angles), np.cos(angles), np.ones_like(angles)])
    (slope, sine, cosine, _), (squares,), *_ = np.linalg.lstsq(terms, errors_um)
    assert slope == pytest.approx(300, abs=1)
    assert math.hypot(sine, cosine) == pytest.approx(4, abs=0.05)
    assert squares < 0.05


@pytest.mark.parametrize("speed_mm_s", [2, 5, 10, 20, 100, -10, -300])
def test_friction_follows_the_stribeck_curve(speed_mm_s):
    stand = Stand(breakaway_ratio=1.5, viscous_n_s_m=40, start_mm=200)
    stand.start(math.copysign(190, speed_mm_s), abs(speed_mm_s))
    stand.wait(0.35)
    dry_nm = SLIDING_NM * (1 + 0.5 * math.exp(-((speed_mm_s / 10) ** 2)))
    expected_nm = math.copysign(dry_nm, speed_mm_s) + 40 * speed_mm_s / 1000 * RADIUS_M
    assert stand.mean_torque_nm() == pytest.approx(expected_nm, rel=0.01)


@pytest.mark.parametrize(("share", "moves"), [(0.97, False), (1.03, True)])
def test_the_axis_sticks_below_its_breakaway_torque(share, moves):
    stand = Stand(breakaway_ratio=1.5, peak_torque_nm=share * 1.5 * SLIDING_NM)
    stand.start(5)
    stand.wait(1)
    assert stand.carriage_mm > 1 if moves else stand.carriage_mm == 0


@pytest.mark.parametrize("incline_deg", [30, 90, -90])
@pytest.mark.parametrize("direction", [1, -1])
def test_lifting_pays_the_screws_losses_and_lowering_gains_them(incline_deg, direction):
    stand = Stand(LOSSLESS | {"efficiency": 0.8, "incline_deg": incline_deg}, start_mm=200)
    stand.start(direction * 100, 100)
    stand.wait(0.4)
    weight_nm = CARRIAGE_KG * G_M_S2 * math.sin(math.radians(incline_deg)) * RADIUS_M
    expected_nm = weight_nm / 0.8 if weight_nm * direction > 0 else weight_nm * 0.8
    assert stand.mean_torque_nm() == pytest.approx(expected_nm, rel=0.005)


def test_with_no_torque_a_vertical_axis_falls_as_fast_as_its_rotor_lets_it():
    stand = Stand(LOSSLESS | {"incline_deg": 90}, peak_torque_nm=0.0)
    stand.wait(0.12)
    accel_m_s2 = G_M_S2 * CARRIAGE_KG / (CARRIAGE_KG + MOTOR_KG)
    assert stand.carriage_mm == pytest.approx(-500 * accel_m_s2 * 0.12**2, rel=0.01)


@pytest.mark.parametrize("brake", [True, False])
def test_only_a_brake_holds_a_disabled_vertical_axis(brake):
    stand = Stand({"incline_deg": 90}, brake=brake).go(1)
    stand.servo.disable()
    stand.wait(1)
    assert stand.carriage_mm == pytest.approx(1, abs=0.002) if brake else stand.carriage_mm < -1


def test_a_warm_screw_is_longer():
    stand = Stand(ambient_c=30, **STIFF)
    near_um = stand.go(10).error_um
    assert stand.go(310).error_um - near_um == pytest.approx(12 * 10 * 0.3, abs=0.2)


def test_running_warms_the_screw_and_resting_cools_it():
    stand = Stand(heating_k_per_m_s=1000, **STIFF)
    cold_um = stand.go(300, 500).error_um
    stand.go(0, 500).go(250, 500).go(300, 500)
    rise_k = 1000 * 0.9 / 600  # 0.9 m, in far less than the time constant of 600 s
    assert stand.machine.screw_temperature_c == pytest.approx(20 + rise_k, abs=0.01)
    assert stand.error_um - cold_um == pytest.approx(12 * (rise_k * 2 / 3) * 0.35, abs=0.15)
    stand.wait(60)
    assert stand.machine.screw_temperature_c == pytest.approx(20 + rise_k * math.exp(-0.1), abs=0.01)


@pytest.mark.parametrize(("to_mm", "stop_mm"), [(-40, -8), (40, 28)])
def test_a_hard_stop_ends_the_travel_and_lets_the_carriage_back(to_mm, stop_mm):
    stand = Stand(travel_mm=20, start_mm=10).go(to_mm, 50)
    dynamics = stand.machine.dynamics
    assert stand.machine.carriage_mm == pytest.approx(stop_mm, abs=0.03)
    assert (dynamics.hard_stop_hits, dynamics.hardest_hit_m_s) == (1, pytest.approx(0.05, rel=0.01))
    assert stand.go(0).carriage_mm == pytest.approx(0, abs=0.002)
    assert dynamics.hard_stop_hits == 1
