"""The CSV tables in `data/`, and finding a part in one by a name as people type it."""

import csv
import difflib
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TypeVar

from profiles.errors import CatalogError

Row = Mapping[str, str]
_Part = TypeVar("_Part")
_LONGEST_NAME = 80


@cache
def read_table(name: str) -> tuple[Row, ...]:
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))


def figure(row: Row, column: str) -> float | None:
    """A blank or absent cell is a figure that the catalog does not give."""
    return float(row[column]) if row.get(column) else None


def squeeze(name: str) -> str:
    """Drop what does not tell parts apart: letter case, spaces, dashes and full-width forms."""
    return "".join(sign for sign in unicodedata.normalize("NFKC", name).upper() if sign.isalnum())


def quoted(name: str) -> str:
    """A user's text, safe and short enough for a message."""
    return repr(name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "...")


def nearest_names(name: str, known: Iterable[str], cutoff: float = 0.0) -> list[str]:
    by_key = {squeeze(candidate): candidate for candidate in known}
    return [by_key[key] for key in difflib.get_close_matches(squeeze(name)[:_LONGEST_NAME], by_key, 3, cutoff)]


def find_named(name: str, parts: Mapping[str, _Part], kind: str) -> _Part:
    """Look a part up among all the names that it goes by."""
    wanted = squeeze(name)
    for known, part in parts.items():
        if squeeze(known) == wanted:
            return part
    raise CatalogError(f"no {kind} {quoted(name)} in the catalog; nearest: {', '.join(nearest_names(name, parts))}")
