import math
from typing import get_args

import numpy as np
import pytest

from sim.faults import Fault, FaultKind
from sim.plant.servo import Alarm
from sim.spec import ScaleSpec, SwitchSpec
from tests.sim.stand import CARRIAGE_KG, LOSSLESS, MOTOR_KG, RADIUS_M, Stand

LIMITS = (SwitchSpec("negative", 1, False, -math.inf, 45), SwitchSpec("positive", 2, False, 55, math.inf))


def faulty(kind, at_s=0.0, train=None, **fault):
    return Stand(train, faults=(Fault(kind, at_s, **fault),), switches=LIMITS)


def readings(seed):
    stand = Stand(seed=seed, scatter_um=1, backlash_um=2, scale=ScaleSpec(0.1, noise_um=0.5), switches=LIMITS)
    return [(stand.go(to_mm).carriage_mm, stand.machine.scale_counts(32)) for to_mm in (10, -10, 10)]


def test_one_seed_gives_identical_results_and_another_does_not():
    assert readings(1) == readings(1) != readings(2)


def test_looking_often_does_not_change_the_motion():
    seldom, often = Stand(), Stand()
    for stand, every_s in ((seldom, 0.125), (often, 2**-10)):
        stand.start(100)
        stand.record(float, 0.25, every_s)
    assert often.carriage_mm == pytest.approx(seldom.carriage_mm, abs=1e-4)


def test_the_ends_of_moves_scatter_without_drifting():
    stand = Stand(scatter_um=2)
    errors_um = [stand.go(step / 10).error_um for step in range(1, 81)]
    assert np.std(errors_um) == pytest.approx(2, rel=0.2)


def test_a_jam_holds_the_carriage_until_the_drive_alarms():
    stand = faulty("jam", 0.1)
    stand.start(300)
    stand.wait(0.15)
    held_mm = stand.carriage_mm
    assert stand.servo.torque_nm == pytest.approx(1.91)
    stand.wait(0.3)
    assert (stand.carriage_mm, stand.servo.alarm) == (held_mm, Alarm.FOLLOWING_ERROR)


def test_a_brief_jam_lets_the_move_finish():
    assert faulty("jam", 0.1, duration_s=0.05).go(50, 100).carriage_mm == pytest.approx(50, abs=0.002)


def test_a_drive_alarm_ends_the_move_once():
    stand = faulty("drive-alarm", 0.1).go(300)
    assert (stand.servo.alarm, stand.machine.moving) == (Alarm.OVER_CURRENT, False)
    assert stand.carriage_mm < 20
    stand.servo.clear_alarm()
    stand.servo.enable()
    assert stand.go(30).carriage_mm == pytest.approx(30, abs=0.002)


def test_a_power_dip_zeroes_the_drive_but_not_the_scale():
    stand = faulty("power-dip", 0.3).go(10)
    assert (stand.servo.enabled, stand.servo.alarm, stand.servo.power_cycles) == (False, None, 1)
    assert (stand.motor_mm, stand.machine.scale_counts(32)) == (pytest.approx(0, abs=0.001), 10_000)


def test_a_frozen_scale_never_makes_up_what_it_missed():
    stand = faulty("scale-frozen", 0.4, duration_s=0.6)
    assert [stand.go(to_mm).machine.scale_counts(32) for to_mm in (10, 50, 55)] == [10_000, 10_000, 15_000]


@pytest.mark.parametrize(("size", "to_mm", "lost_mm"), [(None, 5, 1), (None, 50, 2), (0.5, 50, 0.5)])
def test_a_slipping_coupling_loses_a_fifth_of_the_travel_up_to_its_size(size, to_mm, lost_mm):
    assert faulty("coupling-slip", size=size).go(to_mm, 20).error_um / 1000 == pytest.approx(-lost_mm, abs=0.09)


@pytest.mark.parametrize(
    ("kind", "switch", "inputs"),
    [
        ("switch-dead", "negative", [0b00, 0b00, 0b10]),
        ("switch-stuck", "positive", [0b11, 0b10, 0b10]),
        ("switch-inverted", "negative", [0b00, 0b01, 0b11]),
        ("switches-swapped", "negative", [0b10, 0b00, 0b01]),
    ],
)
def test_switch_faults_at_the_negative_end_between_and_at_the_positive_end(kind, switch, inputs):
    stand = faulty(kind, switch=switch)
    assert [stand.go(to_mm).machine.inputs for to_mm in (-6, 0, 6)] == inputs


def test_over_temperature_lasts_for_its_time():
    stand = faulty("over-temperature", 1, duration_s=1)
    _, temperatures_c = stand.record(lambda: stand.machine.drive_temperature_c, 2.4, 0.8)
    assert list(temperatures_c) == [35, 95, 35]


def test_a_tight_spot_adds_its_force_at_three_fifths_of_the_travel():
    stand = faulty("tight-spot", train=LOSSLESS, size=30)
    stand.go(150, 400).start(230, 50)
    places_mm, forces_n = np.array(
        [(stand.machine.carriage_mm, stand.mean_torque_nm(0.02) / RADIUS_M) for _ in range(70)]
    ).T[:, 10:]
    assert forces_n == pytest.approx(30 * np.exp(-(((places_mm - 240) / 20) ** 2)), abs=1)


@pytest.mark.parametrize(
    ("kind", "size", "carriage_mm", "counts"),
    [
        ("motor-reversed", None, -10, -10_000),
        ("scale-reversed", None, 10, -10_000),
        ("wrong-lead", None, 20, 20_000),
        ("wrong-lead", 5, 5, 5000),
    ],
)
def test_building_mistakes_hold_from_the_start(kind, size, carriage_mm, counts):
    stand = faulty(kind, at_s=1000, size=size).go(10)
    assert stand.motor_mm == pytest.approx(10, abs=0.001)
    assert (stand.carriage_mm, stand.machine.scale_counts(32)) == (pytest.approx(carriage_mm, abs=0.001), counts)


@pytest.mark.parametrize(("size", "extra_kg"), [(None, 10), (3, 3)])
def test_a_wrong_payload_takes_more_torque(size, extra_kg):
    stand = faulty("wrong-payload", train=LOSSLESS, size=size)
    stand.start(300, 500, 1000)
    stand.wait(0.3)
    assert stand.mean_torque_nm() == pytest.approx((MOTOR_KG + CARRIAGE_KG + extra_kg) * RADIUS_M, rel=0.005)


@pytest.mark.parametrize("kind", [kind for kind in get_args(FaultKind) if kind.endswith(("-reply", "-loss", "echo"))])
def test_faults_of_the_wire_leave_the_machine_alone(kind):
    assert faulty(kind).go(10).carriage_mm == Stand().go(10).carriage_mm
