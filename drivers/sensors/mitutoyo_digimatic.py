"""A Mitutoyo Digimatic indicator behind a serial input tool, such as the IT-007R."""

import asyncio
import math
import re
from typing import ClassVar

from pydantic import Field

from drivers.errors import DeviceError, LinkError
from drivers.links.bus import ATTEMPTS, Bus, Kind
from drivers.links.lines import UnowedRequest
from drivers.links.station import station_on
from drivers.settings import ScaleSettings

MM_PER_INCH = 25.4
_ERRORS = {b"1": "no data: switch the indicator on, and check its cable", b"2": "a bad format: check the cable"}
# An error has a form of its own, of which only its code is known.
_READING = UnowedRequest(b"1\r", re.compile(rb"\d\d[A-Z]([-+]\d{1,8}\.\d{1,8})|\d\d([12])"), 14, line_end=b"\r")
_RETRY_AFTER_S = 1.0  # a late reply has come by then, and is thrown away


class DigimaticSettings(ScaleSettings):
    baud: int = Field(default=2400, ge=300, le=4_000_000)
    timeout_s: float = Field(default=0.3, ge=0.005, le=5, description="Wait for a reply, beyond its wire time.")
    interval_s: float = Field(default=1.0, ge=0, le=5, description="Between two requests; an IT-007R needs 1.")
    inches: bool = Field(default=False, description="The indicator shows inches, which its reply does not tell.")


class MitutoyoDigimatic:
    Settings: ClassVar[type[ScaleSettings]] = DigimaticSettings
    evidence: ClassVar[str] = "request and reply: two sources; link and errors: one source"
    protocol: ClassVar[str] = "ascii"

    def __init__(self, bus: Bus, settings: DigimaticSettings) -> None:
        self._bus = bus
        self._station = station_on(bus, "scale", settings, has_unit=False)
        self._factor_mm = MM_PER_INCH if settings.inches else 1.0
        self._due_s = -math.inf
        self.interval_s = settings.interval_s

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        number, code = _READING.fields(await self._ask(ATTEMPTS))
        if code:
            raise DeviceError(f"{self._station.name} reports {_ERRORS[code]}")
        return float(number) * self._factor_mm

    async def _ask(self, attempts: int) -> bytes:
        """The bus would repeat a request sooner than the tool allows."""
        now_s = asyncio.get_running_loop().time
        if (early_s := self._due_s - now_s()) > 0:
            await asyncio.sleep(early_s)
        asked_s = now_s()
        self._due_s = asked_s + self.interval_s
        try:
            return await self._bus.transact(self._station, _READING, Kind.PROBE)
        except LinkError:
            self._due_s = max(self._due_s, asked_s + _RETRY_AFTER_S)
            if attempts == 1:
                raise
        return await self._ask(attempts - 1)
