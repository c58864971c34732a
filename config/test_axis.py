"""An example suite. `pytest config/test_axis.py` simulates; with `--rig FILE` it moves that rig's real axis."""

import pytest

from rig import AxisFault, InputError


async def test_backlash_is_small(axis):
    await axis.home()
    await axis.move_to(10, speed_mm_s=50)
    from_below_mm = await axis.measure_mm()
    await axis.move_to(15)
    await axis.move_to(10, speed_mm_s=50)
    from_above_mm = await axis.measure_mm()
    axis.record("backlash", 1000 * abs(from_above_mm - from_below_mm), "µm", high=15)


async def test_a_target_beyond_the_travel_is_refused(axis):
    with pytest.raises(InputError, match="outside the travel"):
        await axis.move_to(axis.travel_mm + 1)


@pytest.mark.rig_fault("jam", at_s=1)
async def test_a_jam_stops_the_axis(axis):
    with pytest.raises(AxisFault, match="jammed"):
        await axis.home()


@pytest.mark.rig_hardware
async def test_no_switch_is_tripped(axis):
    reading = await axis.read()
    assert not any(reading.switches.values())
