"""One duty cycle as planned, and what it asks of motor, screw and guide."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from profiles.errors import PlanError
from profiles.mechanics import life
from profiles.mechanics.guide_loads import Point
from profiles.mechanics.torque import Drivetrain
from profiles.planner import Limits, Plan, Profile, plan_move
from rig.config.duty import DutyStep
from rig.config.guideways import ORIGIN, Guideway
from rig.config.mechanism import Mechanism, MotorFigures
from rig.config.rig import Rig
from rig.errors import InputError

MM_PER_KM = 1e6


class Move(NamedTuple):
    from_mm: float
    step: DutyStep
    """Has `to_mm`, `dwell_s` and `force_n`."""
    profile: Profile


class Phase(NamedTuple):
    """A stretch of constant acceleration, with the nut's signed force and the motor's signed torque."""

    duration_s: float
    distance_mm: float
    accel_mm_s2: float
    thrust_n: float
    torque_nm: float
    step: DutyStep


class LoadCase(NamedTuple):
    """What acts on the carriage besides its weight."""

    accel_mm_s2: float
    force_n: Point
    at_mm: Point | None


class Life(NamedTuple):
    """The distance that 90 % of such parts reach under this cycle; infinite where there is no load."""

    part: str
    l10_km: float
    load_factor: float
    mean_load_n: float


@dataclass(frozen=True)
class Duty:
    axis: Mechanism
    motor: MotorFigures
    moves: tuple[Move, ...]
    given_load_factor: float | None = None

    @cached_property
    def phases(self) -> tuple[Phase, ...]:
        return tuple(phase for move in self.moves for phase in self.phases_of(move) if phase.duration_s)

    @cached_property
    def load_cases(self) -> dict[LoadCase, float]:
        """Each with the distance that is run under it."""
        cases: dict[LoadCase, float] = {}
        for phase in self.phases:
            step = phase.step
            along_mm, across_mm, above_mm = step.force_at_mm or ORIGIN
            at_mm = (along_mm, across_mm, above_mm) if step.force_at_mm else None
            case = LoadCase(phase.accel_mm_s2, (step.force_n, step.side_force_n, step.normal_force_n), at_mm)
            cases[case] = cases.get(case, 0.0) + phase.distance_mm
        return cases

    @property
    def has_unplaced_force(self) -> bool:
        return any(any(case.force_n) and case.at_mm is None for case in self.load_cases)

    @property
    def reach_mm(self) -> float:
        """From the cycle's lowest position to its highest."""
        return max(move.step.to_mm for move in self.moves) - min(move.step.to_mm for move in self.moves)

    @cached_property
    def time_s(self) -> float:
        """Dwells included; settling and the bus's delays are not."""
        return sum(phase.duration_s for phase in self.phases)

    @cached_property
    def distance_mm(self) -> float:
        return sum(abs(move.profile.distance_mm) for move in self.moves)

    @property
    def mean_speed_mm_s(self) -> float:
        return self.distance_mm / self.time_s

    @cached_property
    def top_speed_mm_s(self) -> float:
        return max(move.profile.peak_speed_mm_s for move in self.moves)

    @property
    def peak_thrust_n(self) -> float:
        return max(abs(phase.thrust_n) for phase in self.phases)

    def static_safety(self, c0a_n: float) -> float:
        return c0a_n / self.peak_thrust_n if self.peak_thrust_n else math.inf

    @property
    def peak_torque_nm(self) -> float:
        return max(abs(phase.torque_nm) for phase in self.phases)

    @property
    def rms_torque_nm(self) -> float:
        """The motor holds the load through each dwell."""
        return math.sqrt(sum(phase.torque_nm**2 * phase.duration_s for phase in self.phases) / self.time_s)

    @property
    def rms_share(self) -> float:
        """Of the rated torque. Above 1 the motor overheats."""
        return self.rms_torque_nm / self.motor.rated_torque_nm

    @cached_property
    def lives(self) -> dict[str, Life]:
        """By part: "screw", "guide", "spline". One without a rating is left out."""
        found = (self.screw_life(), *map(self.guide_life, self.axis.guideways))
        return {each.part: each for each in found if each}

    @property
    def governing(self) -> Life | None:
        """The shortest life; None where no part has a rating."""
        return min(self.lives.values(), key=lambda each: each.l10_km, default=None)

    @property
    def top_screw_rpm(self) -> float:
        return self.top_speed_mm_s * 60 / self.axis.drivetrain.screw_lead_mm

    def motor_rpm(self, speed_mm_s: float) -> float:
        return speed_mm_s * 60 / self.axis.drivetrain.lead_mm

    def hours(self, distance_km: float) -> float:
        return life.running_hours(distance_km, self.mean_speed_mm_s)

    def damage(self, distance_mm: float, axial_force_n: float) -> dict[str, float]:
        """The share of each part's L10 that this much travel uses up; shares add up.

        The axial force wears the screw. It does not pass through the guide, which wears as under the planned cycle.
        """
        lives_km = {part: each.l10_km for part, each in self.lives.items()}
        if under_force := self.screw_life([(axial_force_n, 1.0)]):
            lives_km["screw"] = under_force.l10_km
        return {part: abs(distance_mm) / MM_PER_KM / l10_km for part, l10_km in lives_km.items()}

    def phases_of(self, move: Move) -> Iterator[Phase]:
        train, profile = self.axis.drivetrain, move.profile
        stretches = [(profile.direction, *phase) for phase in profile.phases] + [(0, move.step.dwell_s, 0.0)]
        for direction, duration_s, accel_mm_s2 in stretches:
            force_n = along_n(move.step, direction, train)
            mean_speed_mm_s = abs(direction) * profile.peak_speed_mm_s / (2 if accel_mm_s2 else 1)
            yield Phase(
                duration_s,
                mean_speed_mm_s * duration_s,
                accel_mm_s2,
                train.thrust_n(direction, accel_mm_s2, force_n),
                # The most of each phase: a ramp has its viscous friction at one end only.
                train.at_speed(profile.peak_speed_mm_s * (direction * accel_mm_s2 >= 0)).torque_nm(
                    direction, accel_mm_s2, force_n
                ),
                move.step,
            )

    def _load_factor(self, table: life.LoadFactorTable) -> float:
        return self.given_load_factor or life.load_factor(self.top_speed_mm_s, table)

    def screw_life(self, steps: list[life.LoadStep] | None = None) -> Life | None:
        ca_n, preload_n = self.axis.screw_ca_n, self.axis.preload_n
        return self.turning_life("screw", ca_n, steps, preload_n or 0.0) if ca_n else None

    def turning_life(
        self, name: str, ca_n: float, steps: list[life.LoadStep] | None = None, preload_n: float = 0.0
    ) -> Life:
        """Of a part that carries the axial force, and is rated for a million turns of the screw."""
        axis = self.axis
        steps = steps or [(phase.thrust_n, phase.distance_mm) for phase in self.phases]
        part = axis.parts.robot or axis.parts.nut
        fw = self._load_factor(life.load_factor_table(part.vendor if part else None, robot=bool(axis.parts.robot)))
        l10_km = life.screw_life_km(ca_n, axis.drivetrain.screw_lead_mm, steps, fw, preload_n)
        return Life(name, l10_km, fw, life.mean_load_n(steps))

    def peak_block_loads_n(self, way: Guideway, unplaced_at_mm: Point = ORIGIN) -> list[float]:
        """Empty where a block takes a moment that it has no rating for."""
        return [max(loads_n) for loads_n in self._block_loads_n(way, unplaced_at_mm)]

    def guide_life(self, way: Guideway, unplaced_at_mm: Point = ORIGIN) -> Life | None:
        """That of the block with the highest mean load, which includes its preload."""
        if not (way.c_n and way.basis_km and (blocks_n := self._block_loads_n(way, unplaced_at_mm))):
            return None
        exponent, distances_mm = life.LIFE_EXPONENT[way.element], self.load_cases.values()
        mean_n = max(
            life.mean_load_n(zip((each + way.preload_n for each in loads_n), distances_mm, strict=True), exponent)
            for loads_n in blocks_n
        )
        fw = self._load_factor(way.load_factors)
        l10_km = life.guide_life_km(
            way.derating * way.c_n,
            [(mean_n, 1.0)],
            fw,
            basis_km=way.basis_km,
            element=way.element,
            touching_blocks=way.touching_blocks,
        )
        return Life(way.name, l10_km, fw, mean_n)

    def _block_loads_n(self, way: Guideway, unplaced_at_mm: Point) -> list[tuple[float, ...]]:
        """By block, in each load case."""
        cases_n = [way.loads_n(accel, force_n, at_mm or unplaced_at_mm) for accel, force_n, at_mm in self.load_cases]
        return list(zip(*cases_n, strict=True)) if all(cases_n) else []


