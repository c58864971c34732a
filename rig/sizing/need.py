"""What an axis is wanted for."""

from dataclasses import dataclass
from typing import get_args

from profiles.mechanics.screw import Ends
from rig.errors import InputError

_RANGES = {
    "stroke_mm": (1, 20_000),
    "payload_kg": (0, 100_000),
    "move_time_s": (0.001, 86_400),
    "dwell_s": (0, 86_400),
    "life_hours": (1, 1e9),
    "accuracy_mm": (1e-4, 100),
    "repeatability_mm": (1e-4, 100),
    "incline_deg": (-90, 90),
    "accel_mm_s2": (0.01, 1e7),
    "rail_spacing_mm": (0, 100_000),
    "block_spacing_mm": (0, 100_000),
}


@dataclass(frozen=True)
class Need:
    """Each field is named as its option of `rig catalog select`."""

    stroke_mm: float
    payload_kg: float = 0.0
    move_time_s: float | None = None
    """For the whole stroke."""
    dwell_s: float = 0.2
    life_hours: float | None = None
    accuracy_mm: float | None = None
    repeatability_mm: float | None = None
    incline_deg: float = 0.0
    accel_mm_s2: float | None = None
    supports: Ends = "fixed-supported"
    centre_of_mass_mm: tuple[float, float, float] | None = None
    rail_spacing_mm: float = 150.0
    block_spacing_mm: float = 120.0

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                raise InputError(f"--{name.replace('_', '-')} is {value:g}; give a number from {least:g} to {most:g}")
        if not all(abs(each) <= 100_000 for each in self.centre_of_mass_mm or ()):
            raise InputError("--centre-of-mass-mm needs three numbers from -100000 to 100000: along, across, above")
        if self.supports not in get_args(Ends):
            raise InputError(f"--supports is {self.supports!r}; choose {', '.join(get_args(Ends))}")
