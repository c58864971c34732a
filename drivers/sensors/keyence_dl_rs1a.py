"""Keyence's DL-RS1A, the RS-232 unit for GT2 contact gauges and other amplifiers."""

import re
from typing import ClassVar

from pydantic import Field

from drivers.errors import DeviceError, OutOfRange, Refusal
from drivers.links.bus import Bus
from drivers.links.lines import LineRequest
from drivers.links.station import station_on
from drivers.settings import ScaleSettings

_ERROR_BITS = LineRequest(b"SR,00,006\r\n", re.compile(rb"SR,00,006,.{1,10}|ER,SR,\d\d"), 22, line_end=b"\r\n")
_VALUES = re.compile(rb"M0((?:,[-+][\dE]{1,5}\.[\dE]{1,5})+)|ER,M0,(\d\d)")
_NEARLY_ALL_NINES = re.compile(rb"[-+]9+\.9*\d")
_REFUSALS = {
    0: "bad command",
    20: "wrong length",
    21: "wrong number of fields",
    22: "bad value",
    29: "line error",
    65: "no such amplifier",
}


class DlRs1aSettings(ScaleSettings):
    amplifier: int = Field(default=0, ge=0, le=14, description="The ID of the gauge's amplifier, from 0.")


class KeyenceDlRs1a:
    Settings: ClassVar[type[ScaleSettings]] = DlRs1aSettings
    evidence: ClassVar[str] = "maker; the values that are no position: one source"
    protocol: ClassVar[str] = "ascii"

    def __init__(self, bus: Bus, settings: DlRs1aSettings) -> None:
        self._bus, self._amplifier = bus, settings.amplifier
        self._station = station_on(bus, "scale", settings, has_unit=False)
        self._request = LineRequest(b"M0\r\n", _VALUES, 14 + 10 * settings.amplifier, _ERROR_BITS, line_end=b"\r\n")

    async def prepare(self) -> None:
        """The carriage need not touch the gauge yet."""
        await self._read_value()

    async def read_position_mm(self) -> float:
        if _NEARLY_ALL_NINES.fullmatch(value := await self._read_value()):
            raise OutOfRange(f"{self._station.name} is out of its range, or has no value yet ({value.decode()})")
        return float(value)

    async def _read_value(self) -> bytes:
        listed, code = self._request.fields(await self._bus.transact(self._station, self._request))
        name, values = self._station.name, listed.split(b",")[1:]
        if code:
            meaning = f" ({_REFUSALS[int(code)]})" if int(code) in _REFUSALS else ""
            raise Refusal(f"{name} refused a reading with code {code.decode()}{meaning}; check its cable", int(code))
        if self._amplifier >= len(values):
            raise DeviceError(
                f"{name} has no amplifier {self._amplifier}; its last scale.amplifier is {len(values) - 1}"
            )
        if b"E" in values[self._amplifier]:
            raise DeviceError(f"{name}: amplifier {self._amplifier} has an error; read its display, and check its head")
        return values[self._amplifier]
