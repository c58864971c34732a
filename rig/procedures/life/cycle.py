"""One duty cycle, run and boiled down to a row."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rig.analysis.load_share import Share
from rig.axis.axis import Axis
from rig.axis.motion import Moved, Pace
from rig.config.duty import DutyStep
from rig.procedures.life.levels import ChannelTally
from rig.procedures.life.loads import ForceMeter, shares_by_cell, shares_by_torque
from rig.procedures.life.torque import CRUISE, TorqueMeter, mean_torque_nm
from rig.runs.life_rows import Cycle
from rig.sizing.duty import MM_PER_KM, Duty, Move


class Drag(NamedTuple):
    """The friction torque that a checkpoint found, and the speed that it ran at."""

    friction_nm: float
    speed_mm_s: float


class Made(NamedTuple):
    cycle: Cycle
    shares: dict[str, Share]
    """By load: how much of its declared force showed."""


def pace_of(step: DutyStep, *, runs_on: bool = False) -> Pace:
    return Pace(step.speed_mm_s, step.accel_mm_s2, step.force_n, runs_on=runs_on)


class Cycler:
    """Show `hear` every row of the axis."""

    def __init__(self, axis: Axis, duty: Duty) -> None:
        self._axis, self._duty, self._train = axis, duty, duty.axis.drivetrain
        channels = axis.rig.file.channels
        self._meter, self.tally = TorqueMeter(), ChannelTally(channels)
        self._force = next((ForceMeter(each.name, len(duty.moves)) for each in channels if each.is_axial_force), None)
        self._is_loaded = any(move.step.force_n for move in duty.moves)
        self._ends_by_scale = axis.rig.devices.scale is not None
        self.drag: Drag | None = None

    def hear(self, table: str, row: Any) -> None:
        if table == "samples":
            self._meter.add(row)
        elif table == "channels":
            self.tally.add(row)
            if self._force is not None:
                self._force.add(row)

    async def run(self, before: Cycle, *, settle: bool) -> Made:
        """Without `settle`, a step with no dwell runs on, and gives neither a settling time nor an end position."""
        axis, duty = self._axis, self._duty
        began_s, moves, forces_n, rests_um, settlings_s = axis.now_s(), [], [], {}, []
        self._meter.reset()
        self.tally.begin()
        for index, (_, step, _) in enumerate(duty.moves):
            runs_on = not (settle or step.dwell_s)
            await axis.outputs.switch_load(step.load, step.force_n)
            moves.append(moved := await axis.move_to(step.to_mm, pace_of(step, runs_on=runs_on)))
            forces_n.append(self._force.take(index, moved) if self._force and moved.profile.duration_s else [])
            if not runs_on:
                await axis.dwell(step.dwell_s)
                rest = axis.latest or moved.end
                rest_mm = rest.scale_mm if self._ends_by_scale else rest.position_mm
                rests_um[step.to_mm] = None if rest_mm is None else 1000 * (rest_mm - step.to_mm)
                settlings_s += [] if moved.disturbed else [moved.settling_s or 0.0]
        samples = (sample for moved in moves for sample in moved.samples)
        lags_mm = [abs(each.commanded_mm - each.position_mm) for each in samples if each.commanded_mm is not None]
        distance_km = (before.cycle + 1) * duty.distance_mm / MM_PER_KM
        guides_km = [each.l10_km for each in duty.lives.values() if each.part != "screw"]
        targets_mm = [move.step.to_mm for move in duty.moves]
        damage = (before.screw_damage or 0.0) + self._screw_damage(moves, forces_n) if "screw" in duty.lives else None
        cycle = Cycle(
            time_s=axis.now_s(),
            cycle=before.cycle + 1,
            distance_km=distance_km,
            running_s=before.running_s + axis.now_s() - began_s,
            peak_torque_nm=self._meter.peak_nm,
            rms_torque_nm=self._meter.rms_nm,
            friction_up_nm=self._friction_nm(moves, 1),
            friction_down_nm=self._friction_nm(moves, -1),
            following_error_mm=max(lags_mm, default=None),
            settling_s=max(settlings_s, default=None),
            low_end_um=rests_um.get(min(targets_mm)),
            high_end_um=rests_um.get(max(targets_mm)),
            drive_temperature_c=axis.drive_state.temperature_c,
            probe_temperature_c=max(axis.probes_c.values(), default=None),
            screw_damage=damage,
            guide_damage=distance_km / min(guides_km) if guides_km else None,
        )
        return Made(cycle, self._shares(moves, forces_n))

    def _shares(self, moves: Sequence[Moved], forces_n: Sequence[Sequence[float]]) -> dict[str, Share]:
        if self._force is not None:
            return shares_by_cell(self._duty, forces_n)
        return shares_by_torque(self._duty, moves) if self._is_loaded and self._meter.peak_nm is not None else {}

    def _friction_nm(self, moves: Sequence[Moved], direction: int) -> float | None:
        """From the move in this direction that cruises longest."""
        moved = max(moves, key=lambda each: (each.profile.direction == direction, each.profile.cruise_s))
        if moved.paused_s or (torque_nm := mean_torque_nm(moved, CRUISE)) is None:
            return None
        return direction * (torque_nm - self._train.torque_nm(0, 0.0, moved.sent.external_n))

    def _screw_damage(self, moves: Sequence[Moved], forces_n: Sequence[Sequence[float]]) -> float:
        duty = self._duty
        if self._meter.peak_nm is None and self._force is None:
            return duty.distance_mm / MM_PER_KM / duty.lives["screw"].l10_km
        damage = 0.0
        for index, (move, moved) in enumerate(zip(duty.moves, moves, strict=True)):
            outside_n = forces_n[index] or (self._force.earlier(index) if self._force else [])
            if outside_n or moved.paused_s:
                loads = self._loads_under(move, outside_n or [move.step.force_n])
            else:
                loads = self._loads_by_torque(moved)
            damage += sum(duty.damage(*load)["screw"] for load in loads)
        return damage

    def _loads_under(self, move: Move, outside_n: Sequence[float]) -> Iterator[tuple[float, float]]:
        """Distance and axial force of each phase. Damage goes with the cube, and so does this mean."""
        profile = move.profile
        for phase, (duration_s, accel_mm_s2) in enumerate(profile.phases):
            cubes = sum(abs(self._train.thrust_n(profile.direction, accel_mm_s2, each)) ** 3 for each in outside_n)
            speed_mm_s = profile.peak_speed_mm_s / (1 if phase == CRUISE else 2)
            yield speed_mm_s * duration_s, (cubes / len(outside_n)) ** (1 / 3)

    def _loads_by_torque(self, moved: Moved) -> Iterator[tuple[float, float]]:
        """A phase that is too short for a reading counts as planned."""
        train, profile, direction = self._train, moved.profile, moved.profile.direction
        for phase, (duration_s, accel_mm_s2) in enumerate(profile.phases):
            speed_mm_s = profile.peak_speed_mm_s / (1 if phase == CRUISE else 2)
            force_n = train.thrust_n(direction, accel_mm_s2, moved.sent.external_n)
            if (torque_nm := mean_torque_nm(moved, phase)) is not None:
                spin_up_nm = train.rotating_kg_cm2 * 1e-4 * accel_mm_s2 / 1000 / train.radius_m
                force_n = (torque_nm - spin_up_nm - direction * self._drag_nm(speed_mm_s)) / train.radius_m
                force_n *= train.efficiency if force_n * direction > 0 else 1 / train.efficiency
            yield speed_mm_s * duration_s, force_n

    def _drag_nm(self, speed_mm_s: float) -> float:
        """The torque that never reaches the carriage. What is found above the rig file's is taken as viscous."""
        train, filed_nm = self._train, self._train.drag_torque_nm
        if self.drag is None:
            return train.at_speed(speed_mm_s).drag_torque_nm
        excess_nm = self.drag.friction_nm - (train.torque_nm(1, 0.0) - train.torque_nm(-1, 0.0)) / 2
        return filed_nm + excess_nm * (speed_mm_s / self.drag.speed_mm_s if excess_nm > 0 else 1.0)
