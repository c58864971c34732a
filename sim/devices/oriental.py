"""What Oriental Motor's AZ and BLV drives share: 32-bit items, direct data operation and most addresses."""

from abc import abstractmethod
from collections.abc import Callable

from sim.devices.bank import NOT_NOW, Refusal
from sim.devices.drive import DriveTwin

TYPE, TARGET, SPEED, ACCEL, DECEL, TORQUE_LIMIT, TRIGGER = range(0x005A, 0x0068, 2)
ABSOLUTE, FROM_COMMANDED, FROM_ACTUAL = 1, 2, 3
PULSED_INPUTS, INPUTS, STATUS, ALARM = 0x0078, 0x007C, 0x007F, 0x0080
STOP, FREE, ALARM_RESET = 1 << 5, 1 << 6, 1 << 7
WATCHDOG_MS = 0x138A


class OrientalDrive(DriveTwin):
    """Stored operations, jogging and searching for home are not simulated, and their input bits are refused."""

    functions = frozenset({0x03, 0x06, 0x08, 0x10, 0x17})
    reply_delay_s = 0.003
    simulated_inputs = STOP | FREE | ALARM_RESET
    two_always_runs = False
    """A maintenance command runs on a change from 0 to 1, and on some drives at every write of 2."""

    def declare(self) -> None:
        servo = self.servo
        self.reserve(range(0x0058, 0x0180))
        for address in (0x0058, TYPE, TARGET, SPEED, ACCEL, DECEL, TORQUE_LIMIT, 0x0068):
            self.setting(address, words=2)
        self.setting(TRIGGER, words=2, on_write=self.trigger)
        self.setting(INPUTS, words=2, on_write=self._take_inputs)
        self.setting(PULSED_INPUTS, words=2, on_write=self._pulse_inputs)
        self.setting(WATCHDOG_MS, words=2, on_write=self._set_watchdog)
        self.bound(WATCHDOG_MS, 0, 10_000, words=2)
        for address, command in {0x0180: self._reset_alarm, 0x018A: servo.set_zero, 0x0192: self.save}.items():
            self.maintenance(address, command)
        self.monitor(STATUS, self.status)
        self.monitor(ALARM, self.alarm_code, words=2)
        self.monitor(0x00C6, self.commanded_pulses, words=2)
        self.monitor(0x00CC, self.actual_pulses, words=2)
        self.monitor(0x00CE, lambda: servo.speed_rpm, words=2)
        self.monitor(0x00D0, lambda: servo.speed_rpm / 60 * self.pulses_per_rev(), words=2)
        self.monitor(0x00F8, lambda: 10 * self.machine.drive_temperature_c, words=2)
        self.monitor(0x00FA, lambda: 10 * self.machine.screw_temperature_c, words=2)

    @abstractmethod
    def trigger(self, value: int) -> None: ...

    @abstractmethod
    def status(self) -> int: ...

    @abstractmethod
    def alarm_code(self) -> int: ...

    @abstractmethod
    def wants_current(self) -> bool: ...

    def maintenance(self, address: int, command: Callable[[], None]) -> None:
        def on_write(value: int) -> None:
            before, self._maintenance[address] = self._maintenance.get(address, 0), value
            if (before, value) == (0, 1) or (value == 2 and self.two_always_runs):
                command()

        self.setting(address, words=2, on_write=on_write)

    def power_up(self) -> None:
        self.inputs = 0
        self._maintenance: dict[int, int] = {}
        self.store(INPUTS, 0, 2)
        self._set_watchdog(self.value(WATCHDOG_MS, 2))
        self.follow_inputs()

    def _set_watchdog(self, timeout_ms: int) -> None:
        self.servo.watchdog_s = timeout_ms / 1000 or None

    def _pulse_inputs(self, pulsed: int) -> None:
        held = self.inputs
        self.store(PULSED_INPUTS, 0, 2)
        self._take_inputs(held | pulsed)
        self._take_inputs(held)

    def _take_inputs(self, inputs: int) -> None:
        if inputs & ~self.simulated_inputs:
            self.store(INPUTS, self.inputs, 2)
            raise Refusal(NOT_NOW)
        rising, self.inputs = inputs & ~self.inputs, inputs
        if rising & ALARM_RESET:
            self._reset_alarm()
        self.follow_inputs()
        self.inputs_rose(rising)

    def inputs_rose(self, rising: int) -> None:
        """Start whatever these bits start."""

    def follow_inputs(self) -> None:
        if self.inputs & STOP:
            self.servo.stop()
        self.set_enabled(self.wants_current() and not self.inputs & FREE)
        if self.inputs & FREE:  # it releases a holding brake too
            self.machine.dynamics.braked = self.machine.dynamics.at_rest = False

    def alarm_can_be_reset(self) -> bool:
        return True

    def _reset_alarm(self) -> None:
        if self.alarm_can_be_reset():
            self.servo.clear_alarm()
            self.follow_inputs()

    def takes_trigger(self) -> bool:
        """While STOP is held, a move is acknowledged and ignored."""
        return not self.inputs & STOP and super().takes_trigger()

    def target_turns(self) -> float:
        origins = {ABSOLUTE: 0.0, FROM_COMMANDED: self.servo.commanded_turns, FROM_ACTUAL: self.servo.position_turns}
        if self.value(TYPE, 2) not in origins:
            raise Refusal(NOT_NOW)
        return origins[self.value(TYPE, 2)] + self.value(TARGET, 2, signed=True) / self.pulses_per_rev()
