"""A graph that Mitsubishi's MR Configurator has saved as CSV. It states no unit but that of the time."""

import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise

from rig.errors import InputError
from rig.formats.cells import fold, parse_number
from rig.formats.layout import split_rows
from rig.formats.logs.lines import Cells, TextFile
from rig.formats.logs.source import Block, Findings, Source

_COUNT = re.compile(r'(?im)^"?Number of sampling data"? *([,;\t]) *"?([\d.,]*\d)')
_HEAD_LINES = 30
_UNUSED = "not selected"
_UNITS = {"servo motor speed": "r/min", "torque": "%"}


def is_mitsubishi(head: str) -> bool:
    return bool(_COUNT.search(head[:2000]))


def read_mitsubishi(file: TextFile, decimal: str | None, findings: Findings) -> Source:
    count, source = _COUNT.search(file.head), str(file.path)
    rows = list(split_rows(islice(io.StringIO(file.head), _HEAD_LINES), count[1] if count else ",", source))
    found = [(above, row) for above, row in pairwise(rows) if fold(above.cell(0)) == "time"]
    if not (count and found and fold(found[0][1].cell(0)) == "ms"):
        raise InputError(f"{source} is an MR Configurator graph without its two lines of channels; save it again")
    channels, quantities = found[0]
    width = max(column for column, cell in enumerate(channels.cells, 1) if cell)
    names, unused = ["Time (ms)"], set()
    for column in range(1, width):
        quantity = quantities.cell(column)
        if fold(quantity) in (_UNUSED, ""):
            unused.add(column)
        unit = _UNITS.get(fold(quantity))
        names.append(channels.cell(column) if column in unused else f"{quantity} ({unit})" if unit else quantity)
    findings.notes.append(
        "the file states no units; as for a rotary motor, speed was read in r/min and torque in % of the rated torque"
    )
    # It never sets off thousands.
    decimal = decimal or ("comma" if count[1] != "," and re.search(r"(?m)^\d+,\d", file.head) else "point")
    blocks = Cells(source, count[1], width, decimal, findings).of_lines(file.batches(quantities.line + 1))
    announced = parse_number(re.sub(r"[.,](\d{3})\b", r"\1", count[2]).replace(",", "."), ".")
    return Source("MR Configurator", names, _counted(blocks, announced, findings), unused=unused)


def _counted(blocks: Iterator[Block], announced: float | None, findings: Findings) -> Iterator[Block]:
    rows = 0
    for block in blocks:
        rows += len(block.lines)
        yield block
    if announced and rows != announced:
        findings.notes.append(f"the file announces {announced:,.0f} samples, but holds {rows:,}")
