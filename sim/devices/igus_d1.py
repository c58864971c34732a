"""igus dryve D1 in gateway mode: CiA 402 objects, one per request, through function 0x2B."""

import struct
from collections.abc import Callable
from enum import IntEnum

from sim.devices.bank import BAD_ADDRESS, BAD_FUNCTION, BAD_VALUE, Refusal
from sim.devices.drive import DriveTwin
from sim.devices.own_homing import OwnHoming
from sim.plant.servo import Alarm

HEAD = struct.Struct(">BBB2xHB3xB")  # function, MEI type, write, index, sub-index, length
CANOPEN = 0x0D

# An object is its index and its sub-index: 0x6092_01.
CONTROL, MODE, TARGET, SPEED, ACCEL, DECEL = 0x6040_00, 0x6060_00, 0x607A_00, 0x6081_00, 0x6083_00, 0x6084_00
FEED_UNITS, FEED_TURNS, GEAR_MOTOR, GEAR_OUTPUT = 0x6092_01, 0x6092_02, 0x6091_01, 0x6091_02
LOWEST, HIGHEST, JOG_SPEED, HOMING_METHOD = 0x607B_01, 0x607B_02, 0x60FF_00, 0x6098_00
HOMING_SPEED, HOMING_ACCEL = 0x6099_01, 0x609A_00
SETTINGS = {CONTROL: "H", MODE: "b", HOMING_METHOD: "B", 0x6066_00: "H", 0x6068_00: "H"}
SETTINGS |= dict.fromkeys((TARGET, LOWEST, HIGHEST, JOG_SPEED, 0x607C_00), "i")
SETTINGS |= dict.fromkeys((SPEED, ACCEL, DECEL, FEED_UNITS, FEED_TURNS, GEAR_MOTOR, GEAR_OUTPUT), "I")
SETTINGS |= dict.fromkeys((HOMING_SPEED, 0x6099_02, HOMING_ACCEL, 0x6065_00, 0x6067_00), "I")

POSITION_MODE, VELOCITY_MODE, HOMING_MODE = 1, 3, 6
NEGATIVE_SWITCH, HOME_HERE = 17, 37
START, RELATIVE, FAULT_RESET, HALT = 1 << 4, 1 << 6, 1 << 7, 1 << 8
REMOTE, TARGET_REACHED, ACKNOWLEDGED, HOMING_ERROR = 1 << 9, 1 << 10, 1 << 12, 1 << 13
ENABLE_INPUT = 1 << 3 | 1 << 22  # DI7, which the wired stop pulls low
ERROR_CODES = {None: 0, Alarm.FOLLOWING_ERROR: 0x8611, Alarm.OVER_CURRENT: 0x2320, Alarm.LIMIT: 0xFF00}


class State(IntEnum):
    """Each with its bits of the status word."""

    DISABLED = 0x40
    READY = 0x21
    SWITCHED_ON = 0x23
    ENABLED = 0x27
    QUICK_STOP = 0x07
    FAULT = 0x08


NEXT = {
    (State.DISABLED, 0x6): State.READY,
    (State.READY, 0x7): State.SWITCHED_ON,
    (State.READY, 0xF): State.ENABLED,
    (State.SWITCHED_ON, 0x6): State.READY,
    (State.SWITCHED_ON, 0xF): State.ENABLED,
    (State.ENABLED, 0x6): State.READY,
    (State.ENABLED, 0x7): State.SWITCHED_ON,
}


