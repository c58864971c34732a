"""Grbl 1.1h on an Arduino, whose enable output and one axis go to a step/direction drive.

Of G-code it knows jogs, a plain G1, and G92. Inputs 1 to 4 are its pins X, Y, Z and P.
"""

import math
import re
from collections import deque

from sim.devices.pulse_train import PulseTrain
from sim.devices.timer import Timer
from sim.machine import Machine
from sim.wire.line import Channel
from sim.wire.twin import DeviceSpec, NoTwinError, StreamTwin

POLL, HOLD, RESUME, CANCEL, RESET, LF, CR = b"?!~\x85\x18\n\r"
BANNER = "\r\nGrbl 1.1h ['$' for help]\r\n"
LOCKED = "[MSG:'$H'|'$X' to unlock]\r\n"
BOOT_S, RESET_IN_MOTION_S, CANCEL_S, WATCH_S = 0.5, 0.55, 0.045, 0.002
LONGEST_LINE, SLOWEST_STEPS_S, FASTEST_STEPS_S, LIMIT_PINS = 79, 30, 30_000, 0b111
WHOLE = {0: 10, 1: 255, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0, 10: 1, 13: 0, 20: 0, 21: 0, 22: 0, 23: 0, 26: 250, 30: 1000}
WHOLE |= {31: 0, 32: 0}
FRACTIONS = {11: 0.01, 12: 0.002, 24: 25.0, 25: 500.0, 27: 1.0}
PER_AXIS = {100: 250.0, 110: 500.0, 120: 10.0, 130: 200.0}
COMMISSIONED_RAMP_MM_S2 = 500.0
_END = re.compile(rb"\n\x85|[?!~\x85\x18\n\r]")
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")


class _Error(Exception):
    """Its argument is Grbl's number."""


