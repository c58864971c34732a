"""A gear between motor and screw: the motor turns faster, and the screw does not."""

import math

import pytest
from pytest import approx

from rig.config.rig import load_rig
from rig.connect import build_devices
from rig.procedures.positioning.route import stretch_of
from rig.simulation.bench import machine_spec
from rig.sizing.checks import check_rig
from sim.plant.build import build_dynamics
from tests.commissioning import checks_of, commissioned, rig_with
from tests.rig.example_rigs import BELT, PLAIN, SCREW, rig_of
from tests.running import BENCH, SHORT, as_options, run_cli

GEAR = "axis.gear_ratio=2"


def values(text, *overrides):
    return {check.name: check.value for check in check_rig(rig_of(text, *overrides)).checks}


def test_the_screw_keeps_its_speed_and_life_and_the_motor_turns_twice_as_fast():
    slow = ("limits.speed_mm_s=200", "axis.payload_kg=20", "axis.preload_n=300")
    direct, geared = values(SCREW, *slow), values(SCREW, *slow, GEAR)
    for name in ("critical speed", "DmN", "screw L10", "preload torque"):
        assert geared[name] == approx(direct[name])
    assert geared["critical speed"] == approx(1200)
    speeds = rig_of(SCREW, GEAR).limits.speeds_mm_s
    assert speeds["motor speed"] == approx(5000 / 2 * 10 / 60)
    assert speeds["DmN"] == approx(rig_of(SCREW).limits.speeds_mm_s["DmN"])


def test_torque_and_inertia_reach_the_motor_through_the_ratio():
    found = values(PLAIN, GEAR, "axis.screw_inertia_kg_cm2=2", "axis.drag_torque_nm=0.3")
    radius_m = 0.010 / math.tau
    at_screw_kg_m2, screw_rad_s2 = 2e-4 + 100 * radius_m**2, 2 / radius_m
    assert found["inertia ratio"] == approx(at_screw_kg_m2 / 4 / 1e-4)
    assert found["peak torque"] == approx(1e-4 * 2 * screw_rad_s2 + (at_screw_kg_m2 * screw_rad_s2 + 0.3) / 2)


@pytest.mark.parametrize(
    ("text", "overrides", "advice"),
    [(SCREW, ["axis.lead_mm=5"], "= 2"), (BELT, ["axis.lead_mm=25", "axis.gear_ratio=5"], "= 5")],
)
def test_a_gear_that_is_given_as_a_lead_is_pointed_out(text, overrides, advice):
    assert f"axis.gear_ratio {advice}" in rig_of(text, *overrides).warnings[0]
    assert rig_of(BELT, "axis.lead_mm=25").warnings == []


def test_the_drive_counts_motor_turns_and_the_lead_test_screw_turns():
    rig = load_rig(BENCH, [GEAR])
    assert build_devices(rig).drive.step_mm == approx(5 / rig.devices.drive.pulses_per_rev)
    assert stretch_of(rig).lead_mm == 10
    moved = run_cli("move", BENCH, "--to", 25, "--sim", "--json", *as_options(*SHORT, GEAR)).json
    assert moved["scale_mm"] == approx(25, abs=0.01)


def test_the_simulated_screw_repeats_its_error_once_in_a_turn_of_its_own():
    spec = machine_spec(load_rig(BENCH, [GEAR, "sim.lead_error_um_per_m=0", "sim.periodic_error_um=5"]))
    dynamics = build_dynamics(spec)
    dynamics.motor_m = 0.0025
    assert dynamics._nut_m() - dynamics.motor_m == approx(5e-6)


@pytest.mark.slow
def test_commissioning_passes_a_geared_axis_and_judges_the_starting_torque_at_the_screw(tmp_path):
    small = ("axis.travel_mm=60", "sim.start_mm=5")
    direct, geared = (checks_of(commissioned(rig_with(*small, *more), tmp_path)) for more in ((), (GEAR,)))
    assert not [name for name, check in geared.items() if check["verdict"] == "fail"]
    assert geared["starting torque"]["value"] == approx(direct["starting torque"]["value"], rel=0.1)


def test_a_wrong_lead_behind_a_gear_is_corrected_to_the_screws_own(tmp_path):
    summary = commissioned(rig_with("axis.travel_mm=60", "sim.start_mm=5", GEAR, "sim.lead_mm=20"), tmp_path)
    assert "set axis.lead_mm = 20," in summary["reason"]
    assert "axis.gear_ratio = 1" in summary["reason"]
