"""Any Modbus counter, laid out as the rig file describes it."""

from sim.devices.bank import RegisterBank


class ModbusCounter(RegisterBank):
    def declare(self) -> None:
        settings = self.spec.settings
        self.functions = frozenset({settings.get("function", 3)})
        # The fault is what the counter is, so a rig file that has been corrected agrees with it.
        faulty = self.machine.faults.built_in("wrong-word-order") is not None
        self.low_word_first = settings.get("word_order") == "low-first" or faulty
        width_bits = settings.get("width_bits", 32)
        self.monitor(settings.get("address", 0), lambda: self.machine.scale_counts(width_bits), width_bits // 16)
