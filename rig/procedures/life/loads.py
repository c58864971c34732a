"""Whether the outside forces that a duty cycle declares really act: by a load cell, or else by the motor's torque."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from statistics import fmean, median

from rig.analysis.load_share import Pull, Share, load_shares
from rig.axis.motion import Moved
from rig.axis.rows import ChannelReading
from rig.procedures.life.torque import CRUISE, phase_readings
from rig.runs.life_notes import LoadSeen
from rig.sizing.duty import Duty

UNSWITCHED = ""
"""Stands for the name of a load, in a step that has none."""
FEWEST_READINGS, MOST_READINGS = 5, 2000
LATE_SHARE = 0.2  # of a move: a force that changes at its start may not yet show
OFFSET_SHARE, NOISE_SHARE = 0.02, 0.03  # of the rated torque: the error of all readings alike, and of each
PAYLOAD_SHARE = 0.1  # by which the weight on an inclined axis may differ from the rig file's


class ForceMeter:
    """Sorts the readings of the axial force into the steps of the cycle."""

    def __init__(self, channel: str, steps: int) -> None:
        self.channel = channel
        self._waiting: deque[ChannelReading] = deque(maxlen=MOST_READINGS)
        self._recent_n = [deque[float](maxlen=FEWEST_READINGS) for _ in range(steps)]

    def add(self, reading: ChannelReading) -> None:
        if reading.channel == self.channel:
            self._waiting.append(reading)

    def take(self, index: int, moved: Moved) -> list[float]:
        """Forces that stand for equal parts of this move, free of single wrong readings. Empty if none was read."""
        from_s, duration_s = moved.sent.time_s, moved.profile.duration_s
        found_n = [each.value for each in self._waiting if LATE_SHARE <= (each.time_s - from_s) / duration_s <= 1]
        self._waiting.clear()
        self._recent_n[index].extend(found_n)
        if len(found_n) < FEWEST_READINGS:
            return self.earlier(index) if found_n else []
        return [median(three) for three in zip(found_n, found_n[1:], found_n[2:], strict=False)]

    def earlier(self, index: int) -> list[float]:
        """A short move is read only in some of the cycles."""
        return [median(self._recent_n[index])] if self._recent_n[index] else []


def shares_by_cell(duty: Duty, forces_n: Sequence[Sequence[float]]) -> dict[str, Share]:
    pairs: dict[str, list[tuple[float, float]]] = {}
    for (_, step, _), found_n in zip(duty.moves, forces_n, strict=True):
        if step.force_n and found_n:
            pairs.setdefault(step.load or UNSWITCHED, []).append((step.force_n, fmean(found_n)))
    return {
        load: Share(sum(declared * found for declared, found in each) / sum(declared**2 for declared, _ in each))
        for load, each in pairs.items()
    }


def shares_by_torque(duty: Duty, moves: Sequence[Moved]) -> dict[str, Share]:
    train, rated_nm = duty.axis.drivetrain.at_speed(duty.top_speed_mm_s), duty.motor.rated_torque_nm
    pulls = [
        pull for move, moved in zip(duty.moves, moves, strict=True) if (pull := _pull(duty, move.step.load, moved))
    ]
    friction_nm = (train.torque_nm(1, 0.0) - train.torque_nm(-1, 0.0)) / 2
    return load_shares(pulls, max(friction_nm, NOISE_SHARE * rated_nm))


def _pull(duty: Duty, load: str | None, moved: Moved) -> Pull | None:
    """From the cruise. A move with none is taken whole, in which its two ramps nearly cancel."""
    profile, direction, rated_nm = moved.profile, moved.profile.direction, duty.motor.rated_torque_nm
    train, ramp_error_nm = duty.axis.drivetrain.at_speed(profile.peak_speed_mm_s), 0.0
    unloaded_nm = train.torque_nm(direction, 0.0)
    torques_nm = [torque_nm for _, torque_nm in phase_readings(moved, CRUISE)]
    if len(torques_nm) < FEWEST_READINGS:
        torques_nm = [each.torque_nm for each in moved.samples[1:] if each.torque_nm is not None]
        if moved.disturbed or not torques_nm:
            return None
        ramp_nm = abs(train.torque_nm(direction, profile.accel_mm_s2) - unloaded_nm)
        ramp_error_nm = ramp_nm / len(torques_nm)
    uncertainty_nm = math.hypot(
        OFFSET_SHARE * rated_nm,
        NOISE_SHARE * rated_nm / math.sqrt(len(torques_nm)),
        PAYLOAD_SHARE * train.gravity_n * train.radius_m,
        ramp_error_nm,
    )
    load_nm = train.torque_nm(direction, 0.0, moved.sent.external_n) - unloaded_nm
    return Pull(load or UNSWITCHED, direction, fmean(torques_nm) - unloaded_nm, load_nm, uncertainty_nm)


def with_cycle(seen: Mapping[str, LoadSeen], shares: Mapping[str, Share]) -> dict[str, LoadSeen]:
    """The means over all cycles, with one more."""
    found = dict(seen)
    for load, share in shares.items():
        cycles, value, uncertainty = seen.get(load, LoadSeen(0, 0.0, 0.0))
        value += (share.value - value) / (cycles + 1)
        found[load] = LoadSeen(cycles + 1, value, uncertainty + (share.uncertainty - uncertainty) / (cycles + 1))
    return found
