"""LinuxCNC's halscope, as versions 2.8 to 2.10 write it. It states a period, and no times or units."""

import re
from collections.abc import Iterator

from rig.errors import InputError
from rig.formats.layout import SPACES
from rig.formats.logs.lines import Batch, Cells, TextFile
from rig.formats.logs.source import Block, Findings, Source

_FIRST_LINE = re.compile(r'\s*"?(?:#\s*)?Sampling period is (\d{1,12}) (?:nSec|ns)\b', re.IGNORECASE)
_UNUSED = "(null)"


def is_halscope(head: str) -> bool:
    return bool(_FIRST_LINE.match(head))


def read_halscope(file: TextFile, decimal: str | None, findings: Findings) -> Source:
    first = _FIRST_LINE.match(file.head)
    lines = [(number, line.strip()) for number, line in enumerate(file.head.split("\n"), 1) if line.strip()][1:]
    lines = [(number, line) for number, line in lines if not line.startswith("#")]
    if first is None or not int(first[1]) or len(lines) < 2:
        raise InputError(f"{file.path} is a halscope log with no period or no samples; capture and save it again")
    if "#" in first[0]:
        names = [name.strip() for name in lines[0][1].rstrip(";").split(";")]
        delimiter, batches = ";", file.batches(lines[1][0])
    else:
        names = lines[0][1].split()[::2]
        delimiter, batches = SPACES, _values_alone(file.batches(lines[0][0]), names)
    blocks = Cells(str(file.path), delimiter, len(names), decimal, findings).of_lines(batches)
    used = [index for index, name in enumerate(names) if name != _UNUSED]
    blocks = (Block(block.lines, [block.columns[index] for index in used]) for block in blocks)
    return Source("halscope", [names[index] for index in used], blocks, int(first[1]) / 1e9)


def _values_alone(batches: Iterator[Batch], names: list[str]) -> Iterator[Batch]:
    """Version 2.8 repeats each name before its value. A line with other names is made too wide to pass."""

    def values(line: str) -> str:
        cells = line.split()
        return " ".join(cells[1::2] if cells[::2] == names or not cells else ["0"] * (len(names) + 1))

    for first_line, text in batches:
        yield first_line, "\n".join(map(values, text.split("\n")))
