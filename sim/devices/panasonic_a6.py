"""Panasonic MINAS A6SF in block operation. Values of 32 bits are low word first."""

from functools import partial

from sim.devices.bank import BAD_ADDRESS, BAD_VALUE, Refusal, bits, two_words
from sim.devices.drive import DriveTwin
from sim.devices.timer import Timer
from sim.plant.servo import Alarm


def parameter(group: int, number: int) -> int:
    return 0x3000 + 0x100 * group + 2 * number


MODE, UNITS_PER_TURN, NUMERATOR, DENOMINATOR, ENCODER_USE = (parameter(0, n) for n in (1, 8, 9, 10, 15))
WATCHDOG_MS, STROBE_OPTIONS, SPECIAL_FUNCTION = parameter(5, 40), parameter(5, 42), parameter(6, 28)
PARAMETERS = range(0x3000, 0x4000)
SAVE, CLEAR_ALARM, RIGHT, BLOCK_INPUTS, BLOCK_NUMBER = 0x1020, 0x4102, 0x4300, 0x4411, 0x4414
SPEEDS, ACCELS, DECELS, MOVES_UNHOMED, BLOCKS = 0x4600, 0x4610, 0x4620, 0x463A, 0x4800
SERVO_ON_COIL, CLEAR_COIL, FIRST_BLOCK_COIL, FIRST_STATUS_COIL, MOTION_MONITORS = 0x60, 0x61, 0x120, 0xA0, 0x6000

STROBE, STOP_AT_ONCE, RAMP_DOWN, CLEARS_STROBE = 1 << 0, 1 << 3, 1 << 4, 1 << 2
RELATIVE, ABSOLUTE = 1, 2
ENCODER_PULSES, RAMP_RPM, TOP_RPM, MOST_UNITS_S2 = 2**23, 3000, 6500, 2**32 - 1
ENERGISING_S, BEFORE_STROBE_S = 0.1, 0.01
LINK_TIMEOUT, BAD_BLOCK, WRONG_TIME, NOT_HOMED, WRONG_MODE = 0x5000, 0x5D01, 0x5E00, 0x5E02, 0x6100
OTHER_ALARM = 0x1A01  # the one that is printed; the numbers of the general alarms are not known


