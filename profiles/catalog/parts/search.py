"""Find a part by its code, among the user's own and the packaged tables. A doubt is refused, not guessed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import TypeVar, cast

from profiles.catalog.parts.guide_codes import ordered_guides, ordered_rails
from profiles.catalog.parts.model import (
    FAMILIES,
    BeltModule,
    Family,
    FlangeMatch,
    Guide,
    Nut,
    Part,
    Rail,
    RotaryNut,
    Shaft,
    Spline,
)
from profiles.catalog.parts.orders import LONGEST_CODE, Finish
from profiles.catalog.parts.rows import build_part, packaged_rows
from profiles.catalog.parts.screw_codes import ordered_screws
from profiles.catalog.tables import nearest_names, quoted, squeeze
from profiles.errors import CatalogError

_P = TypeVar("_P", bound=Part)

_LONGEST_MODEL = 12
_PADDING = re.compile(r"(?<=[A-Z])0+(?=\d)")
# Some tables write the R of a right-hand thread after the series, and others leave it out.
_RIGHT_HAND = re.compile(r"(?<=[A-Z]{3})R(?=\d)")


def all_parts(family: Family) -> tuple[Part, ...]:
    """Every packaged row of one family. Its table is read on first use."""
    if family not in FAMILIES:
        raise CatalogError(f"no family of parts is called {family!r}; use one of {', '.join(FAMILIES)}")
    return _load(family)


@cache
def all_shafts() -> tuple[Shaft, ...]:
    return tuple(
        Shaft(
            code=row["code"],
            vendor=row["vendor"],
            table=row["table"],
            series=row["code"][:2],
            diameter_mm=float(row["diameter_mm"]),
            lead_mm=float(row["lead_mm"]),
            ball_diameter_mm=float(row["ball_diameter_mm"]),
            notes="A shaft has no rating of its own. Its nut sets the ratings.",
        )
        for row in packaged_rows("shaft")
    )


def find_part(code: str, vendor: str | None = None, extra: Iterable[Part] = ()) -> Part:
    """The part of any family with this model or order code. The user's own parts, in `extra`, come first.

    Flange matches are left to `find_flanges`, since one motor has many.
    """
    own = [part for part in extra if part.family != "flange"]
    packaged = [part for family in FAMILIES if family != "flange" for part in _load(family)]
    return _choose(code, vendor, own, [*packaged, *all_shafts()], "part")


def find_screw(code: str, vendor: str | None = None, extra: Iterable[Part] = ()) -> Nut | RotaryNut | Shaft:
    """Whatever can be an axis's screw: a nut, a nut that turns in a bearing of its own, or a bare shaft."""

    def screws(parts: Iterable[Part]) -> list[Nut | RotaryNut | Shaft]:
        return [part for part in parts if isinstance(part, Nut | RotaryNut | Shaft) and part.lead_mm]

    return _choose(code, vendor, screws(extra), screws([*_load("nut"), *_load("rotary"), *all_shafts()]), Nut.noun)


def nut_of(unit: RotaryNut) -> Nut | None:
    """The screw nut of a rotary unit; None if it has none with ratings."""
    if not (unit.lead_mm and unit.screw_ca_n and unit.screw_c0a_n):
        return None
    turns = re.search(r"-(\d\.\d)$", unit.code)
    return Nut(
        **{name: getattr(unit, name) for name in ("code", "vendor", "table", "notes", "doubtful", "order")},
        series=re.split(r"\d", unit.code)[0],
        diameter_mm=unit.diameter_mm,
        lead_mm=unit.lead_mm,
        ball_diameter_mm=unit.ball_diameter_mm,
        turns=float(turns[1]) if turns else None,
        screw_ca_n=unit.screw_ca_n,
        screw_c0a_n=unit.screw_c0a_n,
    )


