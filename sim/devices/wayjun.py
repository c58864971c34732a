"""Wayjun's quadrature counters."""

from sim.devices.counter import ModbusCounter

ZERO_COMMAND, ZERO_FIRST, ZERO_ALL = 67, 10, 18


class _Wayjun(ModbusCounter):
    default_address = 16
    channels = 1

    def declare(self) -> None:
        self._channel = self.spec.settings.get("channel", 1) - 1
        self.reserve(range(self.default_address, self.default_address + 2 * self.channels))
        self.declare_count(32, offset=2 * self._channel)
        self.setting(ZERO_COMMAND, on_write=self._zero)

    def _zero(self, command: int) -> None:
        if command in (ZERO_FIRST + self._channel, ZERO_ALL):
            self._preset(0)

    def _preset(self, counts: int) -> None:
        self.zero_counts = self.machine.scale_counts(32) - counts


class Wj150(_Wayjun):
    def declare(self) -> None:
        self.setting(0)  # the mode: an A/B encoder
        super().declare()
        self.setting(self.count_address, words=2, on_write=self._preset)


class Wj153(_Wayjun):
    pass


class Wj66(_Wayjun):
    channels = 4


class Wj166(_Wayjun):
    default_address = 0
    channels = 4
