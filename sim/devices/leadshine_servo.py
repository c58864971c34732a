"""Leadshine iSV2-RS and EL7-RS, and the StepperOnline T6."""

from sim.devices.bank import bits
from sim.devices.leadshine_pr import RESET_ALARM, SAVE, LeadshinePr
from sim.devices.timer import Timer
from sim.plant.build import ENCODER_COUNTS
from sim.plant.servo import Alarm

CONTROL_MODE, PULSES_PER_REV, PR_MODE = 0x0003, 0x0010, 6
INPUT_FUNCTIONS = range(0x0401, 0x0415, 2)
SERVO_ON, SERVO_OFF = 0x83, 0x03
# No list is known for these models. This is the older ELD2's.
ALARM_CODES = {None: 0, Alarm.OVER_CURRENT: 0x0E0, Alarm.FOLLOWING_ERROR: 0x180}
UNLISTED_ALARM = 0xFFF
TWO_INPUTS_ALIKE = 0x210
BUS_VOLTS = 48
ENABLING_S = 0.7


class LeadshineServo(LeadshinePr):
    def declare(self) -> None:
        super().declare()
        self.reserve(range(0x001C))
        # A parameter takes two registers, and a 16-bit one sits in the second.
        self.setting(CONTROL_MODE - 1, PR_MODE, words=2)
        self.setting(PULSES_PER_REV, self.commissioned_pulses_per_rev, words=2)
        defaults = {0x0012: 1, 0x0014: 1, 0x001A: 300, 0x053A: 4, 0x053C: self.baud_code(), 0x053E: self.spec.unit}
        for address, default in defaults.items():
            self.setting(address, default, words=2)
        for address in INPUT_FUNCTIONS:
            self.setting(address - 1, words=2, on_write=lambda _: self._follow_servo_on())
        self.store(INPUT_FUNCTIONS[(self.spec.settings.get("enable_input") or 1) - 1], SERVO_OFF)
        self._enabling = Timer(self.machine, self._switch_on)
        self.setting(0x0032)
        for address in (0x0033, 0x1801):  # the models differ in which one they use
            self.setting(address, on_write=self._maintain)
            self.monitor(address, lambda: 0)
        self._declare_monitors()

    def _declare_monitors(self) -> None:
        servo, machine = self.servo, self.machine
        self.reserve(range(0x0B00, 0x0B1E))
        self.monitor(0x0B03, self._alarm_code)
        self.monitor(0x0B05, self._status)
        self.monitor(0x0B06, lambda: servo.speed_rpm)
        self.monitor(0x0B07, self.torque_percent)
        self.monitor(0x0B09, lambda: servo.speed_rpm)
        self.store(0x0B0A, BUS_VOLTS)
        self.monitor(0x0B0B, lambda: machine.drive_temperature_c)
        self.monitor(0x0B11, lambda: machine.inputs)
        self.monitor(0x0B14, self.commanded_pulses, words=2)
        self.monitor(0x0B16, self.actual_pulses, words=2)
        self.monitor(0x0B18, self.lag_pulses, words=2)
        self.monitor(0x0B1C, lambda: servo.position_turns * ENCODER_COUNTS, words=2)

    def power_up(self) -> None:
        super().power_up()
        # The mode takes a restart to change, and the gearing is assumed to.
        self._in_pr_mode = self.value(CONTROL_MODE) == PR_MODE
        self._pulses_per_rev = max(1, self.value(PULSES_PER_REV, 2))
        self._follow_servo_on()

    def pulses_per_rev(self) -> float:
        return self._pulses_per_rev

    def takes_trigger(self) -> bool:
        return self._in_pr_mode and super().takes_trigger()

    def _status(self) -> int:
        servo = self.servo
        return bits(servo.alarm is None, servo.enabled, servo.alarm is not None, False, servo.in_position)

    def _follow_servo_on(self) -> None:
        functions = self._servo_on_functions()
        if len(functions) > 1:
            self.servo.trip(Alarm.OVER_CURRENT)
        if functions != [SERVO_ON]:
            self._enabling.cancel()
            self.servo.disable()
        elif not self._enabling.is_set:
            self._enabling.set(ENABLING_S)

    def _switch_on(self) -> None:
        self.notice_power_dip()
        self.set_enabled(self._servo_on_functions() == [SERVO_ON])

    def _servo_on_functions(self) -> list[int]:
        return [function for function in map(self.value, INPUT_FUNCTIONS) if function in (SERVO_ON, SERVO_OFF)]

    def _alarm_code(self) -> int:
        if self.servo.alarm is not None and len(self._servo_on_functions()) > 1:
            return TWO_INPUTS_ALIKE
        return ALARM_CODES.get(self.servo.alarm, UNLISTED_ALARM)

    def _maintain(self, command: int) -> None:
        if command == RESET_ALARM:
            self.servo.clear_alarm()
            self._follow_servo_on()
        elif command == SAVE:
            self.save()
