"""The notes that begin and end every record, whatever its kind."""

import importlib.metadata
import platform
from typing import Any

from rig.runs.layout import timestamp
from rig.runs.recorder import Recorder
from rig.verdict import Outcome

_PACKAGES = ("axisrig", "pymodbus", "pyserial", "numpy", "scipy")


def note_beginning(recorder: Recorder, kind: str, name: str, *, simulated: bool) -> None:
    versions = {package: importlib.metadata.version(package) for package in _PACKAGES}
    versions |= {"python": platform.python_version(), "system": platform.system()}
    run = {"kind": kind, "name": name, "simulated": simulated, "started": timestamp(), "versions": versions}
    recorder.note("run", run)


def note_ending(recorder: Recorder, outcome: Outcome, sim: dict[str, Any] | None = None) -> None:
    """`sim` is the simulator's own truth, kept for judging the rig."""
    recorder.note("ending", outcome._asdict() | {"ended": timestamp(), "sim": sim})
