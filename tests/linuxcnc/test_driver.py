"""The driver by itself, on machines of many kinds. Positions are judged by the scale, and the rest by the operator."""

import asyncio
import contextlib

import pytest

from drivers.contracts import Move
from drivers.errors import DeviceError
from tests.linuxcnc.hosts import on_host
from tests.linuxcnc.machines import PATIENCE_S

RAMP = "ini.x.max_acceleration"


async def at_rest(drive):
    async with asyncio.timeout(PATIENCE_S):
        while (state := await drive.read()).running:
            pass
    await asyncio.sleep(0.15)
    return state


@contextlib.asynccontextmanager
async def homed(cnc, *overrides):
    async with cnc.devices(*overrides) as devices:
        drive = devices.drive
        assert await drive.check_settings() == []
        await drive.enable()
        if not (await drive.read()).homed:
            await drive.start_homing()
        assert (await at_rest(drive)).homed
        yield devices


async def travel_mm(devices, move):
    """How far the scale sees the carriage go, and the highest speed between readings that lie 0.1 s apart."""
    drive, loop = devices.drive, asyncio.get_running_loop()
    from_mm, fastest_mm_s = await devices.scale.read_position_mm(), 0.0
    await drive.start_move(move)
    before_s, before = loop.time(), await drive.read()
    while before.running:
        await asyncio.sleep(0.1)
        asked_s, state = loop.time(), await drive.read()
        fastest_mm_s = max(fastest_mm_s, abs(state.commanded_mm - before.commanded_mm) / (loop.time() - before_s))
        before_s, before = asked_s, state
    assert (await at_rest(drive)).commanded_mm == pytest.approx(move.target_mm, abs=1e-4)
    return await devices.scale.read_position_mm() - from_mm, fastest_mm_s


@pytest.mark.parametrize(
    ("machine", "keys"),
    [
        ({"unit_mm": 25.4, "home_mm": 3, "home_offset_mm": 2}, []),
        ({"axes": "xz", "axis": "z"}, ["drive.axis=z"]),
        ({"axes": "xyz", "unit_mm": 25.4, "homes_on_the_spot": True}, []),
        ({"lowest_mm": 1100, "highest_mm": 1400, "home_mm": 1110, "home_offset_mm": 1109}, ["drive.origin_mm=1110"]),
        ({"passwords": ("first", "second")}, ["drive.password=first", "drive.enable_password=second"]),
    ],
    ids=["inches", "z of a lathe, x not homed", "a mill, y and z not homed", "far from 0", "own passwords"],
)
@on_host
async def test_moves_are_in_millimetres_and_no_other_joint_is_touched(cnc, machine, keys):
    operator = await cnc.start(**machine)
    async with homed(cnc, *keys) as devices:
        await travel_mm(devices, Move(5, 50, 500, 500))
        distance_mm, fastest_mm_s = await travel_mm(devices, Move(25.001, 40, 500, 500))
        assert (distance_mm, fastest_mm_s < 48) == (pytest.approx(20.001, abs=0.003), True)
        await devices.drive.restore()
    axes = machine.get("axes", "x")
    for joint, axis in enumerate(axes):
        assert await operator.pin(f"joint.{joint}.homed") == (axis == machine.get("axis", "x"))
        assert await operator.pin(f"ini.{joint}.max_acceleration") == pytest.approx(2000 / machine.get("unit_mm", 1))


@on_host
async def test_an_operators_modes_offsets_and_override_change_nothing_and_come_back(cnc):
    operator = await cnc.start()
    await operator.home()
    offsets = ["G10 L2 P1 X7", "G92 X3"] if hasattr(cnc, "program") else []  # the twin keeps no work offsets
    await operator.mdi(*offsets, "G20 G91 G7 G93 G80")
    await operator.command("feed_override 200", "mode manual")
    codes = (await operator.get("program_codes")).partition(" F")[0]  # under G93, no feed outlasts its line
    async with homed(cnc) as devices:
        distance_mm, fastest_mm_s = await travel_mm(devices, Move(20, 40, 300, 300))
        assert (distance_mm, fastest_mm_s < 48) == (pytest.approx(20, abs=0.01), True)
        assert await operator.pin(RAMP) == 300
        await devices.drive.restore()
        await devices.drive.disable()
    assert (await operator.get("program_codes")).partition(" F")[0] == codes
    assert [await operator.get(each) for each in ("machine", "mode", "feed_override")] == ["ON", "MANUAL", "200"]
    assert (await operator.pin(RAMP), await operator.notes()) == (2000, [])


