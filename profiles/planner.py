"""The fastest trapezoid, or triangle, within the limits of speed, acceleration and torque."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from profiles.errors import PlanError
from profiles.mechanics.torque import Drivetrain

MOTOR_TORQUE, ACCELERATION, AXIAL_LOAD = "motor torque", "acceleration limit", "axial load"
CURVE_SEARCH_STEPS = 200


@dataclass(frozen=True)
class Limits:
    speeds_mm_s: Mapping[str, float]
    """Every limit on speed, by a name that a person would know it by."""
    accel_mm_s2: float
    decel_mm_s2: float
    torque_nm: float
    thrust_n: float = math.inf
    """The most that the screw may push or pull."""
    torque_curve: tuple[tuple[float, float], ...] = field(default=())
    """Points of (rpm, usable torque in N·m), with rising speed."""

    @cached_property
    def top_speed(self) -> tuple[float, str]:
        return min((speed, name) for name, speed in self.speeds_mm_s.items())

    def torque_up_to_nm(self, speed_rpm: float) -> float:
        """The torque that is there at every speed up to this one, since a ramp passes them all."""
        torque_nm = min(self.torque_nm, self.torque_curve[0][1]) if self.torque_curve else self.torque_nm
        for (low_rpm, low_nm), (high_rpm, high_nm) in pairwise(self.torque_curve):
            if speed_rpm > low_rpm:
                share = min(1.0, (speed_rpm - low_rpm) / (high_rpm - low_rpm))
                torque_nm = min(torque_nm, low_nm + share * (high_nm - low_nm))
        return torque_nm


class Profile(NamedTuple):
    """A move from rest to rest. Speed and ramps are magnitudes; `distance_mm` carries the sign."""

    distance_mm: float
    peak_speed_mm_s: float
    accel_mm_s2: float
    decel_mm_s2: float

    @classmethod
    def fitted(cls, distance_mm: float, speed_mm_s: float, accel_mm_s2: float, decel_mm_s2: float) -> "Profile":
        """What a drive makes of these settings: a triangle where the distance is too short for the speed."""
        reachable = math.sqrt(2 * abs(distance_mm) * accel_mm_s2 * decel_mm_s2 / (accel_mm_s2 + decel_mm_s2))
        return cls(distance_mm, min(speed_mm_s, reachable), accel_mm_s2, decel_mm_s2)

    @property
    def direction(self) -> int:
        return int(self.distance_mm > 0) - int(self.distance_mm < 0)  # numpy's truth values cannot be subtracted

    @property
    def accel_s(self) -> float:
        return self.peak_speed_mm_s / self.accel_mm_s2

    @property
    def decel_s(self) -> float:
        return self.peak_speed_mm_s / self.decel_mm_s2

    @property
    def duration_s(self) -> float:
        if not self.distance_mm:
            return 0.0
        return abs(self.distance_mm) / self.peak_speed_mm_s + (self.accel_s + self.decel_s) / 2

    @property
    def cruise_s(self) -> float:
        cruise_s = self.duration_s - self.accel_s - self.decel_s
        return cruise_s if cruise_s > 1e-9 * self.duration_s else 0.0

    @property
    def phases(self) -> tuple[tuple[float, float], ...]:
        """Duration and signed acceleration of speeding up, cruising and slowing down."""
        return (
            (self.accel_s, self.direction * self.accel_mm_s2),
            (self.cruise_s, 0.0),
            (self.decel_s, -self.direction * self.decel_mm_s2),
        )

    def travelled_mm(self, time_s: float) -> float:
        """How far the move has come at this time, as a magnitude."""
        left_s = self.duration_s - time_s
        if time_s <= 0 or left_s <= 0:
            return 0.0 if time_s <= 0 else abs(self.distance_mm)
        if time_s < self.accel_s:
            return self.accel_mm_s2 * time_s**2 / 2
        if left_s < self.decel_s:
            return abs(self.distance_mm) - self.decel_mm_s2 * left_s**2 / 2
        return self.peak_speed_mm_s * (time_s - self.accel_s / 2)

    def peak_torque_nm(self, train: Drivetrain, external_n: float = 0.0) -> float:
        """Torque rises with acceleration, so the largest is in one of the ramps."""
        direction = self.direction
        return max(
            abs(train.at_speed(self.peak_speed_mm_s).torque_nm(direction, direction * self.accel_mm_s2, external_n)),
            abs(train.torque_nm(direction, -direction * self.decel_mm_s2, external_n)),
        )


class Plan(NamedTuple):
    profile: Profile
    peak_torque_nm: float
    speed_limited_by: str
    """A speed limit's name, or "distance" for a triangle."""
    accel_limited_by: str
    decel_limited_by: str

    @property
    def limited_by(self) -> str:
        """Torque wherever it binds; otherwise the speed limit reached; otherwise what limits the ramps."""
        ramps = (self.accel_limited_by, self.decel_limited_by)
        if MOTOR_TORQUE in ramps:
            return MOTOR_TORQUE
        return self.accel_limited_by if self.speed_limited_by == "distance" else self.speed_limited_by


