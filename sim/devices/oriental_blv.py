"""Oriental Motor BLV series R type."""

from sim.devices.bank import BAD_ADDRESS, NOT_NOW, Refusal
from sim.devices.oriental import ACCEL, DECEL, SPEED, STOP, TORQUE_LIMIT, TYPE, OrientalDrive
from sim.plant.servo import QUICK_STOP_RPM_S, Alarm

SERVO_ON, CLEAR, QUICK_STOP = 1 << 0, 1 << 3, 1 << 4
RAMP_DOWN, STOP_AT_ONCE, CONTINUOUS = 0, 32, (16, 48)
STEPS_NUMERATOR, STEPS_DENOMINATOR = 0x0350, 0x0352
STOP_COMMAND, QUICK_STOP_ACTION, LINK_ERRORS_ALLOWED = 0x01BE, 0x0E64, 0x138C
WITH_CURRENT_RAMP, KEEP_CURRENT = 2, 6
FASTEST_RPM = 4_000_000
ALARM_CODES = {
    None: 0,
    Alarm.FOLLOWING_ERROR: 0x10,
    Alarm.OVER_CURRENT: 0x20,
    Alarm.LINK_TIMEOUT: 0x85,
    Alarm.LIMIT: 0x66,
}
LINK_ERRORS = 0x84


class OrientalBlv(OrientalDrive):
    """A ramp is the time between rest and the move's own speed. Trigger 10 is refused: its units are not known."""

    default_pulses_per_rev = 36_000
    simulated_inputs = OrientalDrive.simulated_inputs | SERVO_ON | CLEAR | QUICK_STOP
    two_always_runs = True
    overhears = True

    def declare(self) -> None:
        super().declare()
        self.silent_s = self.detect_s = 0.004 if self.spec.baud < 19200 else 0.0025
        self.reserve(range(0x10000))  # only a range past the last address is refused
        defaults = {ACCEL: 1000, DECEL: 1000, TORQUE_LIMIT: 10_000, QUICK_STOP_ACTION: 2, LINK_ERRORS_ALLOWED: 3}
        defaults |= {STEPS_NUMERATOR: self.commissioned_pulses_per_rev, STEPS_DENOMINATOR: 1}
        for address, default in defaults.items():
            self.setting(address, default, words=2)
        for address, fixed in {0x0302: 108_000, 0x0386: -1, 0x1380: self.spec.unit, 0x138E: 30, 0x1392: 1}.items():
            self.store(address, fixed, 2)
        self.bound(SPEED, -FASTEST_RPM, FASTEST_RPM, words=2)
        self.setting(STOP_COMMAND, words=2, on_write=self._stop)
        self.monitor(0x00D6, lambda: 10 * self.torque_percent(), words=2)
        self.monitor(0x00E6, self.lag_pulses, words=2)
        self.monitor(0x0175, lambda: (self.machine.inputs & 0b111) << 4)
        self.store(0x017A, 1 << 1)  # the position is valid

    def power_up(self) -> None:
        self._decel_rpm_s = QUICK_STOP_RPM_S
        self._link_errors, self._link_alarm = 0, False
        super().power_up()

    def catch_up(self) -> None:
        self._link_errors = 0
        self._link_alarm &= self.servo.alarm is not None
        if self.inputs & QUICK_STOP:
            self.follow_inputs()

    def answer_bad_crc(self, function: int) -> bytes:
        self._link_errors += 1
        if self._link_errors == self.value(LINK_ERRORS_ALLOWED, 2) and self.servo.alarm is None:
            self._link_alarm = True
            self.servo.trip(Alarm.LINK_TIMEOUT)
        return b""

    def write(self, address: int, data: bytes) -> None:
        try:
            super().write(address, data)
        except Refusal as refusal:
            in_range = address + len(data) // 2 <= 0x10000
            raise Refusal(NOT_NOW if in_range else BAD_ADDRESS) from refusal

    def pulses_per_rev(self) -> float:
        return max(1, self.value(STEPS_NUMERATOR, 2)) / max(1, self.value(STEPS_DENOMINATOR, 2))

    def follow_inputs(self) -> None:
        if self.inputs & (QUICK_STOP | CLEAR):
            self.servo.stop()
        super().follow_inputs()

    def wants_current(self) -> bool:
        """As shipped, a quick stop ramps down and then cuts the current."""
        cut = self.inputs & QUICK_STOP and not self.servo.running and self.value(QUICK_STOP_ACTION, 2) != KEEP_CURRENT
        return bool(self.inputs & SERVO_ON) and not cut

    def alarm_code(self) -> int:
        return LINK_ERRORS if self._link_alarm else ALARM_CODES[self.servo.alarm]

    def alarm_can_be_reset(self) -> bool:
        return self.servo.alarm is not Alarm.OVER_CURRENT

    def _ready(self) -> bool:
        return self.servo.enabled and not self.inputs & (STOP | QUICK_STOP | CLEAR)

    def status(self) -> int:
        servo = self.servo
        state = servo.enabled | self._ready() << 3 | 1 << 4 | (servo.alarm is not None) << 7
        return state | servo.in_position << 9 | servo.running << 13

    def _stop(self, how: int) -> None:
        self.store(STOP_COMMAND, 0, 2)
        if how > 4:
            raise Refusal(NOT_NOW)
        if how:
            self.servo.stop(self._decel_rpm_s if how == WITH_CURRENT_RAMP else QUICK_STOP_RPM_S)

    def _rate_rpm_s(self, speed_rpm: float, ramp: int) -> float:
        return max(1.0, abs(speed_rpm)) * 1000 / max(1, self.value(ramp, 2))

    def trigger(self, value: int) -> None:
        trigger, kind = value & 0xFFFF, self.value(TYPE, 2)  # the high word is the command's lifetime
        if trigger > 1:
            raise Refusal(NOT_NOW)
        if not trigger:
            return
        if kind == STOP_AT_ONCE:
            self.servo.stop()
        elif kind == RAMP_DOWN:
            self.servo.stop(self._rate_rpm_s(self.servo.speed_rpm, DECEL))
        elif not self._ready():
            raise Refusal(NOT_NOW)
        elif self.takes_trigger():
            self._start(kind, self.value(SPEED, 2, signed=True))

    def _start(self, kind: int, speed_rpm: int) -> None:
        spec = self.machine.spec
        self.limit_torque(self.value(TORQUE_LIMIT, 2) / 1000 * spec.rated_torque_nm / spec.peak_torque_nm)
        accel_rpm_s, self._decel_rpm_s = self._rate_rpm_s(speed_rpm, ACCEL), self._rate_rpm_s(speed_rpm, DECEL)
        if kind in CONTINUOUS:
            self.run_at(speed_rpm, accel_rpm_s, self._decel_rpm_s)
        else:
            self.servo.start_move(self.target_turns(), abs(speed_rpm), accel_rpm_s, self._decel_rpm_s)