class IgusD1(DriveTwin):
    """It homes at its negative end, and its stroke is the travel. Objects that may not exist are refused."""

    functions = frozenset({0x2B})

    def declare(self) -> None:
        servo = self.servo
        self._monitors_by_object: dict[int, tuple[int, Callable[[], float]]] = {
            0x6041_00: (2, self._status),
            0x6061_00: (1, lambda: self._objects[MODE]),
            0x6064_00: (4, self.actual_pulses),
            0x606C_00: (4, lambda: servo.speed_rpm / 60 * self.pulses_per_rev()),
            0x60FD_00: (4, lambda: (self.machine.inputs & 0x3FF) << 16 | ENABLE_INPUT * (not servo.stop_pressed)),
            0x603F_00: (2, lambda: ERROR_CODES.get(servo.alarm, 0x6320)),
            0x2014_00: (2, lambda: self._homing.done),
        }

    def power_up(self) -> None:
        self._objects = dict.fromkeys(SETTINGS, 0) | dict.fromkeys((FEED_TURNS, GEAR_MOTOR, GEAR_OUTPUT), 1)
        self._objects |= {MODE: POSITION_MODE, FEED_UNITS: self.commissioned_pulses_per_rev}
        spec = self.machine.spec
        stroke = round(spec.travel_mm / spec.drivetrain.lead_mm * self.commissioned_pulses_per_rev)
        self._objects |= {HIGHEST: min(stroke, 2**31 - 1), HOMING_METHOD: NEGATIVE_SWITCH}
        self._state = State.DISABLED
        self._homing = OwnHoming(self.machine)
        self._acknowledged = self._awaits_halt = False
        self._halted_target: int | None = None

    def answers_to(self, unit: int) -> bool:
        return True

    def pulses_per_rev(self) -> float:
        units, turns, motor, output = (
            max(1, self._objects[key]) for key in (FEED_UNITS, FEED_TURNS, GEAR_MOTOR, GEAR_OUTPUT)
        )
        return units / turns * output / motor

    def catch_up(self) -> None:
        if self.servo.alarm is not None:
            self._state = State.FAULT
        elif self.servo.stop_pressed or (self._state is State.QUICK_STOP and not self.servo.running):
            self._enter(State.DISABLED)
        self._homing.catch_up()

    def run(self, pdu: bytes) -> bytes:
        if len(pdu) < HEAD.size or pdu[1] != CANOPEN:
            raise Refusal(BAD_FUNCTION)
        _, _, write, index, sub_index, length = HEAD.unpack_from(pdu)
        if write > 1 or not 1 <= length <= 4 or len(pdu) != HEAD.size + write * length:
            raise Refusal(BAD_VALUE)
        data = b""
        if write:
            self._write_object(index << 8 | sub_index, pdu[HEAD.size :])
        else:
            data = self._read_object(index << 8 | sub_index)[:length]
        return pdu[1 : HEAD.size - 1] + bytes([len(data)]) + data

    def _read_object(self, key: int) -> bytes:
        if key in SETTINGS:
            return struct.pack("<" + SETTINGS[key], self._objects[key])
        if key not in self._monitors_by_object:
            raise Refusal(BAD_ADDRESS)
        size, get = self._monitors_by_object[key]
        return (round(get()) % (1 << 8 * size)).to_bytes(size, "little")

    def _write_object(self, key: int, data: bytes) -> None:
        if key not in SETTINGS:
            raise Refusal(BAD_ADDRESS)
        layout = struct.Struct("<" + SETTINGS[key])
        if len(data) > layout.size:
            raise Refusal(BAD_VALUE)
        before = self._objects[key]
        (self._objects[key],) = layout.unpack(data.ljust(layout.size, b"\0"))
        if key == CONTROL:
            self._control(self._objects[CONTROL], rising=self._objects[CONTROL] & ~before)
        if key in (CONTROL, JOG_SPEED) and self._objects[MODE] == VELOCITY_MODE and self._may_move():
            self.run_at(self._rpm(JOG_SPEED), self._ramp(ACCEL), self._decel())

    def _control(self, word: int, rising: int) -> None:
        self._acknowledged &= bool(word & START)
        if self._state is State.FAULT:
            if rising & FAULT_RESET:
                self.servo.clear_alarm()
                self._enter(State.DISABLED)
                self._awaits_halt = True
            return
        self._enter(self._state_after(word))
        if self._state is State.QUICK_STOP:
            self._homing.abort()
            self.servo.stop()
        elif word & HALT:
            self._halt()
        elif rising & START and self._may_move():
            self._start(relative=bool(word & RELATIVE))
        elif self._halted_target is not None:  # under CiA 402, a halted move goes on when the halt is lifted
            self._run_to(self._halted_target)

    def _halt(self) -> None:
        servo, self._awaits_halt = self.servo, False
        if servo.running and self._objects[MODE] == POSITION_MODE:
            self._halted_target = round(servo.target_turns * self.pulses_per_rev())
        servo.stop(self._ramp(HOMING_ACCEL) if self._objects[MODE] == HOMING_MODE else self._decel())
        self._homing.abort()

    def _state_after(self, word: int) -> State:
        if not word & 0b010 or self.servo.stop_pressed:
            return State.DISABLED
        if not word & 0b100:
            return State.QUICK_STOP if self.servo.enabled else State.DISABLED
        return NEXT.get((self._state, word & 0xF if word & 1 else 0x6), self._state)

    def _enter(self, state: State) -> None:
        self._state = state
        self.set_enabled(state in (State.ENABLED, State.QUICK_STOP))
        if state is not State.ENABLED:
            self._halted_target = None

    def _may_move(self) -> bool:
        return self._state is State.ENABLED and not self._objects[CONTROL] & HALT and not self._awaits_halt

    def _start(self, *, relative: bool) -> None:
        objects, homing, self._halted_target = self._objects, self._homing, None
        target = objects[TARGET] + (self.commanded_pulses() if relative else 0)
        allowed = objects[LOWEST] <= target <= objects[HIGHEST] or (relative and not homing.done)
        may_search = objects[HOMING_METHOD] == NEGATIVE_SWITCH and objects[HOMING_SPEED] and objects[HOMING_ACCEL]
        if objects[MODE] == POSITION_MODE and allowed and self.takes_trigger():
            self._acknowledged = True
            self._run_to(target)
        elif objects[MODE] == HOMING_MODE and objects[HOMING_METHOD] == HOME_HERE:
            self.servo.set_zero()
            homing.done = True
        elif objects[MODE] == HOMING_MODE and may_search and self.takes_trigger():
            homing.start(self._rpm(HOMING_SPEED), self._rpm(HOMING_ACCEL))

    def _run_to(self, target: int) -> None:
        self._halted_target = None
        self.servo.start_move(target / self.pulses_per_rev(), self._rpm(SPEED), self._rpm(ACCEL), self._decel())

    def _rpm(self, key: int) -> float:
        return self._objects[key] * 60 / self.pulses_per_rev()

    def _ramp(self, key: int) -> float:
        return max(1, self._objects[key]) * 60 / self.pulses_per_rev()

    def _decel(self) -> float:
        return self._ramp(DECEL if self._objects[DECEL] else ACCEL)

    def _status(self) -> int:
        servo, homing = self.servo, self._homing
        status = self._state | REMOTE * (not servo.stop_pressed)
        status |= TARGET_REACHED * (servo.in_position and not homing.running)
        if self._objects[MODE] == HOMING_MODE:
            return status | ACKNOWLEDGED * homing.done | HOMING_ERROR * homing.failed
        return status | ACKNOWLEDGED * self._acknowledged
