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
from rig.runs.life_notes import PartLife, PlanFigures, PlannedStep, StoredGoal
from rig.runs.life_rows import Cycle
from rig.sizing.duty import MM_PER_KM, plan_duty
from rig.verdict import quantity

MOVE_OVERHEAD_S = 0.2  # to send a move, and to see it settled
HOMING_S = 10.0
CHECKPOINTS, CHECKPOINT_CYCLES, CHECKPOINT_EVERY_S = 20, (10, 1000), 3600.0
FEWEST_COUNTS = 4  # a smaller growth is lost in the flicker of a scale's last count
LEAST_FRICTION_SHARE = 0.01  # of the rated torque: the coarsest step in which a drive reports it
BACKLASH = Criterion("backlash", "backlash_um", "µm", growth=10.0, share=1.0)
# A scatter that is estimated from a few stops is itself uncertain, so it gets more room.
REPEATABILITY = Criterion("repeatability", "repeatability_um", "µm", growth=5.0, share=2.0, drift_share=0.5)
FRICTION = Criterion("friction", "friction_nm", "N·m", growth=0.0, share=0.5, needs_warmth=True)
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
        self.criteria = self._criteria()
        self._profiles = [
            plan_as_sent(rig, drive, move.from_mm, move.step.to_mm, pace_of(move.step))[1] for move in self.duty.moves
        ]
        dwells_s = sum(move.step.dwell_s for move in self.duty.moves)
        self.cycle_s = dwells_s + sum(profile.duration_s + MOVE_OVERHEAD_S for profile in self._profiles)
        self.cycle_km = self.duty.distance_mm / MM_PER_KM
        counts = (goal.cycles, goal.km and goal.km / self.cycle_km, goal.hours and goal.hours * 3600 / self.cycle_s)
        self.cycles = max(1, math.ceil(round(min(filter(None, counts)), 6)))
        """An estimate, where hours are the goal."""
        fewest, most = CHECKPOINT_CYCLES
        usual = max(fewest, min(most, self.cycles // CHECKPOINTS, int(CHECKPOINT_EVERY_S / self.cycle_s)))
        self.checkpoint_cycles = rig.file.life.checkpoint_cycles or usual

    def remaining_s(self, done: Cycle) -> float:
        cycles = self.cycles * (1 - self.goal.share(done))
        checkpoints = cycles / self.checkpoint_cycles + 2 if self.criteria else 0
        checkpoint_s = self.gauge.moving_s + self.gauge.move_count * MOVE_OVERHEAD_S
        homing_s = HOMING_S + self.rig.axis.travel_mm / 2 / self.rig.file.homing.speed_mm_s
        return homing_s + cycles * self.cycle_s + checkpoints * checkpoint_s

    def figures(self) -> PlanFigures:
        """As the record keeps it, and as people are shown it."""
        duty, table = self.duty, self.rig.file.life
        steps = [
            PlannedStep(
                move.step.to_mm, profile.peak_speed_mm_s, profile.accel_mm_s2, move.step.dwell_s, move.step.force_n
            )
            for move, profile in zip(duty.moves, self._profiles, strict=True)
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
            screw_load="measured" if self.reads_torque else "planned",
            ends_by="scale" if self.rig.devices.scale else "motor",
            checkpoint_cycles=self.checkpoint_cycles,
            checkpoint_mm=self.gauge.target_mm,
            friction_speed_mm_s=self.gauge.friction_speed_mm_s,
            criteria=self.criteria,
            unmeasured=self._unmeasured(),
            **table.model_dump(include={"approaches", "warm_up_s", "greasing", "grease_km", "grease_days"}),
        )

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
        for number, move in enumerate(duty.moves, start=1):
            if 0 < abs(move.profile.distance_mm) < self._drive.step_mm:
                raise InputError(
                    f"{rig.source.path}: duty.steps[{number}] moves by less than the drive's step of "
                    f"{self._drive.step_mm:g} mm; lengthen it"
                )

    def _criteria(self) -> list[Criterion]:
        found = (
            self._by_scale(BACKLASH._replace(blind=self._hidden_play()), self.rig.file.life.backlash_growth_um),
            self._by_scale(REPEATABILITY, self.rig.file.life.repeatability_growth_um),
            self._by_torque(self.rig.file.life.friction_growth_percent),
        )
        return [criterion for criterion in found if criterion is not None]

    def _by_scale(self, usual: Criterion, given_um: float | None) -> Criterion | None:
        key, scale = f"{usual.name}_growth_um", self.rig.devices.scale
        if scale is None:
            self._refuse_key(key, given_um is not None, "needs a scale; add a [scale] table, or remove the key")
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
        return FRICTION._replace(
            growth=LEAST_FRICTION_SHARE * self.rig.motor.rated_torque_nm,
            share=given_percent / 100 if given_percent else FRICTION.share,
            blind="it includes the outside force, which hides its growth" if one_sided else "",
        )

    def _refuse_key(self, key: str, wrong: bool, cause: str) -> None:
        if wrong:
            raise InputError(f"{self.rig.source.path}: life.{key} {cause}")

    def _hidden_play(self) -> str:
        train = self.rig.axis.drivetrain
        pressed = any(abs(train.gravity_n - force_n) > train.friction_n for force_n in self.gauge.forces_n.values())
        return "a steady load holds the carriage on one flank, which can hide any play" if pressed else ""

    def _why_no_friction(self) -> str:
        return "the cycle's moves are too short" if self.reads_torque else "the drive reports no torque"

    def _unmeasured(self) -> dict[str, str]:
        """What these devices cannot tell, and why."""
        found = {}
        if self.rig.devices.scale is None:
            found["backlash"] = found["repeatability"] = "there is no scale"
        if self.gauge.friction_speed_mm_s is None:
            found["friction"] = self._why_no_friction()
        if not self.reads_torque:
            found["torque"] = "the drive reports no torque"
        if Ability.COMMANDED_POSITION not in self._drive.abilities:
            found["following error"] = "the drive reports no commanded position"
        if Ability.TEMPERATURE not in self._drive.abilities and self.rig.devices.temperature is None:
            found["temperature"] = "the drive reports none, and there is no probe"
        return found
