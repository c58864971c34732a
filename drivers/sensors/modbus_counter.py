"""Any counter that keeps its count in Modbus registers."""

from typing import ClassVar, Literal

from pydantic import Field

from drivers.counts import WordOrder, from_words
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.sensors.count_length import CountedLength
from drivers.settings import ScaleSettings

LAST_ADDRESS = 0xFFFF - 7  # leaves room for the widest count, and for four 32-bit channels


class RegisterCount:
    protocol: ClassVar[str] = "modbus"

    def __init__(
        self, bus: Bus, settings: ScaleSettings, address: int, order: WordOrder, bits: int = 32, function: int = 3
    ) -> None:
        self._unit = ModbusUnit(bus, "scale", settings)
        self._length = CountedLength(settings, bits)
        self._address, self._words, self._function = address, bits // 16, function
        self._order: WordOrder = order

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        words = await self._unit.read(self._address, self._words, function=self._function)
        return self._length.follow_mm(from_words(words, self._order))


class ModbusCounterSettings(ScaleSettings):
    address: int = Field(default=0, ge=0, le=LAST_ADDRESS, description="The count's first register, from 0.")
    width_bits: Literal[16, 32, 64] = Field(default=32, description="The size of the count.")
    word_order: WordOrder = Field(default="high-first", description="Which word is at the lower address.")
    function: Literal[3, 4] = Field(default=3, description="3 for holding registers, 4 for input registers.")


class ModbusCounter(RegisterCount):
    Settings: ClassVar[type[ScaleSettings]] = ModbusCounterSettings
    evidence: ClassVar[str] = "described by the user"

    def __init__(self, bus: Bus, settings: ModbusCounterSettings) -> None:
        super().__init__(bus, settings, settings.address, settings.word_order, settings.width_bits, settings.function)