def along_n(step: DutyStep, direction: int, train: Drivetrain) -> float:
    """The outside force as the screw feels it: with the friction that the forces across the axis can add."""
    return step.force_n - direction * train.friction_coefficient * (abs(step.side_force_n) + abs(step.normal_force_n))


def plan_duty(rig: Rig) -> Duty:
    """The rig file's cycle within all of its limits. Raises `InputError` or `PlanError` where it cannot be run."""
    moves = []
    for number, (from_mm, step) in enumerate(duty_steps(rig), start=1):
        try:
            moves.append(Move(from_mm, step, plan_step(from_mm, step, rig.axis, rig.limits).profile))
        except PlanError as error:
            raise PlanError(f"move {number} of the duty cycle: {error}") from None
    return Duty(rig.axis, rig.motor, tuple(moves), rig.file.duty.load_factor)


def duty_steps(rig: Rig) -> list[tuple[float, DutyStep]]:
    """Each step with the position that it starts from."""
    steps = rig.file.duty.cycle(rig.axis.travel_mm)
    for number, step in enumerate(steps, start=1):
        rig.require_within_travel(step.to_mm, f"duty.steps[{number}].to_mm")
    if len({step.to_mm for step in steps}) < 2:
        raise InputError(f"{rig.source.path}: duty.steps never moves the axis; give at least two different to_mm")
    return [(steps[index - 1].to_mm, step) for index, step in enumerate(steps)]


def plan_step(from_mm: float, step: DutyStep, axis: Mechanism, limits: Limits) -> Plan:
    """A step's own speed and acceleration can only lower the limits."""
    accel_mm_s2 = step.accel_mm_s2 or math.inf
    lowered = replace(
        limits,
        speeds_mm_s={**limits.speeds_mm_s, "duty cycle": step.speed_mm_s or math.inf},
        accel_mm_s2=min(limits.accel_mm_s2, accel_mm_s2),
        decel_mm_s2=min(limits.decel_mm_s2, accel_mm_s2),
    )
    distance_mm, train = step.to_mm - from_mm, axis.drivetrain
    return plan_move(distance_mm, train, lowered, along_n(step, (distance_mm > 0) - (distance_mm < 0), train))
