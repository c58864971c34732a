"""What the scale and the switches make of the carriage's position."""

from random import Random

from sim.spec import ScaleSpec, SwitchSpec


class LinearScale:
    """Incremental: it counts from where the carriage stood at power-up."""

    def __init__(self, spec: ScaleSpec, position_mm: float, random: Random) -> None:
        self.spec, self._random = spec, random
        self._seen_mm = position_mm
        self._counted_mm = 0.0
        self._gain = (1 + spec.error_um_per_m * 1e-6) * (-1 if spec.reversed else 1)
        self.frozen = False

    def follow(self, position_mm: float, elapsed_s: float) -> None:
        travel_mm, self._seen_mm = position_mm - self._seen_mm, position_mm
        if self.spec.max_speed_mm_s is not None:
            most_mm = self.spec.max_speed_mm_s * elapsed_s
            travel_mm = max(-most_mm, min(most_mm, travel_mm))
        if not self.frozen:
            self._counted_mm += travel_mm * self._gain

    def counts(self) -> int:
        noise_um = 0.0 if self.frozen else self._random.gauss(0.0, self.spec.noise_um)
        return round((self._counted_mm * 1000 + noise_um) / self.spec.resolution_um)


class Switch:
    def __init__(self, spec: SwitchSpec, position_mm: float, random: Random) -> None:
        self.spec, self._random = spec, random
        self._shift_mm = 0.0
        self.engaged = spec.from_mm <= position_mm <= spec.to_mm
        self.forced: bool | None = None
        """A dead switch never engages (False), and a stuck one always does (True)."""

    def follow(self, position_mm: float) -> None:
        reach_mm = self.spec.hysteresis_mm if self.engaged else 0.0
        engaged = self.spec.from_mm - reach_mm <= position_mm + self._shift_mm <= self.spec.to_mm + reach_mm
        if self.engaged and not engaged:
            self._shift_mm = self._random.gauss(0.0, self.spec.scatter_mm)
        self.engaged = engaged

    @property
    def conducting(self) -> bool:
        return (self.engaged if self.forced is None else self.forced) != self.spec.normally_closed
