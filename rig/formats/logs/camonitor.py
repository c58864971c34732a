"""The output of EPICS camonitor: a line for each update of one channel, with its name, date, time and value."""

import re
from collections import defaultdict
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.analysis.trace import Floats
from rig.errors import InputError
from rig.formats.cells import parse_number
from rig.formats.logs.lines import TextFile
from rig.formats.logs.source import MAX_CELLS, Findings, Source, in_blocks, require_size
from rig.formats.tables import brief

MAX_UPDATES = 2_000_000
SILENT_STEPS = 1.5  # a channel tells only of changes, so in a longer step it stood still
_UPDATE = re.compile(r"(?m)^[ \t]*([^\W\d]\S*)[ \t]+(\d{4}-\d\d-\d\d)[ \t]+(\d\d:\d\d:\d\d(?:\.\d+)?)[ \t]+(\S.*)$")
_ALARM = re.compile(r"\s+[A-Z_]+\s+(MINOR|MAJOR|INVALID)$")

Update = tuple[float, int, float | str]
"""Its time, its line and its value."""


def channels_in(head: str) -> set[str]:
    """Empty unless most lines are updates."""
    lines = [line for line in head[:20_000].split("\n")[:200] if line.strip()]
    names = [found[1] for line in lines if (found := _UPDATE.match(line))]
    return set(names) if 2 * len(names) > len(lines) else set()


def read_camonitor(file: TextFile, findings: Findings) -> Source:
    """All channels at the times of the busiest one, and at their own where that one is silent."""
    channels = _updates(file, findings)
    times_s = {name: np.array([each[0] for each in updates]) for name, updates in channels.items()}
    for name, own_s in times_s.items():
        if (back := np.flatnonzero(np.diff(own_s) < 0)).size:
            raise InputError(
                f"{file.path}, line {channels[name][back[0] + 1][1]}: the time of {brief(name)!r} goes back; split the "
                "file if it holds several logs"
            )
    all_s, firsts = np.unique(np.concatenate(list(times_s.values())), return_index=True)
    kept = _clock_rows(all_s, max(times_s.values(), key=len))
    clock_s = all_s[kept]
    if len(clock_s) * len(channels) > MAX_CELLS:
        raise InputError(f"{file.path} has more than the limit of {MAX_CELLS:,} cells; keep fewer channels")
    lines = np.array([each[1] for updates in channels.values() for each in updates])[firsts][kept]
    columns = [_at(clock_s, times_s[name], [each[2] for each in updates]) for name, updates in channels.items()]
    if len(channels) > 1:
        counts = ", ".join(f"{brief(name)} {len(updates):,}" for name, updates in channels.items())
        findings.notes.append(f"the channels were brought onto one clock; their own samples are: {counts}")
    return Source("EPICS camonitor", ["time_s", *channels], in_blocks(lines, [clock_s - clock_s[0], *columns]))


def _updates(file: TextFile, findings: Findings) -> dict[str, list[Update]]:
    channels: dict[str, list[Update]] = defaultdict(list)
    first: datetime | None = None
    for first_line, text in file.batches(1):
        for number, line in enumerate(text.split("\n"), first_line):
            if number > MAX_UPDATES:
                raise InputError(f"{file.path} has more than the limit of {MAX_UPDATES:,} updates; split it")
            if (found := _UPDATE.match(line)) and (moment := _moment(found[2], found[3])):
                first, value = first or moment, _ALARM.sub("", found[4].strip())
                known = parse_number(value, ".") if " " not in value else None
                channels[found[1]].append(((moment - first).total_seconds(), number, value if known is None else known))
            elif line.strip():
                findings.misshapen.add([number])
        require_size(str(file.path), columns=len(channels))
    if not channels:
        raise InputError(f"{file.path} has no line with a valid date and time; check that it is camonitor's output")
    return channels


def _moment(date: str, time: str) -> datetime | None:
    try:
        return datetime.fromisoformat(f"{date} {time}")
    except ValueError:
        return None


def _usual_step_s(time_s: Floats) -> float:
    return float(np.percentile(np.diff(time_s), 50, method="lower")) if len(time_s) > 1 else 0.0


def _clock_rows(all_s: Floats, busiest_s: Floats) -> NDArray[np.bool_]:
    ends_s = np.concatenate([[-np.inf], busiest_s, [np.inf]])
    after = np.searchsorted(ends_s, all_s)
    is_silent = ends_s[after] - ends_s[after - 1] > SILENT_STEPS * _usual_step_s(busiest_s)
    return np.asarray((ends_s[after] == all_s) | is_silent)


def _at(clock_s: Floats, own_s: Floats, values: list[float | str]) -> NDArray[Any]:
    """Interpolated while the channel's updates come in a row, and held while they do not."""
    step_s = _usual_step_s(own_s)
    latest = (np.searchsorted(own_s, clock_s, side="right") - 1).clip(0)
    is_text = any(isinstance(value, str) for value in values)
    found = np.array(values, dtype=object if is_text else float)
    held = found[latest]
    if not is_text:
        following = np.minimum(latest + 1, len(own_s) - 1)
        span_s = own_s[following] - own_s[latest]
        span_s = np.where(span_s > SILENT_STEPS * step_s, step_s, span_s).clip(1e-9)
        held = held + (found[following] - held) * (1 - (own_s[following] - clock_s) / span_s).clip(0, 1)
    held[clock_s < own_s[0] - step_s] = np.nan
    return np.asarray(held)
