"""Tables as plain text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rig.verdict import Check, measurement, quantity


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
    rows = [(each["name"], shown_value(each), shown_limit(each), each["verdict"]) for each in checks]
    return columns(rows, ("Check", "Value", "Limit", "Verdict")) if rows else ""


def shown_value(check: Check | Mapping[str, Any]) -> str:
    """Rounded to its uncertainty. With none, it keeps the digits that tell it from its limit."""
    found = check._asdict() if isinstance(check, Check) else check
    value, limit, unit, uncertainty = found["value"], found["limit"], found["unit"], found.get("uncertainty")
    text = measurement(value, unit, uncertainty)
    if isinstance(value, float) and not uncertainty:
        is_range = isinstance(limit, str) and limit.startswith(("≤", "≥"))  # a script's own measurement
        if is_range or (found["verdict"] == "fail" and text in (quantity(limit, unit), measurement(limit, unit))):
            return f"{value:.7g} {unit}".rstrip()
    return text


def shown_limit(check: Check | Mapping[str, Any]) -> str:
    found = check._asdict() if isinstance(check, Check) else check
    text = quantity(found["limit"], found["unit"])
    return f"{found.get('bound', '')} {text}".lstrip() if isinstance(found["limit"], int | float) else text
