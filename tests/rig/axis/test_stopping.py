"""Stops and interruptions at awkward moments, and what they leave of the datum."""

import asyncio
import os
import signal
import time

import pytest

from rig.axis.axis import Axis
from rig.axis.motion import Pace
from rig.errors import AxisFault, InputError, Interrupted
from rig.stopping import on_signals
from tests.rig.axis.simulated import build, fault, opened
from tests.rig.axis.test_supervisor import under_way
from tests.running import BENCH, SHORT, as_options, run_cli, started
from tests.virtual_time import virtual

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals")


@pytest.mark.parametrize("after_s", [None, 0.0, 0.05, 0.2, 0.3, 0.6, 1.0])
@virtual
async def test_stop_ends_a_homing_at_any_moment(after_s):
    async with opened() as stand:
        homing = asyncio.create_task(stand.axis.home())
        if after_s is not None:
            await asyncio.sleep(after_s)
        await stand.axis.stop()
        moves = stand.truth("moves_started")
        with pytest.raises(AxisFault, match="stopped before"):
            await homing
        await stand.axis.dwell(0.5)
        assert (stand.truth("moves_started"), stand.machine.moving, stand.axis.homed) == (moves, False, False)


@virtual
async def test_a_stopped_axis_can_be_read_and_stays_under_guard():
    async with opened("sim.start_mm=10", fault("power-dip", 10), homed=True) as stand:
        move = await under_way(stand, 1.0)
        await stand.axis.stop()
        stopped_mm = await stand.axis.measure_mm()
        await asyncio.gather(move, asyncio.sleep(10), return_exceptions=True)
        with pytest.raises(AxisFault, match="position reset"):
            await stand.axis.move_to(50)
        assert not stand.axis.homed
        assert stand.machine.carriage_mm == pytest.approx(stopped_mm, abs=0.1)


@virtual
async def test_an_interruption_during_the_stop_for_a_fault_is_not_lost():
    async with opened(homed=True) as stand:
        move = await under_way(stand)
        stand.axis.abort(AxisFault("first"))
        stand.axis.abort(Interrupted("second"))
        with pytest.raises(AxisFault, match="first"):
            await move
        with pytest.raises(Interrupted):
            await stand.axis.home()


@pytest.mark.parametrize("order", [1, -1])
@virtual
async def test_an_interruption_does_not_save_the_datum_from_a_fault(order):
    async with opened(homed=True) as stand:
        for failure in [AxisFault("slip"), Interrupted("Ctrl-C")][::order]:
            stand.axis.abort(failure)
            with pytest.raises((AxisFault, Interrupted)):
                await stand.axis.read()
        assert not stand.axis.homed


@virtual
async def test_an_interruption_alone_keeps_the_datum():
    async with opened(homed=True) as stand:
        move = await under_way(stand)
        stand.axis.abort(Interrupted("Ctrl-C"))
        await asyncio.gather(move, return_exceptions=True)
    assert stand.axis.homed


@pytest.mark.parametrize("kind", ["power-dip", "drive-alarm"])
@virtual
async def test_a_remembered_datum_ends_with_a_fault_before_the_drive_is_enabled(kind):
    first = build("sim.start_mm=10", fault(kind, 10))
    async with first.axis.devices:
        async with first.axis:
            await first.axis.home()
        async with Axis(first.axis.rig, first.axis.devices) as axis:
            axis.adopt_datum(*first.axis.datum[1:])
            assert axis.homed
            await axis.dwell(10)
            with pytest.raises(InputError, match="not homed"):
                await axis.move_to(50)
    assert first.machine.carriage_mm == pytest.approx(0, abs=0.1)


@virtual
async def test_a_long_wait_for_a_lost_drive_comes_with_a_warning():
    async with opened(fault("link-loss", 7), homed=True) as stand:
        with pytest.raises(AxisFault, match="link lost"):
            await stand.axis.move_to(100, Pace(10))
    assert any("USE THE WIRED STOP" in event.text and event.time_s < 13 for event in stand.table("events"))


def test_a_single_command_tells_of_the_alarm_that_it_cleared():
    result = run_cli("home", BENCH, "--sim", "--json", *as_options(*SHORT, fault("drive-alarm")))
    assert result.json["reason"].startswith("homed; cleared the drive's standing alarm")


@posix_only
@pytest.mark.parametrize("name", ["SIGTSTP", "SIGQUIT"])
def test_no_key_of_the_terminal_leaves_a_move_unwatched(name):
    heard = []
    with on_signals(heard.append):
        signal.getsignal(signal.Signals[name])(signal.Signals[name], None)
    assert list(map(str, heard)) == [f"stopped by {name}"]


@posix_only
def test_a_closed_terminal_ends_a_run_as_interrupted_with_its_report(tmp_path):
    ours, theirs = os.openpty()
    arguments = "life", BENCH, "--sim", "--cycles", 100_000, "--out", tmp_path / "run", *as_options(*SHORT)
    with started(*arguments, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        while not (tmp_path / "run" / "record.lock").exists():
            assert process.poll() is None
            time.sleep(0.05)
        os.close(ours)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 130
    assert (tmp_path / "run" / "report.html").exists()


@pytest.mark.parametrize("after_s", [0.005, 0.01, 0.015, 0.02, 0.03])
@virtual
async def test_an_alarm_that_makes_the_drive_refuse_a_move_is_named(after_s):
    async with opened(fault("drive-alarm", 7), homed=True, drive="oriental-blv") as stand:
        await stand.axis.dwell(7 - after_s - stand.axis.now_s())
        with pytest.raises(AxisFault, match="drive alarm"):
            await stand.axis.move_to(50)


def test_jogging_without_standard_input_is_refused(monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    result = run_cli("jog", BENCH, "--sim")
    assert (result.status, "standard input is closed" in result.err) == (2, True)
