import asyncio

import pytest

from drivers.errors import DeviceError
from rig.axis.motion import Pace
from rig.errors import AxisFault, InputError, Interrupted
from tests.rig.axis.simulated import build, fault, opened
from tests.virtual_time import virtual

VERTICAL = "axis.incline_deg=90"


async def under_way(stand, after_s=0.4):
    move = asyncio.create_task(stand.axis.move_to(100, Pace(50)))
    await asyncio.sleep(after_s)
    return move


@pytest.mark.parametrize("after_s", [0.0, 0.02, 0.03, 0.04, 0.4])
@pytest.mark.parametrize("cancels", [1, 2])
@virtual
async def test_a_cancelled_move_has_stopped_by_the_time_that_it_ends(after_s, cancels):
    async with opened(homed=True) as stand:
        move = await under_way(stand, after_s)
        for _ in range(cancels):
            move.cancel()
            await asyncio.sleep(0.002)
        with pytest.raises(asyncio.CancelledError):
            await move
        assert not stand.machine.moving
        await asyncio.sleep(1)
        assert stand.machine.carriage_mm < 25
        await stand.axis.move_to(5)
        assert stand.machine.carriage_mm == pytest.approx(5, abs=0.03)


@pytest.mark.parametrize("after_s", [0.01, 0.03, 0.4])
@virtual
async def test_stop_ends_the_move_of_another_task_and_keeps_the_datum(after_s):
    async with opened(homed=True) as stand:
        move = await under_way(stand, after_s)
        await stand.axis.stop()
        assert not stand.machine.moving
        with pytest.raises(AxisFault, match="stopped before its end"):
            await move
        await stand.axis.move_to(5)
        assert stand.machine.carriage_mm == pytest.approx(5, abs=0.03)


@virtual
async def test_nothing_moves_after_an_interruption():
    async with opened(homed=True) as stand:
        move = await under_way(stand)
        stand.axis.abort(Interrupted("stopped"))
        with pytest.raises(Interrupted):
            await move
        moves = stand.truth("moves_started")
        with pytest.raises(Interrupted):
            await stand.axis.home()
        assert stand.truth("moves_started") == moves


@virtual
async def test_leaving_the_block_stops_a_move_that_nobody_awaits():
    async with opened(homed=True) as stand:
        move = await under_way(stand)
    await asyncio.gather(move, return_exceptions=True)
    assert not stand.machine.moving
    assert stand.machine.carriage_mm < 25


@virtual
async def test_a_fault_that_nobody_has_seen_is_raised_on_leaving():
    with pytest.raises(AxisFault, match="drive alarm"):
        async with opened(fault("drive-alarm", 10), homed=True):
            await asyncio.sleep(20)


@virtual
async def test_the_stop_is_the_next_frame_after_the_reply_that_shows_a_fault():
    frames = []
    async with opened(fault("switch-stuck", 10), homed=True, trace=frames.append) as stand:
        await stand.axis.dwell(9.5 - stand.axis.now_s())
        frames.clear()
        with pytest.raises(AxisFault):
            await stand.axis.move_to(100, Pace(50))
    tripped = next(index for index, frame in enumerate(frames) if "< 03 02 01 02" in frame)
    assert "> 01 06 60 02 00 40" in frames[tripped + 1]


@virtual
async def test_with_every_link_lost_the_move_ends_by_itself_and_the_doubt_is_loud():
    async with opened(fault("link-loss", 10), homed=True) as stand:
        await stand.axis.dwell(9.5 - stand.axis.now_s())
        with pytest.raises(AxisFault, match=r"link lost.*STANDSTILL COULD NOT BE CONFIRMED"):
            await stand.axis.move_to(100, Pace(15))
        assert not stand.machine.moving
        assert stand.machine.carriage_mm == pytest.approx(100, abs=0.03)


@virtual
async def test_with_the_drive_lost_the_scale_confirms_standstill():
    async with opened(fault("link-loss", 10, device="drive"), homed=True) as stand:
        await stand.axis.dwell(9.5 - stand.axis.now_s())
        with pytest.raises(AxisFault, match="link lost") as caught:
            await stand.axis.move_to(100, Pace(50))
        assert "COULD NOT" not in str(caught.value)
        assert not stand.machine.moving


@virtual
async def test_a_watchdog_stops_the_drive_of_a_host_that_has_gone():
    async with opened(fault("link-loss", 10), homed=True, drive="oriental-blv") as stand:
        await stand.axis.dwell(9.5 - stand.axis.now_s())
        with pytest.raises(AxisFault):
            await stand.axis.move_to(100, Pace(10))
        assert stand.machine.carriage_mm == pytest.approx(10 * (0.5 + 2), abs=2)


@pytest.mark.parametrize(
    ("overrides", "holds"), [((), False), ((VERTICAL, "axis.brake=true"), False), ((VERTICAL,), True)]
)
@pytest.mark.parametrize("drive", ["leadshine-servo", "oriental-blv"])
@virtual
async def test_only_an_axis_that_cannot_fall_is_released(overrides, holds, drive):
    async with opened(*overrides, "axis.payload_kg=20", homed=True, drive=drive) as stand:
        await stand.axis.move_to(20)
    await asyncio.sleep(20)
    assert stand.truth("enabled_at_end") is holds
    assert stand.machine.carriage_mm == pytest.approx(20, abs=0.05)


@virtual
async def test_an_inclined_axis_keeps_holding_after_a_fault():
    async with opened(VERTICAL, fault("scale-frozen", 10), homed=True) as stand:
        await stand.axis.dwell(10)
        with pytest.raises(AxisFault):
            await stand.axis.move_to(50)
    assert stand.truth("enabled_at_end")


@virtual
async def test_looking_at_an_axis_writes_nothing():
    frames = []
    async with opened(trace=frames.append) as stand:
        await stand.axis.read()
    assert {frame.split()[4] for frame in frames if " > " in frame} == {"02", "03"}


@virtual
async def test_all_silent_devices_are_named_in_one_error():
    stand = build('sim.faults=[{ kind = "link-loss", device = "drive" }, { kind = "link-loss", device = "switches" }]')
    with pytest.raises(DeviceError, match=r"(?s)drive .* does not answer.*switches .* does not answer"):
        async with stand.axis.devices, stand.axis:
            pass


@virtual
async def test_a_drive_with_other_gearing_is_refused_before_it_is_enabled():
    async with opened() as stand:
        twin = stand.bench.lines["/dev/ttyUSB0"]._twins[0]
        twin.memory[2 * 0x11 : 2 * 0x11 + 2] = (5000).to_bytes(2, "big")
        with pytest.raises(InputError, match="pulses per revolution is 5000, not 10000"):
            await stand.axis.home()
        assert not stand.truth("enabled_at_end")


@virtual
async def test_a_bug_in_a_listener_stops_the_axis():
    async with opened(homed=True) as stand:
        move = await under_way(stand)
        record = stand.axis.sink

        def broken_once(table, row):
            stand.axis.sink = record
            raise ZeroDivisionError

        stand.axis.sink = broken_once
        with pytest.raises(ZeroDivisionError):
            await move
        assert not stand.machine.moving
