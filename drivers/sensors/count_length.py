"""From a wrapping count to millimetres."""

from drivers.counts import Unwrapper
from drivers.errors import SettingError
from drivers.settings import ScaleSettings


class CountedLength:
    def __init__(self, settings: ScaleSettings, bits: int) -> None:
        if settings.resolution_um is None:
            raise SettingError(
                f"scale {settings.type} gives counts, and their length is unknown; "
                "set scale.resolution_um, or scale.head for a catalog head"
            )
        self._resolution_um = settings.resolution_um
        self._counts = Unwrapper(bits)

    def follow_mm(self, reading: int) -> float:
        return self._counts.follow(reading) * self._resolution_um / 1000
