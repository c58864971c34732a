"""Wayjun's quadrature counters. Their sources disagree, so address and word order follow the rig file."""

from sim.devices.bank import RegisterBank

ZERO_COMMAND, ZERO_FIRST, ZERO_ALL = 67, 10, 18


class Wj153(RegisterBank):
    usual_address = 16
    channels = 1

    def declare(self) -> None:
        settings = self.spec.settings
        # The fault is what the counter is, so a rig file that has been corrected agrees with it.
        faulty = self.machine.faults.built_in("wrong-word-order") is not None
        self.low_word_first = settings.get("word_order") != "high-first" and not faulty
        first = settings.get("address", self.usual_address)
        self._channel = settings.get("channel", 1) - 1
        self._count_address, self._zero_counts = first + 2 * self._channel, 0
        self.reserve(range(first, first + 2 * self.channels))
        self.monitor(self._count_address, lambda: self.machine.scale_counts(32) - self._zero_counts, words=2)
        self.setting(ZERO_COMMAND, on_write=self._zero)

    def _zero(self, command: int) -> None:
        if command in (ZERO_FIRST + self._channel, ZERO_ALL):
            self._preset(0)

    def _preset(self, counts: int) -> None:
        self._zero_counts = self.machine.scale_counts(32) - counts


class Wj150(Wj153):
    def declare(self) -> None:
        super().declare()
        self.reserve([0])  # the mode: 0 is an A/B encoder
        self.setting(self._count_address, words=2, on_write=self._preset)


class Wj66(Wj153):
    channels = 4


class Wj166(Wj66):
    usual_address = 0
