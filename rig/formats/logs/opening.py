"""Which kind of log a file is. The content decides that, not the file's name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rig.errors import InputError
from rig.formats.binary import MATLAB
from rig.formats.layout import HEAD_LINES, SPACES, Layout, detect_layout, split_rows
from rig.formats.logs.camonitor import channels_in, read_camonitor
from rig.formats.logs.halscope import is_halscope, read_halscope
from rig.formats.logs.lines import OVERRUN, Cells, TextFile
from rig.formats.logs.matlab import read_matlab
from rig.formats.logs.mitsubishi import is_mitsubishi, read_mitsubishi
from rig.formats.logs.signals import EXAMPLES, is_log_header
from rig.formats.logs.source import Findings, Source
from rig.formats.logs.twincat import is_twincat, read_twincat
from rig.formats.logs.units import CONSTANT, LEAD, PULSES, RATED, Figures
from rig.formats.tables import brief, listed, read_table
from rig.formats.text import read_head

_OFFICE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class LogOptions:
    columns: Sequence[str] = ()
    period_s: float | None = None
    lead_mm: float | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    rated_torque_nm: float | None = None
    torque_constant_nm_a: float | None = None
    pulses_per_turn: float | None = None

    @property
    def figures(self) -> Figures:
        given = {LEAD: self.lead_mm, RATED: self.rated_torque_nm, CONSTANT: self.torque_constant_nm_a}
        return {name: value for name, value in (given | {PULSES: self.pulses_per_turn}).items() if value is not None}


def open_log(path: Path, options: LogOptions, findings: Findings) -> Source:
    def is_header(names: Sequence[str]) -> bool:
        return is_log_header(names, options.columns)

    start = read_head(path, len(MATLAB)) if path.is_file() else b""
    if start.startswith(_OFFICE_FILES):
        table = read_table(path, is_header, f"names such as {EXAMPLES}", sheet=options.sheet, any_header=True)
        findings.notes += table.notes
        cells = Cells(table.source, table.layout.delimiter, len(table.names), options.decimal or "point", findings)
        return Source("xlsx", list(table.names), filter(None, [cells.of_rows(table.rows, ragged=True)]))
    if options.sheet is not None and start:
        raise InputError(f"{path} is not a workbook; leave out --sheet")
    if start == MATLAB:
        return read_matlab(path, findings)
    file = TextFile(path, options.encoding, findings)
    if file.head.lstrip().startswith("<"):
        kind = "a SINUMERIK trace" if "<traceData" in file.head else "an XML or HTML file"
        raise InputError(f"{path} is {kind}, which this command does not read; export the data from it as CSV")
    for is_kind, read in ((is_halscope, read_halscope), (is_twincat, read_twincat), (is_mitsubishi, read_mitsubishi)):
        if is_kind(file.head):
            return read(file, options.decimal, findings)
    # One channel is a plain table too, whose third and fourth column the user may name.
    as_table = any(re.search(r"=\s*[34]\b", mapping) for mapping in options.columns)
    if len(channels_in(file.head)) > as_table:
        return read_camonitor(file, findings)
    layout = detect_layout(file.head, str(path), is_header) or detect_layout(file.head, str(path))
    if layout is None:
        raise InputError(f"{path} has no table of numbers in its first {HEAD_LINES} lines; check that it is a log")
    names = list(layout.names) or _unnamed(file, layout, findings)
    while layout.names and names and not names[-1]:
        names.pop()
    cells = Cells(str(path), layout.delimiter, len(names), options.decimal, findings)
    kind = "halsampler" if not layout.names and layout.delimiter == SPACES else "CSV"
    return Source(kind, names, cells.of_lines(file.batches(layout.data_line)))


def _unnamed(file: TextFile, layout: Layout, findings: Findings) -> list[str]:
    # halsampler starts with "overrun" whenever it has run before, though it has lost nothing.
    if above := [f"{row.line} ({brief(' '.join(row.filled))!r})" for row in layout.preamble if row.cells != OVERRUN]:
        findings.notes.append(f"no line above the numbers has a name for each column; lines left out: {listed(above)}")
    first_line = file.head.split("\n")[layout.data_line - 1]
    rows = split_rows([first_line.rstrip(layout.delimiter)], layout.delimiter, str(file.path))
    return ["" for row in rows for _ in row.cells]
