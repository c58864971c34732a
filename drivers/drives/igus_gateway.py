"""CANopen objects through the dryve's Modbus TCP gateway: function 0x2B, MEI type 0x0D, one object a frame."""

import re
import struct
from typing import NamedTuple

from drivers.errors import DeviceError, Refusal
from drivers.links.bus import Bus, Kind
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings

_HEADER = struct.Struct(">BBB2xHB3x")
_FUNCTION, _MEI_TYPE, _READ, _WRITE = 0x2B, 0x0D, 0, 1
_BUSY = 6


class CanObject(NamedTuple):
    number: int
    size: int
    sub: int = 0
    signed: bool = False


class Gateway:
    def __init__(self, bus: Bus, settings: DeviceSettings) -> None:
        self.unit = ModbusUnit(bus, "drive", settings, unit=0)

    async def read(self, entry: CanObject, kind: Kind = Kind.REPEATABLE) -> int:
        header = _HEADER.pack(_FUNCTION, _MEI_TYPE, _READ, entry.number, entry.sub)
        sizes = b"|".join(b"%c.{%d}" % (size, size) for size in range(1, entry.size + 1))
        pattern = b"%b(?:%b)" % (re.escape(header), sizes)
        reply = await self.unit.exchange(header + bytes([entry.size]), pattern, _HEADER.size + 1 + entry.size, kind)
        data = reply[_HEADER.size + 1 :]
        if entry.signed and len(data) < entry.size:  # the drive may send fewer bytes, and the sign is in the last
            raise DeviceError(
                f"{self.unit.name} sent {len(data)} of the {entry.size} bytes of object {entry.number:04X}h; "
                "check its firmware"
            )
        return int.from_bytes(data, "little", signed=entry.signed)

    async def read_if_there(self, entry: CanObject) -> int | None:
        """For an object that only one source names."""
        try:
            return await self.read(entry)
        except Refusal as refusal:
            if refusal.code == _BUSY:
                raise
            return None

    async def write(self, entry: CanObject, value: int, kind: Kind = Kind.REPEATABLE) -> None:
        header = _HEADER.pack(_FUNCTION, _MEI_TYPE, _WRITE, entry.number, entry.sub)
        data = value.to_bytes(entry.size, "little", signed=entry.signed)
        await self.unit.exchange(header + bytes([entry.size]) + data, re.escape(header + b"\0"), _HEADER.size + 1, kind)
