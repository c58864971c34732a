"""The simulator is as unkind as a bench."""

import asyncio
import math
from dataclasses import replace

import numpy as np
import pytest

from rig.config.rig import load_rig
from rig.simulation.bench import build_bench, machine_spec
from sim.faults import Fault
from sim.plant.servo import Alarm
from sim.rough import ROUGH, Roughness
from sim.spec import ScaleSpec, SwitchSpec
from sim.wear import LoadedMove, WearSpec
from tests.rig.example_rigs import CONFIG
from tests.sim.stand import CARRIAGE_KG, G_M_S2, LOSSLESS, MOTOR_KG, Stand
from tests.sim.test_machine import LIMITS, faulty
from tests.sim.wire_host import Host, device
from tests.virtual_time import virtual


def rough(**parts):
    return Stand(roughness=Roughness(**parts), switches=LIMITS)


def spec_with(*overrides):
    return machine_spec(load_rig(CONFIG / "bench.toml", overrides))


def test_rough_sets_every_part_and_a_key_overrides_it():
    assert spec_with().roughness == Roughness()
    assert spec_with("sim.rough=true", "sim.bounce_s=0").roughness == replace(ROUGH, bounce_s=0)


def test_a_released_load_falls_freely_where_the_motor_coasts():
    stand = Stand(LOSSLESS, roughness=Roughness(coasts=True), faults=(Fault("wrong-incline"),))
    stand.wait(0.5)
    stand.servo.disable()
    stand.wait(0.1)
    fall_mm = 1000 * G_M_S2 * CARRIAGE_KG / (CARRIAGE_KG + MOTOR_KG) * 0.1**2 / 2
    assert stand.machine.dropped_mm == pytest.approx(fall_mm, rel=0.02)


def test_an_outside_force_goes_on_pushing_a_disabled_axis():
    stand = Stand(wear=WearSpec(100, 50, moves=(LoadedMove(50, 60, -150),))).go(10)
    stand.servo.disable()
    stand.machine.run_on(5)
    assert stand.machine.dynamics.hardest_hit_m_s > 0.3


def test_a_force_that_every_step_shares_is_a_weight_until_it_is_lost():
    weight_n = spec_with("duty.steps=[{to_mm=9,force_n=-150},{to_mm=90,force_n=-150}]").weight_n
    stand = Stand(LOSSLESS, weight_n=weight_n, faults=(Fault("load-lost", 1),))
    _, torques_nm = stand.record(lambda: stand.servo.torque_nm, 1.6, 0.8)
    assert torques_nm == pytest.approx([150 * 0.01 / math.tau, 0], abs=0.005)


@virtual
async def test_the_final_truth_has_the_fall_after_the_end():
    bench = build_bench(load_rig(CONFIG / "bench.toml", ['sim.faults=[{kind="wrong-incline"}]', "axis.payload_kg=20"]))
    bench.machine.servo.enable()
    bench.machine.servo.disable()
    assert bench.truth()["hard_stop_hits"] == 0
    truth = bench.final_truth()
    assert (truth["hard_stop_hits"], truth["time_s"], truth["dropped_mm"]) == (1, 0, pytest.approx(48, abs=0.5))


def test_with_a_true_stroke_the_switches_lie_inside_it():
    negative, positive = spec_with("sim.stroke_mm=300").switches
    assert positive.from_mm - negative.to_mm == 300 - 2 * 6


def test_a_steel_scale_grows_with_the_room_and_a_laser_does_not():
    warm = ("sim.ambient_c=30", "sim.scale_error_um_per_m=0")
    assert spec_with(*warm).scale.error_um_per_m == pytest.approx(-120)
    assert spec_with(*warm, "sim.scale_expansion_um_per_m_k=0").scale.error_um_per_m == 0


def test_a_switch_bounces_for_its_time():
    stand = rough(bounce_s=0.03)
    stand.start(8, 20)
    times_s, inputs = stand.record(lambda: stand.machine.inputs, 0.6, 0.001)
    changes_s = times_s[1:][np.diff(inputs) != 0]
    assert len(changes_s) > 5
    assert 0.02 < np.ptp(changes_s) < 0.032


def test_torque_noise_and_hunting():
    stand = rough(torque_noise_percent=3, hunting_pulses=8)
    assert stand.record(lambda: stand.servo.torque_nm, 2)[1].std() == pytest.approx(0.03 * 0.637, rel=0.1)
    assert np.ptp(stand.record(lambda: stand.motor_mm, 1)[1]) == pytest.approx(0.016, rel=0.02)


