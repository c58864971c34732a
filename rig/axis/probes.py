"""Temperatures: the drive's own, and those of the probes, which are read once a second."""

from drivers.contracts import Thermometer
from rig.axis.doubts import Doubts
from rig.axis.rows import ProbeReading
from rig.errors import AxisFault

EVERY_S, AGAIN_AFTER_S = 1.0, 0.1
JUMP_K = 5.0  # no part of an axis warms as much in a second
RESTART_C = 85.0  # what a DS18B20 holds until it has measured
RESTART_S = 2.5  # a module asks its probes about once a second, so it repeats a bad value for that long


class Temperature:
    """One sensor, of a probe or inside the drive."""

    def __init__(self, name: str, limit_c: float, doubts: Doubts) -> None:
        self._name, self._limit_c, self._doubts = name, limit_c, doubts
        self.celsius: float | None = None
        """The last reading that was not in doubt."""

    def takes(self, time_s: float, reading_c: float | None) -> bool:
        """Whether the reading stands. None is a sensor that is missing."""
        before_c = self.celsius
        if reading_c is None:
            return self._doubts.proved(self._name, time_s, "was missing", RESTART_S)
        odd = reading_c > min(self._limit_c, RESTART_C - 1) if before_c is None else abs(reading_c - before_c) > JUMP_K
        if not odd:
            self._doubts.withdrawn(self._name, time_s)
        elif not self._doubts.proved(
            self._name, time_s, f"read {reading_c:g} °C", RESTART_S * (reading_c == RESTART_C)
        ):
            return False
        self.celsius = reading_c
        return True


class Probes:
    def __init__(self, thermometer: Thermometer, channels: list[int], limit_c: float, doubts: Doubts) -> None:
        self.thermometer, self.due_s = thermometer, 0.0
        self._channels = {each: Temperature(f"probe on channel {each}", limit_c, doubts) for each in channels}

    @property
    def celsius(self) -> dict[int, float]:
        return {channel: each.celsius for channel, each in self._channels.items() if each.celsius is not None}

    def note(self, time_s: float, found_c: tuple[float | None, ...]) -> list[ProbeReading]:
        """Returns the readings that can be trusted."""
        self.due_s, trusted = time_s + AGAIN_AFTER_S, []
        for channel, probe in self._channels.items():
            reading_c = found_c[channel - 1] if channel <= len(found_c) else None
            if probe.takes(time_s, reading_c):
                if reading_c is None:
                    raise AxisFault(
                        f"temperature: no probe answers on channel {channel}; check its cable and temperature.channels"
                    )
                trusted.append(ProbeReading(time_s, channel, reading_c))
        if len(trusted) == len(self._channels):
            self.due_s = time_s + EVERY_S
        return trusted
