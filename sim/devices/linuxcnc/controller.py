"""LinuxCNC's task and motion parts, over the simulated servo. It acts whenever one of its servers is asked."""

from collections import deque
from typing import NamedTuple

from sim.devices.linuxcnc.ini import HARD_MARGIN_MM, SWITCH_TO_HOME_MM, Ini, commissioned
from sim.machine import Machine
from sim.plant.servo import Alarm
from sim.wire.twin import DeviceSpec

FERROR_MM = 2.0
SEARCH_MM_S, HOMING_MM_S2 = 30.0, 1000.0
AMPLIFIER_RECOVERS_S = 1.0
KEPT_ERRORS = 32


class Leg(NamedTuple):
    target_mm: float
    speed_mm_s: float
    accel_mm_s2: float


class Controller:
    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        self.machine, self.servo = machine, machine.servo
        self.ini: Ini = commissioned(machine, spec)
        self._lead_mm: float = spec.settings.get("lead_mm", machine.spec.drivetrain.lead_mm)
        self._sign = -1 if spec.settings.get("reversed") else 1
        self._power_cycles = self.servo.power_cycles
        self.errors: deque[str] = deque(maxlen=KEPT_ERRORS)
        self.inputs: dict[str, float] = {}
        """The pins that halrmt can set, in the machine's units."""
        self._start_up()

    def _start_up(self) -> None:
        """The real program starts in its emergency stop. Here, a person has reset that already."""
        ini = self.ini
        self.estop = self.is_on = self.teleop = self.joint_error = False
        self.mode, self.override = "MANUAL", 1.0
        self.homed = [False] * len(ini.axes)
        self.frozen_feedback_mm: float | None = None
        self._offset_mm, self._amplifier_fails_until_s = 0.0, -1.0
        self._feeds: deque[Leg] = deque()
        self._is_feeding = False
        self._homing_stage: str | None = None
        self._jog_target_mm: float | None = None
        figures_mm = {"min_limit": ini.lowest_mm, "max_limit": ini.highest_mm}
        figures_mm |= {"max_velocity": ini.fastest_mm_s, "max_acceleration": ini.steepest_mm_s2}
        for joint, axis in enumerate(ini.axes):
            for name, value_mm in figures_mm.items():
                self.inputs[f"ini.{axis}.{name}"] = self.inputs[f"ini.{joint}.{name}"] = value_mm / ini.unit_mm
            self.inputs |= {f"joint.{joint}.{pin}": False for pin in ("amp-fault-in", "neg-lim-sw-in", "pos-lim-sw-in")}
        self.inputs |= {"motion.feed-inhibit": False, "motion.feed-hold": False}
        self.inputs |= {"ini.traj_max_velocity": ini.fastest_mm_s / ini.unit_mm, "ini.traj_max_acceleration": 1e99}

    @property
    def commanded_mm(self) -> float:
        return self._coordinate_mm(self.servo.commanded_turns) if self.is_on else self.feedback_mm

    @property
    def feedback_mm(self) -> float:
        frozen_mm = self.frozen_feedback_mm
        return self._coordinate_mm(self.servo.position_turns) if frozen_mm is None else frozen_mm

    @property
    def is_homing(self) -> bool:
        return self._homing_stage is not None

    @property
    def has_feed(self) -> bool:
        return bool(self._feeds)

    @property
    def in_position(self) -> bool:
        return not (self._feeds or self.is_homing or self.servo.running)

    @property
    def amplifier_fault(self) -> bool:
        return bool(self._input("amp-fault-in")) or self.machine.time_s < self._amplifier_fails_until_s

    @property
    def emergency_stop(self) -> bool:
        return self.estop or self.servo.stop_pressed

    def on_limit(self, end: int) -> bool:
        """`end` is -1 or 1, in the machine's frame."""
        middle_mm = self.machine.spec.travel_mm / 2
        is_beyond = end * self._sign * (self.machine.carriage_mm - middle_mm) > middle_mm + HARD_MARGIN_MM
        is_set = self._input("pos-lim-sw-in" if end > 0 else "neg-lim-sw-in")
        return bool(is_set) or (is_beyond and not self.machine.switches)

    def limit_mm(self, owner: str | int, name: str) -> float:
        return self.inputs[f"ini.{owner}.{name}"] * self.ini.unit_mm

    def catch_up(self) -> None:
        if self._power_cycles != self.servo.power_cycles:
            self._power_cycles = self.servo.power_cycles
            self._start_up()
        if self.is_on:
            self._check_faults()
        if self.is_on:
            self._feed()
            self._go_on_homing()

    def switch(self, on: bool) -> None:
        if on and not self.emergency_stop:
            self.servo.clear_alarm()
            self.servo.enable()
            self.is_on, self.joint_error = True, False
            self._check_faults()
        elif not on:
            self.abort()
            self.servo.disable()
            self.is_on = False

    def choose_mode(self, mode: str) -> None:
        if self._jog_target_mm is not None and self.servo.running:
            self.errors.append("Ignoring task mode change while jogging")
        elif mode != self.mode:
            self.abort()
            self.mode, self.teleop = mode, mode == "MANUAL" and all(self.homed)

    def abort(self) -> None:
        accel_mm_s2 = self._feeds[0].accel_mm_s2 if self._feeds else self.limit_mm(self.ini.joint, "max_acceleration")
        self.servo.stop(self._rpm(min(accel_mm_s2, HOMING_MM_S2) if self.is_homing else accel_mm_s2))
        self._feeds.clear()
        self._is_feeding, self._homing_stage, self._jog_target_mm = False, None, None

    def queue_feed(self, target_mm: float, speed_mm_s: float, ramp_share: float) -> None:
        axis = self.ini.axis
        if not self.limit_mm(axis, "min_limit") - 1e-6 <= target_mm <= self.limit_mm(axis, "max_limit") + 1e-6:
            end = "positive" if target_mm > self.commanded_mm else "negative"
            self.errors.append(f"Linear move on line 0 would exceed {axis.upper()}'s {end} limit")
        elif not self.machine.faults.take("lost-trigger", "drive"):
            speed_mm_s = min(speed_mm_s, self.limit_mm(axis, "max_velocity"))
            self._feeds.append(Leg(target_mm, speed_mm_s, ramp_share * self.limit_mm(axis, "max_acceleration")))
            self._feed()

    def jog(self, distance_mm: float, speed_mm_s: float) -> None:
        joint = self.ini.joint
        from_mm = self._jog_target_mm if self._jog_target_mm is not None and self.servo.running else self.commanded_mm
        target_mm = from_mm + distance_mm
        is_within = self.limit_mm(joint, "min_limit") <= target_mm <= self.limit_mm(joint, "max_limit")
        if self.mode == "MANUAL" and (is_within or not self.homed[joint]):
            self._jog_target_mm = target_mm
            speed_mm_s = min(speed_mm_s, self.limit_mm(joint, "max_velocity"))
            self._start(Leg(target_mm, speed_mm_s, self.limit_mm(joint, "max_acceleration")))

    def home(self, joint: int) -> None:
        if self.mode != "MANUAL" or self.teleop:
            self.errors.append("must be in joint mode to home")
        elif joint != self.ini.joint:
            self.homed[joint] = True
            self.teleop = all(self.homed)
        elif not self.is_homing:
            self.homed[joint], self._homing_stage = False, "search"
            if not self.ini.homes_on_the_spot:
                self._search()
            self._go_on_homing()

    def _search(self) -> None:
        """A motor that is wired the other way round runs to the far end."""
        spec, carriage_mm = self.machine.spec, self.machine.carriage_mm
        away_mm = carriage_mm + SWITCH_TO_HOME_MM
        if spec.motor_reversed != (self._sign < 0):
            away_mm = spec.travel_mm + spec.hard_stop_mm - carriage_mm
        away_mm *= self._lead_mm / spec.drivetrain.lead_mm
        self._start(Leg(self.commanded_mm - self._sign * away_mm, SEARCH_MM_S, HOMING_MM_S2))

    def _go_on_homing(self) -> None:
        if self._homing_stage == "search" and not self.servo.running:
            self._offset_mm += self.ini.home_offset_mm - self.commanded_mm
            self._homing_stage = "final"
            self._start(Leg(self.ini.home_mm, SEARCH_MM_S, HOMING_MM_S2))
        if self._homing_stage == "final" and not self.servo.running:
            self._homing_stage, self.homed[self.ini.joint] = None, True
            self.teleop = all(self.homed)

    def _feed(self) -> None:
        is_held = self.inputs["motion.feed-inhibit"] or self.inputs["motion.feed-hold"] or not self.override
        if self._is_feeding and is_held:
            self.servo.stop(self._rpm(self._feeds[0].accel_mm_s2))
            self._is_feeding = False
        if self._is_feeding and not self.servo.running:
            self._feeds.popleft()
            self._is_feeding = False
        if self._feeds and not (self._is_feeding or is_held):
            leg, fastest_mm_s = self._feeds[0], self.limit_mm(self.ini.axis, "max_velocity")
            self._start(leg._replace(speed_mm_s=min(leg.speed_mm_s * self.override, fastest_mm_s)))
            self._is_feeding, self._jog_target_mm = True, None

    def _check_faults(self) -> None:
        if self.servo.alarm not in (None, Alarm.FOLLOWING_ERROR):
            self._amplifier_fails_until_s = self.machine.time_s + AMPLIFIER_RECOVERS_S
        is_behind = self.frozen_feedback_mm is not None and abs(self.commanded_mm - self.feedback_mm) > FERROR_MM
        faults = {
            "on limit switch error": self.on_limit(-1) or self.on_limit(1),
            "amplifier fault": self.amplifier_fault,
            "following error": is_behind or self.servo.alarm is Alarm.FOLLOWING_ERROR,
        }
        if texts := [f"joint {self.ini.joint} {text}" for text, is_active in faults.items() if is_active]:
            self.errors += texts
            self.joint_error = True
        if texts or self.emergency_stop or not self.servo.enabled:
            self.switch(False)

    def _start(self, leg: Leg) -> None:
        ramp_rpm_s = self._rpm(leg.accel_mm_s2)
        turns = (leg.target_mm - self._offset_mm) / self._lead_mm
        self.servo.start_move(turns, self._rpm(leg.speed_mm_s), ramp_rpm_s, ramp_rpm_s)

    def _input(self, pin: str) -> float:
        return self.inputs[f"joint.{self.ini.joint}.{pin}"]

    def _coordinate_mm(self, turns: float) -> float:
        return turns * self._lead_mm + self._offset_mm

    def _rpm(self, rate_mm: float) -> float:
        return 60 * rate_mm / self._lead_mm