@on_host
async def test_the_machines_limits_hold_and_outlast_a_killed_rig(cnc):
    operator = await cnc.start(fastest_mm_s=40, steepest_mm_s2=300)
    await operator.command("machine on", "feed_override 50", "machine off")
    async with homed(cnc) as devices:
        assert devices.drive.as_sent(Move(5, 500, 5000, 5000)) == Move(5, 20, 300, 300)
        await travel_mm(devices, Move(5, 20, 100, 100))
    assert await operator.pin(RAMP) == 100
    async with homed(cnc) as devices:
        envelope = devices.drive.envelope
        assert (envelope.lowest_mm, envelope.highest_mm, envelope.steepest_mm_s2) == (-50, 400, 300)
        with pytest.raises(DeviceError, match="would exceed X's positive limit"):
            await devices.drive.start_move(Move(401, 20, 50, 50))
        await devices.drive.restore()
        assert await operator.pin(RAMP) == 300
        await travel_mm(devices, Move(4, 20, 100, 100))
        await operator.in_hal(f"setp {RAMP} 80")  # a person's own choice is not undone
        await devices.drive.restore()
    assert (await operator.pin(RAMP), await operator.notes()) == (80, [])


@on_host
async def test_a_stop_acts_while_linuxcncrsh_sleeps_and_leaves_nothing_behind(cnc):
    operator = await cnc.start()
    async with homed(cnc) as devices:
        drive, loop = devices.drive, asyncio.get_running_loop()
        await drive.start_move(Move(200, 50, 2000, 2000))
        began_s = loop.time()
        await drive.stop()
        braking_mm, took_s = (await drive.read()).commanded_mm, loop.time() - began_s
        stopped_mm = (await at_rest(drive)).commanded_mm
        # The ramp takes 0.6 mm, and an abort alone would add 4 mm.
        assert stopped_mm - braking_mm < 1.5, f"the stop was sent in {took_s:.3f} s"
        assert (await operator.pin("motion.feed-inhibit"), await operator.get("program_status")) == (False, "IDLE")
        assert (await drive.read()).commanded_mm == pytest.approx(stopped_mm, abs=1e-4)


@on_host
async def test_a_stop_needs_no_halrmt_and_leaves_an_operators_inhibit(cnc):
    operator = await cnc.start()
    async with homed(cnc) as devices:
        await devices.drive.start_move(Move(400, 20, 2000, 2000))
        async with cnc.devices("drive.hal_port=5999") as without_hal:
            with pytest.raises(DeviceError, match=r"halrmt at tcp://127.0.0.1:5999 cannot be reached"):
                await without_hal.drive.read()
            await without_hal.drive.stop()
            assert (await at_rest(without_hal.drive)).position_mm < 390
        await travel_mm(devices, Move(1, 200, 2000, 2000))  # the first host takes its right to command back
        await operator.in_hal("setp motion.feed-inhibit 1")
        await devices.drive.stop()
        assert [each.name for each in await devices.drive.check_settings()] == ["pin motion.feed-inhibit"]


@on_host
async def test_wrong_keys_are_named_and_no_password_is_shown(cnc):
    operator, trace = await cnc.start(passwords=("first", "second")), []
    right = ["drive.password=first", "drive.enable_password=second"]
    for wrong, cause in {
        "drive.password=third": "linuxcncrsh .* refuses the password.* drive.password",
        "drive.enable_password=third": "refuses the enable password.*enable_password",
        "drive.hal_password=third": "halrmt .* refuses the password.* drive.hal_password",
        "drive.axis=y": "no linear axis y; its axes are x",
        "drive.joint=3": "no joint 3",
        "drive.torque_pin=amplifier.torque": "has no pin amplifier.torque",
        "drive.torque_pin=torque.o": "did you mean torque.out",
    }.items():
        async with cnc.devices(*right, wrong, trace=trace.append) as devices:
            with pytest.raises(DeviceError, match=cause) as refusal:
                await devices.drive.enable()
        trace.append(str(refusal.value).encode().hex(" ").upper())
    assert await operator.get("machine") == "OFF"
    for password in "first", "second", "third":
        assert password.encode().hex(" ").upper() not in "".join(trace)


@on_host
async def test_an_emergency_stop_is_never_reset(cnc):
    operator = await cnc.start()
    await operator.command("estop on")
    await operator.wait_for("iocontrol.0.emc-enable-in", lambda released: not released)
    async with cnc.devices() as devices:
        await devices.drive.clear_alarm()
        with pytest.raises(DeviceError, match="emergency stop"):
            await devices.drive.enable()
        await devices.drive.stop()
        assert (await devices.drive.read()).emergency_stop
    await asyncio.sleep(0.5)  # the I/O program tells of it with its next cycle
    assert await operator.get("estop") == "ON"
