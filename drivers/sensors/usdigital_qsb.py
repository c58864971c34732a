"""US Digital's QSB quadrature-to-USB adapter."""

import re
from typing import ClassVar

from pydantic import Field

from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.lines import LineRequest
from drivers.links.station import station_on
from drivers.sensors.count_length import CountedLength
from drivers.settings import ScaleSettings


def _command(text: bytes, fence: LineRequest | None) -> LineRequest:
    """Spaces, time stamp and line ending are all optional in a reply, so only its "!" ends it."""
    answer, register = text[:1].lower(), text[1:3]
    pattern = rb"([%bex]) ?%b ?([0-9A-F]{8})(?: ?[0-9A-F]{8})? ?" % (answer, register)
    return LineRequest(text + b"\r", re.compile(pattern), 17, fence, line_end=b"!")


_IDENTITY = _command(b"R14", None)
_QUADRATURE_INPUT = _command(b"W0000", _IDENTITY)
_FREE_RUNNING_X4 = _command(b"W0303", _IDENTITY)  # as shipped, the count wraps at 500
_COUNT_MODE = _command(b"R03", _IDENTITY)
_COUNTER_CONTROL = _command(b"R04", _IDENTITY)
_COUNT = _command(b"R0E", _IDENTITY)
_COUNTING_STOPPED, _MODE_AS_PREPARED = 1 << 2, 0x03


class QsbSettings(ScaleSettings):
    baud: int = Field(default=230400, ge=300, le=4_000_000)
    rts: bool = Field(default=False, description="Assert RTS, which the maker wants low.")


class UsDigitalQsb:
    Settings: ClassVar[type[ScaleSettings]] = QsbSettings
    evidence: ClassVar[str] = "maker"
    protocol: ClassVar[str] = "ascii"

    def __init__(self, bus: Bus, settings: QsbSettings) -> None:
        self._bus = bus
        self._station = station_on(bus, "scale", settings, has_unit=False)
        self._length = CountedLength(settings, 32)
        self._losses_seen: int | None = None
        bus.hold_rts(settings.rts)

    async def prepare(self) -> None:
        await self._ask(_QUADRATURE_INPUT)
        await self._ask(_FREE_RUNNING_X4)
        if await self._ask(_COUNTER_CONTROL) & _COUNTING_STOPPED:
            raise DeviceError(f"{self._station.name} has its counting switched off; clear bit 2 of its register 04")
        self._losses_seen = self._bus.counters.lost_connections

    async def read_position_mm(self) -> float:
        if self._losses_seen is None:
            await self.prepare()
        count = await self._ask(_COUNT)
        if (losses := self._bus.counters.lost_connections) != self._losses_seen:
            if await self._ask(_COUNT_MODE) != _MODE_AS_PREPARED:
                raise DeviceError(f"{self._station.name} restarted and lost its count; check its USB cable")
            self._losses_seen = losses
        return self._length.follow_mm(count)

    async def _ask(self, request: LineRequest) -> int:
        answer, data = request.fields(await self._bus.transact(self._station, request))
        if answer in (b"e", b"x"):
            command = request.frame.decode("ascii").strip()
            raise DeviceError(f"{self._station.name} refused the command {command}; check that it is a QSB")
        return int(data, 16)
