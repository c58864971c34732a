"""Outputs: a Waveshare relay or output module, or the coils of any Modbus device."""

from typing import ClassVar, Literal

from pydantic import Field

from drivers.errors import SettingError
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings

ON, OFF = 0xFF00, 0x0000
PULSE, PULSE_STEP_S, LONGEST_PULSE_S = 0x0200, 0.1, 3276.7


class RelaySettings(DeviceSettings):
    type: Literal["waveshare-relay", "modbus-coils"] = Field(description="The driver's name.")
    address: int = Field(default=0, ge=0, le=0xFFFF - 64, description="modbus-coils: the coil of relay 1, from 0.")


class ModbusCoils:
    """Relays are counted from 1."""

    evidence: ClassVar[str] = "described by the user"
    protocol: ClassVar[str] = "modbus"

    def __init__(self, unit: ModbusUnit, settings: RelaySettings) -> None:
        self._unit, self._before_first = unit, settings.address - 1
        self.name = unit.name

    async def is_on(self, relay: int) -> bool:
        return bool(await self._unit.read_bits(self._before_first + relay, 1, function=1))

    async def switch(self, relay: int, *, on: bool) -> None:
        await self._unit.write_coil(self._before_first + relay, ON if on else OFF)

    async def pulse(self, relay: int, duration_s: float) -> None:
        """The module times it, so it ends even if the link or the host is lost."""
        raise SettingError(f"{self.name} cannot time a pulse; use a waveshare-relay")


class WaveshareRelay(ModbusCoils):
    evidence: ClassVar[str] = "two sources"

    async def pulse(self, relay: int, duration_s: float) -> None:
        await self._unit.write_coil(PULSE + relay - 1, round(duration_s / PULSE_STEP_S), shown_at=relay - 1)


RELAY_DRIVERS = {"waveshare-relay": WaveshareRelay, "modbus-coils": ModbusCoils}
