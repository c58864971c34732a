"""A drive and its motor, as every twin sees them: in turns, rpm and newton metres, from the drive's own zero."""

import math
from enum import Enum, auto

from sim.plant.dynamics import Dynamics
from sim.plant.profile import ProfileGenerator

ALARM_LAG_TURNS = 3.0
IN_POSITION_TURNS = 0.001
QUICK_STOP_RPM_S = 20_000.0


class Alarm(Enum):
    FOLLOWING_ERROR = auto()
    OVER_CURRENT = auto()
    LINK_TIMEOUT = auto()


class Servo:
    def __init__(self, dynamics: Dynamics, *, brake: bool, motor_reversed: bool) -> None:
        self._dynamics, self._has_brake = dynamics, brake
        self._turn_m = dynamics.mechanism.lead_m * (-1 if motor_reversed else 1)
        self._profile = ProfileGenerator(dynamics.motor_m)
        self._zero_m = dynamics.encoder_m
        self._silent_s = 0.0
        dynamics.braked = True  # an inclined axis is propped until it is first enabled, brake or none
        self.alarm: Alarm | None = None
        self.watchdog_s: float | None = None
        self.moves_started, self.target_turns = 0, 0.0
        self.power_cycles = 0
        """A twin that sees this change has lost whatever it held in RAM."""

    @property
    def enabled(self) -> bool:
        return self._dynamics.enabled

    @property
    def running(self) -> bool:
        """The profile generator has not finished; the motor may lag behind it."""
        return self._profile.running

    @property
    def in_position(self) -> bool:
        return not self.running and abs(self.commanded_turns - self.position_turns) < IN_POSITION_TURNS

    @property
    def commanded_turns(self) -> float:
        return (self._profile.position - self._zero_m) / self._turn_m

    @property
    def position_turns(self) -> float:
        return (self._dynamics.encoder_m - self._zero_m) / self._turn_m

    @property
    def speed_rpm(self) -> float:
        return 60 * self._dynamics.motor_m_s / self._turn_m

    @property
    def torque_nm(self) -> float:
        return self._dynamics.force_n * self._turn_m / math.tau if self.enabled else 0.0

    def enable(self) -> None:
        if self.alarm is None and not self.enabled:
            self._profile.hold(self._dynamics.encoder_m)
            self._dynamics.command_m = self._dynamics.encoder_m
            self._dynamics.enabled, self._dynamics.braked, self._dynamics.at_rest = True, False, False

    def disable(self) -> None:
        if self.enabled:
            self._profile.hold(self._dynamics.encoder_m)
            self._dynamics.enabled, self._dynamics.braked, self._dynamics.at_rest = (
                False,
                self._has_brake,
                False,
            )

    def start_move(self, target_turns: float, speed_rpm: float, accel_rpm_s: float, decel_rpm_s: float) -> None:
        """Ignored while disabled, and without a positive speed and ramps."""
        if self.enabled and min(speed_rpm, accel_rpm_s, decel_rpm_s) > 0:
            per_rpm = abs(self._turn_m) / 60
            target_m = self._zero_m + target_turns * self._turn_m
            self._profile.move(target_m, speed_rpm * per_rpm, accel_rpm_s * per_rpm, decel_rpm_s * per_rpm)
            self.moves_started, self.target_turns = self.moves_started + 1, target_turns

    def stop(self, decel_rpm_s: float = QUICK_STOP_RPM_S) -> None:
        self._profile.stop(decel_rpm_s * abs(self._turn_m) / 60)

    def set_zero(self) -> None:
        self._zero_m = self._dynamics.encoder_m

    def trip(self, alarm: Alarm) -> None:
        self.disable()
        self.alarm = self.alarm or alarm

    def clear_alarm(self) -> None:
        self.alarm = None

    def feed_watchdog(self) -> None:
        self._silent_s = 0.0

    def power_cycle(self) -> None:
        self.disable()
        self.set_zero()
        self.alarm = self.watchdog_s = None
        self.power_cycles += 1

    def advance(self, ticks: int) -> None:
        dynamics = self._dynamics
        self._silent_s += ticks * dynamics.loops.period_s
        if self.running or not dynamics.at_rest:
            dynamics.run(self._profile.advance(ticks, dynamics.loops.period_s))
            if not dynamics.enabled:
                self._profile.hold(dynamics.encoder_m)
            elif abs(self._profile.position - dynamics.encoder_m) > ALARM_LAG_TURNS * abs(self._turn_m):
                self.trip(Alarm.FOLLOWING_ERROR)
        if self.watchdog_s is not None and self._silent_s > self.watchdog_s:
            self.trip(Alarm.LINK_TIMEOUT)
