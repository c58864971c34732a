"""An IAI PCON with its actuator. Positions are hundredths of a millimetre, high word first."""

from functools import partial

from sim.devices.bank import bits
from sim.devices.drive import DriveTwin
from sim.devices.own_homing import OwnHoming
from sim.devices.timer import Timer
from sim.plant.servo import Alarm

SERVO_ON, RESET, PAUSE, HOME, CONTROL, STOP, STORE = 0x0403, 0x0407, 0x040A, 0x040B, 0x0427, 0x042C, 0x0428
TARGET, BAND, SPEED, RAMP, PUSH_CURRENT, FLAGS = 0x9900, 0x9902, 0x9904, 0x9906, 0x9907, 0x9908
PUSH, RELATIVE = 1 << 1, 1 << 3
MOST, G_MM_S2 = 999_999, 9800
# These belong to the simulated actuator, and to no catalog.
HOMING_MM_S, HOMING_MM_S2, TOP_RPM, RATED_MA, ENERGISING_S = 20.0, 1000.0, 6500, 1200, 0.15
ANY_ALARM = 0x0FF  # no alarm codes are known


class IaiRoboCylinder(DriveTwin):
    """It starts under the control of its parallel inputs, which are unwired. A push move raises an alarm."""

    functions = frozenset({0x03, 0x05, 0x06, 0x10})
    reply_delay_s = 0.005

    def declare(self) -> None:
        servo, spec = self.servo, self.machine.spec
        self.silent_s, self.detect_s = max(self.silent_s, 0.001), max(self.detect_s, 0.001)
        self._lead_mm: float = self.spec.settings.get("lead_mm", spec.drivetrain.lead_mm)
        # A target beyond a soft limit is moved to just inside it.
        self._farthest_mm = spec.stroke_mm - 2 * spec.hard_stop_mm if spec.stroke_mm else spec.travel_mm
        self._energising = Timer(self.machine, servo.enable)
        for address in SERVO_ON, RESET, PAUSE, HOME, STOP:
            self.coil(address, partial(self._switch, address))
        self.coil(CONTROL, self._take_control)
        self.coil(STORE, self.count_stored_write)
        for address, default, lowest in (TARGET, 0, -MOST), (BAND, 10, 1), (SPEED, 10_000, 1):
            self.setting(address, default, words=2)
            self.bound(address, lowest, MOST, words=2)
        for address, default in (RAMP, 30), (PUSH_CURRENT, 0), (FLAGS, 0):
            self.setting(address, default)
        self.bound(RAMP, 1, 300)
        self.reserve(range(0x9000, 0x9010))
        self.monitor(0x9000, self.actual_pulses, words=2)
        self.monitor(0x9002, lambda: ANY_ALARM * (servo.alarm is not None))
        self.monitor(0x9005, self._status)
        self.monitor(0x9007, self._motion)
        self.monitor(0x900A, lambda: servo.speed_rpm / 60 * self.pulses_per_rev(), words=2)
        self.monitor(0x900C, lambda: abs(self.torque_percent()) / 100 * RATED_MA, words=2)
        self.monitor(0x900E, self.lag_pulses, words=2)
        self.monitor(0x8402, lambda: self.machine.travelled_mm // 1000, words=2)

    def power_up(self) -> None:
        self._energising.cancel()
        self._homing = OwnHoming(self.machine)
        self._has_control = False
        self._on: set[int] = set()
        self._paused_mm: float | None = None
        self._ramp_mm_s2 = HOMING_MM_S2

    def pulses_per_rev(self) -> float:
        return 100 * self._lead_mm

    def catch_up(self) -> None:
        self._homing.catch_up()
        if self._homing.failed:
            self._homing.failed = False
            self.servo.trip(Alarm.FOLLOWING_ERROR)

    def write(self, address: int, data: bytes) -> None:
        super().write(address, data)
        if self._has_control and {TARGET, SPEED, RAMP, PUSH_CURRENT} & set(range(address, address + len(data) // 2)):
            flags = self.value(FLAGS)
            self.store(FLAGS, 0)
            target = self.value(TARGET, 2, signed=True) + self.commanded_pulses() * bool(flags & RELATIVE)
            if flags & PUSH or not self._homing.done or self._rpm(self.value(SPEED, 2) / 100) > TOP_RPM:
                self.servo.trip(Alarm.OVER_CURRENT)  # the plant has no alarm of these kinds
            elif self.takes_trigger():
                self._run_to(min(max(target / 100, 0.0), self._farthest_mm))

    def _rpm(self, mm_s: float) -> float:
        return 60 * mm_s / self._lead_mm

    def _run_to(self, target_mm: float) -> None:
        self._paused_mm = target_mm if PAUSE in self._on else None
        if self._paused_mm is None:
            self._ramp_mm_s2 = self.value(RAMP) / 100 * G_MM_S2
            ramp = self._rpm(self._ramp_mm_s2)
            self.servo.start_move(target_mm / self._lead_mm, self._rpm(self.value(SPEED, 2) / 100), ramp, ramp)

    def _take_control(self, on: bool) -> None:
        self._has_control = on
        self._follow_servo_on()

    def _follow_servo_on(self) -> None:
        self._energising.cancel()
        if self._has_control and SERVO_ON in self._on:
            self._energising.set(ENERGISING_S)
        else:
            self.servo.disable()
            self._paused_mm = None

    def _switch(self, coil: int, on: bool) -> None:
        if not self._has_control:
            return
        servo, rising = self.servo, on and coil not in self._on
        self._on = self._on | {coil} if on and coil != STOP else self._on - {coil}
        if coil == SERVO_ON:
            self._follow_servo_on()
        elif coil == RESET and rising:
            servo.clear_alarm()
            self._paused_mm = None
            self._follow_servo_on()
        elif coil == HOME and rising and self.takes_trigger():
            self._ramp_mm_s2 = HOMING_MM_S2
            self._homing.start(self._rpm(HOMING_MM_S), self._rpm(HOMING_MM_S2))
        elif coil in (STOP, PAUSE) and on:
            if coil == PAUSE and servo.running and not self._homing.running:
                self._paused_mm = servo.target_turns * self._lead_mm
            self._homing.abort()
            servo.stop(self._rpm(self._ramp_mm_s2))
        elif coil == PAUSE and self._paused_mm is not None:
            self._run_to(self._paused_mm)

    def _status(self) -> int:
        servo, homing = self.servo, self._homing
        arrived = servo.enabled and not (servo.running or homing.running or self._paused_mm is not None)
        arrived &= abs(self.lag_pulses()) <= self.value(BAND, 2)
        low = bits(False, False, False, arrived, homing.done, PAUSE in self._on, False, servo.enabled)
        return low | (servo.alarm is not None) << 10 | servo.enabled << 12 | 1 << 13 | servo.stop_pressed << 15

    def _motion(self) -> int:
        servo = self.servo
        # The bit for "moving" clears while the axis still slows down.
        moving = servo.running and abs(servo.target_turns - servo.commanded_turns) * self._lead_mm > 0.5
        return moving << 5 | self._has_control << 8 | self._homing.running << 11 | servo.stop_pressed << 14
