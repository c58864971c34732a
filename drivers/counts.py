"""Fixed-width counters: their sign, their words and their wrap."""

from collections.abc import Sequence
from typing import Literal

WordOrder = Literal["low-first", "high-first"]


def signed(value: int, bits: int) -> int:
    """The two's complement reading of the lowest `bits` bits."""
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half


def from_words(words: Sequence[int], order: WordOrder = "high-first") -> int:
    """The signed value of 16-bit registers."""
    value = 0
    for word in words if order == "high-first" else reversed(words):
        value = value << 16 | word
    return signed(value, 16 * len(words))


def to_words(value: int, order: WordOrder = "high-first") -> tuple[int, int]:
    """The lowest 32 bits as two registers."""
    high, low = value >> 16 & 0xFFFF, value & 0xFFFF
    return (high, low) if order == "high-first" else (low, high)


class Unwrapper:
    """Follows a counter across its wrap, given a reading at least every half of its range."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        self._count = 0

    def nearest(self, reading: int) -> int:
        """The count closest to the last one followed that shows as `reading`."""
        return self._count + signed(reading - self._count, self._bits)

    def follow(self, reading: int) -> int:
        self._count = self.nearest(reading)
        return self._count
