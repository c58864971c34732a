"""What every reader of a positioning test returns, and the questions that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rig.analysis.iso230 import Direction, Reading
from rig.errors import InputError

OPPOSITE: dict[Direction, Direction] = {"up": "down", "down": "up"}


@dataclass(frozen=True)
class PositioningTable:
    """Readings in mm and µm, what was assumed or skipped to get them, and the conditions the file states."""

    readings: tuple[Reading, ...]
    notes: tuple[str, ...] = ()
    conditions: Mapping[str, str] = field(default_factory=dict)
    columns: str = ""
    """Which were taken for what, and in which unit; empty where the format fixes that."""


@dataclass(frozen=True)
class Answers:
    """What the user said where a file may be silent. Units are keys of `UM_PER_UNIT`."""

    unit: str | None = None
    target_unit: str | None = None
    direction: Direction | None = None
    values: str | None = None
    decimal: str | None = None


def agreed(stated: str | None, answer: str | None, option: str, source: str) -> str | None:
    """An option fills in what the file leaves open; it never overrules the file."""
    if stated and answer and stated != answer:
        raise InputError(f"{source} says {stated}, but {option} says {answer}; drop the option or correct the file")
    return stated or answer


def first_pass_direction(targets: list[float], source: str) -> Direction:
    """The direction of a pass that visits the targets in the order in which they are numbered."""
    if len(set(targets)) == len(targets):
        if targets == sorted(targets):
            return "up"
        if targets == sorted(targets, reverse=True):
            return "down"
    raise InputError(
        f"{source}: the targets neither rise nor fall throughout, so the direction of approach is unknown; "
        "export the readings as a table with a direction column"
    )
