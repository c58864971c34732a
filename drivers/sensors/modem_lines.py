"""Switches on a serial port's modem lines: inputs 1 to 4 are CTS, DSR, CD and RI."""

from typing import ClassVar

from drivers.errors import SettingError
from drivers.links.bus import Bus
from drivers.settings import DeviceSettings


class ModemLines:
    Settings: ClassVar[type[DeviceSettings]] = DeviceSettings
    evidence: ClassVar[str] = "pyserial's interface; voltage levels: unconfirmed"
    protocol: ClassVar[str] = "modem-lines"

    def __init__(self, bus: Bus, settings: DeviceSettings) -> None:
        if bus.is_network:
            raise SettingError(f"{bus.port} has no modem lines; set switches.port to a serial port")
        self._bus = bus

    async def read_inputs(self) -> int:
        return await self._bus.read_modem_lines()
