import math

import numpy as np
import pytest

from sim.spec import ScaleSpec, SwitchSpec
from tests.sim.stand import Stand


@pytest.mark.parametrize(
    ("scale", "counts"),
    [
        (ScaleSpec(resolution_um=5), 20_001),
        (ScaleSpec(resolution_um=10), 10_000),
        (ScaleSpec(error_um_per_m=-200), 99_984),
        (ScaleSpec(reversed=True), -100_004),
    ],
)
def test_the_scale_counts_the_travel_since_power_up(scale, counts):
    assert Stand(scale=scale).go(100.004).machine.scale_counts(32) == counts


def test_scale_noise_has_its_standard_deviation_plus_that_of_rounding():
    machine = Stand(scale=ScaleSpec(noise_um=2)).machine
    readings = [machine.scale_counts(32) for _ in range(4000)]
    assert np.mean(readings) == pytest.approx(0, abs=0.1)
    assert np.std(readings) == pytest.approx(math.sqrt(4 + 1 / 12), rel=0.04)


@pytest.mark.parametrize(("speed_mm_s", "counted_mm"), [(90, 100), (200, 100 * (100 / 200 + 200 / 3000 - 100 / 3000))])
def test_a_scale_loses_counts_above_its_top_speed(speed_mm_s, counted_mm):
    machine = Stand(scale=ScaleSpec(max_speed_mm_s=100)).go(100, speed_mm_s).machine
    assert machine.scale_counts(32) / 1000 == pytest.approx(counted_mm, abs=0.002 if speed_mm_s < 100 else 1)


def test_a_narrow_counter_wraps():
    assert Stand().go(40).machine.scale_counts(16) == 40_000 - 65_536


def edge_mm(stand, to_mm):
    stand.start(to_mm, 2)
    before = stand.machine.inputs
    while stand.machine.inputs == before and stand.machine.moving:
        stand.wait(0.001)
    return stand.machine.carriage_mm


@pytest.mark.parametrize("closed", [False, True])
def test_a_switch_releases_later_than_it_engages(closed):
    stand = Stand(switches=(SwitchSpec("home", 3, closed, 40, 49.5, hysteresis_mm=0.3, scatter_mm=0),))
    assert stand.machine.inputs == (0b100 if closed else 0)
    assert edge_mm(stand, -1) == pytest.approx(49.5, abs=0.003)
    assert stand.machine.inputs == (0 if closed else 0b100)
    assert edge_mm(stand, 1) == pytest.approx(49.8, abs=0.003)


def test_a_switchs_edge_scatters():
    stand = Stand(switches=(SwitchSpec("home", 1, False, 40, 49.9, hysteresis_mm=0.1, scatter_mm=0.01),))
    edges_mm = [(edge_mm(stand, -1), edge_mm(stand, 1))[0] for _ in range(40)]
    assert np.std(edges_mm) == pytest.approx(0.01, rel=0.3)
