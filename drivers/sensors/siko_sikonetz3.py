"""SIKO's magnetic sensors and displays that speak SIKONETZ3 (MSA501, MSA510/1, MA501 and relatives)."""

import functools
import operator
import re
from dataclasses import dataclass
from typing import ClassVar

from pydantic import Field

from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.request import Request, Span
from drivers.links.station import station_on
from drivers.sensors.count_length import CountedLength
from drivers.settings import ScaleSettings

POSITION, IDENTITY = 0x16, 0x1B
SHORT = 0x80  # in the address byte: three bytes, not six


def _check_byte(data: bytes) -> int:
    return functools.reduce(operator.xor, data)


@dataclass(frozen=True, slots=True, eq=False)
class _Telegram(Request):
    def find(self, received: bytes) -> Span | None:
        """Go from telegram to telegram: one check byte is too weak to search inside a half-received one."""
        start = 0
        while start < len(received):
            end = start + (3 if received[start] & SHORT else 6)
            if end > len(received):
                break
            if _check_byte(received[start:end]):
                start += 1
            elif self.reply.fullmatch(received, start, end):
                return start, end
            else:
                start = end
        return None


def _telegram(node: int, command: int, fence: Request | None) -> Request:
    body = bytes([SHORT | node, command])
    # That a reply names its sender is unconfirmed, so the master's address, 0, passes too.
    # Error 0x82 (the request was corrupted) is left out, so that the bus asks again.
    reply = rb"[\x00\x%02x]\x%02x....|[\x80\x%02x][\x83\x85]." % (node, command, SHORT | node)
    return _Telegram(body + bytes([_check_byte(body)]), re.compile(reply, re.DOTALL), 6, fence)


class SikonetzSettings(ScaleSettings):
    unit: int = Field(default=1, ge=1, le=31, description="The device's node address.")
    baud: int = Field(default=19200, ge=300, le=4_000_000)


class SikoSikonetz3:
    Settings: ClassVar[type[ScaleSettings]] = SikonetzSettings
    evidence: ClassVar[str] = "maker"
    protocol: ClassVar[str] = "sikonetz3"

    def __init__(self, bus: Bus, settings: ScaleSettings) -> None:
        self._bus = bus
        self._station = station_on(bus, "scale", settings)
        self._length = CountedLength(settings, 24)
        self._position = _telegram(settings.unit, POSITION, _telegram(settings.unit, IDENTITY, None))

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        reply = await self._bus.transact(self._station, self._position)
        if reply[0] & SHORT:
            raise DeviceError(
                f"{self._station.name} has no valid position (error 0x{reply[1]:02X}); "
                "check the head's gap to the tape, and that it moves slower than 5 m/s"
            )
        return self._length.follow_mm(int.from_bytes(reply[2:5], "little"))
