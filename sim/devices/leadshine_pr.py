"""The PR block at 0x6000 and 0x6200, which Leadshine's steppers and servos share."""

from sim.devices.bank import BAD_VALUE, Refusal
from sim.devices.drive import DriveTwin
from sim.plant.servo import Alarm

COMMAND, QUICK_STOP_RAMP, PATHS = 0x6002, 0x6017, 0x6200
RUN_PATH, MAKE_ZERO, QUICK_STOP = range(0x10, 0x20), 0x21, 0x40
RUNNING, SETTLING = 0x0100, 0x0200
POSITION, VELOCITY, INTERRUPT, RELATIVE = 1, 2, 0x10, 0x40
RESET_ALARM, SAVE = 0x1111, 0x2211
BAUDS = (2400, 4800, 9600, 19200, 38400, 57600, 115200)
BAD_CRC = 8
LONGEST_RAMP_MS = 32767


class LeadshinePr(DriveTwin):
    """The drive's own homing is not simulated, and its command is refused. Its soft limits have no effect."""

    most_read, most_written = 97, 95  # a message has at most 200 bytes

    def declare(self) -> None:
        self.reserve(range(0x6000, 0x602A))
        for address in (0x6000, *range(0x6006, 0x6013), 0x6015, *range(0x6027, 0x602A), *range(PATHS, PATHS + 128)):
            self.setting(address)
        for address, default in {0x600F: 200, 0x6010: 50, 0x6016: 10, QUICK_STOP_RAMP: 50}.items():
            self.setting(address, default)
        for address in (0x6011, 0x6012, *range(PATHS + 4, PATHS + 128, 8), *range(PATHS + 5, PATHS + 128, 8)):
            self.setting(address, 100)
            self.bound(address, 1, LONGEST_RAMP_MS)
        for address in (COMMAND, PATHS + 7):
            self.setting(address, on_write=self._command)
            self.monitor(address, self._progress)
        self.monitor(0x602A, self.commanded_pulses, words=2)
        self.monitor(0x602C, self.actual_pulses, words=2)

    def power_up(self) -> None:
        self.path = 0
        self._not_taken: int | None = None
        self._waiting = False

    def baud_code(self) -> int:
        return BAUDS.index(min(BAUDS, key=lambda baud: abs(baud - self.spec.baud)))

    def answer_bad_crc(self, function: int) -> bytes:
        return bytes([function | 0x80, BAD_CRC])

    def catch_up(self) -> None:
        if self._waiting and self._not_taken and not self.servo.running:
            self._waiting = False
            self._command(self._not_taken)

    def _progress(self) -> int:
        if self._not_taken is not None:
            return self._not_taken
        if self.servo.running:
            return RUNNING | self.path
        if self.servo.alarm is Alarm.FOLLOWING_ERROR:
            return SETTLING | self.path
        return self.path if self.servo.in_position else SETTLING

    def _command(self, command: int) -> None:
        if command in RUN_PATH:
            self._not_taken = command
            self._waiting = self.servo.running and not self.value(PATHS + 8 * (command & 15)) & INTERRUPT
            if not self._waiting and self.takes_trigger():
                self._not_taken = None
                self.run_path(command & 15)
        elif command == QUICK_STOP:
            self._not_taken = None
            self.quick_stop()
        elif command == MAKE_ZERO:
            self.make_zero()
        elif command:
            raise Refusal(BAD_VALUE)

    def quick_stop(self) -> None:
        self.servo.stop(self._ramp_rpm_s(QUICK_STOP_RAMP))

    def make_zero(self) -> None:
        self.servo.set_zero()

    def run_path(self, path: int) -> None:
        self.path, at = path, PATHS + 8 * path
        mode, speed_rpm = self.value(at), self.value(at + 3, signed=True)
        ramps = self._ramp_rpm_s(at + 4), self._ramp_rpm_s(at + 5)
        if mode & 15 == POSITION:
            target_turns = self.value(at + 1, 2, signed=True) / self.pulses_per_rev()
            if mode & RELATIVE:
                target_turns += self.servo.commanded_turns
            self.servo.start_move(target_turns, abs(speed_rpm), *ramps)
        elif mode & 15 == VELOCITY:
            self.run_at(speed_rpm, *ramps)

    def _ramp_rpm_s(self, address: int) -> float:
        """The register holds milliseconds per 1000 rpm."""
        return 1e6 / max(1, self.value(address))
