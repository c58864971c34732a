"""Replies are those that Grbl 1.1h and grblHAL's simulator were seen to give."""

import asyncio
import contextlib
from dataclasses import replace

import pytest

from drivers.contracts import Move
from drivers.errors import DeviceError, LinkError, SettingError, UnansweredTrigger
from rig.testing.exercise import LONG, SHORT, come_to_rest, ready
from rig.testing.stand import Stand
from sim.spec import SwitchSpec
from tests.drivers.drives.register_maps import GEARING
from tests.drivers.scripted import Wire, driver_on
from tests.virtual_time import virtual

IDLE = "<Idle|MPos:0.000,0.000,0.000|FS:0,0|Ov:100,100,100>"
JOGGING = "<Jog|MPos:27.895,0.000,0.000|FS:3000,0>"
BANNER = "\r\nGrbl 1.1h ['$' for help]"
SETTINGS = {1: "255", 10: "1", 13: "0", 20: "0", 100: "320.000", 110: "9000.000", 120: "500.000"}
CLASSIC, HAL = "[VER:1.1h.20190830:]\r\n[OPT:V,15,128]", "[VER:1.1f.20260817:]\r\n[FIRMWARE:grblHAL]"
MOVE = Move(100, 50, 500, 500)


class Script:
    """Gives its reports in turn, and the last one for ever."""

    def __init__(self, *reports, settings=(), **lines):
        self.reports = list(reports or [IDLE])
        listed = "".join(f"${number}={value}\r\n" for number, value in (SETTINGS | dict(settings)).items())
        self.lines = {"$": f"{listed}ok", "I": f"{CLASSIC}\r\nok", "N": "$N0=\r\n$N1=\r\nok"} | lines

    def __call__(self, frame):
        if frame.endswith(b"?"):
            said = self.reports.pop(0) if self.reports[1:] else self.reports[0]
        else:
            said = BANNER if frame == b"\x18" else self.lines.get(frame[1:2].decode(), "ok")
        return said and f"{said}\r\n".encode()


@contextlib.asynccontextmanager
async def grbl(*reports, keys=(), **script):
    wire = Wire(Script(*reports, **script))
    async with driver_on(wire, "drive", "grbl", GEARING, **dict(keys)) as drive:
        yield drive, wire


@virtual
async def test_move_is_one_absolute_jog_and_no_setting_is_written():
    async with grbl() as (drive, wire):
        await drive.enable()
        await drive.start_move(MOVE)
        await drive.start_move(Move(-1234.56875, 0.1, 500, 500))
    lines = [b"$I\n", b"$$\n", b"$N\n", b"$J=G21G90G53X100F3000\n", b"$J=G21G90G53X-1234.5688F6\n"]
    assert [frame for frame in wire.sent if frame != b"?"] == lines


@pytest.mark.parametrize(
    ("reports", "position_mm", "running", "inputs"),
    [
        ([JOGGING], 27.895, True, 0),
        (["<Idle|MPos:23.090,0.000,0.000|FS:0,0|Pn:X>"], 23.09, False, 1),
        (["<Idle|MPos:1.000,0.000,0.000|Bf:100,1023|FS:0,0|Ov:100,100,100|A:|TLR:0>"], 1, False, 0),
        (["<Idle|MPos:1.0000,0.0000,0.0000|F:0|Pn:PZ>"], 25.4, False, 12),
        (["<Idle|WPos:3.000,0.000,0.000|FS:0,0>", "<Idle|WPos:3.000,0.000,0.000|WCO:-3.000,0.000,0.000>"], 0, False, 0),
        ([None, None, None, None, f"error:7\r\n$0=10{BANNER}\r\n{IDLE}"], 0, False, 0),
    ],
    ids=["jog", "switch", "grblHAL", "inches", "work frame", "boot loader"],
)
@virtual
async def test_reports(reports, position_mm, running, inputs):
    async with grbl(*reports) as (drive, _):
        state = await drive.read()
    assert (state.position_mm, state.running, state.inputs, state.alarm) == (position_mm, running, inputs, None)


@pytest.mark.parametrize(
    ("script", "advice"),
    [
        ({"settings": {1: "25"}}, "$1=255"),
        ({"settings": {13: "1"}}, "$13=0"),
        ({"settings": {20: "1"}}, "$20=0"),
        ({"settings": {100: "250.000"}}, "$100=320.000"),
        ({"N": "$N0=G0X10\r\n$N1=\r\nok"}, "may move the axis ($N0=G0X10)"),
    ],
)
@virtual
async def test_setting_to_change_is_named(script, advice):
    async with grbl(**script) as (drive, _):
        (mismatch,) = await drive.check_settings()
    assert advice in str(mismatch)


