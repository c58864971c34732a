"""Any Modbus counter, laid out as the rig file describes it."""

from sim.devices.bank import RegisterBank


class ModbusCounter(RegisterBank):
    def declare(self) -> None:
        settings = self.spec.settings
        self.functions = frozenset({settings.get("function", 3)})
        # The rig file is this counter's only document, so the fault is the order that it does not give.
        faulty = self.machine.faults.built_in("wrong-word-order") is not None
        self.low_word_first = (settings.get("word_order") == "low-first") != faulty
        width_bits = settings.get("width_bits", 32)
        self.monitor(settings.get("address", 0), lambda: self.machine.scale_counts(width_bits), width_bits // 16)
