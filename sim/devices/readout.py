"""What displays share: they show a length, which does not wrap as a counter does."""

from sim.wire.twin import StreamTwin

MOST_DECIMALS = 6


class Readout(StreamTwin):
    def position_mm(self) -> float:
        return self.machine.scale.counts() * self.machine.spec.scale.resolution_um / 1000

    def decimals(self, unit_mm: float) -> int:
        """How many it takes to show one count in this unit."""
        step = self.machine.spec.scale.resolution_um / 1000 / abs(unit_mm)
        return next((n for n in range(MOST_DECIMALS) if abs(round(step, n) - step) < step * 1e-6), MOST_DECIMALS)
