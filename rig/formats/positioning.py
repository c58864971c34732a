"""Positioning tests measured elsewhere."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from rig.analysis.iso230 import Reading
from rig.formats.text import read_text

MAX_BYTES = 8_000_000


@dataclass(frozen=True)
class PositioningTable:
    """Readings in mm and µm, what was assumed or skipped to get them, and the conditions the file states."""

    readings: tuple[Reading, ...]
    notes: tuple[str, ...] = ()
    conditions: Mapping[str, str] = field(default_factory=dict)


def read_positioning(
    path: Path,
    *,
    unit: str | None = None,
    target_unit: str | None = None,
    direction: str | None = None,
    values: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> PositioningTable:
    """Read a long table in mm and µm."""
    rows = csv.DictReader(read_text(path, max_bytes=MAX_BYTES, encoding=encoding).splitlines())
    return PositioningTable(
        tuple(
            Reading(
                float(row["target_mm"]),
                "up" if row["direction"] == "up" else "down",
                int(row["run"]),
                float(row["deviation_um"]),
            )
            for row in rows
        )
    )
