"""Oriental Motor AZ series. It has no servo-on bit: the motor holds from power-up until FREE is set."""

from fractions import Fraction

from sim.devices.oriental import ACCEL, DECEL, SPEED, STOP, TORQUE_LIMIT, TYPE, OrientalDrive
from sim.plant.servo import Alarm

GEAR_A, GEAR_B = 0x0380, 0x0382
CONTINUOUS = (7, 16)
ZHOME = 1 << 4
ZHOME_RPM, ZHOME_RPM_S = 300, 3000  # the parameters that set these are not known
# No code is known for over-current, so it shows as overload.
ALARM_CODES = {
    None: 0,
    Alarm.FOLLOWING_ERROR: 0x10,
    Alarm.OVER_CURRENT: 0x30,
    Alarm.LINK_TIMEOUT: 0x85,
    Alarm.LIMIT: 0x66,
}


class OrientalAz(OrientalDrive):
    default_pulses_per_rev = 1000
    simulated_inputs = OrientalDrive.simulated_inputs | ZHOME

    def declare(self) -> None:
        super().declare()
        gear = Fraction(self.commissioned_pulses_per_rev, 1000)
        defaults = {GEAR_A: gear.denominator, GEAR_B: gear.numerator, TORQUE_LIMIT: 1000, 0x0386: -1, 0x1802: 0}
        for address, default in defaults.items():
            self.setting(address, default, words=2)
        self.bound(TORQUE_LIMIT, 0, 1000, words=2)
        self.maintenance(0x0184, lambda: None)  # clears a history that is not kept here
        servo, machine = self.servo, self.machine
        self.monitor(0x00D4, lambda: machine.inputs, words=2)
        self.monitor(0x00D6, lambda: 1000 * servo.torque_nm / machine.spec.peak_torque_nm, words=2)
        self.monitor(0x0120, self.actual_pulses, words=2)
        self.monitor(0x0122, self.commanded_pulses, words=2)
        self.monitor(0x0170, lambda: (machine.inputs & 0b111) << 12)
        self.store(0x0178, 1 << 1)  # the position is valid
        self.monitor(0x0179, self._signals)

    def pulses_per_rev(self) -> float:
        return 1000 * max(1, self.value(GEAR_B, 2)) / max(1, self.value(GEAR_A, 2))

    def wants_current(self) -> bool:
        return True

    def alarm_code(self) -> int:
        return ALARM_CODES[self.servo.alarm]

    def _ready(self) -> bool:
        return self.servo.enabled and not self.servo.running and not self.inputs & STOP

    def status(self) -> int:
        servo = self.servo
        return self._ready() << 5 | (servo.alarm is not None) << 7 | servo.running << 13 | servo.in_position << 14

    def _signals(self) -> int:
        servo = self.servo
        alarm_and_ready = (servo.alarm is not None) << 1 | 1 << 3 | self._ready() << 4
        return alarm_and_ready | servo.running << 6 | servo.in_position << 10 | servo.enabled << 14

    def inputs_rose(self, rising: int) -> None:
        if rising & ZHOME and self._ready():
            self.servo.start_move(0.0, ZHOME_RPM, ZHOME_RPM_S, ZHOME_RPM_S)

    def trigger(self, value: int) -> None:
        if value != 1 or not self.takes_trigger():
            return
        rpm_per_hz = 60 / self.pulses_per_rev()
        speed_rpm = self.value(SPEED, 2, signed=True) * rpm_per_hz
        accel_rpm_s, decel_rpm_s = (max(1, self.value(ramp, 2)) * rpm_per_hz for ramp in (ACCEL, DECEL))
        self.limit_torque(self.value(TORQUE_LIMIT, 2) / 1000)
        if self.value(TYPE, 2) in CONTINUOUS or not speed_rpm:
            self.run_at(speed_rpm, accel_rpm_s, decel_rpm_s)
        else:
            self.servo.start_move(self.target_turns(), abs(speed_rpm), accel_rpm_s, decel_rpm_s)
