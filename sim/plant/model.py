"""The figures of an identified axis."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PlantModel:
    pass
