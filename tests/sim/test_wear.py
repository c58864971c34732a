import math
from dataclasses import replace

import pytest
from scipy.stats import kstest, weibull_min

from sim.faults import Fault
from sim.relays import Relays
from sim.wear import Fixture, LoadedMove, Wear, WearSpec
from tests.sim.stand import Stand

SPEC = WearSpec(l10_km=100.0, load_n=50.0)


def age_after(spec, distance_mm, force_n, seed=1):
    wear = Wear(spec, seed)
    wear.run(distance_mm, force_n)
    return wear.age


def test_lives_scatter_by_seed_as_a_weibull_law_whose_b10_is_the_l10():
    lives_km = [1 / age_after(SPEC, 1e6, 50.0, seed) for seed in range(2000)]
    law = weibull_min(1.5, scale=100.0 / (-math.log(0.9)) ** (1 / 1.5))
    assert kstest(lives_km, law.cdf).pvalue > 0.01
    assert sum(life_km < 100 for life_km in lives_km) == pytest.approx(200, abs=40)


def test_wear_goes_with_distance_acceleration_and_the_cube_of_the_load():
    usual = age_after(SPEC, 1.0, 50.0)
    assert age_after(SPEC, 3.0, -100.0) == pytest.approx(24 * usual)
    assert age_after(replace(SPEC, acceleration=1000.0), 1.0, 50.0) == pytest.approx(1000 * usual)
    assert age_after(replace(SPEC, preload_n=50.0), 1.0, 0.0) == pytest.approx(usual)


@pytest.mark.parametrize(
    ("from_mm", "to_mm", "force_n"),
    [(500.1, 560.1, -400), (560, 20, 30), (560, 500, 0), (500, 530, 0), (20, 500, 0), (4, 0, 0)],
)
def test_the_fixture_loads_only_the_moves_of_the_cycle(from_mm, to_mm, force_n):
    moves = [LoadedMove(20, 500, 0), LoadedMove(500, 560, -400), LoadedMove(560, 20, 30)]
    fixture = Fixture(moves, Relays(lambda: 0.0))
    fixture.begin_move(from_mm, to_mm)
    assert fixture.force_n == force_n


def test_a_switched_force_follows_its_relay_and_not_the_moves():
    relays = Relays(lambda: 0.0)
    fixture = Fixture([LoadedMove(0, 50, -200, relay=2), LoadedMove(50, 0, 0)], relays)
    fixture.begin_move(0, 50)
    assert fixture.force_n == 0
    relays.switch(2, 1.0)
    fixture.begin_move(50, 0)
    assert fixture.force_n == -200


def test_a_restored_machine_keeps_its_time_its_wear_and_only_the_faults_to_come():
    faults = (Fault("jam", 5), Fault("link-loss", 9, 100), Fault("echo"), Fault("scale-frozen", 11))
    snapshot = {"time_s": 10.0, "travelled_mm": 7.0, "hits": 1, "age": 1.0, "acceleration": 1.0}
    stand = Stand(faults=faults, backlash_um=2.0, wear=replace(SPEC, backlash_growth_um=10.0, friction_growth=0.5))
    machine, mechanism = stand.machine, stand.machine.dynamics.mechanism
    new_friction_n = mechanism.motor_friction_n
    machine.restore(snapshot)
    assert machine.snapshot() == snapshot

    machine.servo.enable()
    machine.servo.start_move(0.1, 100, 1000, 1000)
    stand.now_s += 2
    machine.sync()
    assert machine.time_s == pytest.approx(12, abs=0.001)
    assert [fault.kind for fault in faults if machine.faults.active(fault.kind)] == ["echo", "scale-frozen"]
    assert mechanism.backlash_m == pytest.approx(12e-6)
    assert mechanism.motor_friction_n == pytest.approx(1.5 * new_friction_n)
