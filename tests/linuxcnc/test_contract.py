"""The contract suite. Two of its checks count frames, and LinuxCNC has two links, so they are made by effect here."""

import asyncio
import contextlib

import pytest

from drivers.errors import UnansweredTrigger
from rig.testing.contract import DriveContract, ScaleContract
from rig.testing.exercise import SHORT, come_to_rest, ready, virtual
from rig.testing.stand import GEARING


class TestLinuxCnc(DriveContract):
    type_name = "linuxcnc"
    keys = {"port": "tcp://127.0.0.1:5007", "torque_pin": "amp.torque", "input_pins": ["in.0", "in.1", "in.2"]}  # noqa: RUF012

    @virtual
    async def test_stop_jumps_the_queue(self):
        stand = self._stand(start_mm=1.0)
        async with ready(stand) as axis:
            await axis.home()
            await axis.cruise()
            polls = asyncio.gather(*(axis.drive.read() for _ in range(10)))
            from_turns = stand.machine.servo.commanded_turns
            await axis.drive.stop()
            await polls
            await come_to_rest(stand)
            braking_mm = (stand.machine.servo.commanded_turns - from_turns) * GEARING.lead_mm
            assert braking_mm == pytest.approx(100**2 / (2 * 500), abs=0.3)

    @virtual
    async def test_move_runs_once_whichever_reply_is_lost(self):
        for lost in range(1, 16):
            stand = self._stand()
            async with ready(stand) as axis:
                stand.loses_reply_to = (stand.frames_sent + lost).__eq__
                with contextlib.suppress(UnansweredTrigger):
                    await axis.drive.start_move(axis.fitted(SHORT))
                await come_to_rest(stand)
                assert (stand.machine.servo.moves_started, axis.true_mm) == (1, pytest.approx(-2, abs=0.02))


class TestLinuxCncPin(ScaleContract):
    type_name = "linuxcnc-pin"
    keys = {"port": "tcp://127.0.0.1:5006", "pin": "encoder.0.position"}  # noqa: RUF012
