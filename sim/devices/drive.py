"""What every drive's twin shares: RAM that a power dip wipes, a watchdog, and triggers that can be lost."""

import math
from abc import abstractmethod

from sim.devices.bank import RegisterBank
from sim.machine import Machine
from sim.wire.twin import DeviceSpec

ENDLESS_TURNS = 1e6  # a run at constant speed is a move that no axis is long enough for


class DriveTwin(RegisterBank):
    """It starts as a commissioned drive would: set for positioning over the bus, with the rig file's gearing."""

    default_pulses_per_rev = 10_000

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        self.servo = machine.servo
        self.commissioned_pulses_per_rev: int = spec.settings.get("pulses_per_rev", self.default_pulses_per_rev)
        self._peak_force_n = machine.dynamics.loops.force_limit_n
        super().__init__(machine, spec)
        self.saved = bytearray(self.memory)
        self._power_cycles = self.servo.power_cycles
        self.power_up()

    def power_up(self) -> None:
        """Set whatever state lies outside the registers."""

    def catch_up(self) -> None:
        """Do what the drive would have done by itself since the last request."""

    def notice_power_dip(self) -> None:
        if self._power_cycles != self.servo.power_cycles:
            self._power_cycles = self.servo.power_cycles
            self.memory[:] = self.saved
            self.limit_torque(1.0)
            self.power_up()

    def answer(self, pdu: bytes) -> bytes:
        self.notice_power_dip()
        self.servo.feed_watchdog()
        self.catch_up()
        return super().answer(pdu)

    def save(self) -> None:
        self.saved[:] = self.memory
        self.machine.stored_writes += 1

    def set_enabled(self, enabled: bool) -> None:
        if enabled:
            self.servo.enable()
        else:
            self.servo.disable()

    def limit_torque(self, share_of_peak: float) -> None:
        self.machine.dynamics.loops.force_limit_n = self._peak_force_n * min(1.0, share_of_peak)

    def takes_trigger(self) -> bool:
        return self.servo.enabled and not self.machine.faults.take("lost-trigger", self.spec.role)

    def run_at(self, speed_rpm: float, accel_rpm_s: float, decel_rpm_s: float) -> None:
        if speed_rpm:
            self.servo.start_move(math.copysign(ENDLESS_TURNS, speed_rpm), abs(speed_rpm), accel_rpm_s, decel_rpm_s)
        else:
            self.servo.stop(decel_rpm_s)

    @abstractmethod
    def pulses_per_rev(self) -> float:
        """By the drive's gearing as it stands."""

    def commanded_pulses(self) -> int:
        return round(self.servo.commanded_turns * self.pulses_per_rev())

    def actual_pulses(self) -> int:
        return round(self.servo.position_turns * self.pulses_per_rev())

    def lag_pulses(self) -> int:
        return self.commanded_pulses() - self.actual_pulses()

    def torque_percent(self) -> float:
        """Of the rated torque."""
        return 100 * self.servo.torque_nm / self.machine.spec.rated_torque_nm
