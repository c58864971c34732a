"""An imported log, as pieces to fit to and to replay."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from rig.analysis.trace import Trace
from rig.errors import InputError
from rig.formats.logs.jumps import Jumps
from rig.formats.logs.signals import FORCE, LOAD, POSITION, REFERENCE, SCALE, SPEED, TIME
from rig.formats.logs.timeline import GAP_PERIODS
from rig.replay.player import Commands, Piece, Start
from rig.runs.desk_notes import LOG
from rig.runs.record import Record
from rig.runs.series import read_series, series_names

START_SAMPLES = 5
SHORT_PERIOD_S = 0.0025  # at a longer one, that many samples span more than a parabola can follow
_FIELDS = {
    TIME: ("time_s", 1.0),
    POSITION: ("position_m", 1e-3),
    REFERENCE: ("reference_m", 1e-3),
    SCALE: ("scale_m", 1e-3),
    FORCE: ("force_n", 1.0),
    LOAD: ("load_n", 1.0),
    SPEED: ("speed_m_s", 1e-3),
}


def require_signals(record: Record, *signals: str) -> None:
    if LOG.read(record) is None:
        raise InputError(f"the import into {record.folder} has not finished; wait for it, or import the file again")
    if missing := [signal for signal in signals if signal not in series_names(record)]:
        options = " ".join(f"--column {signal}=COLUMN" for signal in missing)
        notes = "".join(f"\n  Its import noted: {note}" for note in LOG.need(record).warnings if " with --" in note)
        raise InputError(
            f"{record.folder} has no {' or '.join(missing)}; if the log holds it, run: "
            f"rig import {LOG.need(record).file} {options}{notes}"
        )


def log_traces(record: Record, *, to_replay: bool = False) -> Iterator[tuple[Trace, bool]]:
    """Each with whether it follows the one before without a gap. Time counts from the first sample.

    Where the position jumps and the command does not, no samples were lost: a replay has to show that as an error.
    """
    found, last_s, last_m = LOG.need(record), -np.inf, (0.0, 0.0)
    jumps_s = _jumps_s(record) if found.jumps_s is None else found.jumps_s
    # The first release kept a column of speeds as any other, perhaps with text in it.
    for chunk in read_series(record, _FIELDS.keys() - ({SPEED} - found.signals.keys())):
        signals = {_FIELDS[name][0]: values * _FIELDS[name][1] for name, values in chunk.items()}
        signals["time_s"] -= found.start_s
        trace = Trace(**signals)
        after_gap = np.diff(trace.time_s, prepend=last_s) > GAP_PERIODS * found.period_s
        jumps = np.diff(np.searchsorted(jumps_s, np.r_[last_s, trace.time_s] + found.period_s / 1000)) > 0
        if to_replay and trace.reference_m is not None:
            moved_m, asked_m = (
                np.diff(trace.position_m, prepend=last_m[0]),
                np.diff(trace.reference_m, prepend=last_m[1]),
            )
            jumps &= np.abs(asked_m - moved_m) < np.abs(moved_m) / 2
            last_m = trace.position_m[-1], trace.reference_m[-1]
        after_gap |= jumps
        for start, end in pairwise(sorted({0, *np.flatnonzero(after_gap).tolist(), len(trace)})):
            yield trace[start:end], not after_gap[start]
        last_s = trace.time_s[-1]


def _jumps_s(record: Record) -> list[float]:
    """For a log that the first release imported."""
    jumps = Jumps()
    for chunk in read_series(record, (TIME, POSITION)):
        jumps.add(chunk[TIME], chunk[POSITION])
    return [time_s - LOG.need(record).start_s for time_s, _ in jumps.found]


def log_pieces(record: Record) -> Iterator[Piece]:
    """Scraps that are too short to start from are passed over."""
    unbroken = False
    for trace, continues in log_traces(record, to_replay=True):
        if len(trace) >= START_SAMPLES:
            yield as_piece(trace, continues=continues and unbroken)
        unbroken = len(trace) >= START_SAMPLES


def as_piece(trace: Trace, *, continues: bool = False) -> Piece:
    time_s, reference_m, load_n = trace.time_s, trace.reference_m, trace.load_n
    if reference_m is None:
        raise InputError("a replay needs the commanded position")
    curve = Akima1DInterpolator(time_s, reference_m, method="makima")  # smooth, yet it does not ring at a corner
    commands = Commands(
        lambda ticks_s: np.asarray(curve(ticks_s, extrapolate=True)),
        None if load_n is None else lambda ticks_s: np.interp(ticks_s, time_s, load_n),
        _start(trace[: START_SAMPLES if trace.period_s < SHORT_PERIOD_S else 3]),
        continues,
    )
    return Piece(commands, trace, np.gradient(reference_m) != 0)


def _start(head: Trace) -> Start:
    since_s, moved_m = head.time_s - head.time_s[0], head.position_m - head.position_m[0]
    flickers = len(np.unique(moved_m)) <= 2  # by one count, at rest
    speed_m_s = 0.0 if flickers else np.polynomial.Polynomial.fit(since_s, moved_m, 2).deriv()(0.0)
    force_n = None if head.force_n is None else float(head.force_n[0])
    return Start(float(head.time_s[0]), float(head.position_m[0]), float(speed_m_s), force_n)
