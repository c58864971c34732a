"""A long series cut down for plotting, so that no spike is lost."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from rig.analysis.trace import Floats
from rig.runs.series import Chunk

BINS = 700
BREAK_STEPS = 20

Line = tuple[Floats, Floats]


def envelopes(
    chunks: Iterable[Chunk], signals: Mapping[str, Callable[[Chunk], Floats]], span_s: tuple[float, float]
) -> dict[str, Line]:
    """The lowest and highest sample of each signal in each slice of the span. A line breaks where samples lack."""
    from_s, to_s = span_s
    kept: dict[str, list[Floats]] = {name: [] for name in signals}
    for chunk in chunks:
        time_s = chunk["time_s"]
        inside = (time_s >= from_s) & (time_s <= to_s)
        for name, signal in signals.items() if inside.any() else ():
            values = signal(chunk)
            known = inside & np.isfinite(values)
            kept[name].append(_extremes(time_s[known], values[known], from_s, (to_s - from_s) / BINS or 1.0))
    lines = {name: np.concatenate(parts, axis=1) for name, parts in kept.items() if parts}
    return {name: _broken(line[0], line[1], (to_s - from_s) / BINS) for name, line in lines.items() if line.size}


def _extremes(time_s: Floats, values: Floats, from_s: float, width_s: float) -> Floats:
    starts = np.flatnonzero(np.diff((time_s - from_s) // width_s, prepend=-1))
    rows = {
        start + int(pick(part))
        for start, part in zip(starts, np.split(values, starts[1:]), strict=False)
        for pick in (np.argmin, np.argmax)
    }
    return np.array([time_s[sorted(rows)], values[sorted(rows)]])


def _broken(time_s: Floats, values: Floats, width_s: float) -> Line:
    steps_s = np.diff(time_s)
    gaps = np.flatnonzero(steps_s > BREAK_STEPS * max(width_s, np.median(steps_s) if len(steps_s) else 0.0)) + 1
    return np.insert(time_s, gaps, np.nan), np.insert(values, gaps, np.nan)
