"""A drive's own homing: it runs to the end that is negative in its own direction, and backs off to its zero."""

from sim.machine import Machine

OVERRUN_MM = 1.0
FOUND_WITHIN_MM = 0.5


class OwnHoming:
    def __init__(self, machine: Machine) -> None:
        self._machine, self._servo = machine, machine.servo
        spec = machine.spec
        self._turn_mm = spec.drivetrain.lead_mm * (-1 if spec.motor_reversed else 1)
        self._zero_mm = spec.travel_mm if spec.motor_reversed else 0.0
        self._legs_turns: list[float] = []
        self._rates = (0.0, 0.0, 0.0)
        self.running = self.done = self.failed = False

    def start(self, speed_rpm: float, accel_rpm_s: float) -> None:
        zero_turns = self._servo.commanded_turns + (self._zero_mm - self._machine.carriage_mm) / self._turn_mm
        self._legs_turns = [zero_turns, zero_turns - OVERRUN_MM / abs(self._turn_mm)]
        self._rates = speed_rpm, accel_rpm_s, accel_rpm_s
        self.running, self.done, self.failed = True, False, False
        self.catch_up()

    def abort(self) -> None:
        self.running = False

    def catch_up(self) -> None:
        servo = self._servo
        self.running &= servo.enabled
        if not self.running or servo.running:
            return
        if self._legs_turns:
            servo.start_move(self._legs_turns.pop(), *self._rates)
        elif servo.in_position and not self._machine.moving:
            self.done = abs(self._machine.carriage_mm - self._zero_mm) < FOUND_WITHIN_MM
            self.running, self.failed = False, not self.done
            if self.done:
                servo.set_zero()
