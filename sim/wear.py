"""How a simulated axis wears."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class WearSpec:
    pass