@pytest.mark.parametrize(("build", "top_mm_s"), [(CLASSIC, 30_000 / 320), (HAL, 150)])
@virtual
async def test_moves_keep_within_its_top_speed_and_its_one_ramp(build, top_mm_s):
    more = dict.fromkeys(range(300, 400), "0.00000") | {100: "320.00000"}
    async with grbl(I=f"{build}\r\nok", settings=more) as (drive, _):
        assert await drive.check_settings() == []
        assert drive.as_sent(Move(0, 1000, 900, 800)) == Move(0, pytest.approx(top_mm_s), 500, 500)
        with pytest.raises(SettingError, match=r"\$120, is 500"):
            drive.as_sent(Move(0, 10, 900, 400))


@virtual
async def test_cancel_is_repeated_until_the_jog_has_ended():
    async with grbl(JOGGING, JOGGING, JOGGING, IDLE) as (drive, wire):
        await drive.stop()
        for _ in range(3):
            await drive.read()
    assert wire.sent == [b"\x85?"] * 4 + [b"?"]


@virtual
async def test_banner_in_mid_test_is_a_reset_and_no_move_follows():
    async with grbl() as (drive, wire):
        await drive.enable()
        wire.say(0.01, BANNER.encode() + b"\r\n")
        await asyncio.sleep(0.1)
        assert "Grbl was reset" in (await drive.read()).alarm
        with pytest.raises(DeviceError, match="move was not sent"):
            await drive.start_move(MOVE)


@virtual
async def test_spoilt_jog_counts_as_unanswered_and_an_empty_line_ends_the_error():
    async with grbl(J="error:2") as (drive, wire):
        await drive.enable()
        with pytest.raises(UnansweredTrigger):
            await drive.start_move(MOVE)
    assert wire.sent[-1] == b"\n"


@virtual
async def test_hold_that_is_found_is_neither_resumed_nor_reset():
    async with grbl("<Hold:0|MPos:0.000,0.000,0.000|FS:0,0>") as (drive, wire):
        await drive.stop()
        with pytest.raises(DeviceError, match="Do not resume"):
            await drive.enable()
    assert set(wire.sent) <= {b"?", b"\x85?"}


@virtual
async def test_silence_at_the_start_names_the_hard_limit():
    async with grbl(None) as (drive, _):
        with pytest.raises(LinkError, match="After a hard limit"):
            await drive.read()


def press(drive, byte):
    """As a button on the board would."""
    drive._link._bus._port.write(byte)


@pytest.mark.parametrize("after_s", [-0.05, 0.003, 0.005, 0.3])
@virtual
async def test_no_move_runs_when_a_hold_is_resumed(after_s):
    stand = Stand("drive", "grbl", {})
    async with ready(stand) as axis:
        asyncio.get_running_loop().call_later(0.1 + after_s, press, axis.drive, b"!")
        await asyncio.sleep(0.1)
        with contextlib.suppress(DeviceError):
            await axis.drive.start_move(axis.fitted(LONG))
        await asyncio.sleep(0.5)
        await axis.drive.stop()
        await come_to_rest(stand)
        moves = stand.machine.servo.moves_started
        press(axis.drive, b"~")
        await asyncio.sleep(0.1)
        await axis.expect_stopped_short()
        assert stand.machine.servo.moves_started == moves == (after_s > 0.1)


@virtual
async def test_hard_limit_is_named_and_the_count_survives():
    switches = (SwitchSpec("positive", 1, False, 210, 400),)
    stand = Stand("drive", "grbl", {}, {"grbl_settings": {"$21": 1}}, switches=switches)
    async with ready(stand) as axis:
        drive = axis.drive
        await drive.start_move(axis.fitted(replace(LONG, speed_mm_s=20)))
        await come_to_rest(stand)
        with pytest.raises(DeviceError, match=r"ALARM:1 \(a hard limit"):
            await drive.read()
        await drive.stop()
        state = await drive.read()
        assert "ALARM:1" in state.alarm
        assert state.position_mm == pytest.approx(stand.travel_mm, abs=0.02)
        await drive.clear_alarm()
        assert (await drive.read()).alarm is None


@pytest.mark.parametrize(
    ("keys", "twin_keys"),
    [
        ({"axis": "z"}, {}),
        ({"pulses_per_rev": 25_600}, {}),
        ({}, {"resets_on_open": True, "grbl_settings": {"$10": 2, "$22": 1}}),
    ],
)
@virtual
async def test_other_set_ups_arrive(keys, twin_keys):
    stand = Stand("drive", "grbl", keys, twin_keys)
    async with stand.connected() as drive:
        await drive.check_settings()
        await drive.clear_alarm()
        await drive.enable()
        await drive.start_move(replace(SHORT, accel_mm_s2=500))
        await come_to_rest(stand)
        assert ((await drive.read()).position_mm, stand.travel_mm) == pytest.approx((-2, -2), abs=0.005)
