"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from collections.abc import Iterable

from rig.errors import InputError
from rig.formats.layout import Row

MAX_UNPACKED_BYTES = 64_000_000
MAX_CELLS = 2_000_000


def read_sheets(data: bytes, source: str) -> dict[str, list[Row]]:
    """Each worksheet's rows that are not blank. A formula gives the value that was saved with it."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise _too_large(source)
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError(f"{source} is a zip file, but no xlsx workbook; unpack it, or save it as xlsx or CSV")
        with warnings.catch_warnings(action="ignore"):  # they concern styles and extensions, not values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets, room = {}, MAX_CELLS
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state them wrongly
                sheets[sheet.title], room = _rows(sheet.iter_rows(values_only=True), room, source)
            book.close()
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{source} is not a readable xlsx workbook; save it again as xlsx or CSV") from error
    return sheets


def _rows(values: Iterable[tuple[object, ...]], room: int, source: str) -> tuple[list[Row], int]:
    """And the number of cells that there is still room for. Empty ones to the left of a filled one count."""
    rows = []
    for line, row in enumerate(values, 1):
        if (room := room - max(len(row), 1)) < 0:
            raise _too_large(source)
        if any(cells := tuple(map(_text, row))):
            rows.append(Row(line, cells))
    return rows, room


def _text(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return text + "0" if text[-4:-3] == "." else text
    return "" if value is None else str(value).strip()


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source} holds more than {MAX_CELLS:,} cells or {MAX_UNPACKED_BYTES:,} bytes unpacked; "
        "copy the table into a file of its own"
    )
