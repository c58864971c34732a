"""Simbatouch SBT load-cell transmitters. Only reads are sent, since a wrong write can erase the calibration."""

import contextlib
from typing import ClassVar

from drivers.channels.settings import ChannelSettings
from drivers.counts import from_words
from drivers.errors import DeviceError, Refusal
from drivers.links.bus import Kind
from drivers.links.modbus import ModbusUnit

STATUS, GROSS, UNIT_OF_MEASURE = 0x0008, 0x0050, 0x0068
NEXT_INPUT = 500
DECIMALS, OVERFLOW, OVERLOAD = 0b111, 1 << 6, 1 << 9
GRAVITY_M_S2 = 9.80665
_NEWTONS = {1: GRAVITY_M_S2 / 1000, 2: GRAVITY_M_S2, 3: GRAVITY_M_S2 * 1000, 4: 1.0}  # g, kg, t, N
_HIDING = {0x005F: "zeroing at power-up", 0x0060: "zero tracking", 0x0066: "creep tracking"}
_NO_SUCH_ADDRESS = 2


class Simbatouch:
    """The gross force in newtons. A tare may not outlast a power cut, so the rig uses none."""

    evidence: ClassVar[str] = "force and status: maker; unit codes: one source"
    protocol: ClassVar[str] = "modbus"

    def __init__(self, unit: ModbusUnit, settings: ChannelSettings) -> None:
        self._unit, self._settings = unit, settings
        self._has_status = settings.input == 1
        self._newtons = 1.0

    async def prepare(self) -> list[str]:
        if self._settings.input > 1:
            return []
        try:
            await self._unit.read(STATUS)
        except Refusal as refusal:  # firmware before 1.1
            if refusal.code != _NO_SUCH_ADDRESS:
                raise
            if self._settings.newtons_per_count is None:
                raise DeviceError(f"{refusal}. If its firmware is older than 1.1, give newtons_per_count") from None
            self._has_status = False
        if self._settings.newtons_per_count is None:
            (code,) = await self._unit.read(UNIT_OF_MEASURE)
            if code not in _NEWTONS:
                raise DeviceError(
                    f"{self._unit.name} is set to the unknown unit of measure {code}; "
                    "set it to N or kg, or give newtons_per_count"
                )
            self._newtons = _NEWTONS[code]
        warnings = []
        for address, setting in _HIDING.items():
            with contextlib.suppress(Refusal):
                if await self._unit.read(address) != (0,):
                    warnings.append(f"{self._unit.name} has {setting} on, which can hide a steady force; turn it off")
        return warnings

    async def read_value(self) -> float:
        (status,) = await self._unit.read(STATUS, kind=Kind.PROBE) if self._has_status else (0,)
        if status & (OVERFLOW | OVERLOAD):
            raise DeviceError(f"{self._unit.name} reports an overload; check the load, the cell and its cable")
        address = GROSS + NEXT_INPUT * (self._settings.input - 1)
        counts = from_words(await self._unit.read(address, 2, kind=Kind.PROBE))
        return counts * (self._settings.newtons_per_count or self._newtons / 10.0 ** (status & DECIMALS))
