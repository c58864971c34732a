"""Beckhoff's TwinCAT Scope export. Each group of channels has a time column of its own, in milliseconds."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.formats.cells import parse_number
from rig.formats.layout import HEAD_LINES
from rig.formats.logs.lines import Cells, TextFile, as_floats
from rig.formats.logs.source import Block, Findings, Source

MAX_CELLS = 30_000_000  # channels at different rates have to be held whole in order to be aligned
BLOCK_ROWS = 50_000


def is_twincat(head: str) -> bool:
    return bool(re.search(r"(?im)^Name[;,\t ].*\n+File[;,\t ].*\n+Start ?time", head[:5000].replace('"', "")))


def read_twincat(file: TextFile, decimal: str | None, findings: Findings) -> Source:
    lines = file.head.replace('"', "").split("\n")[:HEAD_LINES]
    named = [index for index, line in enumerate(lines) if re.match(r"Name[;,\t ]", line)][1:2]
    data = [index for index, line in enumerate(lines) if named and index > named[0] and re.match(r"-?\d", line)]
    if not data:
        raise InputError(f"{file.path} is a TwinCAT export with no channel names or no samples; export it again")
    delimiter = lines[named[0]][len("Name")]
    cells = _property(lines[named[0]], "Name", delimiter)
    properties = {
        name: _property(line, name, delimiter)
        for name in ("Unit", "SampleTime[ms]")
        for line in reversed(lines[named[0] : data[0]])
        if line.startswith(name + delimiter)
    }
    units, periods = (dict(enumerate(properties.get(name, []))) for name in ("Unit", "SampleTime[ms]"))
    clock_of, clock, names = {}, 0, ["time_ms"]
    for column, cell in enumerate(cells):
        if cell == "Name":
            clock = column
        else:
            clock_of[column] = clock
            unit = units.get(column, "").split("(")[0].strip()
            names.append(f"{cell} ({unit})" if unit else cell)
    if not clock_of:
        raise InputError(f"{file.path} is a TwinCAT export with no channels; export it again")
    blocks = Cells(str(file.path), delimiter, len(cells), decimal, findings).of_lines(
        # The first time is written with a point, whatever the decimal mark.
        ((line, re.sub(r"\A0\.0\b", "0", text)) for line, text in file.batches(data[0] + 1)),
        ragged=True,
    )
    periods_ms = [parse_number(periods.get(column, "").replace(",", "."), ".") for column in clock_of]
    fastest_ms = min(filter(None, periods_ms), default=None)
    return Source("TwinCAT Scope", names, _aligned(blocks, clock_of, fastest_ms, str(file.path), findings))


def _property(line: str, name: str, delimiter: str) -> list[str]:
    """One cell for each column. Between spaces, all up to the next label is one value."""
    if delimiter != " ":
        return [cell.strip() for cell in line.rstrip(delimiter).split(delimiter)]
    values = re.split(rf"(?:^| ){re.escape(name)} ", line)[1:]
    return [cell for value in values for cell in (name, value.strip())]


def _aligned(
    blocks: Iterator[Block], clock_of: dict[int, int], period_ms: float | None, source: str, findings: Findings
) -> Iterator[Block]:
    """Every channel at the times of the one with the most samples."""
    held, cells = [], 0
    for block in blocks:
        held.append(Block(block.lines, [as_floats(column) for column in block.columns]))
        if (cells := cells + len(block.lines) * len(block.columns)) > MAX_CELLS:
            raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells; export less of it")
    if not held:
        return

    def whole(column: int) -> NDArray[np.float64]:
        return np.concatenate([block.columns[column] for block in held])

    base_ms = whole(max(sorted(set(clock_of.values())), key=lambda clock: np.isfinite(whole(clock)).sum()))
    steps_ms = np.diff(base_ms[np.isfinite(base_ms)])
    if period_ms and len(steps_ms) and not 0.5 < np.median(steps_ms) / period_ms < 2:
        raise InputError(f"{source}: the times do not rise by SampleTime[ms]; export them as milliseconds")
    columns, resampled = [base_ms], 0
    for column, clock in clock_of.items():
        values, own_ms = whole(column), whole(clock)
        if not np.array_equal(own_ms, base_ms, equal_nan=True) and (known := np.isfinite(own_ms + values)).any():
            if (np.diff(own_ms[known]) <= 0).any():
                raise InputError(f"{source}: the times in column {clock + 1} do not rise; export it again")
            values = np.interp(base_ms, own_ms[known], values[known], left=np.nan, right=np.nan)
            resampled += 1
        columns.append(values)
    if resampled:
        findings.notes.append(f"channels with other sample times, interpolated to those of the fastest: {resampled}")
    lines = np.concatenate([block.lines for block in held])
    for start in range(0, len(lines), BLOCK_ROWS):
        yield Block(lines[start : start + BLOCK_ROWS], [column[start : start + BLOCK_ROWS] for column in columns])
