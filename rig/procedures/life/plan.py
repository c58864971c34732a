"""What a life test will do, settled and checked before anything moves."""

import math
from dataclasses import asdict, dataclass

from drivers.contracts import Ability, DriveTraits
from rig.analysis.trend import Criterion
from rig.axis.motion import plan_as_sent
from rig.config.rig import Rig
from rig.errors import InputError
from rig.procedures.life.checkpoint import Gauge
from rig.procedures.life.cycle import pace_of
from rig.procedures.life.levels import criterion_of
from rig.procedures.life.timing import Overheads
from rig.runs.life_notes import Forecast, PartLife, PlanFigures, PlannedStep, StoredGoal
from rig.runs.life_rows import Cycle
from rig.sizing.duty import MM_PER_KM, plan_duty
from rig.verdict import quantity

HOMING_S, TOUCHING_S = 8.0, 2.0  # near the switch
SETTLES_EVERY = 100  # cycles, where the others run on
CHECKPOINT_SHARE, FEWEST_CHECKPOINTS = 0.016, 2
FIRST_CHECKPOINTS, WARM_CHECKPOINTS = 2, 1.4  # at the start and after the warm-up, one costs as much as this many
CHECKPOINTS, CHECKPOINT_CYCLES, CHECKPOINT_EVERY_S = 20, (10, 1000), 3600.0
FEWEST_COUNTS = 4  # a smaller growth is lost in the flicker of a scale's last count
LEAST_FRICTION_SHARE = 0.01  # of the rated torque: the coarsest step in which a drive reports it
BACKLASH = Criterion("backlash", "backlash_um", "µm", growth=10.0, share=1.0)
# A scatter that is estimated from a few stops is itself uncertain, so it gets more room.
REPEATABILITY = Criterion("repeatability", "repeatability_um", "µm", growth=5.0, share=2.0, drift_share=0.5)
FRICTION = Criterion("friction", "friction_nm", "N·m", growth=0.0, share=0.5, needs_warmth=True)
FRICTION_BY_CURRENT = FRICTION._replace(column="friction_a", unit="A", growth=0.01)
MOST = {"cycles": 10**12, "km": 1e9, "hours": 1e6}


@dataclass(frozen=True)
class Goal(StoredGoal):
    def __post_init__(self) -> None:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if not given:
            raise InputError("a life test needs a goal; give --cycles, --km or --hours")
        for name, value in given.items():
            if not 0 < value <= MOST[name]:
                raise InputError(f"--{name} is {value}; give a number above 0, and at most {MOST[name]:g}")

    def share(self, done: Cycle) -> float:
        pairs = ((done.cycle, self.cycles), (done.distance_km, self.km), (done.running_s / 3600, self.hours))
        return min(1.0, max(round(so_far / goal, 14) for so_far, goal in pairs if goal))


