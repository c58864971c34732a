"""Any number that a device keeps in Modbus registers."""

import math
import struct
from typing import ClassVar

from drivers.channels.settings import ChannelSettings
from drivers.errors import DeviceError
from drivers.links.bus import Kind
from drivers.links.modbus import ModbusUnit

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}


class ModbusValue:
    evidence: ClassVar[str] = "described by the user"
    protocol: ClassVar[str] = "modbus"

    def __init__(self, unit: ModbusUnit, settings: ChannelSettings) -> None:
        self._unit, self._settings, self._format = unit, settings, struct.Struct(_FORMATS[settings.number])

    async def prepare(self) -> list[str]:
        return []

    async def read_value(self) -> float:
        settings, count = self._settings, self._format.size // 2
        words = await self._unit.read(settings.address or 0, count, function=settings.function, kind=Kind.PROBE)
        in_order = words if settings.word_order == "high-first" else words[::-1]
        (value,) = self._format.unpack(struct.pack(f">{count}H", *in_order))
        if not math.isfinite(value):
            raise DeviceError(f"{self._unit.name} gives {value} for {settings.name}; check its sensor and word_order")
        return float(value)