def plan_move(distance_mm: float, train: Drivetrain, limits: Limits, external_n: float = 0.0) -> Plan:
    """Raises `PlanError` where the motor or the screw cannot hold, move or stop the load."""
    if not math.isfinite(distance_mm):
        raise PlanError(f"the distance is {distance_mm}; give positions as numbers in mm")
    speed_mm_s, speed_name = limits.top_speed
    if not limits.torque_curve:
        return _fastest(distance_mm, train, limits, external_n, speed_mm_s, speed_name, limits.torque_nm)

    # A lower top speed leaves more torque for the ramps, so the best may lie anywhere below the limit.
    best = _fastest(distance_mm, train, limits, external_n, speed_mm_s, speed_name, limits.torque_up_to_nm(0))
    highest_mm_s, plans = best.profile.peak_speed_mm_s, []
    for step in range(CURVE_SEARCH_STEPS, 0, -1):
        trial_mm_s = highest_mm_s * (step / CURVE_SEARCH_STEPS)
        torque_nm = limits.torque_up_to_nm(trial_mm_s * 60 / train.lead_mm)
        if torque_nm >= best.peak_torque_nm and step == CURVE_SEARCH_STEPS:
            return best
        name = speed_name if trial_mm_s == speed_mm_s else MOTOR_TORQUE
        try:
            plans.append(_fastest(distance_mm, train, limits, external_n, trial_mm_s, name, torque_nm))
        except PlanError:
            if step == 1 and not plans:
                raise
    return min(plans, key=lambda plan: plan.profile.duration_s)


def _fastest(
    distance_mm: float,
    train: Drivetrain,
    limits: Limits,
    external_n: float,
    speed_mm_s: float,
    speed_name: str,
    torque_nm: float,
) -> Plan:
    most = limits.accel_mm_s2, limits.decel_mm_s2, torque_nm, limits.thrust_n
    sign = 1 if distance_mm > 0 else -1 if distance_mm < 0 else 0
    accel, accel_name, decel, decel_name = _steepest_ramps(train, sign, external_n, *most)
    profile = Profile.fitted(distance_mm, speed_mm_s, accel, decel)
    if train.viscous_n_s_m:  # it leaves less torque to speed up, and its help in braking has gone before the end
        accel, accel_name, *_ = _steepest_ramps(train.at_speed(profile.peak_speed_mm_s), sign, external_n, *most)
        profile = Profile.fitted(distance_mm, speed_mm_s, accel, decel)
    if profile.peak_speed_mm_s < speed_mm_s:
        speed_name = "distance"
    return Plan(profile, profile.peak_torque_nm(train, external_n), speed_name, accel_name, decel_name)


@lru_cache  # an axis has the same ramps for every distance
def _steepest_ramps(
    train: Drivetrain,
    sign: int,
    external_n: float,
    accel_mm_s2: float,
    decel_mm_s2: float,
    torque_nm: float,
    thrust_n: float,
) -> tuple[float, str, float, str]:
    direction = sign or 1
    holding_nm = abs(train.torque_nm(0, 0.0, external_n))
    steady_nm = abs(train.torque_nm(direction, 0.0, external_n)) if sign else 0.0
    if max(holding_nm, steady_nm) >= torque_nm:
        verb = "holding" if holding_nm >= torque_nm else "moving"
        raise PlanError(
            f"{verb} the load takes {max(holding_nm, steady_nm):.3g} N·m of torque, and a plan may use "
            f"{torque_nm:.3g} N·m; lower the payload, or choose a stronger motor or a finer lead"
        )
    steady_n = direction * train.thrust_n(direction, 0.0, external_n)
    if abs(steady_n) >= thrust_n:
        raise PlanError(
            f"the load puts {abs(steady_n):.0f} N on the screw, which may carry {thrust_n:.0f} N; "
            "lower the load, or choose a larger screw"
        )
    accel, accel_name = min(
        (accel_mm_s2, ACCELERATION),
        (direction * train.accel_mm_s2(direction, direction * torque_nm, external_n), MOTOR_TORQUE),
        (1000 * (thrust_n - steady_n) / train.mass_kg, AXIAL_LOAD),
    )
    decel, decel_name = min(
        (decel_mm_s2, ACCELERATION),
        (-direction * train.accel_mm_s2(direction, -direction * torque_nm, external_n), MOTOR_TORQUE),
        (1000 * (thrust_n + steady_n) / train.mass_kg, AXIAL_LOAD),
    )
    return accel, accel_name, decel, decel_name