def find_nut(code: str, vendor: str | None = None, extra: Iterable[Part] = (), *, finish: Finish | None = None) -> Nut:
    """The ball screw nut with this code. One sold both ground and rolled has no finish unless asked for."""
    own, packaged = _of_kind(Nut, extra), _of_kind(Nut, _load("nut"))
    if finish is None:
        return _choose(code, vendor, own, packaged, Nut.noun)
    own, packaged = ([nut for nut in nuts if nut.finish in (finish, None)] for nuts in (own, packaged))
    return _choose(code, vendor, own, packaged, f"{finish} {Nut.noun}")


def find_guide(code: str, vendor: str | None = None, extra: Iterable[Part] = ()) -> Guide:
    """The guide block with this model or order code."""
    found = find_guide_or_rail(code, vendor, extra)
    if isinstance(found, Rail):
        raise CatalogError(f"{found.code} is a rail; give one of its blocks: {', '.join(found.blocks)}")
    return found


def find_guide_or_rail(code: str, vendor: str | None = None, extra: Iterable[Part] = ()) -> Guide | Rail:
    return _find(Guide, code, vendor, extra)


def find_belt(code: str, vendor: str | None = None, extra: Iterable[Part] = ()) -> BeltModule:
    """The belt module with this code."""
    return _find(BeltModule, code, vendor, extra)


def find_spline(code: str, vendor: str | None = None, extra: Iterable[Part] = ()) -> Spline | RotaryNut:
    """The ball spline with this code, which may turn in a bearing of its own."""

    def splines(parts: Iterable[Part]) -> list[Spline | RotaryNut]:
        return [part for part in parts if isinstance(part, Spline | RotaryNut) and part.spline_c_n]

    return _choose(code, vendor, splines(extra), splines([*_load("spline"), *_load("rotary")]), Spline.noun)


def find_flanges(motor: str, extra: Iterable[Part] = ()) -> tuple[FlangeMatch, ...]:
    """Every axis that takes this motor, each with the flange that it needs."""
    matches = _of_kind(FlangeMatch, [*extra, *_load("flange")])
    found = tuple(match for match in matches if _key(match.code) == _key(motor))
    if not found:
        raise CatalogError(
            f"no flange is listed for motor {quoted(motor)}; nearest: {_listed(_nearest(motor, matches))}"
        )
    return found


@cache
def _load(family: Family) -> tuple[Part, ...]:
    return tuple(build_part(FAMILIES[family], row) for row in packaged_rows(family))


def _of_kind(kind: type[_P], parts: Iterable[Part]) -> list[_P]:
    return [part for part in parts if isinstance(part, kind)]


def _find(kind: type[_P], code: str, vendor: str | None, extra: Iterable[Part]) -> _P:
    return _choose(code, vendor, _of_kind(kind, extra), _of_kind(kind, _load(kind.family)), kind.noun)


def _choose(code: str, vendor: str | None, own: Sequence[_P], packaged: Sequence[_P], noun: str) -> _P:
    everything = [*own, *packaged]
    if vendor is not None:
        own, packaged = _sold_by(vendor, own), _sold_by(vendor, packaged)
        if not own and not packaged:
            vendors = ", ".join(dict.fromkeys(part.vendor for part in everything))
            raise CatalogError(f"vendor {quoted(vendor)} has no {noun} in the catalog; use one of {vendors}")
    found = _matches(code, own) or _matches(code, packaged) or _ordered(code, own) or _ordered(code, packaged)
    if not found:
        hints = _matches(code, everything) + _nearest(code, [*own, *packaged])
        seller = f" from {vendor}" if vendor else ""
        raise CatalogError(f"no {noun} {quoted(code)}{seller}; nearest: {_listed(hints)}")
    if len({_without_finish(part) for part in found}) > 1:
        found = _of_first_vendor(found)
    if len({_without_finish(part) for part in found}) > 1:
        raise CatalogError(f"{quoted(code)} fits more than one {noun}: {_listed(found)}; {_how_to_narrow(found)}")
    return found[0] if len(found) == 1 else _merge_twins(found)


