"""Delta ASDA-A2 in PR mode. Every parameter takes two registers, low word first."""

from fractions import Fraction
from functools import partial

from sim.devices.bank import BAD_VALUE, Getter, Refusal, bits
from sim.devices.drive import DriveTwin
from sim.plant.servo import Alarm


def parameter(group: int, number: int) -> int:
    return group * 0x100 + 2 * number


ALARM, STATUS, MODE = parameter(0, 1), parameter(0, 46), parameter(1, 1)
MONITORS, MONITOR_CODES = parameter(0, 9), parameter(0, 17)
GEAR_NUMERATOR, GEAR_DENOMINATOR = parameter(1, 44), parameter(1, 45)
INPUT_FUNCTIONS, AUXILIARY = parameter(2, 10), parameter(2, 30)
ON_LINK_FAULT, WATCHDOG_S = parameter(3, 3), parameter(3, 4)
SOFTWARE_MASK, SOFTWARE_INPUTS = parameter(3, 6), parameter(4, 7)
COMMAND, RAMPS, DELAYS, SPEEDS = parameter(5, 7), parameter(5, 20), parameter(5, 40), parameter(5, 60)
DEFINITION, TARGET = parameter(6, 2), parameter(6, 3)
VOLATILE = (ALARM, AUXILIARY, SOFTWARE_MASK, SOFTWARE_INPUTS, COMMAND)

ENCODER_COUNTS = 1_280_000
PR_MODE, FORCE_SERVO_ON, RAM_ONLY, STOP, POSITION_PATH = 1, 1, 5, 1000, 2
SERVO_ON, ALARM_RESET, STOPS, NORMALLY_OPEN = 0x01, 0x02, {0x21, 0x22, 0x23}, 0x100
FACTORY_INPUTS = (0x101, 0x100, 0x100, 0x100, 0x102, 0x022, 0x023, 0x021)
WIRED_CLOSED = 0b1110_0000  # the drive's own limit and emergency inputs, all healthy
RAMP_RPM, LONGEST_RAMP_MS, FASTEST_TENTHS_RPM = 3000, 65_500, 60_000


