"""Eletechsup's eight-channel temperature boards, which give signed tenths of a degree from register 0."""

from typing import ClassVar

from drivers.counts import signed
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings


class _Board:
    Settings: ClassVar[type[DeviceSettings]] = DeviceSettings
    protocol: ClassVar[str] = "modbus"
    _probe_range_c: ClassVar[tuple[float, float]]

    def __init__(self, bus: Bus, settings: DeviceSettings) -> None:
        self._unit = ModbusUnit(bus, "temperature", settings)

    async def read_temperatures_c(self) -> tuple[float | None, ...]:
        lowest, highest = self._probe_range_c
        readings = (signed(word, 16) / 10 for word in await self._unit.read(0, 8))
        return tuple(reading if lowest <= reading <= highest else None for reading in readings)


class R4dcb08(_Board):
    """DS18B20 probes. A missing one reads 0x8000, far outside their range."""

    evidence: ClassVar[str] = "maker"
    _probe_range_c = (-55, 125)


class Pta8d08(_Board):
    """PT100 probes. An empty input is not flagged: one board showed about 97.7 °C there."""

    evidence: ClassVar[str] = "addresses: two sources; scaling: one source"
    _probe_range_c = (-200, 850)  # the span of IEC 60751; the board's own is unknown
