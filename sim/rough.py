"""What a healthy bench does wrong. All of it is off by default, and `ROUGH` has all of it at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from sim.faults import Fault, FaultKind, FaultPlan

STALL_EVERY_S = 30.0


@dataclass(frozen=True, slots=True)
class Roughness:
    latency_s: float = 0.0
    """Each reply reaches the host up to this much later."""
    lost_frames_percent: float = 0.0
    bounce_s: float = 0.0
    torque_noise_percent: float = 0.0
    """Standard deviation of a reading, in per cent of the rated torque."""
    hunting_pulses: float = 0.0
    refresh_s: float = 0.0
    glitch_every_s: float = 0.0
    """The mean time between two mishaps of one kind; 0 for none."""
    stall_s: float = 0.0
    coasts: bool = False


CLEAN = Roughness()
ROUGH = Roughness(
    latency_s=0.016,
    lost_frames_percent=0.2,
    bounce_s=0.03,
    torque_noise_percent=3.0,
    hunting_pulses=2.0,
    refresh_s=0.05,
    glitch_every_s=120.0,
    stall_s=0.5,
    coasts=True,
)


class Mishaps:
    """Single wrong readings and stalls: those that the fault plan names, and those that come by chance."""

    def __init__(self, roughness: Roughness, faults: FaultPlan, seed: int, now_s: Callable[[], float]) -> None:
        self._roughness, self._faults, self._now_s = roughness, faults, now_s
        self._random = Random(f"{seed} mishaps")
        self._due_s: dict[FaultKind, float] = {}
        self._latest: dict[FaultKind, tuple[float, Fault]] = {}
        self.possible = bool(faults or roughness.glitch_every_s or roughness.stall_s)
        self.count = 0

    def take(self, kind: FaultKind, device: str | None = None) -> Fault | None:
        """It holds for one instant, so that all the registers of one reply agree."""
        now_s = self._now_s()
        if (latest := self._latest.get(kind)) and latest[0] == now_s:
            return latest[1]
        if fault := self._faults.take(kind, device) or self._by_chance(kind, now_s):
            self._latest[kind] = now_s, fault
            self.count += 1
        return fault

    def _by_chance(self, kind: FaultKind, now_s: float) -> Fault | None:
        roughness, random = self._roughness, self._random
        every_s = STALL_EVERY_S * bool(roughness.stall_s) if kind == "host-stall" else roughness.glitch_every_s
        due_s = self._due_s.get(kind, -math.inf)
        if not every_s or now_s < due_s:
            return None
        self._due_s[kind] = now_s + random.expovariate(1 / every_s)
        if due_s == -math.inf:
            return None
        sizes = {"host-stall": roughness.stall_s * (1 - random.random()), "device-busy": random.choice((4, 6))}
        return Fault(kind, now_s, switch=random.choice(("negative", "positive")), size=sizes.get(kind))
