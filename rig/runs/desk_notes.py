"""The notes of runs that are made at the desk: an imported log, a replay and a comparison.

Their fields are the keys of those runs' summaries too.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rig.runs.note import Note
from rig.verdict import Verdict


@dataclass(frozen=True, kw_only=True)
class ImportedLog:
    file: str
    format: str
    samples: int
    start_s: float
    duration_s: float
    period_s: float
    gaps: int
    jumps_s: list[float] | None = None
    """None where the import did not look for them."""
    signals: dict[str, str]
    """By signal, the column that it came from."""
    units: dict[str, Any] = field(default_factory=dict)
    factors: dict[str, float] = field(default_factory=dict)
    derived: dict[str, str] = field(default_factory=dict)
    other_columns: list[str]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Replayed:
    source: str
    method: str
    plant: str
    what_if: list[str]
    model: dict[str, Any] | None
    duration_s: float
    samples: int
    starts: int = 1
    position_rms_um: float | None
    position_max_um: float | None
    force_rms_n: float | None
    force_max_n: float | None
    diverged: bool
    diverged_at_s: float | None
    diverged_in: str | None
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class ComparedRun:
    """The first has no verdict, since the others are held against it."""

    run: str
    name: str
    kind: str
    serial: str | None
    started: str
    simulated: bool
    changes: list[dict[str, Any]] = field(default_factory=list)
    not_compared: list[dict[str, str]] = field(default_factory=list)
    diverged: bool | None = None
    verdict: Verdict | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Compared:
    first: str
    second: str
    changes: list[dict[str, Any]]
    runs: list[ComparedRun] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class CurvePoint(NamedTuple):
    """In a comparison's table "curves". A line breaks at None."""

    run: int
    along: str
    figure: str
    side: str
    x: float | None
    y: float | None


LOG = Note[ImportedLog]("log", ImportedLog)
REPLAY = Note[Replayed]("replay", Replayed)
COMPARISON = Note[Compared]("comparison", Compared)
