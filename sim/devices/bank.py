"""A Modbus device as a bank of registers: a twin declares each one, and this answers the functions."""

import struct
from collections.abc import Callable, Iterable
from functools import lru_cache

from sim.machine import Machine
from sim.wire.twin import DeviceSpec, ModbusTwin

BAD_FUNCTION, BAD_ADDRESS, BAD_VALUE, NOT_NOW = 1, 2, 3, 4

Getter = Callable[[], float]
OnWrite = Callable[[int], None]


class Refusal(Exception):
    """Becomes an exception reply."""

    def __init__(self, code: int) -> None:
        self.code = code


def bits(*flags: bool) -> int:
    """The first flag is bit 0."""
    word = 0
    for flag in reversed(flags):
        word += word + flag
    return word


def two_words(pdu: bytes) -> tuple[int, int]:
    """The two fields that follow most function codes."""
    if len(pdu) < 5:
        raise Refusal(BAD_VALUE)
    return pdu[1] << 8 | pdu[2], pdu[3] << 8 | pdu[4]


def _words_reversed(data: bytes | bytearray) -> bytes:
    return memoryview(data).cast("H")[::-1].tobytes()


class RegisterBank(ModbusTwin):
    """An address that was not declared is refused, so a driver cannot lean on one that no document gives."""

    functions = frozenset({0x03, 0x06, 0x10})
    most_read, most_written = 125, 123
    low_word_first = False

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        self.memory = bytearray(2 * 0x10000)
        self._readable: set[int] = set()
        self._writable: set[int] = set()
        self._ranges: dict[int, tuple[int, int, int]] = {}
        self._monitors: dict[int, tuple[Getter, int]] = {}
        self._on_write: dict[int, tuple[OnWrite, int, int]] = {}
        self._coils: dict[int, Callable[[bool], None]] = {}
        self._monitors_within = lru_cache(maxsize=64)(self._find_monitors)
        self.declare()

    def declare(self) -> None:
        """Declare the registers, with `setting`, `monitor` and `reserve`."""

    def setting(self, address: int, default: int = 0, words: int = 1, on_write: OnWrite | None = None) -> None:
        """A register that keeps what is written.

        When its low word is written, `on_write` gets the unsigned value, after the whole frame has been stored.
        """
        self.reserve(range(address, address + words))
        self._writable.update(range(address, address + words))
        self.store(address, default, words)
        if on_write:
            self._on_write[address if self.low_word_first else address + words - 1] = (on_write, address, words)

    def bound(self, address: int, lowest: int, highest: int, words: int = 1) -> None:
        """Refuse a frame that would put a setting outside these values, and keep nothing of it."""
        self._ranges[address] = (words, lowest, highest)

    def monitor(self, address: int, get: Getter, words: int = 1) -> None:
        """A register that is worked out at each read."""
        self.reserve(range(address, address + words))
        self._monitors[address] = (get, words)

    def coil(self, address: int, on_write: Callable[[bool], None]) -> None:
        """A command for function 5."""
        self._coils[address] = on_write

    def reserve(self, addresses: Iterable[int]) -> None:
        """Registers that read as zero, so that a block can be read across them."""
        self._readable.update(addresses)

    def count_stored_write(self, _: int) -> None:
        """The `on_write` of a register that the device keeps in non-volatile memory."""
        self.machine.stored_writes += 1

    def store(self, address: int, value: int, words: int = 1) -> None:
        data = (value % (1 << 16 * words)).to_bytes(2 * words)
        self.memory[2 * address : 2 * (address + words)] = _words_reversed(data) if self.low_word_first else data

    def value(self, address: int, words: int = 1, *, signed: bool = False) -> int:
        data = self.memory[2 * address : 2 * (address + words)]
        return int.from_bytes(_words_reversed(data) if self.low_word_first else data, signed=signed)

    def answer(self, pdu: bytes) -> bytes:
        try:
            if pdu[0] not in self.functions:
                raise Refusal(BAD_FUNCTION)
            return pdu[:1] + self.run(pdu)
        except Refusal as refusal:
            return bytes([pdu[0] | 0x80, refusal.code])

    def run(self, pdu: bytes) -> bytes:
        """The reply's data."""
        address, count = two_words(pdu)
        match pdu[0]:
            case 0x03 | 0x04:
                return self.read(address, count)
            case 0x05:
                if count not in (0, 0xFF00) or address not in self._coils:
                    raise Refusal(BAD_VALUE if address in self._coils else BAD_ADDRESS)
                self._coils[address](bool(count))
                return pdu[1:5]
            case 0x06:
                self.write(address, pdu[3:5])
                return pdu[1:5]
            case 0x08 if address == 0:
                return pdu[1:]
            case 0x10:
                self._write_counted(pdu[1:])
                return pdu[1:5]
            case 0x17:
                self._write_counted(pdu[5:])
                return self.read(address, count)
        raise Refusal(BAD_FUNCTION)

    def read(self, address: int, count: int) -> bytes:
        memory = self.memory
        for at, get, mask, size in self._monitors_within(address, count):  # `store`, with its sums done once
            value = get()
            value = (value if type(value) is int else round(value)) & mask
            if size == 2:
                memory[at], memory[at + 1] = value >> 8, value & 0xFF
            else:
                data = value.to_bytes(size)
                memory[at : at + size] = _words_reversed(data) if self.low_word_first else data
        return bytes([2 * count]) + memory[2 * address : 2 * (address + count)]

    def _find_monitors(self, address: int, count: int) -> list[tuple[int, Getter, int, int]]:
        if not 1 <= count <= self.most_read:
            raise Refusal(BAD_VALUE)
        if not self._readable.issuperset(range(address, address + count)):
            raise Refusal(BAD_ADDRESS)
        return [
            (2 * at, get, (1 << 16 * words) - 1, 2 * words)
            for at, (get, words) in self._monitors.items()
            if address - words < at < address + count
        ]

    def _write_counted(self, fields: bytes) -> None:
        if len(fields) < 5:
            raise Refusal(BAD_VALUE)
        address, count, size = struct.unpack_from(">HHB", fields)
        if not (1 <= count <= self.most_written and size == 2 * count == len(fields) - 5):
            raise Refusal(BAD_VALUE)
        self.write(address, fields[5:])

    def write(self, address: int, data: bytes) -> None:
        end = address + len(data) // 2
        if not self._writable.issuperset(range(address, end)):
            raise Refusal(BAD_ADDRESS)
        before, self.memory[2 * address : 2 * end] = self.memory[2 * address : 2 * end], data
        for at in self._ranges.keys() & range(address, end):
            words, lowest, highest = self._ranges[at]
            if not lowest <= self.value(at, words, signed=lowest < 0) <= highest:
                self.memory[2 * address : 2 * end] = before
                raise Refusal(BAD_VALUE)
        written = [self._on_write[at] for at in range(address, end) if at in self._on_write]
        for on_write, at, words in written:
            on_write(self.value(at, words))
