"""Wayjun's quadrature counters. No register table from the maker is known, so address and order are keys."""

from typing import ClassVar

from pydantic import Field

from drivers.counts import WordOrder
from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.sensors.modbus_counter import LAST_ADDRESS, RegisterCount
from drivers.settings import ScaleSettings

WJ150_MODE, ENCODER_MODE = 0, 0


class WayjunSettings(ScaleSettings):
    address: int = Field(default=16, ge=0, le=LAST_ADDRESS, description="The first count's register, from 0.")
    word_order: WordOrder = Field(default="low-first", description="Which word is at the lower address.")


class Wj66Settings(WayjunSettings):
    channel: int = Field(default=1, ge=1, le=4, description="The encoder input that the scale is wired to.")


class Wj166Settings(Wj66Settings):
    address: int = Field(default=0, ge=0, le=LAST_ADDRESS, description="The first count's register, from 0.")


class WayjunWj153(RegisterCount):
    Settings: ClassVar[type[ScaleSettings]] = WayjunSettings
    evidence: ClassVar[str] = "address: one source; word order: two sources"

    def __init__(self, bus: Bus, settings: WayjunSettings) -> None:
        super().__init__(bus, settings, settings.address, settings.word_order)


class WayjunWj150(WayjunWj153):
    async def prepare(self) -> None:
        (mode,) = await self._unit.read(WJ150_MODE)
        if mode != ENCODER_MODE:
            raise DeviceError(
                f"{self._unit.name} is in mode {mode}, where it does not follow a scale; "
                "set its register 0 to 0 (A/B encoder) and restart it"
            )
        await super().prepare()


class WayjunWj66(RegisterCount):
    Settings: ClassVar[type[ScaleSettings]] = Wj66Settings
    evidence: ClassVar[str] = "address: one source; word order: sources disagree"

    def __init__(self, bus: Bus, settings: Wj66Settings) -> None:
        super().__init__(bus, settings, settings.address + 2 * (settings.channel - 1), settings.word_order)


class WayjunWj166(WayjunWj66):
    Settings = Wj166Settings
    evidence = WayjunWj153.evidence
