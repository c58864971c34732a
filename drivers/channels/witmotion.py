"""WitMotion WTVB02-485, a three-axis vibration sensor. Its manual does not say whether values are peak or RMS."""

from typing import ClassVar, NamedTuple

from drivers.channels.settings import ChannelSettings
from drivers.counts import signed
from drivers.links.bus import Kind
from drivers.links.modbus import ModbusUnit


class _Block(NamedTuple):
    address: int
    size: int
    is_signed: bool = False


_BLOCKS = {
    "acceleration": _Block(0x34, 3, is_signed=True),
    "speed": _Block(0x3A, 3),
    "temperature": _Block(0x40, 1, is_signed=True),
    "displacement": _Block(0x41, 3),
    "frequency": _Block(0x44, 3),
}


class Wtvb02:
    evidence: ClassVar[str] = "maker"
    protocol: ClassVar[str] = "modbus"

    def __init__(self, unit: ModbusUnit, settings: ChannelSettings) -> None:
        self._unit, self._block, self._direction = unit, _BLOCKS[settings.reads], settings.direction
        self._count_size = settings.count_size

    async def prepare(self) -> list[str]:
        return []

    async def read_value(self) -> float:
        block = self._block
        words = await self._unit.read(block.address, block.size, kind=Kind.PROBE)
        values = [self._count_size * (signed(word, 16) if block.is_signed else word) for word in words]
        if block.size == 1:
            return values[0]
        return max(map(abs, values)) if self._direction == "largest" else values["xyz".index(self._direction)]
