"""What a real bench does to an axis: loads, hard stops, noisy sensors, and switches that are wired otherwise."""

import asyncio

import pytest

from rig.axis.faults import NoisySensor
from rig.axis.motion import Pace
from rig.config.rig import load_rig
from rig.errors import AxisFault, InputError
from tests.rig.axis.simulated import build, fault, opened
from tests.running import as_options, run_cli
from tests.virtual_time import virtual

PROBES = ("temperature.type=r4dcb08", "temperature.port=probes")
WEIGHT = "duty.steps=[{to_mm=60, force_n=-150}, {to_mm=10, force_n=-150}]"
TRULY_VERTICAL = ("axis.payload_kg=12", "sim.coasts=true", fault("wrong-incline"))


def events(stand, kind):
    return [row.text for row in stand.table("events") if row.kind == kind]


async def closed_after_a_move(*overrides, **devices):
    stand = build(*overrides, **devices)
    async with stand.axis.devices, stand.axis:
        await stand.axis.home()
        await stand.axis.move_to(80, Pace(40))
    await asyncio.sleep(5)
    return stand


@pytest.mark.parametrize("overrides", [(WEIGHT,), TRULY_VERTICAL], ids=["declared force", "undeclared weight"])
@virtual
async def test_a_drive_that_holds_a_load_is_never_released(overrides):
    stand = await closed_after_a_move(*overrides)
    assert stand.machine.carriage_mm == pytest.approx(80, abs=0.1)
    assert stand.truth("enabled_at_end")


@virtual
async def test_a_drive_that_reports_no_torque_catches_the_fall():
    stand = await closed_after_a_move(
        *TRULY_VERTICAL, "drive.port=tcp://127.0.0.1:502", "scale.baud=115200", drive="igus-d1"
    )
    assert stand.truth("hard_stop_hits") == 0
    assert stand.machine.carriage_mm > 50
    assert "began to fall" in events(stand, "warning")[-1]


@pytest.mark.parametrize("command", [("move", "--to", "END"), ("life", "--cycles", "2")], ids=lambda each: each[0])
def test_a_travel_that_is_only_assumed_is_first_crossed_slowly(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_cli("init", "KH6010P-400A1").status == 0
    stroke_mm = load_rig("rig.toml").axis.stroke_mm
    arguments = [stroke_mm - 1 if each == "END" else each for each in command[1:]]
    overrides = f"sim.stroke_mm={stroke_mm}", f"duty.steps=[{{to_mm={stroke_mm - 1}, dwell_s=0.5}}, {{to_mm=5}}]"
    result = run_cli(command[0], "rig.toml", *arguments, "--sim", "--json", *as_options(*overrides))
    assert result.json["sim"]["hard_stop_hits"] == 0
    assert result.json["verdict"] == "fault"
    assert "axis.travel_mm" in result.json["reason"]


@pytest.mark.parametrize(
    ("overrides", "drive", "cause"),
    [(("switches.stop.input=4",), "leadshine-servo", "wired stop is active"), ((), "oriental-az", "no longer enabled")],
)
@virtual
async def test_a_wired_stop_that_is_let_go_during_a_dwell_is_seen(overrides, drive, cause):
    async with opened(fault("wired-stop", 8), *overrides, homed=True, drive=drive) as stand:
        with pytest.raises(AxisFault, match=cause):
            await stand.axis.dwell(12)


@pytest.mark.parametrize("at_s", [6.3, 6.52, 7.4], ids=["speeding up", "cruising", "at rest"])
@pytest.mark.parametrize("kind", ["switch-glitch", "scale-glitch", "probe-glitch", "probe-missing", "device-busy"])
@virtual
async def test_one_wrong_reading_is_counted_and_enters_no_result(kind, at_s):
    async with opened(
        fault(kind, at_s, **({"size": 4} if kind == "device-busy" else {})), *PROBES, homed=True
    ) as stand:
        await stand.axis.dwell(6.25 - stand.axis.now_s())
        await stand.axis.move_to(100, Pace(150))
        measured_mm = [await stand.axis.measure_mm() for _ in range(25)]
        await stand.axis.dwell(2)
    assert stand.truth("mishaps") == 1
    assert events(stand, "doubt")
    assert measured_mm == pytest.approx([100] * 25, abs=0.02)
    assert max(row.temperature_c for row in stand.table("probes")) < 30
    assert max(abs(row.scale_mm or 0) for row in stand.table("samples")) < 100.1


@virtual
async def test_a_doubtful_limit_switch_stops_the_axis_before_it_is_looked_at_again():
    async with opened(fault("switch-glitch", 6), homed=True) as stand:
        await stand.axis.dwell(5.5 - stand.axis.now_s())
        moved = await stand.axis.move_to(100, Pace(50))
    assert stand.table("stops")[-1].time_s == pytest.approx(6, abs=0.04)
    assert moved.disturbed


@virtual
async def test_many_wrong_readings_in_a_short_time_are_a_fault():
    glitches = ", ".join(f'{{kind="scale-glitch", at_s={at_s}}}' for at_s in range(6, 30))
    async with opened(f"sim.faults=[{glitches}]", homed=True) as stand:
        with pytest.raises(NoisySensor, match=r"scale gave 9 wrong readings .* guards\.doubts_per_minute"):
            await stand.axis.dwell(30)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "overrides",
    [
        ("sim.bounce_s=0.03",),
        ("sim.hunting_pulses=8",),
        ("sim.limits_in_drive=inhibit",),
        ("sim.limits_in_drive=alarm",),
        ("sim.refresh_s=0.2", "scale.delay_s=0.25"),
        ("switches.positive.fitted=false",),
        ("switches.negative.fitted=false", "sim.start_mm=95"),
        ("sim.rough=true",),
    ],
    ids=lambda overrides: overrides[0],
)
@virtual
async def test_an_imperfect_but_healthy_axis_homes_moves_and_stops(overrides, seed):
    async with opened(f"sim.seed={seed}", f"sim.start_mm={seed * 2 - 3}", *overrides, homed=True) as stand:
        await stand.axis.move_to(90)
        await stand.axis.stop()
        assert await stand.axis.measure_mm() == pytest.approx(90, abs=0.03)
        assert stand.machine.carriage_mm == pytest.approx(90, abs=0.1)
    assert stand.truth("hard_stop_hits") == 0


