"""The notes that any kind of run may have."""

import functools
import hashlib
import importlib.metadata
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig.runs.layout import timestamp
from rig.runs.note import Note, Writer
from rig.verdict import Outcome, Verdict

_PACKAGES = ("axisrig", "pymodbus", "pyserial", "numpy", "scipy")
_OURS = ("rig", "drivers", "profiles", "sim")


@dataclass(frozen=True)
class Beginning:
    kind: str
    name: str
    simulated: bool
    started: str
    versions: dict[str, str]


@dataclass(frozen=True)
class Ending:
    verdict: Verdict
    reason: str
    ended: str
    sim: dict[str, Any] | None = None
    """The simulator's own truth, kept for judging the rig."""


@dataclass(frozen=True)
class StoredRig:
    text: str
    overrides: tuple[str, ...]
    path: str


@dataclass(frozen=True)
class Conditions:
    equipment: dict[str, str]
    figures: dict[str, tuple[float, str]]
    """By key: the value, and where it comes from."""
    warnings: list[str]


@dataclass(frozen=True)
class Progress:
    doing: str
    share: float | None
    time_s: float = 0.0
    left_s: float | None = None
    """The procedure's own estimate, which `doing` then tells as well."""


@dataclass(frozen=True)
class Publishing:
    broker: str
    topic: str
    dropped: int
    delivered: bool
    """Whether the broker took the verdict."""


BEGINNING = Note[Beginning]("run", Beginning)
ENDING = Note[Ending]("ending", Ending)
RIG = Note[StoredRig]("rig", StoredRig)
CONDITIONS = Note[Conditions]("conditions", Conditions)
PROGRESS = Note[Progress]("progress", Progress)
MQTT = Note[Publishing]("mqtt", Publishing)
LINKS = Note[dict[str, dict[str, Any]]]("links", dict[str, dict[str, Any]])
"""By port, the counters of its bus."""
SNAPSHOT = Note[dict[str, float]]("snapshot", dict[str, float])
"""What a simulated axis needs in order to be the same one after a resume."""
SERVED = Note[bool]("served", bool)
"""Whether the ports led to `rig sim serve`."""
NESTED = Note[bool]("nested", bool)
"""Whether a script ran it, on an axis that was already open."""
PYTEST_ID = Note[str]("test", str)


def note_beginning(recorder: Writer, kind: str, name: str, *, simulated: bool) -> None:
    BEGINNING.write(recorder, Beginning(kind, name, simulated, timestamp(), _versions()))


def note_ending(recorder: Writer, outcome: Outcome, sim: dict[str, Any] | None = None) -> None:
    ENDING.write(recorder, Ending(outcome.verdict, outcome.reason, timestamp(), sim))


@functools.cache
def _versions() -> dict[str, str]:
    versions = {package: importlib.metadata.version(package) for package in _PACKAGES}
    return versions | {"python": platform.python_version(), "system": platform.system(), "build": _build()}


def is_of_this_build(beginning: Beginning) -> bool:
    return beginning.versions.get("build") == _build()


@functools.cache
def _build() -> str:
    """A digest of our code and catalogs. Two programs of one version number may still simulate differently."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    files = (file for package in _OURS for file in (root / package).rglob("*") if file.suffix in (".py", ".csv"))
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