def _ordered(code: str, parts: Sequence[_P]) -> list[_P]:
    """What the code stands for if it is a full order code. Among guides, that may be their rail."""
    if len(code) > LONGEST_CODE:
        return []
    units = {unit.code: unit for unit in _of_kind(RotaryNut, parts)}
    turning = [nut for nut in map(nut_of, units.values()) if nut]
    guides = _of_kind(Guide, parts)
    found: Sequence[Part] = (
        [
            replace(units[nut.code], order=nut.order, notes=nut.notes) if nut.code in units else nut
            for nut in ordered_screws(code, [*_of_kind(Nut, parts), *turning])
        ]
        or ordered_screws(code, _of_kind(Shaft, parts))
        or ordered_guides(code, guides)
        or ordered_rails(code, guides)
    )
    return cast(list[_P], found)


def _of_first_vendor(parts: Sequence[_P]) -> list[_P]:
    """Where several vendors sell an ordered screw or a shaft with the same figures, it does not matter whose it is."""
    names = ("diameter_mm", "lead_mm", "ball_diameter_mm", "screw_ca_n", "screw_c0a_n")
    alike = len({tuple(getattr(part, name, None) for name in names) for part in parts}) == 1
    vendors = list(dict.fromkeys(part.vendor for part in parts))
    if not (alike and vendors[1:] and all(isinstance(part, Shaft) or getattr(part, "order", None) for part in parts)):
        return list(parts)
    note = f"{', '.join(vendors[1:])} uses the code too, with the same figures."
    return [replace(part, notes=f"{part.notes} {note}".strip()) for part in parts if part.vendor == vendors[0]]


def _sold_by(vendor: str, parts: Sequence[_P]) -> list[_P]:
    return [part for part in parts if squeeze(part.vendor) == squeeze(vendor)]


def _matches(code: str, parts: Sequence[_P]) -> list[_P]:
    """A code written as a vendor prints it is that part. Otherwise every part that it could stand for."""
    spelling, key = squeeze(code), _key(code)
    whole = [part for part in parts if _key(part.code) == key]
    if as_printed := [part for part in whole if squeeze(part.code) == spelling]:
        return as_printed
    settled = {part.vendor for part in whole}
    return whole + [part for part in parts if part.vendor not in settled and _stem(part.code) == key]


@lru_cache(maxsize=8192)
def _key(code: str) -> str:
    return _PADDING.sub("", _RIGHT_HAND.sub("", squeeze(code)))


def _stem(code: str) -> str | None:
    """The key of a code without its ending, such as the number of ball circuits."""
    match = re.fullmatch(r"(.*\d.*)-(?:[\d.]+|[AB])", code)
    return _key(match[1]) if match else None


def _nearest(code: str, parts: Sequence[_P]) -> list[_P]:
    key = _key(code)
    # The rest of a long order code would outweigh its model.
    model = re.match(r"[A-Z]+\d+(?:[A-Z]{2}(?=\d))?", key) if len(key) > _LONGEST_MODEL else None
    close = nearest_names(model[0] if model else key, (_key(part.code) for part in parts))
    return [part for key in close for part in parts if _key(part.code) == key]


def _listed(parts: Sequence[Part]) -> str:
    return ", ".join(dict.fromkeys(f"{part.code} ({part.vendor})" for part in parts))


def _how_to_narrow(parts: Sequence[Part]) -> str:
    if len({part.vendor for part in parts}) > 1:
        return "give the vendor and the whole code"
    if len({part.code for part in parts}) > 1:
        return "give the whole code"
    return "its rows have different figures, so give the finish or rename one"


def _without_finish(part: Part) -> Part:
    return replace(part, finish=None, table="", notes="", doubtful=False) if isinstance(part, Nut) else part


def _merge_twins(twins: Sequence[_P]) -> _P:
    first = twins[0]
    if not isinstance(first, Nut):
        return first
    return replace(
        first,
        finish=first.finish if len({nut.finish for nut in _of_kind(Nut, twins)}) == 1 else None,
        table="; ".join(dict.fromkeys(nut.table for nut in twins)),
        notes=" ".join(dict.fromkeys(nut.notes for nut in twins if nut.notes)),
        doubtful=any(nut.doubtful for nut in twins),
    )
