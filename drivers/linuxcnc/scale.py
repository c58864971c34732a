"""A scale that LinuxCNC counts, read from its HAL pin."""

from typing import ClassVar

from drivers.contracts import Drive
from drivers.links.bus import Bus
from drivers.linuxcnc.drive import LinuxCnc
from drivers.linuxcnc.servers import Hal
from drivers.linuxcnc.settings import LinuxCncPinSettings
from drivers.settings import ScaleSettings


class LinuxCncPin:
    Settings: ClassVar[type[ScaleSettings]] = LinuxCncPinSettings
    evidence: ClassVar[str] = "run against LinuxCNC 2.9, with no hardware attached"
    protocol: ClassVar[str] = "halrmt"

    def __init__(self, bus: Bus, settings: LinuxCncPinSettings) -> None:
        self._hal, self._pin = Hal(bus, "scale", settings.timeout_s), settings.pin
        self._factor_mm = settings.factor_mm
        self._controller: LinuxCnc | None = None

    def meet_drive(self, drive: Drive) -> None:
        """No pin tells the machine's unit of length, and linuxcncrsh does. Beside another drive, it is taken as mm."""
        self._controller = drive if isinstance(drive, LinuxCnc) else None

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        (value,) = await self._hal.read([self._pin])
        if self._factor_mm is None:
            self._factor_mm = await self._controller.unit_mm() if self._controller else 1.0
        return value * self._factor_mm
