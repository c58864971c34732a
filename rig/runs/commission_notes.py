"""The notes of a commissioning."""

from dataclasses import dataclass, field

from rig.config.corrected import Correction
from rig.runs.note import Note


@dataclass(frozen=True)
class Checklist:
    checks: list[str]
    """The names of all that were planned, in their order."""


@dataclass(frozen=True)
class Corrected:
    file: str
    corrections: list[Correction]
    refinements: list[Correction] = field(default_factory=list)


CHECKLIST = Note[Checklist]("commission", Checklist)
CORRECTED = Note[Corrected]("corrected", Corrected)