class PanasonicA6(DriveTwin):
    """Single relative and absolute moves are simulated. Without the execution right, commands are only acknowledged."""

    functions = frozenset({0x01, 0x03, 0x05, 0x06, 0x08, 0x10})
    low_word_first = True

    def declare(self) -> None:
        self._energising = Timer(self.machine, self.servo.enable)
        defaults = {MODE: 0, UNITS_PER_TURN: self.commissioned_pulses_per_rev, NUMERATOR: 0, DENOMINATOR: 10_000}
        defaults |= {ENCODER_USE: 1, STROBE_OPTIONS: 0, SPECIAL_FUNCTION: 1, parameter(5, 37): 2}
        for address, default in (defaults | {parameter(5, 31): self.spec.unit}).items():
            self.setting(address, default, words=2)
        self.setting(WATCHDOG_MS, words=2, on_write=lambda _: self._arm_watchdog())
        self.bound(WATCHDOG_MS, 0, 10_000, words=2)
        self.setting(SAVE, words=2, on_write=lambda key: self.save() if key == 0x6173 else None)
        self.setting(CLEAR_ALARM, on_write=lambda key: self._clear_alarm(key == 0x7274))
        self.setting(RIGHT, on_write=self._hand_over)
        self.setting(BLOCK_INPUTS, on_write=self._take_inputs)
        self.setting(BLOCK_NUMBER, on_write=self._choose_block)
        self.bound(BLOCK_NUMBER, 0, 255)
        self.setting(MOVES_UNHOMED, 1)
        for table, most in (SPEEDS, 20_000), (ACCELS, 10_000), (DECELS, 10_000):
            for address in range(table, table + 16):
                self.setting(address)
                self.bound(address, 0, most)
        for address in range(BLOCKS, BLOCKS + 4 * 256, 2):
            self.setting(address, words=2)
        self.coil(SERVO_ON_COIL, self._switch_servo)
        self.coil(CLEAR_COIL, self._clear_alarm)
        for bit in 0, 3, 4:
            self.coil(FIRST_BLOCK_COIL + bit, partial(self._switch_input, 1 << bit))
        self._declare_monitors()

    def _declare_monitors(self) -> None:
        servo, machine = self.servo, self.machine
        self.monitor(0x4001, self._alarm_code)
        self.monitor(0x4012, lambda: machine.drive_temperature_c)
        self.monitor(0x4025, lambda: servo.speed_rpm)
        self.monitor(0x4413, lambda: servo.running)
        self.monitor(0x6025, lambda: 10 * self.torque_percent())
        self.reserve((0x400C, 0x400D, 0x400E))
        for address, get in {
            0x4400: lambda: machine.inputs & 0x3FF,
            0x4402: lambda: bits(self._asked_on and not servo.stop_pressed, False, servo.limit < 0, servo.limit > 0),
            0x440A: self._status,
            0x4D02: lambda: ENCODER_PULSES,
            0x4D08: lambda: 20 * self.torque_percent(),
            0x600B: self.commanded_pulses,
            0x600D: lambda: servo.position_turns * ENCODER_PULSES,
            0x600F: self.actual_pulses,
            0x601C: lambda: servo.speed_rpm / 60 * self.pulses_per_rev(),
            0x602C: lambda: 140_000,
            0x609C: self.lag_pulses,
        }.items():
            self.monitor(address, get, words=2)

    def power_up(self) -> None:
        self._energising.cancel()
        self._at_start = {key: self.value(key, 2) for key in (MODE, UNITS_PER_TURN, NUMERATOR, DENOMINATOR)}
        self._at_start |= {key: self.value(key) for key in (SPECIAL_FUNCTION, ENCODER_USE, MOVES_UNHOMED)}
        self._has_right = self._asked_on = False
        self._inputs = self._code = self._block = self._block_before = 0
        self._chosen_s, self._decel_rpm_s = 0.0, 1.0

    def pulses_per_rev(self) -> float:
        units, numerator, denominator = (self._at_start[key] for key in (UNITS_PER_TURN, NUMERATOR, DENOMINATOR))
        return units or (ENCODER_PULSES * denominator / numerator if numerator else denominator)

    def run(self, pdu: bytes) -> bytes:
        address, count = two_words(pdu)
        if pdu[0] == 0x01:
            return self._read_coils(address, count)
        if address in PARAMETERS and (pdu[0] == 0x06 or address % 2 or count % 2):
            raise Refusal(BAD_ADDRESS)
        if pdu[0] == 0x03 and address >= MOTION_MONITORS and self._at_start[SPECIAL_FUNCTION] != 1:
            raise Refusal(BAD_ADDRESS)
        return super().run(pdu)

    def _read_coils(self, address: int, count: int) -> bytes:
        words = {SERVO_ON_COIL: (self._asked_on, 2), FIRST_STATUS_COIL: (self._status(), 32)}
        for first, (word, size) in (words | {FIRST_BLOCK_COIL: (self._inputs, 5)}).items():
            if count and first <= address <= first + size - count:
                length = (count + 7) // 8
                return bytes([length]) + (word >> address - first & (1 << count) - 1).to_bytes(length, "little")
        raise Refusal(BAD_ADDRESS if count else BAD_VALUE)

    def _alarm_code(self) -> int:
        if self.servo.alarm is None:
            return 0
        return LINK_TIMEOUT if self.servo.alarm is Alarm.LINK_TIMEOUT else self._code or OTHER_ALARM

    def _status(self) -> int:
        servo, tripped = self.servo, self.servo.alarm is not None
        status = bits(not tripped, tripped, servo.in_position, servo.enabled)
        return status | (not servo.enabled) << 15 | servo.running << 18 | tripped << 21

    def _hand_over(self, key: int) -> None:
        self._has_right = {0x55: True, 0xAA: False}.get(key, self._has_right)
        self._arm_watchdog()

    def _arm_watchdog(self) -> None:
        self.servo.watchdog_s = self.value(WATCHDOG_MS, 2) / 1000 or None if self._has_right else None

    def _switch_servo(self, on: bool) -> None:
        if self._has_right:
            self._asked_on = on
            self._energising.cancel()
            if on:
                self._energising.set(ENERGISING_S)
            else:
                self.servo.disable()

    def _clear_alarm(self, asked: bool) -> None:
        if asked and self._has_right:
            self._code = 0
            self.servo.clear_alarm()
            self._switch_servo(self._asked_on)

    def _choose_block(self, number: int) -> None:
        self._block_before, self._block, self._chosen_s = self._block, number, self.machine.time_s

    def _switch_input(self, bit: int, on: bool) -> None:
        self._take_inputs(self._inputs & ~bit | bit * on)

    def _take_inputs(self, inputs: int) -> None:
        if not self._has_right:
            return
        rising, self._inputs = inputs & ~self._inputs, inputs
        if self.value(STROBE_OPTIONS) & CLEARS_STROBE:
            self._inputs &= ~STROBE
        if inputs & STOP_AT_ONCE:
            self.servo.stop()
        elif inputs & RAMP_DOWN:
            self.servo.stop(self._decel_rpm_s)
        elif rising & STROBE and self._at_start[SPECIAL_FUNCTION] == 1 and self.servo.alarm is None:
            settled = self.machine.time_s - self._chosen_s >= BEFORE_STROBE_S
            if code := self._start(BLOCKS + 4 * (self._block if settled else self._block_before)):
                self._code = code
                self.servo.trip(Alarm.OVER_CURRENT)  # the plant has no alarm of these kinds

    def _start(self, block: int) -> int:
        """Returns the alarm that it raises, or 0."""
        servo, command, units = self.servo, self.value(block, 2), self.pulses_per_rev()
        if self._at_start[MODE] not in (0, 6):
            return WRONG_MODE
        if servo.running or not servo.enabled:
            return WRONG_TIME
        entries = (SPEEDS, 20), (ACCELS, 16), (DECELS, 12)
        speed_rpm, *ramps_ms = (self.value(table + (command >> shift & 0xF)) for table, shift in entries)
        if command >> 24 not in (RELATIVE, ABSOLUTE) or command & 0xFFF or not (speed_rpm and all(ramps_ms)):
            return BAD_BLOCK
        accel_rpm_s, decel_rpm_s = (1000 * RAMP_RPM / ramp_ms for ramp_ms in ramps_ms)
        if max(accel_rpm_s, decel_rpm_s) / 60 * units > MOST_UNITS_S2:
            return BAD_BLOCK
        if self._at_start[ENCODER_USE] == 1 and self._at_start[MOVES_UNHOMED] != 1:
            return NOT_HOMED
        target = self.value(block + 2, 2, signed=True) + self.commanded_pulses() * (command >> 24 == RELATIVE)
        if self.takes_trigger():
            self._decel_rpm_s = decel_rpm_s
            servo.start_move(target / units, min(speed_rpm, TOP_RPM), accel_rpm_s, decel_rpm_s)
        return 0
