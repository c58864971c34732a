"""When greasing falls due, and what a life test does then."""

from rig.procedures.life.standing import Standing
from rig.procedures.run import Run
from rig.runs.layout import timestamp
from rig.runs.life_notes import GREASED, Greased
from rig.runs.life_rows import Cycle
from rig.verdict import Outcome, quantity

PAUSED = "paused for greasing"
DAY_S = 86_400


class Greasing:
    def __init__(self, run: Run, standing: Standing) -> None:
        self._run, self._axis, self._table = run, run.axis, run.rig.file.life
        self._pump = run.rig.file.outputs and run.rig.file.outputs.pump
        self._km, self._time_s = standing.greased_km, standing.greased_s
        self.is_overdue = False
        """It has been left to a person, who cannot tell the rig that it is done."""

    def due(self, done: Cycle) -> str:
        """Why, or nothing."""
        since_km, days = done.distance_km - self._km, (self._axis.now_s() - self._time_s) / DAY_S
        if since_km >= self._table.grease_km * (1 - 1e-9):
            return f"due at cycle {done.cycle}, after {quantity(since_km, 'km')}"
        # Without a cycle in between, an interval shorter than homing would never let the test go on.
        if days >= self._table.grease_days and since_km > 0:
            return f"due at cycle {done.cycle}, after {quantity(days, 'days')}"
        return ""

    async def carry_out(self, due: str, done: Cycle) -> Outcome | None:
        """Returns the ending, where the test pauses."""
        if self._table.greasing == "pause":
            return self._pause(due)
        if self._pump:
            await self._axis.outputs.pulse_pump()
            action = f"the pump runs for {self._pump.pulse_s:g} s"
        else:
            self.is_overdue, action = True, "the test goes on, so stop it before you reach into the axis"
            await self._axis.outputs.show("attention")
        self._km, self._time_s = done.distance_km, self._axis.now_s()
        with self._run.recorder.together():
            GREASED.write(self._run.recorder, Greased(self._km, self._time_s, timestamp()))
            self._axis.log("greasing", f"{due}; {action}")
        return None

    def _pause(self, due: str) -> Outcome:
        """The process ends, so that nothing can start a move while a hand is in the axis."""
        self._axis.log("greasing", f"{due}; the test pauses")
        held = "" if self._axis.can_be_released else "the drive stays enabled against the load, so support that first; "
        return Outcome(
            "interrupted",
            f"{PAUSED}, {due}; {held}lock out the drive, grease the axis, "
            f"then go on with: rig resume {self._run.recorder.folder}",
        )
