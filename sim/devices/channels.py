"""Further sensors: a load cell in line with the axis, a vibration sensor on its carriage, and any other value."""

import struct
from collections.abc import Callable, Mapping
from random import Random
from typing import Any

from sim.devices.bank import RegisterBank
from sim.machine import Machine

FORCE_NOISE_N = 0.5
SPEED_MM_S_PER_M_S, WORN_TIMES = 12.0, 3.0  # the vibration of a new axis, and of one at the end of its life
VIBRATION_HZ = 40.0
ACROSS = (0.6, 1.0, 0.8)  # shares of it in x, y and z


def _growth(machine: Machine) -> float:
    return machine.wear.growth if machine.wear else 0.0


def _raw(settings: Mapping[str, Any], value: float) -> float:
    """The rig file's factor and offset are right for its sensor."""
    return float((value - settings.get("offset", 0.0)) / settings.get("factor", 1.0))


class Simbatouch(RegisterBank):
    """Set to newtons with one decimal, and with no tracking. Every input carries the outside force."""

    functions = frozenset({0x03, 0x10})

    def declare(self) -> None:
        noise = Random(f"{self.machine.spec.seed} load cell {self.spec.unit}")
        settings = self.spec.settings
        newtons_per_count = settings.get("newtons_per_count") or 0.1

        def counts() -> float:
            return _raw(settings, self.machine.outside_n + noise.gauss(0.0, FORCE_NOISE_N)) / newtons_per_count

        first = 500 * (settings.get("input", 1) - 1)
        for address in (0x50, 0x52):
            self.monitor(first + address, counts, words=2)
        self.monitor(0x08, lambda: 1 | (self.machine.outside_n < 0) << 3)
        for address, value in {0x5F: 0, 0x60: 0, 0x66: 0, 0x68: 4}.items():
            self.setting(address, value, on_write=self.count_stored_write)


class Wtvb02(RegisterBank):
    """The vibration goes with the carriage's speed, and grows with wear."""

    functions = frozenset({0x03})

    def declare(self) -> None:
        radians_s = 6.2832 * VIBRATION_HZ
        for index, share in enumerate(ACROSS):
            self.monitor(0x34 + index, self._scaled(share * radians_s / 9807 * 32768 / 16))
            self.monitor(0x3A + index, self._scaled(share))
            self.monitor(0x41 + index, self._scaled(share * 1000 / radians_s))
            self.monitor(0x44 + index, lambda: 10 * VIBRATION_HZ * self.machine.moving)
        self.monitor(0x40, lambda: 100 * self.machine.screw_temperature_c)

    def _scaled(self, counts_per_mm_s: float) -> Callable[[], float]:
        def counts() -> float:
            new_mm_s = SPEED_MM_S_PER_M_S * abs(self.machine.dynamics.carriage_m_s)
            return counts_per_mm_s * min(100.0, new_mm_s * (1 + (WORN_TIMES - 1) * _growth(self.machine)))

        return counts


class ModbusValue(RegisterBank):
    """The outside force if it is said to be that, or else a value that keeps its stop limits.

    One that can end a life doubles over the life.
    """

    def declare(self) -> None:
        settings = self.spec.settings
        self.functions = frozenset({settings.get("function", 3)})
        self.low_word_first = settings.get("word_order") == "low-first"
        self._number = settings.get("number", "int16")
        self.monitor(settings.get("address", 0), self._counts, words=int(self._number[-2:]) // 16)

    def _counts(self) -> float:
        settings = self.spec.settings
        value = self.machine.outside_n if settings.get("axial_force") else self._healthy()
        if settings.get("growth") or settings.get("growth_percent"):
            value *= 1 + _growth(self.machine)
        raw = _raw(settings, value)
        return int.from_bytes(struct.pack(">f", raw)) if self._number == "float32" else raw

    def _healthy(self) -> float:
        settings = self.spec.settings
        low, high = settings.get("stop_below"), settings.get("stop_above")
        if low is not None and high is not None:
            return float(low + high) / 2
        if high is not None:
            return float(high - (abs(high) or 10) * 0.6)
        if low is not None:
            return float(low + (abs(low) or 10) / 2)
        return float(settings.get("offset", 0.0) + 100 * settings.get("factor", 1.0))
