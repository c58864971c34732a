"""The temperature probes, which are read once a second."""

from drivers.contracts import Thermometer
from rig.axis.doubts import Doubts
from rig.axis.rows import ProbeReading
from rig.errors import AxisFault

EVERY_S, AGAIN_AFTER_S = 1.0, 0.1
JUMP_K = 5.0  # no part of an axis warms as much in a second
RESTART_C = 85.0  # what a DS18B20 holds until it has measured
RESTART_S = 2.5  # a module asks its probes about once a second, so it repeats a bad value for that long


class Probes:
    def __init__(self, thermometer: Thermometer, channels: list[int], limit_c: float, doubts: Doubts) -> None:
        self.thermometer, self._channels, self._limit_c, self._doubts = thermometer, channels, limit_c, doubts
        self.due_s = 0.0
        self.celsius: dict[int, float] = {}
        """The last reading of each channel that was not in doubt."""

    def note(self, time_s: float, found_c: tuple[float | None, ...]) -> list[ProbeReading]:
        """Returns the readings that can be trusted."""
        self.due_s, trusted = time_s + AGAIN_AFTER_S, []
        for channel in self._channels:
            reading_c = found_c[channel - 1] if channel <= len(found_c) else None
            if self._stands(time_s, channel, reading_c):
                if reading_c is None:
                    raise AxisFault(
                        f"temperature: no probe answers on channel {channel}; check its cable and temperature.channels"
                    )
                self.celsius[channel] = reading_c
                trusted.append(ProbeReading(time_s, channel, reading_c))
        if len(trusted) == len(self._channels):
            self.due_s = time_s + EVERY_S
        return trusted

    def _stands(self, time_s: float, channel: int, reading_c: float | None) -> bool:
        sensor, before_c = f"probe on channel {channel}", self.celsius.get(channel)
        if reading_c is None:
            return self._doubts.proved(sensor, time_s, "was missing", RESTART_S)
        odd = reading_c > min(self._limit_c, RESTART_C - 1) if before_c is None else abs(reading_c - before_c) > JUMP_K
        if odd:
            return self._doubts.proved(sensor, time_s, f"read {reading_c:g} °C", RESTART_S * (reading_c == RESTART_C))
        self._doubts.withdrawn(sensor, time_s)
        return True
