import pytest

from rig.errors import AxisFault, InputError
from tests.rig.axis.simulated import fault, opened
from tests.virtual_time import virtual

HOME_SWITCH = 'switches.home={ input = 3, normally = "open", position_mm = 10 }'


@pytest.mark.parametrize("start_mm", [-6, -2.01, -1.99, 30, 104])
@virtual
async def test_homing_ends_at_the_true_zero_from_any_start(start_mm):
    async with opened(f"sim.start_mm={start_mm}", homed=True) as stand:
        assert stand.machine.carriage_mm == pytest.approx(0, abs=0.03)
        assert (await stand.axis.read()).position_mm == pytest.approx(0, abs=0.005)
        assert stand.truth("hard_stop_hits") == 0


@pytest.mark.parametrize("start_mm", [-5, 1, 8, 20])
@virtual
async def test_a_home_switch_is_found_from_either_side_and_from_on_it(start_mm):
    async with opened(HOME_SWITCH, f"sim.start_mm={start_mm}", homed=True) as stand:
        assert stand.machine.carriage_mm == pytest.approx(0, abs=0.03)


@virtual
async def test_the_back_off_outlasts_a_wide_hysteresis():
    async with opened("sim.start_mm=-3") as stand:
        switch = stand.machine.switches[0]
        object.__setattr__(switch.spec, "hysteresis_mm", 1.5)
        await stand.axis.home()
        assert stand.machine.carriage_mm == pytest.approx(0, abs=0.03)


@virtual
async def test_every_move_of_a_search_is_short_and_slow():
    async with opened("sim.start_mm=30", homed=True) as stand:
        moves = stand.table("moves")
        assert max(abs(move.to_mm - move.from_mm) for move in moves) == pytest.approx(4)
        assert max(move.speed_mm_s for move in moves) <= 20


@pytest.mark.parametrize("drive", ["leadshine-servo", "leadshine-stepper", "igus-d1"])
@virtual
async def test_a_dead_switch_ends_the_search_at_the_first_touch_of_the_stop(drive):
    async with opened(fault("switch-dead"), drive=drive) as stand:
        with pytest.raises(AxisFault, match="that switch is dead"):
            await stand.axis.home()
        assert not stand.axis.homed
        assert stand.truth("hard_stop_hits") == 1
        assert stand.truth("hardest_hit_mm_s") <= 20 * 1.01  # the speed ripples with the screw's periodic error


@virtual
async def test_a_stuck_switch_ends_the_back_off():
    async with opened(fault("switch-stuck")) as stand:
        with pytest.raises(AxisFault, match="negative switch did not release within 12 mm"):
            await stand.axis.home()
        assert stand.machine.carriage_mm == pytest.approx(3 + 12, abs=0.1)


@virtual
async def test_with_both_switches_engaged_nothing_moves():
    async with opened("sim.start_mm=-3", fault("switch-stuck", switch="positive")) as stand:
        with pytest.raises(AxisFault, match="both limit switches"):
            await stand.axis.home()
        assert stand.truth("moves_started") == 0


@pytest.mark.parametrize("kind", ["switches-swapped", "motor-reversed"])
@virtual
async def test_a_miswired_axis_stops_short_of_its_hard_stop(kind):
    async with opened(fault(kind), "axis.travel_mm=20", scale=None) as stand:
        with pytest.raises(AxisFault, match="positive limit switch engaged"):
            await stand.axis.home()
        assert stand.truth("hard_stop_hits") == 0


@virtual
async def test_switches_on_the_drive_home_as_well():
    async with opened('switches.type="drive"', homed=True) as stand:
        assert stand.machine.carriage_mm == pytest.approx(0, abs=0.03)


@virtual
async def test_an_axis_that_is_not_homed_takes_no_target():
    async with opened() as stand:
        with pytest.raises(InputError, match="not homed"):
            await stand.axis.move_to(5)
        assert stand.truth("enabled_at_end") is False