class DeltaAsda(DriveTwin):
    """Path 1 is simulated, as an absolute move. The drive's own homing and jogging are refused."""

    default_pulses_per_rev = 100_000
    low_word_first = True
    most_read = most_written = 10

    def declare(self) -> None:
        self.silent_s = self.detect_s = max(self.silent_s, 0.010)
        gear = Fraction(ENCODER_COUNTS, self.commissioned_pulses_per_rev)
        defaults = {MODE: PR_MODE, GEAR_NUMERATOR: gear.numerator, GEAR_DENOMINATOR: gear.denominator}
        defaults |= {parameter(1, 54): 12_800, parameter(2, 35): 3_840_000, DEFINITION: 0, TARGET: 0}
        defaults |= {parameter(3, 0): self.spec.unit, parameter(3, 1): 0x0203, parameter(3, 2): 6, parameter(3, 7): 0}
        defaults |= {parameter(5, 8): 2**31 - 1, parameter(5, 9): -(2**31)}
        defaults |= {parameter(1, 9): 0, parameter(2, 0): 0, parameter(2, 1): 0}  # the manual's examples use these
        for entry in range(0, 32, 2):
            defaults |= {RAMPS + entry: 200, DELAYS + entry: 0, SPEEDS + entry: 200}
            self.bound(RAMPS + entry, 1, LONGEST_RAMP_MS, words=2)
            self.bound(SPEEDS + entry, 1, FASTEST_TENTHS_RPM, words=2)
        self.bound(WATCHDOG_S, 0, 20, words=2)
        self.bound(ON_LINK_FAULT, 0, 1, words=2)
        for address, default in defaults.items():
            self.setting(address, default, words=2)
        for number, function in enumerate(FACTORY_INPUTS):
            self.setting(INPUT_FUNCTIONS + 2 * number, function, words=2, on_write=lambda _: self._follow_inputs())
        for address in (AUXILIARY, SOFTWARE_MASK):
            self.setting(address, words=2, on_write=lambda _: self._follow_inputs())
        for address in (ON_LINK_FAULT, WATCHDOG_S):
            self.setting(address, words=2, on_write=lambda _: self._set_watchdog())
        self.setting(SOFTWARE_INPUTS, words=2, on_write=self._take_software_inputs)
        self.setting(ALARM, words=2, on_write=lambda _: self._reset_alarm())
        self.setting(COMMAND, words=2, on_write=lambda value: self._command(value & 0xFFFF))
        self._declare_monitors()

    def _declare_monitors(self) -> None:
        servo = self.servo
        self._by_code: dict[int, Getter] = {
            0: self.actual_pulses,
            1: self.commanded_pulses,
            2: self.lag_pulses,
            3: lambda: servo.position_turns * ENCODER_COUNTS,
            4: lambda: servo.commanded_turns * ENCODER_COUNTS,
            5: lambda: (servo.commanded_turns - servo.position_turns) * ENCODER_COUNTS,
            7: lambda: 10 * servo.speed_rpm,
            11: self.torque_percent,
            16: lambda: self.machine.drive_temperature_c,
            39: lambda: self._merged(self.machine.inputs),
            54: lambda: 10 * self.torque_percent(),
            64: lambda: self._end_pulses,
        }
        for slot in range(0, 10, 2):
            self.setting(MONITOR_CODES + slot, words=2)
            self.monitor(MONITORS + slot, partial(self._monitored, MONITOR_CODES + slot), words=2)
        self.monitor(ALARM, lambda: servo.alarm is not None, words=2)  # no alarm codes are known
        self.monitor(STATUS, self._status, words=2)
        self.monitor(SOFTWARE_INPUTS, self._by_code[39], words=2)
        self.monitor(COMMAND, self._progress, words=2)

    def power_up(self) -> None:
        for address in VOLATILE:
            self.store(address, 0, 2)
        self._software_inputs = self._path = self._end_pulses = 0
        self._active: set[int] = set()
        self._set_watchdog()
        self._follow_inputs()

    def write(self, address: int, data: bytes) -> None:
        stored = self.value(AUXILIARY) != RAM_ONLY and address != AUXILIARY
        super().write(address, data)
        if stored:
            self.saved[2 * address : 2 * address + len(data)] = data
            self.machine.stored_writes += 1

    def pulses_per_rev(self) -> float:
        return ENCODER_COUNTS * max(1, self.value(GEAR_DENOMINATOR, 2)) / max(1, self.value(GEAR_NUMERATOR, 2))

    def _monitored(self, code_address: int) -> float:
        get = self._by_code.get(self.value(code_address))
        return get() if get else 0

    def _status(self) -> int:
        servo, healthy = self.servo, self.servo.alarm is None
        still = abs(servo.speed_rpm) < 1
        return bits(healthy, servo.enabled, still, False, servo.in_position, False, not healthy, servo.enabled)

    def _set_watchdog(self) -> None:
        """As shipped, a link fault only warns, and the motor runs on."""
        self.servo.watchdog_s = self.value(WATCHDOG_S) or None if self.value(ON_LINK_FAULT) == 1 else None

    def _merged(self, terminals: int) -> int:
        mask = self.value(SOFTWARE_MASK)
        return self._software_inputs & mask | terminals & ~mask

    def _take_software_inputs(self, inputs: int) -> None:
        self._software_inputs = inputs
        self._follow_inputs()

    def _follow_inputs(self) -> None:
        levels, before = self._merged(WIRED_CLOSED), self._active
        functions = [self.value(INPUT_FUNCTIONS + 2 * number) for number in range(len(FACTORY_INPUTS))]
        self._active = {
            function & 0xFF
            for number, function in enumerate(functions)
            if bool(levels >> number & 1) == bool(function & NORMALLY_OPEN)
        }
        if ALARM_RESET in self._active - before:
            self.servo.clear_alarm()
        if self._active & STOPS:
            self.servo.trip(Alarm.OVER_CURRENT)  # which one does not show
        self.set_enabled(SERVO_ON in self._active or self.value(AUXILIARY) == FORCE_SERVO_ON)

    def _reset_alarm(self) -> None:
        self.servo.clear_alarm()
        self._follow_inputs()

    def _progress(self) -> int:
        return self._path + (0 if self.servo.running else 20_000 if self.servo.in_position else 10_000)

    def _command(self, command: int) -> None:
        if command == STOP:
            self.servo.stop()
            return
        definition = self.value(DEFINITION, 2)
        if command != 1 or definition & 0xCF not in (0, POSITION_PATH):
            raise Refusal(BAD_VALUE)
        if definition & 0xF and self.value(MODE) & 0xFF == PR_MODE and self.takes_trigger():
            self._path, self._end_pulses = command, self.value(TARGET, 2, signed=True)
            accel, decel, speed = (2 * (definition >> shift & 0xF) for shift in (8, 12, 16))
            self.servo.start_move(
                self._end_pulses / self.pulses_per_rev(),
                self.value(SPEEDS + speed, 2) / 10,
                RAMP_RPM * 1000 / max(1, self.value(RAMPS + accel)),
                RAMP_RPM * 1000 / max(1, self.value(RAMPS + decel)),
            )
