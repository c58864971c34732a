"""Beckhoff's TwinCAT Scope export. Each group of channels has a time column of its own, in milliseconds."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.formats.cells import parse_number
from rig.formats.layout import HEAD_LINES
from rig.formats.logs.lines import Cells, TextFile, as_floats
from rig.formats.logs.source import MAX_CELLS, Block, Findings, Source, in_blocks
from rig.formats.tables import brief

_NAMES = re.compile(r"Name[;,:\t ]")
_TYPES, _PERIODS, _UNITS = "Data-Type", "SampleTime[ms]", "Unit"
_END = re.compile(r"(?m)^EOF\W*\Z")
_LATEST_MS = 1e12  # beyond it, a time is in ticks since the year 1601


def is_twincat(head: str) -> bool:
    """By its lines about the file or, where those are switched off, by the properties of its channels."""
    start = head[:5000].replace('"', "")
    about_file = re.search(r"(?im)^Name[;,:\t ].*\n+File[;,:\t ].*\n+Start ?time", start)
    return bool(about_file or (_NAMES.match(start) and re.search(r"(?m)^(Data-Type|SampleTime\[ms])[;,:\t ]", start)))


def read_twincat(file: TextFile, decimal: str | None, findings: Findings) -> Source:
    lines = file.head.replace('"', "").split("\n")[:HEAD_LINES]
    data = next((index for index, line in enumerate(lines) if re.match(r"-?\d", line)), 0)
    about_file = max((index for index, line in enumerate(lines[:data]) if line.startswith("File")), default=-1)
    named = [index for index in range(about_file + 1, data) if _NAMES.match(lines[index])]
    if not named:
        raise InputError(f"{file.path} is a TwinCAT export with no channel names or no samples; export it again")
    delimiter = lines[named[0]][len("Name")]
    properties = {line.partition(delimiter)[0]: line.rstrip(delimiter) for line in reversed(lines[named[0] : data])}
    cells, units, periods = _channels(properties, delimiter, findings)
    clock_of, clock, names = {}, 0, ["time_ms"]
    for column, cell in enumerate(cells):
        if cell == "Name":
            clock = column
        else:
            clock_of[column] = clock
            unit = units[column].split("(")[0].strip()
            names.append(f"{cell} ({unit})" if unit else cell)
    if not clock_of:
        raise InputError(f"{file.path} is a TwinCAT export with no channels; export it again")
    blocks = Cells(str(file.path), delimiter, len(cells), decimal, findings).of_lines(
        # The first time is written with a point, whatever the decimal mark.
        ((line, _END.sub("", re.sub(r"\A0\.0\b", "0", text))) for line, text in file.batches(data + 1)),
        ragged=True,
    )
    periods_ms = [parse_number(periods[column].replace(",", "."), ".") for column in clock_of]
    fastest_ms = min(filter(None, periods_ms), default=None)
    return Source("TwinCAT Scope", names, _aligned(blocks, clock_of, fastest_ms, str(file.path), findings))


def _channels(properties: dict[str, str], delimiter: str, findings: Findings) -> tuple[list[str], list[str], list[str]]:
    """The name, the unit and the period of each column. A line that has not one cell for each is not trusted.

    With commas between cells, a period of "0,5" makes two. With spaces, so does a name that holds one.
    """
    names, types, units, periods = (
        _groups(properties.get(label, ""), label, delimiter) for label in ("Name", _TYPES, _UNITS, _PERIODS)
    )
    for index, kinds in enumerate(types if len(types) == len(names) else []):
        if len(kinds) == 1:
            names[index] = [delimiter.join(names[index])]
        elif len(kinds) != len(names[index]):
            first = 2 + sum(map(len, names[:index]))
            findings.notes.append(
                f"some channels' names hold the separator {delimiter!r}, so these go by their numbers, from {first}: "
                f"{brief(delimiter.join(names[index]))!r}"
            )
            names[index] = [f"channel {first + place}" for place in range(len(kinds))]
    if delimiter == " " and not types:
        names = [[" ".join(group)] for group in names]

    def by_column(groups: list[list[str]], label: str) -> list[str]:
        if groups and len(groups) == len(names) and delimiter != " ":  # empty cells at the line's end
            groups[-1] += [""] * (len(names[-1]) - len(groups[-1]))
        fits = list(map(len, groups)) == list(map(len, names))
        return [cell for at, own in enumerate(names) for cell in (label, *(groups[at] if fits else [""] * len(own)))]

    return by_column(names, "Name"), by_column(units, ""), by_column(periods, "")


def _groups(line: str, label: str, delimiter: str) -> list[list[str]]:
    """The cells after each label, which stands above a time column."""
    # A unit may have its quantity behind it: "mm (Length)".
    with_quantity = label == _UNITS and delimiter == " "
    cells = re.findall(r"Unit|\S+(?: \((?!None)[^)]*\))?", line) if with_quantity else line.split(delimiter)
    groups: list[list[str]] = []
    for cell in cells if line else ():
        if cell.strip() == label:
            groups.append([])
        else:
            groups[-1].append(cell.strip())
    return groups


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
    if (np.abs(base_ms) > _LATEST_MS).any():
        raise InputError(f"{source}: the times are full time stamps; export them as milliseconds")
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
    yield from in_blocks(np.concatenate([block.lines for block in held]), columns)
