"""Figures of torque from polled samples."""

import math
from statistics import fmean

from rig.axis.motion import Moved
from rig.axis.rows import Sample

CRUISE = 1
CORNER_S = 0.06  # the torque needs this long to follow a corner of the profile
LONGEST_STEP_S = 0.3  # across a longer gap, two samples say nothing of the torque between them


def phase_mm(moved: Moved, phase: int) -> tuple[float, float]:
    """The stretch of the move in which it speeds up (0), cruises (1) or slows down (2), less its first corner."""
    profile = moved.profile
    durations_s = [duration_s for duration_s, _ in profile.phases]
    from_s = sum(durations_s[:phase])
    return profile.travelled_mm(from_s + CORNER_S), profile.travelled_mm(from_s + durations_s[phase])


def phase_readings(moved: Moved, phase: int, *, of_current: bool = False) -> list[tuple[float, float]]:
    """Distance and torque. They are chosen by place, as a stalled computer gets the times wrong.

    A current may come without its sign, so it gets that of the move.
    """
    (from_mm, to_mm), start_mm, direction = phase_mm(moved, phase), moved.sent.from_mm, moved.profile.direction
    found = []
    for sample in moved.samples[1:-1]:
        come_mm = direction * ((sample.position_mm if sample.commanded_mm is None else sample.commanded_mm) - start_mm)
        effort = direction * abs(sample.current_a or 0.0) if of_current else sample.torque_nm
        if effort is not None and from_mm <= come_mm < to_mm - 1e-6:
            found.append((come_mm, effort))
    return found


def mean_torque_nm(moved: Moved, phase: int) -> float | None:
    """None if the drive gave none in that phase."""
    readings = phase_readings(moved, phase)
    return fmean(torque_nm for _, torque_nm in readings) if readings else None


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
            elapsed_s = min(sample.time_s - self._last[0], LONGEST_STEP_S)
            self._squares += elapsed_s * (self._last[1] ** 2 + sample.torque_nm**2) / 2
            self._duration_s += elapsed_s
        self._last = sample.time_s, sample.torque_nm

    @property
    def rms_nm(self) -> float | None:
        return math.sqrt(self._squares / self._duration_s) if self._duration_s else None
