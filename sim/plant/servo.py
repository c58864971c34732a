"""A drive and its motor, as every twin sees them: in turns, rpm and newton metres, from the drive's own zero."""

import math
from enum import Enum, auto
from random import Random

from sim.plant.dynamics import Dynamics
from sim.plant.profile import ProfileGenerator
from sim.spec import MachineSpec

ALARM_LAG_TURNS = 3.0
IN_POSITION_TURNS = 0.001
QUICK_STOP_RPM_S = 20_000.0
SHORTED_S = 0.3  # a dynamic brake stops a motor that has been disabled, and then lets it go
HUNTING_HZ = 7.3
RIPPLE_SHARE = 1 / 3  # of the torque's noise


class Alarm(Enum):
    FOLLOWING_ERROR = auto()
    OVER_CURRENT = auto()
    LINK_TIMEOUT = auto()
    LIMIT = auto()


class Servo:
    def __init__(self, dynamics: Dynamics, spec: MachineSpec) -> None:
        self._dynamics, self._spec, self._random = dynamics, spec, Random(f"{spec.seed} servo")
        self._turn_m = dynamics.mechanism.lead_m * (-1 if spec.motor_reversed else 1)
        self._hunting_turns = spec.roughness.hunting_pulses / spec.pulses_per_rev
        self._noise_nm = spec.roughness.torque_noise_percent / 100 * spec.rated_torque_nm
        self._time_s = self._shorted_until_s = 0.0
        self._asked_on = False
        self._profile = ProfileGenerator(dynamics.motor_m)
        self._zero_m = dynamics.encoder_m
        self._silent_s = 0.0
        dynamics.braked = True  # an inclined axis is propped until it is first enabled, brake or none
        self.alarm: Alarm | None = None
        self.watchdog_s: float | None = None
        self.moves_started, self.target_turns = 0, 0.0
        self.power_cycles = 0
        """A twin that sees this change has lost whatever it held in RAM."""
        self.stop_pressed = False
        """The wired stop holds the motor's power off. It raises no alarm."""
        self.limit = 0
        """The limit switch that acts in the drive: -1 or 1 in the drive's own direction, or 0."""

    @property
    def enabled(self) -> bool:
        return self._dynamics.enabled

    @property
    def running(self) -> bool:
        """The profile generator has not finished; the motor may lag behind it."""
        return self._profile.running

    @property
    def in_position(self) -> bool:
        lag_turns = (self._profile.position - self._dynamics.encoder_m) / self._turn_m
        return not self.running and abs(lag_turns) < IN_POSITION_TURNS

    @property
    def commanded_turns(self) -> float:
        return (self._profile.position - self._zero_m) / self._turn_m

    @property
    def position_turns(self) -> float:
        turns = (self._dynamics.encoder_m - self._zero_m) / self._turn_m
        if self._hunting_turns and self.enabled and not self.running:  # within the coupling's wind-up
            turns += self._hunting_turns * math.sin(math.tau * HUNTING_HZ * self._time_s)
        return turns

    @property
    def speed_rpm(self) -> float:
        return 60 * self._dynamics.motor_m_s / self._turn_m

    @property
    def torque_nm(self) -> float:
        """As the drive measures it."""
        dynamics = self._dynamics
        if not dynamics.enabled:
            return 0.0
        torque_nm = dynamics.force_n * self._turn_m / math.tau
        if self._noise_nm:
            ripple = RIPPLE_SHARE * math.sin(math.tau * dynamics.motor_m / self._turn_m)
            torque_nm += self._noise_nm * self._random.gauss(ripple, 1.0)
        return torque_nm

    def enable(self) -> None:
        self._asked_on = self.alarm is None
        if self._asked_on and not (self.enabled or self.stop_pressed):
            self._profile.hold(self._dynamics.encoder_m)
            self._dynamics.command_m = self._dynamics.encoder_m
            self._dynamics.enabled, self._dynamics.braked, self._dynamics.at_rest = True, False, False

    def disable(self) -> None:
        self._asked_on, dynamics = False, self._dynamics
        if dynamics.enabled:
            self._profile.hold(dynamics.encoder_m)
            dynamics.enabled, dynamics.braked, dynamics.at_rest = False, self._spec.brake, False
            dynamics.shorted, self._shorted_until_s = not self._spec.roughness.coasts, self._time_s + SHORTED_S

    def press_stop(self, pressed: bool) -> None:
        """When the stop is let go, a drive that is still told to be on holds again, wherever the motor is."""
        asked_on, self.stop_pressed = self._asked_on, pressed
        if pressed:
            self.disable()
        if asked_on:
            self.enable()

    def meet_limit(self, side: int) -> None:
        """`side` is the end of the axis whose switch is engaged, or 0."""
        self.limit = side if self._turn_m > 0 else -side
        if side * self._profile.speed > 0:
            self._refuse_at_limit()

    def _refuse_at_limit(self) -> None:
        if self._spec.limits_in_drive == "alarm":
            self.trip(Alarm.LIMIT)
        else:
            self.stop()

    def start_move(self, target_turns: float, speed_rpm: float, accel_rpm_s: float, decel_rpm_s: float) -> None:
        """Ignored while disabled, and without a positive speed and ramps."""
        if self.enabled and self.limit * (target_turns - self.commanded_turns) > 0:
            self._refuse_at_limit()
        elif self.enabled and min(speed_rpm, accel_rpm_s, decel_rpm_s) > 0:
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
        dynamics, profile = self._dynamics, self._profile
        period_s = dynamics.loops.period_s
        self._silent_s += ticks * period_s
        self._time_s += ticks * period_s
        if dynamics.shorted and self._time_s > self._shorted_until_s:
            dynamics.shorted = dynamics.at_rest = False
        if not dynamics.at_rest or profile.running:
            dynamics.run(profile.advance(ticks, period_s))
            if not dynamics.enabled:
                profile.hold(dynamics.encoder_m)
            elif abs(profile.position - dynamics.encoder_m) > ALARM_LAG_TURNS * abs(self._turn_m):
                self.trip(Alarm.FOLLOWING_ERROR)
        if self.watchdog_s is not None and self._silent_s > self.watchdog_s:
            self.trip(Alarm.LINK_TIMEOUT)
