"""Tables as plain text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rig.verdict import quantity


def columns(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> str:
    """Align rows. Cells are never read as markup; None shows as a dash."""
    from rich.cells import cell_len

    cells = [["-" if cell is None else str(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in cells
    )


def check_table(checks: Sequence[Mapping[str, Any]]) -> str:
    """Checks as a summary holds them."""
    rows = [
        (each["name"], quantity(each["value"], each["unit"]), quantity(each["limit"], each["unit"]), each["verdict"])
        for each in checks
    ]
    return columns(rows, ("Check", "Value", "Limit", "Verdict")) if rows else ""
