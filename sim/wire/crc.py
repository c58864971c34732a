"""CRC-16/Modbus."""

from functools import lru_cache


def _shifted(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value


_TABLE = tuple(_shifted(byte) for byte in range(256))


@lru_cache(maxsize=64)  # polls repeat, and at rest so do their replies
def with_crc(body: bytes) -> bytes:
    crc, table = 0xFFFF, _TABLE
    for byte in body:
        crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
    return body + crc.to_bytes(2, "little")


@lru_cache(maxsize=64)
def crc_is_good(frame: bytes) -> bool:
    return with_crc(frame[:-2]) == frame
