"""The whole catalog as one: find any code, and list any family."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, fields

from profiles.catalog.heads import Head, all_heads, find_head
from profiles.catalog.motors import Motor, all_motors, find_motor
from profiles.catalog.parts import FAMILIES as PART_FAMILIES
from profiles.catalog.parts import Part, Shaft, all_parts, all_shafts, find_part
from profiles.catalog.robots import ROBOT_SERIES, Robot, all_robots, find_robot
from profiles.catalog.switches import SwitchPart, all_switches, find_switch
from profiles.catalog.tables import nearest_names, quoted, squeeze
from profiles.errors import CatalogError

Entry = Robot | Motor | Head | SwitchPart | Part

_OWN_FAMILIES: dict[str, tuple[type[Entry], Callable[[], Sequence[Entry]]]] = {
    "robot": (Robot, all_robots),
    "motor": (Motor, all_motors),
    "head": (Head, all_heads),
    "switch": (SwitchPart, all_switches),
    "shaft": (Shaft, all_shafts),
}
FAMILIES = (*_OWN_FAMILIES, *PART_FAMILIES)
_CLOSE_ENOUGH = 0.75
_UNCONFIRMED = "Every figure is recalled and unconfirmed: check the maker's data sheet before you size a machine by it."


def find_entry(code: str, vendor: str | None = None, own: Sequence[Part] = ()) -> Entry:
    """Whatever has this code. The user's `own` parts come first."""
    if any(squeeze(part.code) == squeeze(code) for part in own):
        return find_part(code, vendor, own)
    if ROBOT_SERIES.match(squeeze(code)):
        return find_robot(code, vendor)
    for find in (find_motor, find_head, find_switch):
        with suppress(CatalogError):
            if _sold_by(entry := find(code), vendor):
                return entry
    try:
        return find_part(code, vendor, own)
    except CatalogError as error:
        others = (_code(entry) for kind, listed in _OWN_FAMILIES.values() if kind is not Shaft for entry in listed())
        if nearest := nearest_names(code, others, _CLOSE_ENOUGH):
            raise CatalogError(f"{error}; among robots, motors, heads and switches: {', '.join(nearest)}") from None
        raise


def describe(entry: Entry) -> dict[str, object]:
    """An entry's figures as plain values, with the same first and last keys for every family."""
    figures = {field.name: getattr(entry, field.name) for field in fields(entry)}
    if order := figures.pop("order", None):
        # A finished screw's table gives its preload, which its code does not.
        figures |= {name: value for name, value in asdict(order).items() if figures.get(name) is None}
    notes, doubtful = figures.pop("notes", ()), figures.pop("doubtful", frozenset())
    if isinstance(entry, Part):
        notes, figures["tables"] = [notes] if notes else [], (figures.pop("table"),)
    if isinstance(entry, Motor) and not entry.confirmed:
        notes, doubtful = [_UNCONFIRMED], True
    return {
        "code": _code(entry),
        "family": _family(entry),
        "vendor": _vendor(entry),
        **{name: figure for name, figure in figures.items() if name not in ("model", "name")},
        "doubtful": bool(doubtful),
        "doubtful_fields": sorted(doubtful) if isinstance(doubtful, frozenset) else [],
        "notes": list(notes),
    }


def list_entries(
    family: str,
    own: Sequence[Part] = (),
    *,
    vendor: str | None = None,
    match: str = "",
    at_least: Iterable[str] = (),
    at_most: Iterable[str] = (),
) -> list[dict[str, object]]:
    """A family's entries, described. A bound is KEY=NUMBER, and an unknown figure meets none."""
    entries = entries_of(family, own, vendor)
    described = [describe(entry) for entry in entries]
    keys = [field.name for field in fields(entries[0]) if re.search(r"\b(int|float|Literal\[\d)", str(field.type))]
    bounds = [(*_bound(text, keys), sign) for texts, sign in ((at_least, 1), (at_most, -1)) for text in texts]
    return [row for row in described if squeeze(match) in squeeze(str(row["code"])) and _within(row, bounds)]


def entries_of(family: str, own: Sequence[Part] = (), vendor: str | None = None) -> list[Entry]:
    entries = _entries(family, own)
    if not (sold := [entry for entry in entries if _sold_by(entry, vendor)]):
        vendors = ", ".join(dict.fromkeys(map(_vendor, entries)))
        raise CatalogError(f"no {_family(entries[0])} is from {quoted(vendor or '')}; choose {vendors}")
    return sold


def _entries(family: str, own: Sequence[Part]) -> Sequence[Entry]:
    wanted = family.strip().lower().replace("screw", "nut")
    for name, (_, listed) in _OWN_FAMILIES.items():
        if wanted in (name, f"{name}s", f"{name}es"):
            return listed()
    for kind in PART_FAMILIES:
        if wanted in (kind, f"{kind}s"):
            return [*(part for part in own if part.family == kind), *all_parts(kind)]
    raise CatalogError(f"no family {quoted(family)} in the catalog; choose {', '.join(FAMILIES)}")


def _bound(text: str, keys: Sequence[str]) -> tuple[str, float]:
    key, _, number = (part.strip() for part in text.lower().partition("="))
    if key not in keys:
        raise CatalogError(f"this family has no figure {quoted(key)} to filter by; choose {', '.join(keys)}")
    with suppress(ValueError):
        if math.isfinite(value := float(number)):
            return key, value
    raise CatalogError(f"{quoted(text)} gives no number; write it like {key}=10")


def _within(row: Mapping[str, object], bounds: Iterable[tuple[str, float, int]]) -> bool:
    return all(
        isinstance(figure := row[key], int | float) and sign * (figure - bound) >= 0 for key, bound, sign in bounds
    )


def _code(entry: Entry) -> str:
    if isinstance(entry, Motor):
        return entry.model
    return entry.name if isinstance(entry, Head | SwitchPart) else entry.code


def _family(entry: Entry) -> str:
    if isinstance(entry, Part):
        return entry.family
    return next(name for name, (kind, _) in _OWN_FAMILIES.items() if isinstance(entry, kind))


def _vendor(entry: Entry) -> str:
    return entry.maker if isinstance(entry, Motor | SwitchPart) else entry.vendor


def _sold_by(entry: Entry, vendor: str | None) -> bool:
    return vendor is None or squeeze(vendor) in (squeeze(_vendor(entry)), squeeze(getattr(entry, "vendor", "?")))
