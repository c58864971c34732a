"""The figures of an identified axis. SI units, with the rotating parts as a mass that moves along the axis."""

from dataclasses import dataclass

from sim.plant.dynamics import Loops


@dataclass(frozen=True, slots=True)
class PlantModel:
    """None is a figure that was not identified."""

    mass_kg: float
    rotating_kg: float | None
    """The part of `mass_kg` that is on the motor's side of the nut."""
    payload_kg: float
    """In addition to `mass_kg`."""
    viscous_n_s_m: float
    viscous_asymmetry: float
    coulomb_n: float
    breakaway_ratio: float
    stribeck_m_s: float
    offset_n: float
    efficiency: float
    backlash_m: float | None
    loops: Loops | None
