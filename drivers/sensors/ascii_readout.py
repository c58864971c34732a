"""Any readout that answers a fixed request with one line holding a number."""

import re
from dataclasses import dataclass
from typing import ClassVar

from pydantic import Field, field_validator

from drivers.links.bus import Bus
from drivers.links.lines import LineRequest
from drivers.links.station import station_on
from drivers.settings import ScaleSettings

_NUMBER = re.compile(rb" *[-+]? *(?:\d{1,18}(?:[.,]\d{0,18})?|[.,]\d{1,18}) *")
_LONG_LINE_BYTES = 40  # sets the wire time that is added to the timeout


class AsciiReadoutSettings(ScaleSettings):
    request: str = Field(
        min_length=1, max_length=200, description='What to send for one reading, with any line ending: "?\\r".'
    )
    pattern: str = Field(
        max_length=500, description="A regular expression for the whole reply line, with one group: the number."
    )
    factor_mm: float = Field(default=1.0, gt=0, le=1000, description="Millimetres per unit of the number.")
    line_end: str = Field(default="\r\n", min_length=1, max_length=8, description="What ends a reply.")

    @field_validator("request", "pattern", "line_end")
    @classmethod
    def _fits_in_bytes(cls, text: str) -> str:
        if max(map(ord, text), default=0) > 0xFF:
            raise ValueError("each character stands for one byte, so none may lie above \\u00FF")
        return text

    @field_validator("pattern")
    @classmethod
    def _has_one_group(cls, pattern: str) -> str:
        try:
            groups = re.compile(pattern.encode("latin-1")).groups
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"not a regular expression ({error})") from error
        if groups != 1:
            raise ValueError(f"has {groups} groups; put one pair of brackets round the number, (?:...) elsewhere")
        return pattern


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class _NumberRequest(LineRequest):
    def match(self, line: bytes) -> re.Match[bytes] | None:
        match = LineRequest.match(self, line) or self.reply.fullmatch(line.removesuffix(self.line_end).strip())
        return match if match and _NUMBER.fullmatch(match[1] or b"") else None

    def unfinished(self, received: bytes) -> bytes:
        """Without its first part, "-123.4" would read as 3.4."""
        return received.rpartition(self.line_end)[2].lstrip(b"\r\n")


class AsciiReadout:
    Settings: ClassVar[type[ScaleSettings]] = AsciiReadoutSettings
    evidence: ClassVar[str] = "described by the user"
    protocol: ClassVar[str] = "ascii"

    def __init__(self, bus: Bus, settings: AsciiReadoutSettings) -> None:
        self._bus = bus
        self._station = station_on(bus, "scale", settings, has_unit=False)
        self._factor_mm = settings.factor_mm
        self._request = _NumberRequest(
            settings.request.encode("latin-1"),
            re.compile(settings.pattern.encode("latin-1")),
            _LONG_LINE_BYTES,
            # The reply to a bare "X" may itself begin with "X"; none begins with a whole line of request.
            detects_echo=settings.echo is True or not settings.request.isprintable(),
            line_end=settings.line_end.encode("latin-1"),
        )

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        (number,) = self._request.fields(await self._bus.transact(self._station, self._request))
        return float(number.replace(b" ", b"").replace(b",", b".")) * self._factor_mm
