"""The life test itself. All that it needs in order to go on is in rows that it has already written."""

from dataclasses import dataclass, field
from typing import Any

from rig.analysis.trend import Trend
from rig.axis.motion import Pace
from rig.config.rig import Rig
from rig.errors import Interrupted
from rig.procedures.life.cycle import Cycler, Drag
from rig.procedures.life.plan import Goal, LifePlan
from rig.procedures.life.traces import TraceKeeper
from rig.procedures.run import Run
from rig.runs.layout import timestamp
from rig.runs.life_notes import GOAL, GREASED, LIFE_PLAN, Greased
from rig.runs.life_rows import Checkpoint, Cycle
from rig.runs.notes import SNAPSHOT
from rig.verdict import Outcome, quantity

CLOSER_LOOK = 2  # times as many measurements, where a checkpoint decides something
PAUSED = "paused for greasing"
DAY_S = 86_400


@dataclass(frozen=True)
class Standing:
    """How far a test has come."""

    done: Cycle = field(default_factory=Cycle)
    checkpoints: tuple[Checkpoint, ...] = ()
    greased_km: float = 0.0
    greased_s: float = 0.0
    """On the run's clock, and moved back by any downtime since."""


@dataclass(frozen=True)
class LifeTest:
    rig: Rig
    goal: Goal
    standing: Standing = field(default_factory=Standing)

    @property
    def notes(self) -> dict[str, Any]:
        """For `RunOptions`, so that even a run whose devices never answered can be resumed."""
        return GOAL.entry(self.goal)

    async def __call__(self, run: Run) -> Outcome:
        return await _Sitting(run, LifePlan(self.rig, run.axis.drive, self.goal), self.standing).run()


