"""Leadshine EM2RS, CS2RS, iEM-RS and iCL-RS, with the worst habits reported of an iCL57."""

from random import Random

from sim.devices.bank import BAD_VALUE, Refusal, bits
from sim.devices.leadshine_pr import PATHS, RESET_ALARM, SAVE, LeadshinePr
from sim.devices.timer import Timer
from sim.plant.servo import Alarm

PULSES_PER_REV, FORCE_ENABLE = 0x0001, 0x000F
INPUT_FUNCTIONS = range(0x0145, 0x0153, 2)
ENABLE_NORMALLY_CLOSED = 0x88
JOG_RPM, JOG_RAMP, JOG_WORDS, JOG_LASTS_S = 0x01E1, 0x01E7, {0x4001: 1, 0x4002: -1}, 0.05
CLEAR_HISTORY, SAVED = 0x1122, 0x5555
ALARM_BITS = {None: 0, Alarm.OVER_CURRENT: 0x01, Alarm.FOLLOWING_ERROR: 0x80}  # the last is "shaft lock"
ENCODER_COUNTS = 65536
BUS_DECIVOLTS = 480
TORN_SHARE = 0.03
DEAF_AFTER_SAVE_S = 1.3


class LeadshineStepper(LeadshinePr):
    """As shipped, input 1 enables the drive while nothing is wired to it, whatever 0x000F says.

    An input's new function acts only after a save and a restart.
    """

    def declare(self) -> None:
        super().declare()
        self._random = Random(f"{self.machine.spec.seed} torn speed")
        # A parameter takes two registers, and a 16-bit one sits in the second.
        self.reserve(range(0x0010))
        self.setting(PULSES_PER_REV - 1, self.commissioned_pulses_per_rev, words=2)
        for address, default in {0x000A: 0, 0x01BC: self.baud_code(), 0x01BE: self.spec.unit, 0x01C0: 4}.items():
            self.setting(address, default, words=2)
        self.bound(PULSES_PER_REV, 200, 51_200)
        for address, default in {0x0007: 0, 0x0009: 0, 0x0191: 0, JOG_RPM: 60, JOG_RAMP: 200}.items():
            self.setting(address - 1, default, words=2)
        self.reserve((0x01FE, 0x01FF))
        for address in (FORCE_ENABLE, *INPUT_FUNCTIONS):
            self.setting(address - 1, words=2, on_write=lambda _: self._follow_enable())
        self._jog = Timer(self.machine, lambda: self.servo.stop(self._ramp_rpm_s(JOG_RAMP)))
        self.store(INPUT_FUNCTIONS[0], ENABLE_NORMALLY_CLOSED)
        self.setting(0x1801, on_write=self._maintain)
        self._declare_monitors()

    def _declare_monitors(self) -> None:
        servo = self.servo
        self.reserve(range(0x0176, 0x017C))
        self.store(0x0177, BUS_DECIVOLTS)
        self.monitor(0x0179, lambda: self.machine.inputs & 0x7F)
        self.monitor(0x1003, self._status)
        self.monitor(0x1010, self.lag_pulses, words=2)
        self.monitor(0x1012, lambda: (servo.commanded_turns + self._zeroed_turns) * self.pulses_per_rev(), words=2)
        self.monitor(0x1014, lambda: (servo.position_turns + self._zeroed_turns) * ENCODER_COUNTS, words=2)
        self.monitor(0x1046, self._torn_speed_rpm, words=2)
        self.monitor(0x1901, self._take_save_result)
        self.monitor(0x2203, lambda: ALARM_BITS.get(servo.alarm, 0x8000))

    def power_up(self) -> None:
        super().power_up()
        self._zeroed_turns = self._deaf_until_s = 0.0
        self._save_result = 0
        self._left_over = False
        self._enabled_by_input = any(self.value(address) == ENABLE_NORMALLY_CLOSED for address in INPUT_FUNCTIONS)
        self._follow_enable()

    def answer(self, pdu: bytes) -> bytes:
        return super().answer(pdu) if self.machine.time_s >= self._deaf_until_s else b""

    def pulses_per_rev(self) -> float:
        return max(1, self.value(PULSES_PER_REV))

    def quick_stop(self) -> None:
        self._left_over |= self.servo.running
        super().quick_stop()

    def run_path(self, path: int) -> None:
        self._left_over = False
        super().run_path(path)

    def make_zero(self) -> None:
        self._zeroed_turns += self.servo.position_turns
        super().make_zero()

    def _follow_enable(self) -> None:
        was_enabled = self.servo.enabled
        self.set_enabled(self._enabled_by_input or self.value(FORCE_ENABLE) == 1)
        if self._left_over and self.servo.enabled and not was_enabled:
            # A path cut short by a quick stop runs again, as its registers stand now.
            self._left_over = False
            if abs(self.value(PATHS + 8 * self.path + 1, 2, signed=True) - self.actual_pulses()) > 1:
                self.run_path(self.path)

    def _status(self) -> int:
        servo = self.servo
        return bits(servo.alarm is not None, servo.enabled, servo.running, False, not servo.running, servo.in_position)

    def _torn_speed_rpm(self) -> int:
        """The two words are not latched together, which shows when the speed dithers about zero."""
        if speed_rpm := round(self.servo.speed_rpm):
            return speed_rpm
        return -65536 if self._random.random() < TORN_SHARE else 0

    def _take_save_result(self) -> int:
        result, self._save_result = self._save_result, 0
        return result

    def _maintain(self, command: int) -> None:
        if command == RESET_ALARM:
            self.servo.clear_alarm()
            self._follow_enable()
        elif command == SAVE:
            self.save()
            self._save_result, self._deaf_until_s = SAVED, self.machine.time_s + DEAF_AFTER_SAVE_S
        elif command in JOG_WORDS:
            if not self._jog.is_set:
                ramp_rpm_s = self._ramp_rpm_s(JOG_RAMP)
                self.run_at(JOG_WORDS[command] * self.value(JOG_RPM), ramp_rpm_s, ramp_rpm_s)
            self._jog.set(JOG_LASTS_S)
        elif command != CLEAR_HISTORY:
            raise Refusal(BAD_VALUE)
