"""What a life test does to a simulated axis: it loads it, and wears it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from sim.relays import Relays

STEADY_SHARE = 0.4  # of the growth over one life comes evenly; the rest comes late
OLDEST_AGE = 2.0  # growth ends here, so that the servo's tuning still holds
MATCH_MM, MATCH_SHARE = 1.5, 0.002  # homing, lead error and compensation shift a move by less


class LoadedMove(NamedTuple):
    """A move of the duty cycle, and the outside force along the axis during it and the rest after it."""

    from_mm: float
    to_mm: float
    force_n: float
    relay: int = 0
    """If it has one, the force acts for as long as this relay is active, in any move and at rest."""
    active_when_on: bool = True


@dataclass(frozen=True, slots=True)
class WearSpec:
    l10_km: float
    """The distance that 90 % of seeds reach under `load_n`, without acceleration."""
    load_n: float
    """On the balls, with `preload_n`."""
    preload_n: float = 0.0
    acceleration: float = 1.0
    shape: float = 1.5
    backlash_growth_um: float = 0.0
    """This and the next two are reached at the end of the life."""
    scatter_growth_um: float = 0.0
    friction_growth: float = 0.0
    friction_per_k: float = 0.0
    """No wear, but easily taken for it: friction changes by this share as the screw warms."""
    moves: tuple[LoadedMove, ...] = ()


class Wear:
    """Damage goes with distance and the cube of the load. Each seed draws its own life from a Weibull law."""

    def __init__(self, spec: WearSpec, seed: int) -> None:
        self.spec = spec
        lives = math.pow(Random(f"{seed} life").expovariate(1.0) / -math.log(0.9), 1 / spec.shape)
        self._life_mm = lives * spec.l10_km * 1e6 / spec.acceleration
        self.age = 0.0
        """The share of this axis's own life that is used up."""

    def run(self, distance_mm: float, force_n: float) -> None:
        self.age += distance_mm * ((abs(force_n) + self.spec.preload_n) / self.spec.load_n) ** 3 / self._life_mm

    @property
    def growth(self) -> float:
        """0 when new, and 1 at the end of the life."""
        age = min(self.age, OLDEST_AGE)
        return STEADY_SHARE * age + (1 - STEADY_SHARE) * age**3

    def friction_factor(self, rise_k: float) -> float:
        return (1 + self.spec.friction_growth * self.growth) * math.exp(self.spec.friction_per_k * rise_k)


def matching_move(moves: Sequence[LoadedMove], from_mm: float, to_mm: float) -> LoadedMove | None:
    """A fixture loads the duty cycle's own moves, and no others: neither homing nor measuring."""

    def miss_mm(move: LoadedMove) -> float:
        return max(abs(move.from_mm - from_mm), abs(move.to_mm - to_mm))

    same_way = [move for move in moves if (move.to_mm - move.from_mm) * (to_mm - from_mm) > 0]
    nearest = min(same_way, key=miss_mm, default=None)
    if nearest is None or miss_mm(nearest) > MATCH_MM + MATCH_SHARE * max(from_mm, to_mm):
        return None
    return nearest


class Fixture:
    """Applies the outside forces of a duty cycle."""

    def __init__(self, moves: Sequence[LoadedMove], relays: Relays) -> None:
        self._moves, self._relays = moves, relays
        self._unswitched_n = 0.0
        self._switched = {move.relay: move for move in reversed(moves) if move.relay}
        for move in self._switched.values():
            relays.switch(move.relay, 0.0 if move.active_when_on else math.inf)

    def begin_move(self, from_mm: float, to_mm: float) -> None:
        move = matching_move(self._moves, from_mm, to_mm)
        self._unswitched_n = move.force_n if move and not move.relay else 0.0
        if move and move.relay:
            self._switched[move.relay] = move

    @property
    def force_n(self) -> float:
        force_n = self._unswitched_n
        for relay, move in self._switched.items():
            force_n += move.force_n * (self._relays.is_on(relay) == move.active_when_on)
        return force_n
