"""What the scale and the switches make of the carriage's position."""

import math
from collections.abc import Callable
from random import Random

from sim.spec import ScaleSpec, SwitchSpec


class LinearScale:
    """Incremental: it counts from where the carriage stood at power-up."""

    def __init__(self, spec: ScaleSpec, position_mm: float, random: Random, refresh_s: float = 0.0) -> None:
        self.spec, self._random, self._refresh_s = spec, random, refresh_s
        self._low_mm, self._high_mm = spec.range_mm or (-math.inf, math.inf)
        self._seen_mm = max(self._low_mm, min(self._high_mm, position_mm))
        self._counted_mm = self._age_s = 0.0
        self._gain = (1 + spec.error_um_per_m * 1e-6) * (-1 if spec.reversed else 1)
        self._shown = 0
        self.frozen = False
        self.in_range = self._seen_mm == position_mm
        """A short gauge that does not touch the carriage shows the end of its range."""
        self.glitch_counts: Callable[[], int] = int

    def follow(self, position_mm: float, elapsed_s: float) -> None:
        if self.spec.range_mm:
            self.in_range = self._low_mm <= position_mm <= self._high_mm
            position_mm = max(self._low_mm, min(self._high_mm, position_mm))
        travel_mm, self._seen_mm = position_mm - self._seen_mm, position_mm
        if self.spec.max_speed_mm_s is not None:
            most_mm = self.spec.max_speed_mm_s * elapsed_s
            travel_mm = max(-most_mm, min(most_mm, travel_mm))
        travel_mm *= 0.0 if self.frozen else self._gain
        self._counted_mm += travel_mm
        if self._refresh_s:
            self._age_s += elapsed_s
            if self._age_s >= self._refresh_s:
                self._age_s %= self._refresh_s
                self._shown = self._count(self._counted_mm - travel_mm * self._age_s / elapsed_s)

    def counts(self) -> int:
        return (self._shown if self._refresh_s else self._count(self._counted_mm)) + self.glitch_counts()

    def _count(self, counted_mm: float) -> int:
        noise_um = 0.0 if self.frozen else self._random.gauss(0.0, self.spec.noise_um)
        return round((counted_mm * 1000 + noise_um) / self.spec.resolution_um)


class Switch:
    def __init__(self, spec: SwitchSpec, position_mm: float, random: Random, bounce_s: float = 0.0) -> None:
        self.spec, self._random, self._bounce_s = spec, random, bounce_s
        self._shift_mm = self._bouncing_s = 0.0
        self.engaged = self._contact = spec.from_mm <= position_mm <= spec.to_mm
        self.forced: bool | None = None
        """A dead switch never engages (False), and a stuck one always does (True)."""
        self.steady_from_mm = self.steady_to_mm = 0.0
        """Between these, `follow` would change nothing."""

    def follow(self, position_mm: float, elapsed_s: float = 0.0) -> None:
        reach_mm = self.spec.hysteresis_mm if self.engaged else 0.0
        engaged = self.spec.from_mm - reach_mm <= position_mm + self._shift_mm <= self.spec.to_mm + reach_mm
        if engaged != self.engaged:
            if not engaged:
                self._shift_mm = self._random.gauss(0.0, self.spec.scatter_mm)
            self.engaged = self._contact = engaged
            self._bouncing_s = self._bounce_s - elapsed_s / 2
        elif self._bouncing_s > 0:
            self._bouncing_s -= elapsed_s
            self._contact = self._random.random() < 0.5 if self._bouncing_s > 0 else engaged
        low_mm, high_mm = self.spec.from_mm - self._shift_mm, self.spec.to_mm - self._shift_mm
        if engaged or self._bouncing_s > 0:
            self.steady_from_mm = self.steady_to_mm = 0.0
        else:
            self.steady_from_mm, self.steady_to_mm = (
                (-math.inf, low_mm) if position_mm < low_mm else (high_mm, math.inf)
            )

    @property
    def sensed(self) -> bool:
        return self._contact if self.forced is None else self.forced

    @property
    def conducting(self) -> bool:
        return (self._contact if self.forced is None else self.forced) != self.spec.normally_closed
