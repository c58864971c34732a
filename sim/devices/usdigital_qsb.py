"""US Digital QSB-D. As shipped it counts modulo 500, which is useless for a linear scale."""

import re

from sim.machine import Machine
from sim.wire.twin import DeviceSpec, StreamTwin

MODE, OPTIONS, PRESET, CLEAR, TIME, COUNT, IDENTITY, FORMAT, COMMAND = 3, 4, 8, 9, 0x0D, 0x0E, 0x14, 0x15, 0x16
FACTORY = {0: 0, 1: 0xF, 2: 0, MODE: 0x4F, OPTIONS: 0, 5: 0, 6: 0x0A, PRESET: 0x1F3, CLEAR: 0, 0x0B: 0, 0x0C: 0xFFFF}
FACTORY |= {TIME: 0, COUNT: 0, IDENTITY: 0x00001_0_01, FORMAT: 0xB, COMMAND: 0}
READ_ONLY = (5, 6, COUNT, IDENTITY)
EDGES_PER_COUNT = (4, 4, 2, 1)
MODULO, REVERSED, ZERO, SAVE = 0b1100, 1 << 8, 2, 3
LINE_FEED, CARRIAGE_RETURN, TIME_STAMP, SPACES = 1, 2, 4, 8
TICKS_PER_S = 512
BANNER = b"QSB-D  0E!\r\n"
REQUEST = re.compile(rb"([RWS])([0-9A-F]{2})([0-9A-F]{0,8})", re.IGNORECASE)
LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)")


class UsDigitalQsb(StreamTwin):
    """Streaming is answered as unsupported. Index, capture and the limited counting modes have no effect."""

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        self._registers = dict(FACTORY)
        self._offset = self._first_tick = 0
        self._banner = BANNER

    def request_length(self, heard: bytes) -> int:
        line = LINE.match(heard)
        return line.end() if line else 0

    def answer(self, request: bytes) -> bytes:
        if not request.strip():
            return b""
        banner, self._banner = self._banner, b""
        fields = REQUEST.fullmatch(request.strip().upper())
        if fields is None:
            return banner + self._reply("x", 0, 0)
        register = int(fields[2], 16)
        return banner + self._reply(*self._run(fields[1], register, fields[3]))

    def _run(self, action: bytes, register: int, digits: bytes) -> tuple[str, int, int]:
        if action == b"S" or register not in self._registers or (action == b"W" and register in READ_ONLY):
            return "x", register, 0
        if action == b"R":
            live = {COUNT: self._count, TIME: self._ticks}
            return "r", register, live[register]() if register in live else self._registers[register]
        if not digits:
            return "e", register, 0
        self._write(register, int(digits, 16))
        return "w", register, int(digits, 16)

    def _write(self, register: int, value: int) -> None:
        count = 0 if (register, value) == (CLEAR, ZERO) else self._count()
        self._registers[register] = value
        # A new mode carries on from the present count, unless that would move the wrap that a fault has placed.
        rebased = register in (MODE, OPTIONS, PRESET) and not self.machine.faults.built_in("counter-wrap")
        if rebased or (register, value) == (CLEAR, ZERO):
            self._offset = count - self._edges()
        elif (register, value) == (TIME, 1):
            self._first_tick += self._ticks()
        elif (register, value) == (COMMAND, SAVE):
            self.machine.stored_writes += 1

    def _edges(self) -> int:
        edges = self.machine.scale_counts(32) // EDGES_PER_COUNT[self._registers[MODE] & 3]
        return -edges if self._registers[OPTIONS] & REVERSED else edges

    def _count(self) -> int:
        count = self._edges() + self._offset
        return count % (self._registers[PRESET] + 1) if self._registers[MODE] & MODULO == MODULO else count

    def _ticks(self) -> int:
        return int(self.machine.time_s * TICKS_PER_S) - self._first_tick

    def _reply(self, letter: str, register: int, value: int) -> bytes:
        layout = self._registers[FORMAT]
        stamp = [f"{self._ticks() % 2**32:08X}"] if layout & TIME_STAMP else []
        text = (" " if layout & SPACES else "").join([letter, f"{register:02X}", f"{value % 2**32:08X}", *stamp, "!"])
        return (text + "\r" * bool(layout & CARRIAGE_RETURN) + "\n" * bool(layout & LINE_FEED)).encode()
