"""What the driver relies on, asked without the driver. These hold the twin to the real program."""

import asyncio

import pytest

from tests.linuxcnc.hosts import on_host
from tests.linuxcnc.machines import HAL, RSH


@on_host
async def test_the_greeting_and_the_right_to_command(cnc):
    operator = await cnc.start()
    for port, command in (RSH, "MACHINE off"), (HAL, "SETP motion.feed-hold 0"):
        subject = command.split()[0]
        async with operator.connected(port) as link:
            assert await link.ask("get echo\r\n") == "ECHO ON\r\n"
            assert await link.ask(f"set {command}\r\n") == "SET NAK\r\n"
            assert await link.ask("hello wrong rig 1.0\r\n") == "HELLO NAK\r\n"
            assert await link.ask("hello EMC rig 1.0\r\n") == "HELLO ACK EMCNETSVR 1.1\r\n"
            assert await link.ask("set echo off\r\n") == "set echo off\r\n"
            assert await link.ask("set verbose on\r\n") == "SET VERBOSE ACK\n\r"
            assert await link.ask("set enable wrong\r\n") == "SET ENABLE NAK\n\r"
            assert await link.lines("set enable EMCTOO", f"set {command}") == ["SET ENABLE ACK", f"SET {subject} ACK"]
            await operator.command(port=port)
            assert await link.lines(f"set {command}") == [f"SET {subject} NAK"]
            assert await link.lines("nonsense", "get nonsense") == ["GET NONSENSE NAK"]


@on_host
async def test_pins_match_by_their_beginning_and_have_seven_digits(cnc):
    operator = await cnc.start(highest_mm=123.456789)
    async with operator.connected(HAL) as link:
        assert await link.lines("get pinval nothing") == []
        assert await link.lines("get pinval ini.x.max_limit") == ["PINVAL ini.x.max_limit 123.4568"]
        first, *others = await link.lines("get pinval joint.0.f-error")
    assert (first, others[-1]) == ("PINVAL joint.0.f-error 0", "PINVAL joint.0.f-errored FALSE")
    refusal, acknowledgement = await operator.command("setp nothing 1", port=HAL)
    assert (refusal.startswith("SET SETP NAK HAL:0: ERROR"), acknowledgement) == (True, "SET SETP ACK")


@on_host
async def test_an_acknowledgement_proves_nothing(cnc):
    operator = await cnc.start()
    assert await operator.command("abort", "mode mdi") == ["SET ABORT NAK", "SET MODE NAK"]
    await operator.command("estop on")
    await operator.wait_for("iocontrol.0.emc-enable-in", lambda released: not released)
    assert (await operator.command("machine on"), await operator.get("machine")) == (["SET MACHINE ACK"], "OFF")
    await operator.command("estop off")
    await operator.wait_for("iocontrol.0.emc-enable-in")
    await operator.command("machine on", "mode mdi")

    async def expect_error(command, text):
        assert await operator.command(command) == [f"SET {command.split()[0].upper()} ACK"]
        await asyncio.sleep(0.3)
        assert text in await operator.get("error")
        while await operator.get("error") != "OK":
            pass

    await expect_error("mdi G53 G1 X5 F600", "Can't issue MDI command when not homed")
    await operator.home()
    await expect_error("home 0", "must be in joint mode to home")
    await operator.command("mode mdi")
    await expect_error("mdi G53 G1 X500 F600", "would exceed X's positive limit")
    assert await operator.pin("joint.0.pos-cmd") == pytest.approx(0, abs=1e-4)


@on_host
async def test_a_feed_is_read_in_the_unit_from_before_its_line(cnc):
    operator = await cnc.start()
    await operator.home()
    await operator.mdi("G20")
    await operator.command("mdi G21 G61 G1 X50 F60")
    await asyncio.wait_for(operator.wait_for("motion.in-position"), 25)  # at 1 mm/s it would take 50 s
    assert await operator.pin("joint.0.pos-cmd") == 50


@on_host
async def test_an_inhibited_move_goes_on_unless_it_is_aborted(cnc):
    operator = await cnc.start()
    await operator.home()
    await operator.in_hal("setp motion.feed-inhibit 1")
    await operator.command("mode mdi", "mdi G1 X5 F6000")
    await operator.wait_for("motion.in-position", lambda there: not there)
    assert (await operator.get("program_status"), await operator.pin("joint.0.pos-cmd") < 0.01) == ("RUNNING", True)
    await operator.in_hal("setp motion.feed-inhibit 0")
    await operator.wait_for("joint.0.pos-cmd", lambda at_mm: at_mm == 5)
    await operator.in_hal("setp motion.feed-inhibit 1")
    await operator.command("mdi G1 X10", "abort")
    await operator.in_hal("setp motion.feed-inhibit 0")
    await asyncio.sleep(0.3)
    assert (await operator.get("program_status"), await operator.pin("joint.0.pos-cmd")) == ("IDLE", 5)


@on_host
async def test_homing_on_the_spot_moves_the_zero(cnc):
    operator = await cnc.start(homes_on_the_spot=True, home_offset_mm=0)
    await operator.home()
    await operator.mdi("G1 X5 F6000")
    await operator.command("mode manual", "teleop_enable off", "home 0")
    await operator.wait_for("joint.0.pos-cmd", lambda at_mm: abs(at_mm) < 1e-4)
    await asyncio.sleep(0.2)
    assert await operator.pin("encoder.0.position") == pytest.approx(5, abs=0.02)
