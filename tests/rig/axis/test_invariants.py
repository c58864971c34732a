"""The supervisor's invariants, under moves, stops, faults, cancellations and signals in any order."""

import asyncio
import contextlib
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rig.axis.faults import Blocked, Stopped, Unconfirmed
from rig.axis.motion import Pace
from rig.axis.states import LEAD_TO_MOTION, States, Trigger, diagram
from rig.errors import AxisFault, InputError, Interrupted
from tests.rig.axis.simulated import build
from tests.virtual_time import virtual

BEGIN_S = 5.0  # the first homing is over by then
FAULTS = ("drive-alarm", "power-dip", "jam", "link-loss", "switch-glitch", "scale-glitch", "lost-trigger", "wired-stop")
ACTS = st.sampled_from([*["move"] * 8, *["stop", "cancel", "home"] * 3, "signal", *FAULTS])
GAPS_S = st.sampled_from([0.0, 0.001, 0.004, 0.01, 0.025, 0.06, 0.15, 0.4, 1.0])
SCRIPTS = st.lists(st.tuples(GAPS_S, ACTS, st.integers(0, 30)), min_size=8, max_size=24)


class Player:
    """It acts on the axis, and holds what the simulator knows against each result."""

    def __init__(self, stand):
        self.stand, self.axis, self.tasks = stand, stand.axis, []
        self.job, self.signalled = None, False
        start_move = stand.axis.devices.drive.start_move

        async def watched(move):
            assert self.axis.failure is None, "a move was sent while a failure was latched"
            assert not self.signalled, "a move was sent after a signal"
            await start_move(move)

        stand.axis.devices.drive.start_move = watched

    def act(self, name, position_mm):
        if name in ("move", "home") and (self.job is None or self.job.done()):
            self.job = asyncio.create_task(self._work(None if name == "home" else position_mm))
            self.tasks.append(self.job)
        elif name == "cancel" and self.job is not None:
            self.job.cancel()
        elif name == "stop":
            self.tasks.append(asyncio.create_task(self._stop()))
        elif name == "signal":
            self.signalled = True
            self.axis.abort(Interrupted("signal"))

    async def _work(self, position_mm):
        signalled = self.signalled
        try:
            await (self.axis.home() if position_mm is None else self.axis.move_to(position_mm, Pace(100)))
        except Unconfirmed:
            return
        except (Stopped, Interrupted, InputError, asyncio.CancelledError):
            pass
        except AxisFault:
            assert not self.axis.homed, "a fault left the datum standing"
        else:
            assert not signalled, "an interruption was lost"
            assert self.stand.machine.carriage_mm == pytest.approx(position_mm or 0, abs=0.3)
        # Once a jam lets go, the drive itself makes up its lag.
        excused = isinstance(self.axis.failure, Unconfirmed | Blocked)
        assert excused or abs(await self._gone_mm()) < 0.1, "it ended while moving"

    async def _stop(self):
        with contextlib.suppress(Unconfirmed):
            await self.axis.stop()

    async def _gone_mm(self):
        before_mm = self.stand.machine.carriage_mm
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.sleep(0.02)
        return self.stand.machine.carriage_mm - before_mm


@virtual
async def play(script, drive):
    times_s = [BEGIN_S + time_s for time_s in accumulate(gap_s for gap_s, _, _ in script)]
    lasting = {"jam": ", duration_s=0.5", "link-loss": ", duration_s=1.7"}
    faults = [
        f'{{kind="{name}", at_s={at_s}{lasting.get(name, "")}}}'
        for at_s, (_, name, _) in zip(times_s, script, strict=True)
        if name in FAULTS
    ]
    stand = build(f"sim.faults=[{', '.join(faults)}]", drive=drive)
    player = Player(stand)
    with contextlib.suppress(AxisFault, Interrupted):
        async with stand.axis.devices, stand.axis:
            await stand.axis.home()
            for at_s, (_, name, position_mm) in zip(times_s, script, strict=True):
                await asyncio.sleep(max(0.0, at_s - stand.axis.now_s()))
                player.act(name, position_mm)
    started = stand.truth("moves_started")
    for result in await asyncio.gather(*player.tasks, return_exceptions=True):
        if isinstance(result, Exception):
            raise result
    with pytest.raises((AxisFault, Interrupted)):
        await stand.axis.home()
    await asyncio.sleep(2)
    assert not stand.machine.moving
    assert (stand.truth("moves_started"), stand.truth("hard_stop_hits")) == (started, 0)
    assert stand.axis.failure is not None or not player.signalled, "an interruption was lost"


@settings(max_examples=60, derandomize=True, deadline=None, database=None, phases=[Phase.generate])  # no slow shrinking
@given(SCRIPTS, st.sampled_from(["leadshine-servo", "oriental-az"]))
def test_the_invariants_hold_in_any_order_of_events(script, drive):
    play(script, drive)


@pytest.mark.parametrize("trigger", LEAD_TO_MOTION)
@pytest.mark.parametrize("failure", [Trigger.FAULT, Trigger.STOP, Trigger.INTERRUPT, Trigger.CLOSE])
def test_nothing_leads_to_motion_after_a_failure(trigger, failure):
    states = States()
    for each in (Trigger.TAKE_CHARGE, Trigger.ARM, failure):
        states.fire(each)
    with pytest.raises(RuntimeError, match="not allowed"):
        states.fire(trigger)


def test_the_architecture_page_shows_the_table_of_transitions():
    page = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert f"```mermaid\n{diagram()}\n```" in page
