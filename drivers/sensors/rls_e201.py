"""RLS's E201-9Q USB interface, asked with ">" alone: the one request that two sources confirm."""

import re
from typing import ClassVar

from pydantic import Field

from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.lines import LineRequest
from drivers.links.station import station_on
from drivers.sensors.count_length import CountedLength
from drivers.settings import ScaleSettings

# The count, the count at the last reference mark, and a status of 0 or 1.
_POSITION = LineRequest(b">", re.compile(rb"(?i)([0-9A-F]{8})[0-9A-F]{8}([0-9A-F]{8})"), 25, line_end=b"\r")


class E201Settings(ScaleSettings):
    baud: int = Field(default=115200, ge=300, le=4_000_000, description="A USB device: any rate seems to work.")


class RlsE201:
    Settings: ClassVar[type[ScaleSettings]] = E201Settings
    evidence: ClassVar[str] = "request: two sources; reply layout: one source"
    protocol: ClassVar[str] = "ascii"

    def __init__(self, bus: Bus, settings: ScaleSettings) -> None:
        self._bus = bus
        self._station = station_on(bus, "scale", settings, has_unit=False)
        self._length = CountedLength(settings, 32)

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        count, status = _POSITION.fields(await self._bus.transact(self._station, _POSITION))
        if int(status, 16) > 1:
            raise DeviceError(
                f"{self._station.name} reports the unknown status 0x{status.decode('ascii')}; "
                "check the encoder's cable, and that the interface is an E201-9Q"
            )
        return self._length.follow_mm(int(count, 16))
