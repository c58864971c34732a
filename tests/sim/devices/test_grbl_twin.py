"""Against transcripts of Grbl 1.1h on an emulated ATmega328P."""

import asyncio

import pytest

from sim.plant.servo import Alarm
from sim.spec import SwitchSpec
from tests.sim.wire_host import START_MM, Host, device
from tests.virtual_time import virtual

BANNER = ["", "Grbl 1.1h ['$' for help]"]
JOG = "$J=G21G90G53X100F3000\n"


async def grbl(settings=None, **machine):
    host = await Host.of(device("drive", "grbl", grbl_settings=settings), **machine)
    assert await say(host, "?", 0.6) == BANNER
    return host


async def say(host, text, wait_s=0.05):
    return (await host.ask(text.encode("latin-1"), wait_s)).decode().split("\r\n")[:-1]


@pytest.mark.parametrize(
    ("sent", "replies"),
    [
        ("$I\n", ["[VER:1.1h.20190830:]", "[OPT:V,15,128]", "ok"]),
        ("$G\n", ["[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]", "ok"]),
        ("$N\r\n", ["$N0=", "$N1=", "ok", "ok"]),
        ("?", ["<Idle|MPos:0.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>"]),
        ("$120\n", ["error:3"]),
        ("$J=G91X3\n", ["error:22"]),
        ("$J=G91X3F100M3\n", ["error:16"]),
        ("$J=G91X1$I\n", ["error:1"]),
        ("G" * 80 + "\n", ["error:11"]),
        (JOG + "$120=5\nG1X1F1\n", ["ok", "error:8", "error:9"]),
        ("$10=0\nG92X3\n?", ["ok", "ok", "<Idle|WPos:3.000,0.000,0.000|FS:0,0|WCO:-3.000,0.000,0.000>"]),
    ],
)
@virtual
async def test_transcript(sent, replies):
    assert await say(await grbl(), sent) == replies


@virtual
async def test_settings_are_34_lines_and_only_a_change_is_stored():
    host = await grbl()
    lines = await say(host, "$$\n")
    assert (len(lines), lines[0], lines[-2:]) == (35, "$0=10", ["$132=200.000", "ok"])
    await say(host, "$120=500\n$120=200\n")
    assert host.truth("stored_writes") == 1


@virtual
async def test_cancel_acts_late_and_is_lost_right_behind_its_line():
    host = await grbl()
    await say(host, JOG + "\x85", 0.5)
    host.machine.sync()
    before_mm = host.machine.servo.commanded_turns * 10
    await say(host, "\x85", 0.5)
    host.machine.sync()
    assert 4.6 <= host.machine.servo.commanded_turns * 10 - before_mm <= 4.9
    assert (await say(host, "?"))[0].startswith("<Idle|")


@pytest.mark.parametrize(("leave", "replies", "moves"), [("~", ["ok"], 1), ("\x18", BANNER, 0)])
@virtual
async def test_line_waits_in_a_hold(leave, replies, moves):
    host = await grbl()
    assert await say(host, "!" + JOG) == []
    assert (await say(host, "?"))[0].startswith("<Hold:0|")
    assert (await say(host, leave), host.truth("moves_started")) == (replies, moves)


@virtual
async def test_reset_in_motion_is_an_alarm():
    host = await grbl()
    await say(host, JOG, 0.3)
    assert await say(host, "\x18?", 0.5) == ["ALARM:3"]
    assert await say(host, "", 0.1) == [*BANNER, "[MSG:'$H'|'$X' to unlock]"]


@virtual
async def test_hard_limit():
    host = await grbl({"$21": 1}, switches=(SwitchSpec("positive", 1, False, START_MM + 1, 400),))
    tripped = ["ok", "ALARM:1", "[MSG:Reset to continue]"]
    assert await say(host, "$J=G91X3F1200\n", 0.5) == tripped
    assert await say(host, "?$X\n") == []
    assert await say(host, "\x18") == [*BANNER, "[MSG:Check Limits]", "[MSG:'$H'|'$X' to unlock]"]
    assert await say(host, "$J=G91X-3F1200\n$X\n") == ["error:8", "[MSG:Caution: Unlocked]", "ok"]
    assert await say(host, "$J=G91X-3F1200\n", 0.5) == tripped


@virtual
async def test_motor_is_released_after_a_move_and_pulses_are_counted_without_it():
    host = await grbl({"$1": 25})
    await say(host, "$J=G91X3F3000\n", 0.5)
    assert not host.truth("enabled_at_end")
    host.machine.servo.trip(Alarm.OVER_CURRENT)
    await say(host, "$J=G91X3F3000\n")
    await asyncio.sleep(0.5)
    assert (await say(host, "?"))[0].startswith("<Idle|MPos:6.000,")
    assert host.truth("carriage_mm") == pytest.approx(START_MM + 3, abs=0.1)
