"""Reproduces a simulated run exactly, by running its procedure again on the rig that its record holds.

In virtual time the same rig gives the same bytes at the same moments, faults included. The recorded samples
are only compared with the new ones, afterwards.
"""

import asyncio
import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from rig.analysis.divergence import Level
from rig.config.alerts import AlertsTable
from rig.config.rig import Rig
from rig.errors import Interrupted
from rig.procedures.run import Rerun, Run
from rig.replay.importing import Progress
from rig.replay.scoring import error_figures
from rig.replay.traces import Overlay
from rig.runner import Resumption, RunOptions, run_procedure
from rig.runs.kinds import kind_of, load
from rig.runs.layout import quoted
from rig.runs.notes import NESTED, note_beginning
from rig.runs.record import Record
from rig.runs.recorder import Recorder

OVERTIME_S = 60.0  # a run that goes on this long after the recorded one ended has plainly diverged
ROWS_AT_ONCE = 50_000
_FAR_ENOUGH = "the recording ends here"
_NOT_COMPARED = ("events", "resumes")  # their text holds dates and paths


def reruns(record: Record, rig: Rig) -> list[Rerun]:
    """None for a run on hardware, or where a person or a script of the user's steered it."""
    again = kind_of(record.kind).again
    return load(again)(rig, record) if again and record.virtual and not NESTED.read(record) else []


def rerun(record: Record, parts: list[Rerun], overlay: Overlay, progress: Progress) -> dict[str, Any]:
    position, force = Level(), Level()
    differences: list[tuple[float, str]] = []
    whole_s = last_time_s(record)
    for part, next_s in zip(parts, [*(each.from_s for each in parts[1:]), math.inf], strict=True):
        cut_s = _cut_s(record, part.from_s, next_s)
        with tempfile.TemporaryDirectory() as folder:
            end_s = last_time_s(record, next_s) + OVERTIME_S if cut_s is None else cut_s
            _run(record, part, Path(folder), end_s, whole_s, progress)
            with Record(Path(folder)) as again:
                span = part.from_s, next_s if cut_s is None else cut_s
                differences += _differences(record, again, span, whole=cut_s is None)
                if cut_s is None and next_s == math.inf and again.outcome.verdict != record.outcome.verdict:
                    differences.append((whole_s, "verdict"))
                _overlay(record, again, span, part.rig.axis.drivetrain.radius_m, overlay, (position, force))
    return error_figures(position, force, differences)


def last_time_s(record: Record, before_s: float = math.inf) -> float:
    found = [
        record.query(f"SELECT max(time_s) FROM {quoted(table)} WHERE time_s < ?", [before_s])[0][0]
        for table in _timed_tables(record)
    ]
    return float(max(filter(None, found), default=0.0))


def _cut_s(record: Record, from_s: float, next_s: float) -> float | None:
    """When something outside the simulator ended this sitting, or may have; nothing after that can be compared."""
    events = "SELECT time_s, kind FROM events WHERE time_s >= ? AND time_s < ? ORDER BY rowid"
    found = record.query(events, [from_s, next_s]) if "events" in record.tables else []
    if stops_s := [time_s for time_s, kind in found if kind == "interrupt"]:
        return float(stops_s[0])
    ended_itself = next_s == math.inf and record.ending
    return None if ended_itself else math.nextafter(last_time_s(record, next_s), math.inf)


def _run(record: Record, part: Rerun, folder: Path, end_s: float, whole_s: float, progress: Progress) -> None:
    def began(run: Run) -> None:
        axis, loop = run.axis, asyncio.get_running_loop()

        # A listener, since even one more timer could change the order of those that fall due together.
        def listen(table: str, row: Any) -> None:
            if axis.now_s() > end_s:
                loop.call_soon(axis.abort, Interrupted(_FAR_ENOUGH))
            elif table == "notes":
                progress("running it again", min(1.0, axis.now_s() / (whole_s or 1.0)))

        run.recorder.listeners.append(listen)

    offline = replace(part.rig, file=part.rig.file.model_copy(update={"mqtt": None, "alerts": AlertsTable()}))
    kind, day = record.kind, date.fromisoformat(record.ending.ended[:10]) if record.ending else None
    with Recorder(folder) as recorder:
        note_beginning(recorder, kind, offline.name, simulated=True)
        resumption = Resumption(recorder, part.from_s, part.snapshot)
        run_procedure(
            offline, kind, part.procedure, RunOptions(simulated=True, resume=resumption, day=day, began=began)
        )
    with Record(folder) as again:
        if again.outcome.verdict == "interrupted" and _is_users(again):
            raise Interrupted(again.outcome.reason)


def _is_users(again: Record) -> bool:
    stops = "SELECT text FROM events WHERE kind = 'interrupt' AND text != ?"
    return "events" in again.tables and bool(again.query(stops, [_FAR_ENOUGH]))


def _timed_tables(record: Record) -> list[str]:
    return [table for table in record.tables if "time_s" in record.columns(table)]


def _rows(record: Record, table: str, columns: list[str], span: tuple[float, float]) -> Iterator[tuple[Any, ...]]:
    if table in record.tables:
        names = ", ".join(map(quoted, columns))
        yield from record.stream(
            f"SELECT {names} FROM {quoted(table)} WHERE time_s >= ? AND time_s < ? ORDER BY rowid", span
        )


def _differences(record: Record, again: Record, span: tuple[float, float], *, whole: bool) -> list[tuple[float, str]]:
    """The first row that differs in each table. A run that was killed may have lost its last rows."""
    found = []
    for table in (each for each in _timed_tables(record) if each not in _NOT_COMPARED):
        columns = ["time_s", *record.columns(table)]
        for then, now in zip_longest(_rows(record, table, columns, span), _rows(again, table, columns, span)):
            if then != now:
                found += [((then or now)[0], table)] if then or whole else []
                break
    return found


def _overlay(
    record: Record,
    again: Record,
    span: tuple[float, float],
    radius_m: float,
    overlay: Overlay,
    errors: tuple[Level, Level],
) -> None:
    columns = ["time_s", "commanded_mm", "position_mm", "torque_nm"]
    pairs = zip(_rows(record, "samples", columns, span), _rows(again, "samples", columns, span), strict=False)
    while rows := list(islice(pairs, ROWS_AT_ONCE)):
        (time_s, reference_mm, position_mm, torque_nm), replayed = np.array(rows, dtype=float).transpose(1, 2, 0)
        positions_m, forces_n = (position_mm / 1000, replayed[2] / 1000), (torque_nm / radius_m, replayed[3] / radius_m)
        overlay.add(time_s, reference_mm / 1000, positions_m, forces_n)
        for level, (then, now) in zip(errors, (positions_m, forces_n), strict=True):
            known = np.isfinite(now - then)
            level.add((now - then)[known])
