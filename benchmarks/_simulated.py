"""One simulated test, from the file that `rig init` writes for a drive, with no report."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rig.config.rig import Rig, RigSource, build_rig
from rig.config.starter import USUAL_MODEL, starter_text
from rig.procedures.built_in import built_in
from rig.procedures.run import Run
from rig.reports.summary import summarize
from rig.runner import RunOptions, run_procedure
from rig.runs.record import Record

OWN_SWITCHES = ("linuxcnc", "iai-robo-cylinder")


@functools.cache
def starter(drive: str) -> str:
    return starter_text(USUAL_MODEL, Path("starter.toml"), drive, "wayjun-wj150")


def rig_of(drive: str, *overrides: str) -> Rig:
    opt_in = ("drive.allow_unconfirmed=true",) if drive == "delta-asda" else ()
    return build_rig(RigSource(starter(drive), (*opt_in, *overrides)))


@contextlib.contextmanager
def simulated(
    drive: str, test: str, *overrides: str, cycles: int | None = None, began: Callable[[Run], None] = lambda run: None
) -> Iterator[tuple[Record, dict[str, Any]]]:
    """Gives the record and the summary."""
    rig = rig_of(drive, *overrides)
    procedure, notes = built_in(rig, test, cycles, None, None)
    with tempfile.TemporaryDirectory() as folder:
        options = RunOptions(simulated=True, out=Path(folder), notes=notes, began=began)
        with Record(run_procedure(rig, test, procedure, options)) as record:
            yield record, summarize(record)
