"""One duty cycle, run and boiled down to a row."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from rig.axis.axis import Axis
from rig.axis.motion import Moved, Pace
from rig.axis.rows import Sample
from rig.config.duty import DutyStep
from rig.runs.life_rows import Cycle
from rig.sizing.duty import MM_PER_KM, Duty

CRUISE = 1
CORNER_S = 0.06  # the torque needs this long to follow a corner of the profile


class Drag(NamedTuple):
    """The friction torque that a checkpoint found, and the speed that it ran at."""

    friction_nm: float
    speed_mm_s: float


def pace_of(step: DutyStep) -> Pace:
    return Pace(step.speed_mm_s, step.accel_mm_s2, step.force_n)


def mean_torque_nm(moved: Moved, phase: int) -> float | None:
    """While speeding up (0), cruising (1) or slowing down (2). None if the drive gave none in that time."""
    durations_s = [duration_s for duration_s, _ in moved.profile.phases]
    from_s = moved.sent.time_s + sum(durations_s[:phase])
    within = (each for each in moved.samples if from_s + CORNER_S <= each.time_s < from_s + durations_s[phase])
    torques_nm = [each.torque_nm for each in within if each.torque_nm is not None]
    return fmean(torques_nm) if torques_nm else None


class TorqueMeter:
    """Peak and RMS of every sample that it is shown, by time, as samples come more slowly at rest."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.peak_nm: float | None = None
        self._last: tuple[float, float] | None = None
        self._squares = self._duration_s = 0.0

    def add(self, sample: Sample) -> None:
        if sample.torque_nm is None:
            return
        self.peak_nm = max(self.peak_nm or 0.0, abs(sample.torque_nm))
        if self._last is not None:
            elapsed_s = sample.time_s - self._last[0]
            self._squares += elapsed_s * (self._last[1] ** 2 + sample.torque_nm**2) / 2
            self._duration_s += elapsed_s
        self._last = sample.time_s, sample.torque_nm

    @property
    def rms_nm(self) -> float | None:
        return math.sqrt(self._squares / self._duration_s) if self._duration_s else None


class Cycler:
    """Show `meter` every sample."""

    def __init__(self, axis: Axis, duty: Duty) -> None:
        self._axis, self._duty, self._train = axis, duty, duty.axis.drivetrain
        self.meter = TorqueMeter()
        self.drag: Drag | None = None

    async def run(self, before: Cycle) -> Cycle:
        axis, duty = self._axis, self._duty
        began_s, moves, rests_um = axis.now_s(), [], {}
        self.meter.reset()
        for _, step, _ in duty.moves:
            moves.append(moved := await axis.move_to(step.to_mm, pace_of(step)))
            await axis.dwell(step.dwell_s)
            rest = axis.latest or moved.end
            rests_um[step.to_mm] = 1000 * ((rest.position_mm if rest.scale_mm is None else rest.scale_mm) - step.to_mm)
        samples = (sample for moved in moves for sample in moved.samples)
        lags_mm = [abs(each.commanded_mm - each.position_mm) for each in samples if each.commanded_mm is not None]
        distance_km = (before.cycle + 1) * duty.distance_mm / MM_PER_KM
        guides_km = [each.l10_km for each in duty.lives.values() if each.part != "screw"]
        return Cycle(
            time_s=axis.now_s(),
            cycle=before.cycle + 1,
            distance_km=distance_km,
            running_s=before.running_s + axis.now_s() - began_s,
            peak_torque_nm=self.meter.peak_nm,
            rms_torque_nm=self.meter.rms_nm,
            friction_up_nm=self._friction_nm(moves, 1),
            friction_down_nm=self._friction_nm(moves, -1),
            following_error_mm=max(lags_mm, default=None),
            settling_s=max(moved.settling_s or 0.0 for moved in moves),
            low_end_um=rests_um[min(rests_um)],
            high_end_um=rests_um[max(rests_um)],
            drive_temperature_c=axis.drive_state.temperature_c,
            probe_temperature_c=max(axis.probes_c.values(), default=None),
            screw_damage=(before.screw_damage or 0.0) + self._screw_damage(moves) if "screw" in duty.lives else None,
            guide_damage=distance_km / min(guides_km) if guides_km else None,
        )

    def _friction_nm(self, moves: list[Moved], direction: int) -> float | None:
        """From the move in this direction that cruises longest."""
        moved = max(moves, key=lambda each: (each.profile.direction == direction, each.profile.cruise_s))
        if (torque_nm := mean_torque_nm(moved, CRUISE)) is None:
            return None
        return direction * (torque_nm - self._train.torque_nm(0, 0.0, moved.sent.external_n))

    def _screw_damage(self, moves: list[Moved]) -> float:
        duty = self._duty
        if self.meter.peak_nm is None:
            return duty.distance_mm / MM_PER_KM / duty.lives["screw"].l10_km
        return sum(duty.damage(*load)["screw"] for moved in moves for load in self._loads(moved))

    def _loads(self, moved: Moved) -> Iterator[tuple[float, float]]:
        """Distance and axial force of each phase. One too short for a reading counts as planned."""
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
            return filed_nm
        excess_nm = self.drag.friction_nm - (train.torque_nm(1, 0.0) - train.torque_nm(-1, 0.0)) / 2
        return filed_nm + excess_nm * (speed_mm_s / self.drag.speed_mm_s if excess_nm > 0 else 1.0)
