"""Switches on a Modbus input module."""

from typing import ClassVar, Literal

from pydantic import Field

from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings


class ModbusInputsSettings(DeviceSettings):
    function: Literal[1, 2] = Field(default=2, description="2 for discrete inputs, 1 for coils (ADAM-4051).")
    address: int = Field(default=0, ge=0, le=0xFFFF - 63, description="The address of input 1, from 0.")
    count: int = Field(default=8, ge=1, le=64, description="How many inputs to read.")
    inverted: bool = Field(default=False, description="The module reads 0 while current flows in an input.")


class ModbusInputs:
    Settings: ClassVar[type[DeviceSettings]] = ModbusInputsSettings
    evidence: ClassVar[str] = "described by the user"
    protocol: ClassVar[str] = "modbus"

    def __init__(self, bus: Bus, settings: ModbusInputsSettings) -> None:
        self._unit = ModbusUnit(bus, "switches", settings)
        self._settings = settings
        self._inversion = (1 << settings.count) - 1 if settings.inverted else 0

    async def read_inputs(self) -> int:
        settings = self._settings
        bits = await self._unit.read_bits(settings.address, settings.count, function=settings.function)
        return bits ^ self._inversion


class WaveshareIo:
    """Waveshare Modbus RTU IO 8CH."""

    Settings: ClassVar[type[DeviceSettings]] = DeviceSettings
    evidence: ClassVar[str] = "link: maker; inputs: two sources; polarity: unconfirmed"
    protocol: ClassVar[str] = "modbus"

    def __init__(self, bus: Bus, settings: DeviceSettings) -> None:
        self._unit = ModbusUnit(bus, "switches", settings)

    async def read_inputs(self) -> int:
        return await self._unit.read_bits(0, 8)