class LifePlan:
    """The drive need not be connected."""

    def __init__(self, rig: Rig, drive: DriveTraits, goal: Goal) -> None:
        self.rig, self.goal, self.duty = rig, goal, plan_duty(rig)
        self._drive = drive
        self.reads_torque = Ability.TORQUE in drive.abilities
        self._refuse_what_cannot_run()
        self.gauge = Gauge(rig, drive, self.duty)
        self.friction = self._by_torque(rig.file.life.friction_growth_percent)
        self.criteria = self._criteria()
        self.carriage_by, self.load_by = self._carriage_by(), self._load_by()
        self.has_checkpoints = bool(self.criteria) or self.carriage_by == "datum"
        steps = [move.step for move in self.duty.moves]
        self.highest_mm = max(step.to_mm for step in steps)
        self.steady_force_n = min((0.0 if step.load else step.force_n for step in steps), key=abs)
        """What may act at any time, such as a weight."""
        self._profiles = [
            plan_as_sent(rig, drive, move.from_mm, move.step.to_mm, pace_of(move.step))[1] for move in self.duty.moves
        ]
        self._moving_s = sum(profile.duration_s for profile in self._profiles) + sum(step.dwell_s for step in steps)
        self.cycle_s, self.checkpoint_s = self._estimates_s()
        self.cycle_km = self.duty.distance_mm / MM_PER_KM
        self.cycles = max(1, math.ceil(round(self._cycles_left(Cycle(), self.cycle_s), 6)))
        """An estimate, where hours are the goal."""
        self.close_checkpoint_cycles, self.checkpoint_cycles = self._intervals()
        """While a figure drifts, and otherwise."""

    def settles(self, cycle: int) -> bool:
        return self.rig.file.duty.settle or cycle % SETTLES_EVERY == 0 or cycle == self.cycles

    def remaining_s(self, done: Cycle, measured: Forecast | None = None) -> float:
        """From before the homing."""
        rig, speed_mm_s = self.rig, self.rig.file.homing.speed_mm_s
        start_mm = self.duty.moves[-1].step.to_mm
        way_mm = start_mm if done.cycle or rig.file.axis.travel_mm else 2 * self.highest_mm - start_mm
        homing_s = HOMING_S + (rig.axis.travel_mm / 4 + way_mm) / speed_mm_s
        cycle_s, checkpoint_s = (
            (measured.cycle_s, measured.checkpoint_s) if measured else (self.cycle_s, self.checkpoint_s)
        )
        first_s = 0.0 if done.cycle else FIRST_CHECKPOINTS * (self.checkpoint_s - self._touch_s)
        return homing_s + first_s + self.left_s(done, cycle_s, checkpoint_s, warms=True)

    def left_s(self, done: Cycle, cycle_s: float, checkpoint_s: float, *, warms: bool) -> float:
        """From between two cycles. `warms`: the longer checkpoint after the warm-up is still to come."""
        cycles, interval = self._cycles_left(done, cycle_s), self.checkpoint_cycles
        checkpoints = math.ceil(round((done.cycle % interval + cycles) / interval, 6)) * (cycles > 0)
        extra = WARM_CHECKPOINTS * (warms and 0 < self.rig.file.life.warm_up_s < done.running_s + cycles * cycle_s)
        return cycles * cycle_s + (checkpoints + extra) * checkpoint_s

    def _cycles_left(self, done: Cycle, cycle_s: float) -> float:
        goal = self.goal
        counts = (
            (goal.cycles or math.inf) - done.cycle,
            ((goal.km or math.inf) - done.distance_km) / self.cycle_km,
            ((goal.hours or math.inf) * 3600 - done.running_s) / cycle_s,
        )
        return max(0.0, min(counts))

    def _estimates_s(self) -> tuple[float, float]:
        """Of a cycle and of a checkpoint."""
        rig, gauge, overheads = self.rig, self.gauge, Overheads(self.rig)
        steps = [move.step for move in self.duty.moves]
        delays_s = {load.name: load.delay_s for load in rig.file.outputs.loads} if rig.file.outputs else {}
        cycle_s = self._moving_s + len(steps) * overheads.settled_s
        if not rig.file.duty.settle:
            saved_s = (overheads.settled_s - overheads.running_on_s) * (1 - 1 / SETTLES_EVERY)
            cycle_s -= saved_s * sum(not step.dwell_s for step in steps)
        for before, step in zip(steps[-1:] + steps, steps, strict=False):
            if before.load != step.load:
                cycle_s += max(delays_s.get(each.load or "", 0.0) for each in (before, step)) + 2 * overheads.round_s
        legs_s = gauge.legs_s
        legs_s += [profile.duration_s for profile in self._profiles] * bool(legs_s)
        gauge_s = sum(legs_s) + len(legs_s) * overheads.settled_s + 2 * gauge.approaches * overheads.measuring_s
        return cycle_s, gauge_s - 2 * gauge.approaches * overheads.settling_s + self._touch_s  # run-ups do not settle

    @property
    def _touch_s(self) -> float:
        lowest_mm = min(move.step.to_mm for move in self.duty.moves)
        return (TOUCHING_S + 2 * lowest_mm / self.rig.file.homing.speed_mm_s) * (self.carriage_by == "datum")

    def _intervals(self) -> tuple[int, int]:
        if given := self.rig.file.life.checkpoint_cycles:
            return given, given
        (fewest, most), cost_cycles = CHECKPOINT_CYCLES, self.checkpoint_s / self.cycle_s
        most = max(min(most, int(CHECKPOINT_EVERY_S / self.cycle_s)), math.ceil(cost_cycles / CHECKPOINT_SHARE))
        usual = max(fewest, min(most, self.cycles // CHECKPOINTS))
        if self.rig.file.duty.settle or not cost_cycles:
            return usual, usual
        affordable = int(CHECKPOINT_SHARE * self.cycles / cost_cycles - FIRST_CHECKPOINTS - WARM_CHECKPOINTS)
        return usual, max(usual, math.ceil(self.cycles / max(FEWEST_CHECKPOINTS, affordable)))

    def figures(self) -> PlanFigures:
        """As the record keeps it, and as people are shown it."""
        duty, table, outputs = self.duty, self.rig.file.life, self.rig.file.outputs
        steps = [
            PlannedStep(step.to_mm, profile.peak_speed_mm_s, profile.accel_mm_s2, step.dwell_s, step.force_n, step.load)
            for (_, step, _), profile in zip(duty.moves, self._profiles, strict=True)
        ]
        lives = [PartLife(*each) for each in duty.lives.values() if math.isfinite(each.l10_km)]
        return PlanFigures(
            goal=self.goal,
            steps=steps,
            cycle_mm=duty.distance_mm,
            cycle_s=self.cycle_s,
            rms_torque_nm=duty.rms_torque_nm,
            rated_torque_nm=self.rig.motor.rated_torque_nm,
            lives=sorted(lives, key=lambda each: each.l10_km),
            screw_load="measured" if self.reads_torque or self._force_channel else "planned",
            ends_by="scale" if self.rig.devices.scale else "motor",
            checkpoint_cycles=self.checkpoint_cycles,
            checkpoint_mm=self.gauge.target_mm,
            friction_speed_mm_s=self.gauge.friction_speed_mm_s,
            criteria=self.criteria,
            unmeasured=self._unmeasured(),
            **table.model_dump(include={"approaches", "warm_up_s", "greasing", "grease_km", "grease_days"}),
            settles=self.rig.file.duty.settle,
            moving_s=self._moving_s,
            carriage_by=self.carriage_by,
            load_by=self.load_by,
            channels={channel.name: channel.symbol for channel in self.rig.file.channels},
            force_channel=self._force_channel,
            pump_s=outputs.pump.pulse_s if outputs and outputs.pump else None,
            auto_resume=table.auto_resume,
        )

    @property
    def _force_channel(self) -> str | None:
        return next((channel.name for channel in self.rig.file.channels if channel.is_axial_force), None)

    def _load_by(self) -> str:
        return f"channel {self._force_channel}" if self._force_channel else "the motor's torque" * self.reads_torque

    def _carriage_by(self) -> str:
        """A controller that keeps its own zero may home without moving, which shows nothing."""
        if self.gauge.reads_scale:
            return "scale"
        return "datum" if self.rig.switches or Ability.KEPT_ZERO not in self._drive.abilities else "nothing"

    def _refuse_what_cannot_run(self) -> None:
        rig, duty = self.rig, self.duty
        if duty.rms_share > 1:
            raise InputError(
                f"{rig.source.path}: the duty cycle would overheat the motor, as its RMS torque of "
                f"{quantity(duty.rms_torque_nm, 'N·m')} is above the rated {quantity(rig.motor.rated_torque_nm)}; "
                "in duty.steps, lower accel_mm_s2 or force_n, or dwell longer where the load is light"
            )
        if not rig.switches and Ability.HOMING not in self._drive.abilities:
            raise InputError(f"{rig.source.path}: homing needs limit switches; add a [switches] table")
        outputs = rig.file.outputs
        if outputs and outputs.pump and rig.file.life.greasing == "pause":
            raise InputError(
                f"{rig.source.path}: a pause is for greasing by hand; remove life.greasing or outputs.pump"
            )
        loads = [load.name for load in outputs.loads] if outputs else []
        for number, move in enumerate(duty.moves, start=1):
            if move.step.load not in (None, *loads):
                raise InputError(
                    f"{rig.source.path}: duty.steps[{number}].load is {move.step.load}, which is not in outputs.loads; "
                    + (f"give one of {', '.join(loads)}" if loads else "add it there")
                )
            if 0 < abs(move.profile.distance_mm) < self._drive.step_mm:
                raise InputError(
                    f"{rig.source.path}: duty.steps[{number}] moves by less than the drive's step of "
                    f"{self._drive.step_mm:g} mm; lengthen it"
                )

    def _criteria(self) -> list[Criterion]:
        found = (
            self._by_scale(BACKLASH._replace(blind=self._hidden_play()), self.rig.file.life.backlash_growth_um),
            self._by_scale(REPEATABILITY, self.rig.file.life.repeatability_growth_um),
            self.friction,
            *map(criterion_of, self.rig.file.channels),
        )
        return [criterion for criterion in found if criterion is not None]

    def _by_scale(self, usual: Criterion, given_um: float | None) -> Criterion | None:
        key, scale = f"{usual.name}_growth_um", self.rig.devices.scale
        if scale is None or not self.gauge.reads_scale:
            self._refuse_key(
                key, given_um is not None, "needs a scale that the cycle passes; add one, or remove the key"
            )
            return None
        least_um = FEWEST_COUNTS * (scale.resolution_um or 0.0)
        if given_um is None:
            return usual._replace(growth=max(usual.growth, least_um))
        self._refuse_key(key, given_um < least_um, f"is finer than this scale can tell; give {least_um:g} or more")
        return usual._replace(growth=given_um, share=0.0)

    def _by_torque(self, given_percent: float | None) -> Criterion | None:
        if self.gauge.friction_speed_mm_s is None:
            cause = f"cannot be judged, as {self._why_no_friction()}; remove the key"
            self._refuse_key("friction_growth_percent", given_percent is not None, cause)
            return None
        one_sided = self.gauge.forces_n[1] != self.gauge.forces_n[-1]
        usual = FRICTION._replace(growth=LEAST_FRICTION_SHARE * self.rig.motor.rated_torque_nm)
        if self.gauge.by_current:  # with no sign, a steady load does not cancel either
            usual, one_sided = FRICTION_BY_CURRENT, one_sided or bool(self._hidden_play())
        return usual._replace(
            share=given_percent / 100 if given_percent else FRICTION.share,
            blind="it includes the outside force, which hides its growth" if one_sided else "",
            fall_share=0.0 if one_sided else self.rig.file.life.friction_fall_percent / 100,
        )

    def _refuse_key(self, key: str, wrong: bool, cause: str) -> None:
        if wrong:
            raise InputError(f"{self.rig.source.path}: life.{key} {cause}")

    def _hidden_play(self) -> str:
        train = self.rig.axis.drivetrain
        pressed = any(abs(train.gravity_n - force_n) > train.friction_n for force_n in self.gauge.forces_n.values())
        return "a steady load holds the carriage on one flank, which can hide any play" if pressed else ""

    def _why_no_friction(self) -> str:
        return (
            "the cycle's moves are too short"
            if self.reads_torque or self.gauge.by_current
            else "the drive reports no torque"
        )

    def _unmeasured(self) -> dict[str, str]:
        """What these devices cannot tell, and why."""
        found = {}
        if not self.gauge.reads_scale:
            cause = "the cycle does not reach the gauge" if self.rig.devices.scale else "there is no scale"
            found["backlash"] = found["repeatability"] = cause
        if self.gauge.friction_speed_mm_s is None:
            found["friction"] = self._why_no_friction()
        if not self.reads_torque:
            found["torque"] = "the drive reports no torque"
        if Ability.COMMANDED_POSITION not in self._drive.abilities:
            found["following error"] = "the drive reports no commanded position"
        if Ability.TEMPERATURE not in self._drive.abilities and self.rig.devices.temperature is None:
            found["temperature"] = "the drive reports none, and there is no probe"
        return found
