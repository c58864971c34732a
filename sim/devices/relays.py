"""Relay modules. A relay keeps its state for as long as the module has power, whatever becomes of the host."""

import math

from sim.devices.bank import BAD_ADDRESS, BAD_VALUE, Refusal, RegisterBank, two_words
from sim.devices.modbus_inputs import read_bits

COIL_ON, COIL_OFF = 0xFF00, 0x0000
TIMED_ON, LONGEST_TENTHS = 0x0200, 0x7FFF


class ModbusCoils(RegisterBank):
    functions = frozenset({0x01, 0x05})
    size = 64

    def run(self, pdu: bytes) -> bytes:
        first = self.spec.settings.get("address", 0)
        if pdu[0] == 0x01:
            return read_bits(pdu, self.machine.relays.bits, first, self.size)
        address, value = two_words(pdu)
        self.write_coil(address - first, value)
        return pdu[1:5]

    def write_coil(self, coil: int, value: int) -> None:
        if value not in (COIL_ON, COIL_OFF):
            raise Refusal(BAD_VALUE)
        if not 0 <= coil < self.size:
            raise Refusal(BAD_ADDRESS)
        self.machine.relays.switch(coil + 1, math.inf if value == COIL_ON else 0.0)


class WaveshareRelay(ModbusCoils):
    size = 32

    def write_coil(self, coil: int, value: int) -> None:
        if not TIMED_ON <= coil < TIMED_ON + self.size:
            super().write_coil(coil, value)
        elif value > LONGEST_TENTHS:
            raise Refusal(BAD_VALUE)
        else:
            self.machine.relays.switch(coil - TIMED_ON + 1, value / 10)
