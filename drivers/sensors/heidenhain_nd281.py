"""Heidenhain's ND 281 B display, asked with Ctrl-B. Its other position command drops the decimal point."""

import re
from typing import ClassVar, Literal

from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.lines import LineRequest
from drivers.links.station import station_on
from drivers.settings import ScaleSettings

MM_PER_INCH = 25.4
_STORED_VALUES = {b"S": "minimum", b"G": "maximum", b"D": "difference"}

_SOFTWARE_NUMBER = LineRequest(b"\x1bA0400\r", re.compile(rb"\x02.{10}"), 13, line_end=b"\r\n")
# Sign, ten places for the number, a space, unit, sorting, series. With a fault, "?" stands for the unit.
_VALUE_LINE = re.compile(rb'(?=.{15}$)(?:([-+ ]) *(\d*\.\d+|\d+\.) ([ "])[ <=>?]([ SAGD])|.{12}\?..)')
_VALUE = LineRequest(b"\x02", _VALUE_LINE, 17, _SOFTWARE_NUMBER, line_end=b"\r\n")


class HeidenhainSettings(ScaleSettings):
    data_bits: Literal[7, 8] = 7
    parity: Literal["none", "even", "odd"] = "even"
    stop_bits: Literal[1, 2] = 2


class HeidenhainNd281:
    Settings: ClassVar[type[ScaleSettings]] = HeidenhainSettings
    evidence: ClassVar[str] = "maker"
    protocol: ClassVar[str] = "ascii"

    def __init__(self, bus: Bus, settings: ScaleSettings) -> None:
        self._bus = bus
        self._station = station_on(bus, "scale", settings, has_unit=False)

    async def prepare(self) -> None:
        await self.read_position_mm()

    async def read_position_mm(self) -> float:
        sign, number, unit, series = _VALUE.fields(await self._bus.transact(self._station, _VALUE))
        if not number:
            raise DeviceError(f"{self._station.name} flags a fault; read its display and clear the error there")
        if series in _STORED_VALUES:
            raise DeviceError(
                f"{self._station.name} shows the {_STORED_VALUES[series]} of a series, not the position; "
                "switch the series off or select its current value"
            )
        return float(sign + number) * (MM_PER_INCH if unit == b'"' else 1)