class Grbl(StreamTwin):
    """Set up for the axis, with a motor that stays on, unless `grbl_settings` says otherwise."""

    in_order = True
    reply_delay_s = 0.0003

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        self._index = "xyz".index(spec.settings.get("axis", "x"))
        self._pulses_per_rev: int = spec.settings.get("pulses_per_rev", 3200)
        steps_per_mm = self._pulses_per_rev / spec.settings.get("lead_mm", machine.spec.drivetrain.lead_mm)
        stored = {**WHOLE, **FRACTIONS, **{first + n: value for first, value in PER_AXIS.items() for n in range(3)}}
        stored |= {100 + self._index: round(steps_per_mm, 3), 120 + self._index: COMMISSIONED_RAMP_MM_S2}
        stored[110 + self._index] = round(60 * FASTEST_STEPS_S / steps_per_mm)
        for name, value in (spec.settings.get("grbl_settings") or {}).items():
            if name not in map("${}".format, stored):
                raise NoTwinError(f'sim.grbl_settings has {name!r}, which Grbl has not; write such as "$120" = 200')
            stored[int(name[1:])] = value
        self._stored: dict[int, float] = dict(sorted(stored.items()))
        self._start_up_lines = ["", ""]
        self._cancelling, self._waking = Timer(machine, self._brake), Timer(machine, self._wake)
        self._watching = Timer(machine, self._watch)
        self._host: object = None
        self._said = ""
        self._power_up()

    def request_length(self, heard: bytes) -> int:
        """It keeps half a line itself, for ever."""
        return found.end() if (found := _END.search(heard)) else len(heard)

    def answer(self, request: bytes) -> bytes:
        if self._power_cycles != self.machine.servo.power_cycles:
            self._power_up()
            self._restart()
        elif self._host is None or (self._host is not self.caller and self.spec.settings.get("resets_on_open")):
            self.machine.servo.disable()
            self._power_up()
            self._waking.set(BOOT_S)
        self._host = self.caller
        for byte in request.replace(b"\n\x85", b"\n"):  # a cancel right behind a line is lost
            if not self._waking.is_set and (byte == RESET or not self._is_frozen):
                self._take(byte)
        said, self._said = self._said, ""
        return said.encode("latin-1")

    def _power_up(self) -> None:
        self._power_cycles = self.machine.servo.power_cycles
        self._pulses = PulseTrain(self.machine, self._pulses_per_rev)
        self._said, self._mode = "", "Alarm" if self._stored[22] else "Idle"
        self._forget()

    def _forget(self) -> None:
        self._cancelling.cancel()
        self._line, self._waiting, self._jogs = "", deque[str](), deque[tuple[int, float]]()
        self._offset_mm, self._reports, self._pins = 0.0, 0, self.machine.inputs & LIMIT_PINS
        self._is_frozen = self._is_braking = False
        self._motion, self._moved_s = "Jog", math.inf

    def _restart(self) -> None:
        self._said += BANNER
        if self._mode == "Alarm":
            self._said += "[MSG:Check Limits]\r\n" * bool(self._stored[21] and self._pins) + LOCKED
        else:
            self._waiting += filter(None, self._start_up_lines)
            self._work()

    def _wake(self) -> None:
        self._restart()
        self._speak()

    def _speak(self) -> None:
        said, self._said = self._said, ""
        if said and isinstance(self._host, Channel) and not self.machine.faults.active("link-loss", "drive"):
            self._host.deliver(said.encode("latin-1"))

    def _take(self, byte: int) -> None:
        running = self._pulses.running
        if byte == POLL:
            self._said += self._report()
        elif byte == RESET:
            self._reset()
        elif byte in (CANCEL, HOLD) and running and self._motion == "Jog":
            self._jogs.clear()
            if not self._is_braking:
                self._is_braking = True
                self._cancelling.set(CANCEL_S)
        elif byte == HOLD and self._mode == "Idle":
            self._mode = "Hold"
            self._pulses.stop()
        elif byte == RESUME and self._mode == "Hold":
            self._mode = "Idle"
        elif byte in (LF, CR):
            self._waiting.append(self._line)
            self._line = ""
        elif ord(" ") < byte < ord("~") and len(self._line) <= LONGEST_LINE:
            self._line += chr(byte).upper()
        self._work()

    def _brake(self) -> None:
        self._pulses.stop()

    def _reset(self) -> None:
        running = self._pulses.running
        self._pulses.stop(at_once=True)
        self._mode = "Alarm" if running or self._mode in ("Alarm", "Sleep") else "Idle"
        self._forget()
        if running:
            self._said += "ALARM:3\r\n"
            self._waking.set(RESET_IN_MOTION_S)
        else:
            self._restart()

    def _work(self) -> None:
        """Run what waits, as far as the state allows."""
        if not self._pulses.running:
            self._is_braking = False
            self._cancelling.cancel()
        while self._waiting and self._mode not in ("Hold", "Sleep") and not self._is_braking:
            try:
                self._said += self._run(self._waiting.popleft()) + "ok\r\n"
            except _Error as error:
                self._said += f"error:{error}\r\n"
        while self._jogs and not self._pulses.running:
            self._start(*self._jogs.popleft())
        watched = self._stored[21] or self._stored[1] != 255 or self._jogs or (self._waiting and self._is_braking)
        if watched and not self._watching.is_set:
            self._watching.set(WATCH_S)

    def _watch(self) -> None:
        pins, self._pins = self._pins, self.machine.inputs & LIMIT_PINS
        if self._stored[21] and pins != self._pins and self._mode != "Alarm":  # leaving a switch trips it too
            self._pulses.stop(at_once=True)
            self._forget()
            self._mode, self._is_frozen = "Alarm", True
            self._said += "ALARM:1\r\n[MSG:Reset to continue]\r\n"
        if self._pulses.running:
            self._moved_s = self.machine.time_s
        elif self._stored[1] != 255 and self.machine.time_s > self._moved_s + self._stored[1] / 1000:
            self.machine.servo.disable()
        self._work()
        self._speak()

    def _state(self) -> str:
        if self._mode == "Hold":
            return f"Hold:{self._pulses.running:d}"
        return self._motion if self._pulses.running and self._mode == "Idle" else self._mode

    def _report(self) -> str:
        stored, steps_per_mm = self._stored, self._stored[100 + self._index]
        mask, position_mm = int(stored[10]), self._pulses.count / steps_per_mm
        place = f"MPos:{self._axes(position_mm)}" if mask & 1 else f"WPos:{self._axes(position_mm - self._offset_mm)}"
        fields = [self._state(), place, *["Bf:15,128"] * bool(mask & 2)]
        fields.append(f"FS:{60 * self._pulses.speed_steps_s / steps_per_mm:.0f},0")
        inputs = self.machine.inputs
        if pins := "".join(letter for bit, letter in enumerate("XYZP") if inputs >> bit & 1):
            fields.append(f"Pn:{pins}")
        if (turn := self._reports % (30 if self._pulses.running else 10)) < 2:
            fields.append("Ov:100,100,100" if turn else f"WCO:{self._axes(self._offset_mm)}")
        self._reports += 1
        return f"<{'|'.join(fields)}>\r\n"

    def _axes(self, own_mm: float) -> str:
        unit_mm, decimals = (25.4, 4) if self._stored[13] else (1.0, 3)
        return ",".join(f"{own_mm / unit_mm if axis == self._index else 0:.{decimals}f}" for axis in range(3))

    def _run(self, line: str) -> str:
        """What it prints before the `ok`."""
        state = self._state()
        if len(line) > LONGEST_LINE:
            raise _Error(11)
        if line == "$G":
            return "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]\r\n"
        if line.startswith("$J=") and state in ("Idle", "Jog"):
            self._obey(line[3:], "Jog")
        elif line.startswith("$") and state in ("Idle", "Alarm") and not line.startswith("$J="):
            return self._command(line)
        elif line and state != "Idle":
            raise _Error(8 if line.startswith("$") else 9)
        elif line:
            self._obey(line, "Run")
        return ""

    def _command(self, line: str) -> str:
        if line == "$$":
            stored = self._stored.items()
            return "".join(f"${number}={value:.{0 if number in WHOLE else 3}f}\r\n" for number, value in stored)
        if line == "$I":
            return "[VER:1.1h.20190830:]\r\n[OPT:V,15,128]\r\n"
        if line == "$N":
            return "".join(f"$N{number}={text}\r\n" for number, text in enumerate(self._start_up_lines))
        if line == "$X":
            was_locked, self._mode = self._mode == "Alarm", "Idle"
            return "[MSG:Caution: Unlocked]\r\n" * was_locked
        if line == "$SLP":
            self._mode = "Sleep"
            self.machine.servo.disable()
        elif start_up := re.fullmatch(r"\$N([01])=([^$]*)", line):
            self._start_up_lines[int(start_up[1])] = start_up[2]
            self.machine.stored_writes += 1
        elif (given := re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)", line)) and int(given[1]) in self._stored:
            number, value = int(given[1]), float(given[2])
            if value < 0 or (number >= 100 and not value):
                raise _Error(4)
            self.machine.stored_writes += value != self._stored[number]
            self._stored[number] = value
        else:
            raise _Error(5 if line == "$H" else 3)
        return ""

    def _obey(self, line: str, motion: str) -> None:
        if stray := _WORD.sub("", line):
            raise _Error(2 if stray[0].isalpha() else 1)
        words = [(letter, _first_digits(number)) for letter, number in _WORD.findall(line)]
        codes, values = {value for letter, value in words if letter == "G"}, dict(words)
        allowed = {21, 53, 90, 91} | (set() if motion == "Jog" else {1, 92})
        if codes - allowed or values.keys() - set("GXYZF"):
            raise _Error(16 if motion == "Jog" else 20)
        steps_per_mm = self._stored[100 + self._index]
        given_mm = values.get("XYZ"[self._index])
        at_mm = (self._jogs[-1][0] if self._jogs else self._pulses.count) / steps_per_mm
        if 92 in codes:
            self._offset_mm, self._reports = self._offset_mm if given_mm is None else at_mm - given_mm, 0
            return
        if values.get("F", 0) <= 0:
            raise _Error(22)
        if given_mm is not None:
            target_mm = given_mm + (at_mm if 91 in codes else 0.0 if 53 in codes else self._offset_mm)
            if self._stored[20] and not -self._stored[130 + self._index] <= target_mm <= 0:
                raise _Error(15)
            speed_steps_s = min(values["F"], self._stored[110 + self._index]) / 60 * steps_per_mm
            self._motion = motion
            if not self.machine.faults.take("lost-trigger", self.spec.role):
                self._jogs.append((round(target_mm * steps_per_mm), max(SLOWEST_STEPS_S, speed_steps_s)))

    def _start(self, target: int, speed_steps_s: float) -> None:
        if target != self._pulses.count:
            self.machine.servo.enable()
            ramp_steps_s2 = self._stored[120 + self._index] * self._stored[100 + self._index]
            self._pulses.run_to(target, min(speed_steps_s, FASTEST_STEPS_S), ramp_steps_s2)


def _first_digits(number: str) -> float:
    """Only 8 count."""
    kept = re.match(r"[-+]?\.?(?:\d\.?){0,8}", number)
    end = kept.end() if kept else 0
    return float(number[:end] + re.sub(r"\d", "0", number[end:]))
