"""Any Modbus input module: the switches as a row of bits."""

from sim.devices.bank import BAD_ADDRESS, BAD_VALUE, Refusal, RegisterBank, two_words

MOST_BITS = 2000


def read_bits(pdu: bytes, row: int, first: int, size: int) -> bytes:
    """Answer function 01 or 02 from a row of `size` bits that starts at address `first`."""
    address, count = two_words(pdu)
    if not 1 <= count <= MOST_BITS:
        raise Refusal(BAD_VALUE)
    if not first <= address <= first + size - count:
        raise Refusal(BAD_ADDRESS)
    length = (count + 7) // 8
    return bytes([length]) + (row >> (address - first) & (1 << count) - 1).to_bytes(length, "little")


class ModbusInputs(RegisterBank):
    def declare(self) -> None:
        settings = self.spec.settings
        self.functions = frozenset({settings.get("function", 2)})
        self._first, self._size = settings.get("address", 0), settings.get("count", 8)
        self._inverted = (1 << self._size) - 1 if settings.get("inverted") else 0

    def run(self, pdu: bytes) -> bytes:
        return read_bits(pdu, self.machine.inputs ^ self._inverted, self._first, self._size)
