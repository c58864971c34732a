"""Any Modbus counter: the scale's count in one or two registers."""

from sim.devices.bank import RegisterBank


class ModbusCounter(RegisterBank):
    default_address = 0

    def declare(self) -> None:
        self.functions = frozenset({self.spec.settings.get("function", 3)})
        self.declare_count(self.spec.settings.get("width_bits", 32))

    def declare_count(self, width_bits: int, offset: int = 0) -> None:
        """The rig file's address and word order describe the device, unless the order is the fault."""
        settings = self.spec.settings
        low_first = settings.get("word_order", "low-first") == "low-first"
        self.low_word_first = low_first != bool(self.machine.faults.built_in("wrong-word-order"))
        address = settings.get("address")
        self.count_address: int = self.default_address + offset if address is None else address
        self.zero_counts = 0
        self.monitor(self.count_address, lambda: self.counts(width_bits), words=1 if width_bits <= 16 else 2)

    def counts(self, width_bits: int) -> int:
        return self.machine.scale_counts(width_bits) - self.zero_counts
