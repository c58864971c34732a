"""Eletechsup's eight-channel thermometers, with probes on the screw at channels 1 to 4."""

from functools import partial

from sim.devices.bank import RegisterBank

CHANNELS, FITTED = 8, 4
MISSING_PROBE, ANY_UNIT = 0x8000, 0xFF
BAUDS = (1200, 2400, 4800, 9600, 19200)
EMPTY_PT100_C = 97.7


class _Thermometer(RegisterBank):
    functions = frozenset({0x03, 0x06})
    offsets: int
    """The address of channel 1's offset."""
    no_probe: float
    """What an empty input reads."""

    def declare(self) -> None:
        for channel in range(CHANNELS):
            self.setting(self.offsets + channel, on_write=self.count_stored_write)
        for channel in range(FITTED):
            self.monitor(channel, partial(self._tenths, channel))

    def _tenths(self, channel: int) -> float:
        if self.machine.mishaps.take("probe-missing"):
            return self.no_probe
        return 10 * self.machine.screw_temperature_c + self.value(self.offsets + channel, signed=True)


class R4dcb08(_Thermometer):
    offsets, no_probe = 8, MISSING_PROBE

    def declare(self) -> None:
        super().declare()
        for channel in range(FITTED, CHANNELS):
            self.monitor(channel, lambda: MISSING_PROBE)
        baud_code = BAUDS.index(min(BAUDS, key=lambda baud: abs(baud - self.spec.baud)))
        for address, default in {0xFD: 0, 0xFE: self.spec.unit, 0xFF: baud_code}.items():
            self.setting(address, default, on_write=self.count_stored_write)

    def answers_to(self, unit: int) -> bool:
        return unit in (self.spec.unit, ANY_UNIT)


class Pta8d08(_Thermometer):
    """An empty input reads as a hot one, with no flag."""

    offsets, no_probe = 64, 10 * EMPTY_PT100_C

    def declare(self) -> None:
        super().declare()
        for channel in range(FITTED):
            self.monitor(32 + channel, lambda: 10 * _pt100_ohm(self.machine.screw_temperature_c))
        for channel in range(FITTED, CHANNELS):
            self.monitor(channel, lambda: 10 * EMPTY_PT100_C)
            self.monitor(32 + channel, lambda: 10 * _pt100_ohm(EMPTY_PT100_C))


def _pt100_ohm(temperature_c: float) -> float:
    """IEC 60751, from 0 °C up."""
    return 100 * (1 + 3.9083e-3 * temperature_c - 5.775e-7 * temperature_c**2)
