"""A SIKO MSA501 speaking SIKONETZ3."""

from functools import reduce
from operator import xor

from sim.wire.twin import StreamTwin

NODE, BROADCAST, SHORT = 0x1F, 0x40, 0x80
POSITION, PROGRAM_ON, PROGRAM_OFF, CLEAR_STATUS, CALIBRATE, HOLD = 0x16, 0x32, 0x33, 0x3B, 0x48, 0x4F
FIXED_DATA = {0x1B: 34, 0x1D: 0, 0x3A: 0}  # type, counting direction, status
BAD_CHECK, BAD_COMMAND = 0x82, 0x83
FASTEST_M_S = 5.0


def _checked(body: bytes) -> bytes:
    return body + bytes([reduce(xor, body)])


class Sikonetz3(StreamTwin):
    full_duplex = False
    longest_gap_s = 0.010
    _programming = False
    _zero_counts = 0
    _held_counts: int | None = None

    def request_length(self, heard: bytes) -> int:
        length = 3 if heard[0] & SHORT else 6
        return length if len(heard) >= length else 0

    def answer(self, request: bytes) -> bytes:
        intact = _checked(request[:-1]) == request
        if request[0] & BROADCAST:
            if intact and request[1] == HOLD:
                self._run(HOLD)
            return b""
        if request[0] & NODE != self.spec.unit:
            return b""
        if not intact:
            return self._short(BAD_CHECK)
        return self._run(request[1]) if request[0] & SHORT else self._short(BAD_COMMAND)

    def _run(self, command: int) -> bytes:
        if command == POSITION and abs(self.machine.dynamics.carriage_m_s) <= FASTEST_M_S:
            held, self._held_counts = self._held_counts, None
            return self._long(command, self._counts() if held is None else held)
        if command in FIXED_DATA:
            return self._long(command, FIXED_DATA[command])
        if command in (PROGRAM_ON, PROGRAM_OFF):
            self._programming = command == PROGRAM_ON
        elif command == HOLD:
            self._held_counts = self._counts()
        elif command == CALIBRATE and self._programming:
            self._zero_counts += self._counts()
            self.machine.stored_writes += 1
        elif command != CLEAR_STATUS:
            return self._short(BAD_COMMAND)
        return self._short(command)

    def _counts(self) -> int:
        return self.machine.scale_counts(24) - self._zero_counts

    def _short(self, command: int) -> bytes:
        return _checked(bytes([self.spec.unit | SHORT, command]))

    def _long(self, command: int, data: int) -> bytes:
        return _checked(bytes([self.spec.unit, command]) + (data % 2**24).to_bytes(3, "little"))

    def garble(self, reply: bytes) -> bytes:
        return reply[:-2] + bytes([reply[-2] ^ 0x40]) + reply[-1:]