class _Sitting:
    """From a start or a resume to the next end."""

    def __init__(self, run: Run, plan: LifePlan, standing: Standing) -> None:
        self._run, self._plan, self._table = run, plan, plan.rig.file.life
        self._axis = run.axis
        self._cycler = Cycler(run.axis, plan.duty)
        self._traces = TraceKeeper(self._axis.sink, self._cycler.meter.add, self._table.trace_cycles)
        self._trends = [Trend(criterion, standing.checkpoints) for criterion in plan.criteria]
        self._done, self._checkpoints = standing.done, standing.checkpoints[-2:]
        self._greased_km, self._greased_s = standing.greased_km, standing.greased_s
        self._warm_at_s = standing.done.running_s + self._table.warm_up_s
        self._checked_warm = self._told_of_heat = False

    async def run(self) -> Outcome:
        recorder, axis = self._run.recorder, self._axis
        LIFE_PLAN.write(recorder, self._plan.figures())
        SNAPSHOT.write(recorder, self._run.snapshot())
        sink, axis.sink = axis.sink, self._traces
        faulted = False
        try:
            return self._ending() or await self._cycle_to_end()
        except Exception as error:
            faulted = not isinstance(error, Interrupted)
            raise
        finally:
            self._traces.close(faulted=faulted)
            axis.sink = sink

    async def _cycle_to_end(self) -> Outcome:
        axis, start = self._run.axis, self._plan.duty.moves[-1].step
        self._progress("homing")
        await axis.home()
        await axis.move_to(start.to_mm, Pace(self._plan.rig.file.homing.speed_mm_s))
        while (ending := self._ending()) is None:
            if self._checkpoint_is_due():
                await self._checkpoint()
            elif not (due := self._greasing_due()):
                await self._cycle()
            elif self._table.greasing == "pause":
                return self._pause(due)
            else:
                self._note_greasing(due)
        return ending

    def _ending(self) -> Outcome | None:
        done = self._done
        reached = f"{done.cycle} cycle{'s' * (done.cycle != 1)} and {quantity(done.distance_km, 'km')}"
        if worn := [f"{trend.criterion.name} {trend.in_words()}" for trend in self._trends if trend.worn]:
            sound = f"the checkpoint before was at cycle {self._checkpoints[0].cycle}"
            return Outcome("fail", f"worn out after {reached}: {'; '.join([*worn, sound])}")
        if self._plan.goal.share(done) < 1 or self._checkpoint_is_due():
            return None
        judged = [check.name for trend in self._trends if (check := trend.check()).verdict == "pass"]
        remarks = [f"within limits: {', '.join(judged)}" if judged else "wear was not judged"]
        remarks += [f"{trend.criterion.name} is drifting" for trend in self._trends if trend.drifting]
        return Outcome("pass", f"reached its goal with {reached}; {'; '.join(remarks)}")

    async def _cycle(self) -> None:
        recorder, number = self._run.recorder, self._done.cycle + 1
        gauge, friction_nm = self._plan.gauge, self._checkpoints[-1].friction_nm if self._checkpoints else None
        if gauge.friction_speed_mm_s and friction_nm is not None and not any(gauge.forces_n.values()):
            self._cycler.drag = Drag(friction_nm, gauge.friction_speed_mm_s)
        if number == self._plan.cycles:
            self._traces.trace_next()
        self._traces.begin(number, self._axis.now_s())
        self._done = done = await self._cycler.run(self._done)
        self._traces.end(number, done.time_s)
        with recorder.together():
            recorder.add("cycles", done)
            SNAPSHOT.write(recorder, self._run.snapshot())
            self._progress(f"cycle {number}, {quantity(done.distance_km, 'km')}")
        rated_nm = self._plan.rig.motor.rated_torque_nm
        if (done.rms_torque_nm or 0.0) > rated_nm and not self._told_of_heat:
            self._told_of_heat = True
            found = f"{quantity(done.rms_torque_nm, 'N·m')}, above the rated {quantity(rated_nm)}"
            self._axis.log("warning", f"the RMS torque of cycle {number} is {found}; the motor may overheat")

    @property
    def _warm(self) -> bool:
        return self._done.running_s >= self._warm_at_s

    def _checkpoint_is_due(self) -> bool:
        """At the start, at each interval, as the axis gets warm, and at the goal."""
        if not self._trends or not self._checkpoints:
            return bool(self._trends)
        cycle, last, interval = self._done.cycle, self._checkpoints[-1].cycle, self._plan.checkpoint_cycles
        warmed = self._warm and not self._checked_warm and self._table.warm_up_s > 0
        at_goal = self._plan.goal.share(self._done) >= 1
        return cycle > last and (cycle // interval > last // interval or warmed or at_goal)

    async def _checkpoint(self) -> None:
        self._progress(f"checkpoint at cycle {self._done.cycle}")
        checkpoint = await self._measure(1) if self._checkpoints else None
        if checkpoint is None or any(trend.is_decisive(checkpoint) for trend in self._trends):
            checkpoint = await self._measure(CLOSER_LOOK)
        self._checkpoints, self._checked_warm = (*self._checkpoints[-1:], checkpoint), self._warm
        with self._run.recorder.together():
            self._run.recorder.add("checkpoints", checkpoint)
            SNAPSHOT.write(self._run.recorder, self._run.snapshot())
            for trend in self._trends:
                was_drifting = trend.drifting
                trend.add(checkpoint)
                if trend.worn or trend.drifting > was_drifting:
                    text = f"by cycle {checkpoint.cycle}, {trend.criterion.name} {trend.in_words()}"
                    self._axis.log("worn" if trend.worn else "drift", text)
                    self._traces.trace_next()

    async def _measure(self, times: int) -> Checkpoint:
        gauged, done = await self._plan.gauge.measure(self._run.axis, times), self._done
        return Checkpoint(self._axis.now_s(), done.cycle, done.distance_km, *gauged, int(self._warm))

    def _greasing_due(self) -> str:
        """Why, or nothing."""
        since_km = self._done.distance_km - self._greased_km
        days = (self._axis.now_s() - self._greased_s) / DAY_S
        if since_km >= self._table.grease_km * (1 - 1e-9):
            return f"due at cycle {self._done.cycle}, after {quantity(since_km, 'km')}"
        # Without a cycle in between, an interval shorter than homing would never let the test go on.
        if days >= self._table.grease_days and since_km > 0:
            return f"due at cycle {self._done.cycle}, after {days:.3g} days"
        return ""

    def _note_greasing(self, due: str) -> None:
        self._greased_km, self._greased_s = self._done.distance_km, self._axis.now_s()
        with self._run.recorder.together():
            GREASED.write(self._run.recorder, Greased(self._greased_km, self._greased_s, timestamp()))
            self._axis.log("greasing", f"{due}; the test goes on, so stop it before you reach into the axis")

    def _pause(self, due: str) -> Outcome:
        """The process ends, so that nothing can start a move while a hand is in the axis."""
        self._axis.log("greasing", f"{due}; the test pauses")
        held = "" if self._plan.rig.can_be_released else "the drive still holds the load, so prop it first; "
        return Outcome(
            "interrupted",
            f"{PAUSED}, {due}; {held}lock out the drive, grease the axis, "
            f"then go on with: rig resume {self._run.recorder.folder}",
        )

    def _progress(self, doing: str) -> None:
        self._run.progress(doing, self._plan.goal.share(self._done))
