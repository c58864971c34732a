import asyncio

import pytest

from rig.axis.motion import Pace
from rig.errors import AxisFault, InputError
from tests.rig.axis.simulated import fault, opened
from tests.virtual_time import virtual

PROBES = 'temperature={ type = "r4dcb08", port = "probes", channels = [2] }'


async def struck_in_mid_move(stand):
    """The faults of these tests strike at 10 s, a quarter of the way through this move."""
    await stand.axis.dwell(9.5 - stand.axis.now_s())
    with pytest.raises(AxisFault) as caught:
        await stand.axis.move_to(100, Pace(50))
    assert not stand.machine.moving
    assert not stand.axis.homed
    return str(caught.value)


@pytest.mark.parametrize(
    ("overrides", "devices", "cause"),
    [
        ([fault("switch-stuck", 10, switch="positive")], {}, "positive limit switch engaged at 2"),
        ([fault("drive-alarm", 10)], {}, "drive alarm 0x0E0"),
        ([fault("jam", 10)], {"scale": None}, "over-torque"),
        ([fault("jam", 10), "guards.torque_nm=9"], {"scale": None}, "following error of"),
        ([fault("jam", 10)], {"scale": None, "drive": "igus-d1"}, "behind its plan"),
        ([fault("scale-frozen", 10)], {}, "frozen"),
        ([fault("coupling-slip", 10, size=20)], {}, "coupling slips"),
        ([fault("over-temperature", 10)], {}, "the drive is at 95 °C"),
        ([fault("over-temperature", 10), PROBES], {"drive": "leadshine-stepper"}, "probe 2 is at 95 °C"),
        ([fault("power-dip", 10)], {}, "position reset"),
    ],
)
@virtual
async def test_each_guard_stops_a_move_and_names_its_cause(overrides, devices, cause):
    async with opened(*overrides, homed=True, **devices) as stand:
        assert cause in await struck_in_mid_move(stand)
        assert stand.machine.carriage_mm < 80


@pytest.mark.parametrize("device", ["scale", "switches"])
@virtual
async def test_a_silent_sensor_stops_the_move_once_its_reading_is_stale(device):
    async with opened(fault("link-loss", 10, device=device), "guards.stale_s=0.5", homed=True) as stand:
        reason = await struck_in_mid_move(stand)
        assert reason.startswith("link lost for 0.") and f"{device} " in reason
        assert "COULD NOT" not in reason
        assert stand.machine.carriage_mm < 65


@virtual
async def test_a_short_loss_of_the_link_is_ridden_out():
    async with opened(fault("link-loss", 10, duration_s=0.6), homed=True) as stand:
        await stand.axis.dwell(9.5 - stand.axis.now_s())
        await stand.axis.move_to(100, Pace(50))
        assert await stand.axis.measure_mm() == pytest.approx(100, abs=0.01)


@virtual
async def test_a_host_that_stalls_in_mid_move_stops_the_axis():
    async with opened("axis.travel_mm=200", homed=True) as stand:
        loop = asyncio.get_running_loop()

        def stall():
            loop.stall(2)

        loop.call_later(0.5, stall)
        with pytest.raises(AxisFault, match=r"stale readings|link lost"):
            await stand.axis.move_to(200, Pace(50))
        assert stand.machine.carriage_mm < 140


@virtual
async def test_a_fault_at_rest_ends_a_dwell_at_once():
    async with opened(fault("drive-alarm", 10), homed=True) as stand:
        with pytest.raises(AxisFault, match="drive alarm"):
            await stand.axis.dwell(1000)
        assert stand.truth("time_s") < 11


@virtual
async def test_a_missing_probe_is_an_error_and_no_reading():
    with pytest.raises(Exception, match="no probe answers on channel 7"):
        async with opened(PROBES, "temperature.channels=[7]"):
            pass


@virtual
async def test_the_way_back_from_a_tripped_switch_is_open_and_the_way_on_is_not():
    async with opened("sim.start_mm=99") as stand:
        axis = stand.axis
        with pytest.raises(AxisFault, match="positive limit switch engaged"):
            await axis.move_by(4, Pace(20))
        with pytest.raises(InputError, match="move the other way"):
            await axis.move_by(1, Pace(20))
        await axis.move_by(-4, Pace(20))
        assert not (await axis.read()).engaged("positive")


@virtual
async def test_homing_again_is_the_way_on_after_a_fault():
    async with opened(fault("power-dip", 10), homed=True) as stand:
        await struck_in_mid_move(stand)
        with pytest.raises(AxisFault, match="position reset"):
            await stand.axis.move_to(10)
        await stand.axis.home()
        await stand.axis.move_to(10)
        assert stand.machine.carriage_mm == pytest.approx(10, abs=0.03)


@pytest.mark.parametrize("scale", ["heidenhain-nd281", "siko-sikonetz3", "rls-e201"])
@virtual
async def test_a_slow_scale_raises_no_false_alarm_at_full_speed(scale):
    async with opened("axis.travel_mm=270", homed=True, scale=scale) as stand:
        await stand.axis.move_to(270)
        assert await stand.axis.measure_mm() == pytest.approx(270, abs=0.02)