def test_a_readout_shows_the_position_at_its_last_refresh():
    stand = rough(refresh_s=0.05)
    stand.start(200, 100)
    stand.wait(0.5)
    shown = np.unique(stand.record(lambda: stand.machine.scale_counts(32), 0.5, 0.007)[1])
    assert np.diff(shown) == pytest.approx(5000, abs=5)


def test_a_short_gauge_counts_only_within_its_range():
    stand = Stand(scale=ScaleSpec(range_mm=(60, 70)))
    assert [stand.go(to_mm).machine.scale_counts(32) for to_mm in (5, 14, 40)] == [0, 4000, 10_000]


@pytest.mark.parametrize(
    ("kind", "read", "wrong", "right"),
    [
        ("switch-glitch", lambda machine: machine.inputs, 1, 0),
        ("scale-glitch", lambda machine: machine.scale_counts(32), 65536, 0),
        ("probe-glitch", lambda machine: machine.screw_temperature_c, 85, 20),
    ],
)
def test_a_glitch_spoils_one_reading(kind, read, wrong, right):
    stand = faulty(kind, 0.15)
    assert list(stand.record(lambda: read(stand.machine), 0.4, 0.1)[1]) == [right, wrong, right, right]


def test_glitches_come_by_chance_at_their_rate():
    stand = rough(glitch_every_s=1)
    assert np.count_nonzero(stand.record(lambda: stand.machine.inputs, 200, 0.1)[1]) == pytest.approx(190, abs=40)


def test_the_wired_stop_ends_a_move_with_no_alarm_and_the_drive_holds_again():
    stand = faulty("wired-stop", 0.1).go(300)
    assert (stand.servo.enabled, stand.servo.alarm) == (False, None)
    stand.wait(1)
    assert stand.servo.enabled
    assert stand.carriage_mm < 20


def test_with_a_broken_coupling_the_motor_turns_alone_and_easily():
    whole, broken = Stand(), faulty("coupling-broken")
    for stand in (whole, broken):
        stand.wait(0.1)
        stand.start(100, 100)
        stand.wait(0.5)
    assert broken.mean_torque_nm() < 0.2 * whole.mean_torque_nm()
    assert (broken.go(100).motor_mm, broken.carriage_mm) == pytest.approx((100, 0), abs=0.01)


@pytest.mark.parametrize("motor_reversed", [False, True])
@pytest.mark.parametrize(("action", "alarm"), [("inhibit", None), ("alarm", Alarm.LIMIT)])
def test_limits_in_the_drive_stop_it_and_let_it_back(action, alarm, motor_reversed):
    sign, switches = -1 if motor_reversed else 1, (SwitchSpec("positive", 2, False, 55, math.inf),)
    stand = Stand(limits_in_drive=action, switches=switches, motor_reversed=motor_reversed)
    assert 5 < stand.go(20 * sign, 20).go(30 * sign, 20).carriage_mm < 5.5
    assert stand.servo.alarm is alarm
    stand.servo.clear_alarm()
    stand.servo.enable()
    assert stand.go(0).carriage_mm == pytest.approx(0, abs=0.01)


READ_COUNT = bytes.fromhex("01 03 0010 0002 C5CE")


async def replies(count, every_s=0.05, **machine):
    """When each came, after its request, and what it was."""
    host, loop, heard = await Host.of(device("scale", "wayjun-wj150"), **machine), asyncio.get_running_loop(), []
    (port,) = host.bench.lines
    channel = await host.bench.open(port, lambda data: heard.append((loop.time() - asked_s, data)), print)
    for _ in range(count):
        asked_s = loop.time()
        channel.write(READ_COUNT)
        await asyncio.sleep(every_s)
    return heard


@virtual
async def test_frames_are_late_and_lost_on_a_rough_line():
    heard = await replies(1000, roughness=Roughness(latency_s=0.016, lost_frames_percent=5))
    assert len(heard) == pytest.approx(1000 * 0.95**2, abs=30)
    assert np.ptp([after_s for after_s, _ in heard]) == pytest.approx(0.016, rel=0.02)


@virtual
async def test_a_busy_device_answers_once_with_exception_6():
    first, second = await replies(2, faults=(Fault("device-busy"),))
    assert (first[1][:3].hex(), second[1][:3].hex()) == ("018306", "010304")


@virtual
async def test_a_stalled_host_misses_time():
    await Host.of(device("scale", "wayjun-wj150"), faults=(Fault("host-stall", 0.1),))
    await asyncio.sleep(0.2)
    assert asyncio.get_running_loop().time() == pytest.approx(0.75, abs=0.06)
