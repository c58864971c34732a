"""The life test itself. All that it needs in order to go on is in rows that it has already written."""

from dataclasses import dataclass, field
from typing import Any

from rig.analysis.load_share import Share
from rig.analysis.trend import Trend
from rig.axis.faults import MachineFault
from rig.axis.motion import Pace
from rig.axis.rows import REPEAT
from rig.config.figures import LOAD
from rig.config.rig import Rig
from rig.errors import AxisFault, Interrupted
from rig.procedures.life.cycle import Cycler, Drag, Made
from rig.procedures.life.greasing import Greasing
from rig.procedures.life.judging import life_checks, load_in_message
from rig.procedures.life.loads import with_cycle
from rig.procedures.life.plan import Goal, LifePlan
from rig.procedures.life.recovery import Recovery
from rig.procedures.life.standing import Standing
from rig.procedures.life.traces import TraceKeeper
from rig.procedures.run import Run
from rig.runs.life_notes import FORECAST, GOAL, LIFE_PLAN, LIMITS, LOADS, Forecast
from rig.runs.life_rows import Checkpoint, Cycle, Level, Touch
from rig.runs.notes import SNAPSHOT
from rig.verdict import Outcome, overall, quantity

CLOSER_LOOK = 2  # times as many measurements, where a checkpoint decides something
UNLOADED_CYCLES = 3  # in a row, before a load counts as missing
FORECAST_AFTER_CYCLES = 20
COOLS_S = 60.0  # after a longer break, the axis warms up anew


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
        self._run, self._axis, self._plan, self._table = run, run.axis, plan, plan.rig.file.life
        self._cycler, self._greasing = Cycler(run.axis, plan.duty), Greasing(run, standing)
        self._traces = TraceKeeper(self._axis.sink, self._cycler.hear, self._table.trace_cycles)
        self._trends = [Trend(each, standing.rows_of(each)) for each in plan.criteria]
        self._done, self._checkpoints, self._loads = standing.done, standing.checkpoints[-2:], standing.loads
        self._checked = standing.checked or standing.done
        self._warm_at_s = standing.done.running_s + self._table.warm_up_s
        self._checked_warm = self._told_of_heat = False
        self._first: Cycle | None = None
        """Of this sitting."""
        self._unloaded_cycles, self._checkpoint_s = 0, plan.checkpoint_s

    async def run(self) -> Outcome:
        recorder, axis = self._run.recorder, self._axis
        LIFE_PLAN.write(recorder, self._plan.figures())
        SNAPSHOT.write(recorder, self._run.snapshot())
        sink, axis.sink = axis.sink, self._traces
        faulted = False
        try:
            return self._ending() or await self._cycle_despite_outages()
        except Exception as error:
            faulted = not isinstance(error, Interrupted)
            raise
        finally:
            self._traces.close(faulted=faulted)
            axis.sink = sink

    async def _cycle_despite_outages(self) -> Outcome:
        recovery = Recovery(self._axis)
        while True:
            try:
                return await self._cycle_to_end()
            except AxisFault as fault:
                stopped_s = self._axis.now_s()
                self._traces.close(faulted=True)
                await recovery.wait_out(fault)
                if self._run.recorder.failure:
                    raise
                if self._axis.now_s() - stopped_s > COOLS_S:
                    self._warm_at_s, self._checked_warm = self._done.running_s + self._table.warm_up_s, False

    async def _cycle_to_end(self) -> Outcome:
        await self._go_to_start()
        while (ending := self._ending()) is None:
            if self._checkpoint_is_due():
                await self._checkpoint()
            elif not (due := self._greasing.due(self._done)):
                await self._cycle()
            elif pause := await self._greasing.carry_out(due, self._done):
                return pause
        return ending

    async def _go_to_start(self) -> None:
        axis, plan = self._axis, self._plan
        slowly = Pace(max(plan.rig.file.homing.speed_mm_s, axis.drive.min_speed_mm_s), external_n=plan.steady_force_n)
        self._progress("homing")
        try:
            await axis.home()
        except MachineFault:
            self._discount_unproved_cycles()
            raise
        if self._done.cycle:
            axis.prove(plan.highest_mm)
        await axis.scout(plan.highest_mm, slowly)
        await axis.move_to(plan.duty.moves[-1].step.to_mm, slowly)
        await self._show_attention()

    def _ending(self) -> Outcome | None:
        done, worn = self._done, [trend for trend in self._trends if trend.worn]
        if not worn and (self._plan.goal.share(done) < 1 or self._checkpoint_is_due()):
            return None
        reached = f"{done.cycle} cycle{'s' * (done.cycle != 1)} and {quantity(done.distance_km, 'km')}"
        checks = life_checks(self._plan.figures(), self._trends, self._loads, touched=self._checked.cycle > 0)
        within = [check.name for check in checks if check.verdict == "pass"]
        remarks = [f"within limits: {', '.join(within)}"] * bool(within)
        remarks += ["wear was not judged"] * all(trend.criterion.name not in within for trend in self._trends)
        remarks += [f"{trend.criterion.name} is drifting" for trend in self._trends if trend.drifting]
        verdict, line = overall(
            checks, f"reached its goal with {reached}; {'; '.join(remarks)}", self._run.grounds(*LOAD)
        )
        if worn:
            line = f"worn out after {reached}, and last checked at cycle {self._checkpoints[0].cycle}; {line}"
        return Outcome(verdict, line)

    async def _cycle(self) -> None:
        plan, number = self._plan, self._done.cycle + 1
        gauge, friction_nm = plan.gauge, self._checkpoints[-1].friction_nm if self._checkpoints else None
        if gauge.friction_speed_mm_s and friction_nm is not None and not any(gauge.forces_n.values()):
            self._cycler.drag = Drag(friction_nm, gauge.friction_speed_mm_s)
        if number == plan.cycles:
            self._traces.trace_next()
        self._traces.begin(number, self._axis.now_s())
        made = await self._cycler.run(self._done, settle=self._first is None or plan.settles(number))
        if missing := {load: share for load, share in made.shares.items() if share.is_missing}:
            await self._doubt_load(*min(missing.items(), key=lambda each: each[1]))
            return
        self._traces.end(number, made.cycle.time_s)
        self._count(made)

    def _count(self, made: Made) -> None:
        recorder, done, was_warm = self._run.recorder, made.cycle, self._warm
        self._done, self._first = done, self._first or done
        with recorder.together():
            recorder.add("cycles", done)
            for row in self._cycler.tally.end(done.cycle, warm=was_warm):
                recorder.add("channel_cycles", row)
            if made.shares:
                self._unloaded_cycles, self._loads = 0, with_cycle(self._loads, made.shares)
                LOADS.write(recorder, self._loads)
            SNAPSHOT.write(recorder, self._run.snapshot())
            self._progress(f"cycle {done.cycle}, {quantity(done.distance_km, 'km')}")
        if done.cycle == self._first.cycle + FORECAST_AFTER_CYCLES:
            self._forecast()
        rated_nm = self._plan.rig.motor.rated_torque_nm
        if (done.rms_torque_nm or 0.0) > rated_nm and not self._told_of_heat:
            self._told_of_heat = True
            found = f"{quantity(done.rms_torque_nm, 'N·m')}, above the rated {quantity(rated_nm)}"
            self._axis.log("warning", f"the RMS torque of cycle {done.cycle} is {found}; the motor may overheat")

    async def _doubt_load(self, load: str, share: Share) -> None:
        """A cycle without its load does not count."""
        found = f"{self._plan.load_by} shows {max(0.0, share.value):.0%} of {load_in_message(load)}"
        self._unloaded_cycles += 1
        if self._unloaded_cycles < UNLOADED_CYCLES:
            self._axis.log(REPEAT, f"{found}, so cycle {self._done.cycle + 1} is repeated")
            await self._axis.outputs.refresh()
            return
        fix = "check what applies it, or correct force_n in duty.steps"
        if share.value < -0.5:
            fix = "a force shows in the other direction, so check the sign of force_n and of any load cell's factor"
        await self._axis.fail(MachineFault(f"the load is missing in {UNLOADED_CYCLES} cycles in a row: {found}; {fix}"))

    @property
    def _warm(self) -> bool:
        return self._done.running_s >= self._warm_at_s

    def _checkpoint_is_due(self) -> bool:
        """At the start, at each interval, as the axis gets warm, and at the goal."""
        if not self._plan.has_checkpoints or not self._checkpoints:
            return self._plan.has_checkpoints
        cycle, last = self._done.cycle, self._checkpoints[-1].cycle
        drifting = any(trend.drifting for trend in self._trends)
        interval = self._plan.close_checkpoint_cycles if drifting else self._plan.checkpoint_cycles
        warmed = self._warm and not self._checked_warm and self._table.warm_up_s > 0
        at_goal = self._plan.goal.share(self._done) >= 1
        return cycle > last and (cycle // interval > last // interval or warmed or at_goal)

    async def _checkpoint(self) -> None:
        axis, recorder, done = self._axis, self._run.recorder, self._done
        self._progress(f"checkpoint at cycle {done.cycle}")
        began_s, gauged = axis.now_s(), [trend for trend in self._trends if not trend.criterion.of_channel]
        await axis.outputs.switch_load(None, self._plan.steady_force_n)
        await axis.outputs.refresh()
        touch = await self._touch()
        checkpoint = await self._measure(1 if self._checkpoints else CLOSER_LOOK)
        if self._checkpoints:
            self._checkpoint_s = axis.now_s() - began_s
            checkpoint = await self._look_closer(checkpoint, [each for each in gauged if each.is_decisive(checkpoint)])
        self._checkpoints, self._checked_warm = (*self._checkpoints[-1:], checkpoint), self._warm
        self._checked, levels = done, self._cycler.tally.take_levels(axis.now_s(), done)
        with recorder.together():
            recorder.add("checkpoints", checkpoint)
            if touch is not None:
                recorder.add("touches", touch)
            for level in levels:
                recorder.add("levels", level)
                self._judge(next(trend for trend in self._trends if trend.criterion.name == level.channel), level)
            for trend in gauged:
                self._judge(trend, checkpoint)
            LIMITS.write(recorder, {each.criterion.column: each.limit for each in gauged if each.limit is not None})
            SNAPSHOT.write(recorder, self._run.snapshot())
            self._forecast()
        await self._show_attention()

    def _judge(self, trend: Trend, row: Checkpoint | Level) -> None:
        was_drifting = trend.drifting
        trend.add(row)
        if trend.worn or trend.drifting > was_drifting:
            self._axis.log(
                "worn" if trend.worn else "drift", f"by cycle {row.cycle}, {trend.criterion.name} {trend.in_words()}"
            )
            self._traces.trace_next()

    async def _touch(self) -> Touch | None:
        """With no scale, only the datum's switch can show that the carriage has followed the motor."""
        if self._plan.carriage_by != "datum" or not self._done.cycle:
            return None
        try:
            shift_mm = await self._plan.gauge.touch(self._axis)
        except MachineFault:
            self._discount_unproved_cycles()
            raise
        return Touch(self._axis.now_s(), self._done.cycle, shift_mm)

    def _discount_unproved_cycles(self) -> None:
        """The row of the last proved cycle is written again, so that the test goes on from there."""
        proved, last = self._checked.cycle, self._done.cycle
        if self._plan.carriage_by == "datum" and last > proved:
            self._done = self._checked._replace(time_s=self._axis.now_s())
            with self._run.recorder.together():
                self._run.recorder.add("cycles", self._done)
                self._axis.log("warning", f"cycles {proved + 1} to {last} do not count, as the carriage may have stood")

    async def _measure(self, times: int) -> Checkpoint:
        gauged, done = await self._plan.gauge.measure(self._axis, self._plan.friction, times), self._done
        found = Checkpoint(self._axis.now_s(), done.cycle, done.distance_km, *gauged[:2], None, int(self._warm))
        return self._with_friction(found, gauged.friction)

    def _with_friction(self, checkpoint: Checkpoint, friction: float | None) -> Checkpoint:
        by_current = self._plan.gauge.by_current
        return checkpoint._replace(friction_a=friction) if by_current else checkpoint._replace(friction_nm=friction)

    async def _look_closer(self, checkpoint: Checkpoint, decided: list[Trend]) -> Checkpoint:
        if any(trend.criterion != self._plan.friction for trend in decided):
            return await self._measure(CLOSER_LOOK)
        if decided:
            again = await self._plan.gauge.measure(self._axis, self._plan.friction, CLOSER_LOOK, play=False)
            return self._with_friction(checkpoint, again.friction)
        return checkpoint

    async def _show_attention(self) -> None:
        if any(trend.drifting for trend in self._trends) or self._greasing.is_overdue:
            await self._axis.outputs.show("attention")

    def _forecast(self) -> None:
        """The first cycle of a sitting settles, and so is no measure of the others."""
        first, done = self._first, self._done
        if first is not None and done.cycle > first.cycle:
            cycle_s = (done.running_s - first.running_s) / (done.cycle - first.cycle)
            left_s = self._plan.left_s(done, cycle_s, self._checkpoint_s, warms=not self._checked_warm)
            FORECAST.write(
                self._run.recorder, Forecast(self._axis.now_s() + left_s, left_s, cycle_s, self._checkpoint_s)
            )

    def _progress(self, doing: str) -> None:
        self._run.progress(doing, self._plan.goal.share(self._done))