@virtual
async def test_a_long_axis_that_was_enabled_at_its_far_end_may_warm_up():
    """15 K lengthen 1.5 m of steel by 0.26 mm, which is more than guards.scale_mismatch_mm."""
    long = "axis={lead_mm=20, stroke_mm=1500, travel_mm=1500}", "sim.start_mm=1490", "homing.speed_mm_s=100"
    async with opened(*long, "sim.scale_expansion_um_per_m_k=0", homed=True) as stand:
        await stand.axis.move_to(1490)
        stand.machine._screw_rise_k = 15
        await stand.axis.dwell(3)
        await stand.axis.move_to(1400)
        assert await stand.axis.measure_mm() == pytest.approx(1400 + 15 * 11.7e-3 * 1.4, abs=0.04)


@virtual
async def test_a_link_that_has_worked_gets_advice_for_that_once():
    async with opened(fault("link-loss", 40), homed=True) as stand:
        with pytest.raises(AxisFault, match="link lost") as raised:
            await stand.axis.dwell(60)
    assert "swapping A and B" not in str(raised.value)
    assert str(raised.value).count("loose cable") == 1


@virtual
async def test_a_missing_switch_that_the_file_does_not_mention_is_named():
    async with opened("sim.missing_switch=positive") as stand:
        with pytest.raises(AxisFault, match=r"switches\.positive\.fitted = false"):
            await stand.axis.home()


@virtual
async def test_a_short_gauge_measures_within_its_range_while_the_axis_uses_all_of_its_travel():
    async with opened("scale.range_mm=[40, 50]", homed=True) as stand:
        measured_mm = []
        for position_mm in (42, 100, 48):
            await stand.axis.move_to(position_mm)
            if position_mm == 100:
                with pytest.raises(InputError, match="reaches only from 40 to 50 mm"):
                    await stand.axis.measure_mm()
            else:
                measured_mm.append(await stand.axis.measure_mm())
    assert measured_mm == pytest.approx([42, 48], abs=0.01)
