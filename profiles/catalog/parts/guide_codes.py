"""The order codes of linear guides, loose blocks and bare rails.

Only Botai prints the pattern. The codes of SLM and Fulex are read the same way, with their own preload classes.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from profiles.catalog.parts.model import Guide, Rail
from profiles.catalog.parts.orders import GuideOrder, as_typed, spaced, take_fields
from profiles.catalog.tables import quoted
from profiles.errors import CatalogError

EXAMPLE = "HBW25CC2R1600ZAPII+ZZ"
RAIL_EXAMPLE = "HBR25R1600P"
_SHORTEST_MM, _LONGEST_MM = 20, 100_000
_RAILS = {"I": 1, "II": 2, "III": 3, "IV": 4}

# The top of each class, as a share of the dynamic rating. The catalogs' example counts "no preload" as none.
_HEAVY, _ROLLER = (0.0, 0.07, 0.12), (0.04, 0.09, 0.14)
_BY_LETTER, _BY_DIGIT = ("Z0", "ZA", "ZB"), ("Z0", "Z1", "Z2")
_PRELOADS: dict[str, dict[str, float | None]] = {
    **{series: dict(zip(_BY_LETTER, _HEAVY, strict=True)) for series in ("HB", "PB", "FGH", "FGE")},
    **{series: dict(zip(_BY_LETTER, _ROLLER, strict=True)) for series in ("RB", "CRB")},
    **{series: dict(zip(_BY_DIGIT, _HEAVY, strict=True)) for series in ("SG", "SM")},
    "SR": dict(zip(_BY_DIGIT, _ROLLER, strict=True)),
    "EB": {"Z0": 0.0, "ZA": 0.05, "ZB": 0.08},
    "MB": {"ZF": 0.0, "Z0": 0.0, "Z1": 0.02},
    "FGM": {"ZF": 0.0, "Z0": 0.0, "ZA": 0.02},
}
_OPTION = r"(?:ZZ|KK|DD|[SZKD][HW]|E2|SE|RC|HC|NC|[UM]|[0O](?!\d)|0[1-9]|10)"
_FIELDS = {
    "special_block": r"(E)(?! ?2\b)",
    # A PB guide counts its blocks with a sensor before the slash.
    "blocks": r"X? ?(?:\d ?/ ?)?([1-9])(?![\d.])",
    "length": r"[RTUL]? ?([1-9]\d{1,5}(?:\.\d+)?)(?![\d.])(?: ?MM)?",
    "special_rail": r"(E)(?!2)",
    "preload": r"(Z[0O12ABF])",
    "grade": r"(SP|UP|[CHPN])",
    "material": r"(M|HC|NC)",
    "rails": r"(?:I{1,3} ?/ ?)?(IV|I{1,3})",
    "options": rf"((?:[+/ ]*{_OPTION})+(?: ?\+.*)?)",
}
_RAIL_FIELDS = {name: _FIELDS[name] for name in ("length", "special_rail", "grade", "material", "options")}
_RAIL = re.compile(r"(?P<letters>[A-Z][A-Z ]{1,6}?) ?R ?0?(?P<size>\d\d?)(?!\d)(?: ?[RTU](?= ?$))?")


def ordered_guides(code: str, offered: Sequence[Guide]) -> list[Guide]:
    """The blocks that an order code can stand for, each with its order. Empty if it names no such model."""
    text = re.sub(r"(?<=[A-Z]) ?0(?=[1-9][A-Z ])", "", spaced(code), count=1)
    squeezed = text.replace(" ", "")
    models = {guide.code.replace("-", "").upper() for guide in offered}
    refusals = []
    for model in sorted((each for each in models if squeezed.startswith(each)), key=len, reverse=True):
        rest = re.sub(" ?".join(map(re.escape, model)), "", text, count=1)
        try:
            fields = take_fields(code, rest, _FIELDS, EXAMPLE)
        except CatalogError as error:
            refusals.append(error)
            continue
        # A miniature guide's order code ends in the mark that its model has after the dash.
        marked = f"{model}0" if {"0", "O"} & set(_options(fields)) and f"{model}0" in models else model
        return [_as_ordered(code, each, fields) for each in offered if each.code.replace("-", "").upper() == marked]
    if refusals:
        raise refusals[0]
    return []


def ordered_rails(code: str, guides: Sequence[Guide]) -> list[Rail]:
    """A rail is named by its blocks' series, an R and their size."""
    text = spaced(code)
    if not (head := _RAIL.match(text)):
        return []
    letters, size = head["letters"].replace(" ", ""), int(head["size"])
    family = [guide for guide in guides if rail_series(guide) == letters or guide.series == letters == "PB"]
    if not family:
        return []
    if not (blocks := [guide for guide in family if guide.size == size]):
        sizes = ", ".join(map(str, sorted({guide.size or 0 for guide in family})))
        raise CatalogError(f"{quoted(code)}: {letters} rails come in sizes {sizes}")
    fields = take_fields(code, text[head.end() :], _RAIL_FIELDS, RAIL_EXAMPLE)
    first = blocks[0]
    return [
        Rail(
            code=f"{letters}R{size}",
            vendor=first.vendor,
            table=first.series,
            size=size,
            blocks=tuple(guide.code for guide in blocks),
            notes="A rail has no rating of its own. Its block sets the ratings.",
            order=replace(_order(code, fields), rail_count=None),
        )
    ]


def rail_series(guide: Guide) -> str:
    """The narrow and the wide miniature guides run on different rails."""
    own_rail = guide.series in ("MB", "FGM", "SV", "PB")
    return guide.code[: len(guide.series) + 1] if own_rail else guide.series


def _options(fields: dict[str, str]) -> list[str]:
    made_to_order = [name.replace("_", " ") for name in ("special_block", "special_rail") if name in fields]
    return [*made_to_order, *re.findall(r"[^+/ ]+", f"{fields.get('material', '')} {fields.get('options', '')}")]


def _order(code: str, fields: dict[str, str]) -> GuideOrder:
    rail_mm = float(fields["length"]) if "length" in fields else None
    if rail_mm and not _SHORTEST_MM <= rail_mm <= _LONGEST_MM:
        raise CatalogError(
            f"{quoted(code)}: {rail_mm:g} is read as the rail's length; "
            f"give it in mm, from {_SHORTEST_MM} to {_LONGEST_MM}"
        )
    return GuideOrder(
        order_code=as_typed(code),
        block_count=int(fields["blocks"]) if "blocks" in fields else None,
        # The code of a whole set leaves out the mark for a single rail.
        rail_count=_RAILS.get(fields.get("rails", "I" if rail_mm else "")),
        rail_mm=rail_mm,
        accuracy_grade=fields.get("grade"),
        options=tuple(_options(fields)),
    )


def _as_ordered(code: str, guide: Guide, fields: dict[str, str]) -> Guide:
    order, notes = _order(code, fields), [guide.notes]
    if name := fields.get("preload", "").replace("O", "0"):
        classes = _PRELOADS.get(guide.series, {name: None})
        if name not in classes:
            raise CatalogError(f"{quoted(code)}: {guide.code} comes with the preloads {', '.join(classes)}")
        share = classes[name]
        order = replace(order, preload_class=name, preload_n=None if share is None else round(share * guide.guide_c_n))
        if share is None:
            notes.append(f"The catalog does not say how large the preload {name} is.")
    if "special_block" in fields:
        notes.append("The block is made to order; the figures are those of the standard one.")
    doubtful = guide.doubtful or "special_block" in fields
    return replace(guide, order=order, notes=" ".join(filter(None, notes)), doubtful=doubtful)
