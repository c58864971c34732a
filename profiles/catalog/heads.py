"""The magnetic heads of Botai's PB guide. The standard head is listed with its signal processor."""

from dataclasses import dataclass
from functools import cache

from profiles.catalog.tables import figure, find_named, read_table


@dataclass(frozen=True)
class Head:
    name: str
    vendor: str
    signal: str
    pole_pitch_mm: float
    resolution_um: float | None  # None for an analog head
    repeatability_um: float  # plus or minus
    max_speed_mm_s: float
    accuracy_base_um: float | None
    accuracy_um_per_m: float | None
    tables: tuple[str, ...]
    notes: tuple[str, ...]
    doubtful: frozenset[str]

    def accuracy_um(self, length_mm: float) -> float | None:
        """The error, plus or minus, over a measured length; None where the catalog gives none."""
        if self.accuracy_base_um is None or self.accuracy_um_per_m is None:
            return None
        return self.accuracy_base_um + self.accuracy_um_per_m * abs(length_mm) / 1000


@cache
def all_heads() -> tuple[Head, ...]:
    return tuple(
        Head(
            name=row["name"],
            vendor=row["vendor"],
            signal=row["signal"],
            pole_pitch_mm=float(row["pole_pitch_mm"]),
            resolution_um=figure(row, "resolution_um"),
            repeatability_um=float(row["repeatability_um"]),
            max_speed_mm_s=float(row["max_speed_mm_s"]),
            accuracy_base_um=figure(row, "accuracy_base_um"),
            accuracy_um_per_m=figure(row, "accuracy_um_per_m"),
            tables=(row["table"],),
            notes=(row["note"],),
            doubtful=frozenset(row["doubtful"].split()),
        )
        for row in read_table("heads")
    )


def find_head(name: str) -> Head:
    """The head of this name, with or without "PB-" in front."""
    names = {alias: head for head in all_heads() for alias in (head.name, head.name.removeprefix("PB-"))}
    return find_named(name, names, "magnetic head")
