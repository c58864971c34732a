"""Whether the motor is holding a load, by the torque that it needs in each direction. No I/O."""

from collections import deque
from statistics import fmean

from rig.axis.motion import Moved
from rig.config.rig import Rig

KEPT_READINGS, FEWEST_READINGS = 200, 3
CORNER_S = 0.06  # the torque needs this long to follow a corner of the profile
NOISE_SHARE = 0.03  # of the rated torque: a few steps of the coarsest reading
SLIDES_SHARE = 0.7  # of the friction: a load as large might slide once it is shaken
UNMEASURED_FRICTION = 2.0  # times the rig file's, which is often assumed


class Load:
    def __init__(self, rig: Rig) -> None:
        train = rig.axis.drivetrain
        self._filed_friction_nm = (train.torque_nm(1, 0.0) - train.torque_nm(-1, 0.0)) / 2
        self._noise_nm = NOISE_SHARE * rig.motor.rated_torque_nm
        self._torques_nm: dict[int, deque[float]] = {way: deque(maxlen=KEPT_READINGS) for way in (-1, 0, 1)}

    def note_rest(self, torque_nm: float | None) -> None:
        if torque_nm is not None:
            self._torques_nm[0].append(torque_nm)

    def note(self, moved: Moved) -> None:
        """Only the part at constant speed counts."""
        profile, sent = moved.profile, moved.sent
        if moved.end.torque_nm is None or profile.cruise_s <= CORNER_S:
            return
        from_mm = profile.travelled_mm(profile.accel_s + CORNER_S)
        to_mm = profile.travelled_mm(profile.accel_s + profile.cruise_s)
        for sample in moved.samples[:-1]:
            place_mm = sample.position_mm if sample.commanded_mm is None else sample.commanded_mm
            if from_mm < abs(place_mm - sent.from_mm) < to_mm and sample.torque_nm is not None:
                self._torques_nm[profile.direction].append(sample.torque_nm)

    @property
    def measured_nm(self) -> tuple[float, float] | None:
        """The holding torque and the friction, which are the mean of both directions and half their difference."""
        up_nm, down_nm = self._mean_nm(1), self._mean_nm(-1)
        return None if up_nm is None or down_nm is None else ((up_nm + down_nm) / 2, (up_nm - down_nm) / 2)

    @property
    def held_nm(self) -> float:
        """The torque that holds a load which would move the released axis. 0 if none shows."""
        if (measured := self.measured_nm) is not None:
            holding_nm, friction_nm = measured
            return holding_nm if abs(holding_nm) > max(SLIDES_SHARE * friction_nm, self._noise_nm) else 0.0
        for way in (-1, 1, 0):
            if (torque_nm := self._mean_nm(way)) is not None:
                most_nm = UNMEASURED_FRICTION * self._filed_friction_nm + self._noise_nm
                holds_back = way * torque_nm < -self._noise_nm
                if holds_back or abs(torque_nm) > most_nm:
                    return torque_nm
        return 0.0

    def _mean_nm(self, way: int) -> float | None:
        return fmean(self._torques_nm[way]) if len(self._torques_nm[way]) >= FEWEST_READINGS else None
