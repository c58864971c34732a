"""The order codes of ball screws, loose nuts and bare shafts.

SLM, Botai and SHAC print one pattern, and Fulex's codes are read the same way. ABBA prints a sample without a key.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from profiles.catalog.parts.model import Nut, Shaft
from profiles.catalog.parts.orders import (
    ROLLED_GRADES,
    Finish,
    ScrewOrder,
    as_typed,
    most_play_mm,
    spaced,
    take_fields,
)
from profiles.catalog.parts.rows import packaged_rows
from profiles.catalog.tables import quoted
from profiles.errors import CatalogError

_S = TypeVar("_S", Nut, Shaft)

EXAMPLE = "SFUR02505T4DGC5-600-P1"
ABBA_EXAMPLE = "2R25-25A2-2-FSED-2000-2500-0.05-R-P0"
_SHORTEST_MM, _LONGEST_MM = 20, 20_000
_FINISHES: dict[str, Finish] = {"G": "ground", "F": "rolled"}
# The turns of one ball circuit that a letter stands for. The digit after it counts the circuits.
_TURNS: dict[str, tuple[float, ...]] = {
    "T": (1.0,),
    "A": (1.5, 1.6, 1.7, 1.8),
    "B": (2.5, 2.7, 2.8),
    "C": (3.5, 3.8),
    "D": (4.8,),
    "E": (5.8,),
}
# A T after the size is a lead of 5.08 mm.
_HEAD = re.compile(
    r"(?P<letters>[A-Z][A-Z ]{1,12}?) ?"
    r"(?:(?P<diameter>0?\d\d?)(?: ?X ?| )(?P<lead>\d{1,3}(?:\.\d\d?)?)|(?P<size>\d{3,6}(?:\.\d)?))(?!\d)"
    r"(?P<inch>T(?!\d))?(?: ?\(?(?P<type>[AB])(?= |$|[GF] ?C\d))?"
)
_LENGTH = r"[LX]? ?([1-9]\d{1,5}(?:\.\d+)?)(?![\d.])(?: ?MM| ?L\b)?"
_COATING = r"(?:B1|N[1345]|P(?!\d)|S)"
_FIELDS = {
    # C1 and C2 are circuits where a flange or a grade follows, and otherwise grades.
    "circuits": r"([TABDE] ?[1-9]|C[12](?= ?[NSD](?!\d)| ?[GF]? ?C\d| ?\+)|[1-9](?:\.\d)?(?![\d.]))",
    "flange": r"([NSD])(?!\d)",
    "finish": r"([GF])",
    "grade": r"C ?(10(?!\d{1,2}\b)(?!0)|[012357])",
    "length": _LENGTH,
    "preload": r"(P[0-4])(?!\d)",
    "nuts": r"B([1-9])",
    "coatings": rf"\+ ?({_COATING}(?:[ +]*{_COATING})?)",
}
_ABBA = re.compile(
    r"(?:[1-8] ?)?(?P<hand>[RL]) ?(?P<diameter>\d\d?)(?: ?X ?| )(?P<lead>\d\d?(?:\.\d\d?)?) ?"
    r"(?P<circuits>[TABC] ?[1-9]) ?(?:(?P<nuts>[1-9]) ?)?(?P<series>[FR][A-Z]{2})(?P<flange>[A-Z])?(?P<rest>(?: .*)?)"
)
_ABBA_FIELDS = {
    "thread": _LENGTH,
    "length": _LENGTH,
    "e300": r"(0\.\d+)",
    "grade": r"(C(?:10|[012357]))\b",
    "finish": r"([RG])",
    "preload": r"(P[0-4])\b",
}
_GRADE_OF_E300_UM = {18: "C5", 23: "C5", 50: "C7", 52: "C7", 210: "C10"}


def ordered_screws(code: str, offered: Sequence[_S]) -> list[_S]:
    """The nuts or shafts that an order code can stand for, each with its order. Empty if it names no such model."""
    text = spaced(code)
    if abba := _ABBA.fullmatch(text):
        return _abba_screws(code, abba, offered)
    if not (head := _HEAD.match(text)):
        return []
    letters = head["letters"].replace(" ", "")
    sized = [part for part in offered if _has_size(part, head)]
    # A G in front is SLM's and Botai's code for a rolled nut without its shaft.
    loose = letters.startswith("G") and not _of_series(letters, sized)
    if loose:
        letters = letters[1:]
        sized = [part for part in sized if part.vendor in ("SLM", "Botai")] or sized
    series = _of_series(letters, sized)
    if not series:
        return []
    fields = take_fields(code, text[head.end() :], _FIELDS, EXAMPLE)
    finish = _FINISHES.get(fields.get("finish", "F" if loose else ""))
    grade = f"C{fields['grade']}" if "grade" in fields else None
    order = ScrewOrder(
        order_code=as_typed(code),
        hand="left" if letters.endswith("L") else "right",
        flange_form=fields.get("flange"),
        lead_grade=grade,
        length_mm=_length_mm(code, fields.get("length")),
        # A loose nut is shipped with play.
        preload_class=fields.get("preload", "P0" if loose else None),
        nut_count=int(fields.get("nuts", 1)),
        options=tuple(re.findall(_COATING, fields.get("coatings", ""))),
    )
    fitting = _with_circuits(code, series, fields.get("circuits"), head["type"])
    chosen = _in_finish(_named_first(letters, fitting), finish or _finish_of(grade))
    if others := tuple(sorted({part.vendor for part in fitting} - {part.vendor for part in chosen})):
        order = replace(order, other_vendors=others)
        note = f"{' and '.join(others)} uses the code too, and its figures can differ: give the vendor."
        chosen = [_noted(part, f"These are the figures of {part.vendor}. {note}") for part in chosen]
    return [_as_ordered(code, part, order, finish) for part in chosen]


def _named_first(letters: str, parts: Sequence[_S]) -> list[_S]:
    """A vendor that prints this very series comes before one that lists the nut under its twin's name."""
    named = [part for part in parts if _is_named(letters, part.series)]
    if not named:
        # Two nuts with a spacer are longer than the double nut in one body.
        parts = [part if part.series[0] == letters[0] else _without_length(part) for part in parts]
        return [_noted(part, f"Its table serves two series, and prints this size as {part.code}.") for part in parts]
    return named


def _abba_screws(code: str, found: re.Match[str], offered: Sequence[_S]) -> list[_S]:
    size = (float(found["diameter"]), float(found["lead"]))
    sized = [
        part
        for part in offered
        if part.series == found["series"] and size in ((part.diameter_mm, part.lead_mm), _named_size(part))
    ]
    if not sized:
        made = sorted({(part.diameter_mm, part.lead_mm) for part in offered if part.series == found["series"]})
        sizes = ", ".join(f"{diameter_mm:g}-{lead_mm:g}" for diameter_mm, lead_mm in made)
        if made:
            raise CatalogError(f"{quoted(code)}: {found['series']} comes with diameter and lead {sizes}")
        return []
    fields = take_fields(code, found["rest"], _ABBA_FIELDS, ABBA_EXAMPLE)
    thread_mm, length_mm = (_length_mm(code, fields.get(name)) for name in ("thread", "length"))
    if thread_mm and length_mm and thread_mm > length_mm:
        raise CatalogError(f"{quoted(code)}: the thread is longer than the shaft; give the thread's length first")
    grade = fields.get("grade")
    if "e300" in fields and not (grade := _GRADE_OF_E300_UM.get(round(1000 * float(fields["e300"])))):
        raise CatalogError(
            f"{quoted(code)}: {fields['e300']} mm in 300 mm is no grade's lead error; write 0.023, 0.05 or 0.21, "
            "or the grade, such as C3"
        )
    order = ScrewOrder(
        order_code=as_typed(code),
        hand="left" if found["hand"] == "L" else "right",
        flange_form=found["flange"],
        lead_grade=grade,
        length_mm=length_mm or thread_mm,
        thread_mm=thread_mm if length_mm else None,
        preload_class=fields.get("preload"),
        nut_count=int(found["nuts"] or 1),
    )
    finish = _FINISHES.get(fields.get("finish", "").replace("R", "F"))
    note = "ABBA prints a sample code without a key, so check that each field was read as you mean it."
    return [
        _as_ordered(code, _noted(part, note), order, finish)
        for part in _with_circuits(code, sized, found["circuits"], None)
    ]


def _size_digits(part: Nut | Shaft) -> str:
    found = re.search(r"\d[\d.]*T?(?=$|-|[A-Z]\d)", re.sub(r"T\d.*", "", part.code))
    return found[0].lstrip("0") if found else ""


def _named_size(part: Nut | Shaft) -> tuple[float, float]:
    """The diameter in the code, which can be above the shaft's own, and the lead."""
    diameter = _size_digits(part).removesuffix(f"{part.lead_mm:02g}")
    return float(diameter) if diameter.isdigit() and len(diameter) <= 2 else part.diameter_mm, part.lead_mm


def _has_size(part: Nut | Shaft, head: re.Match[str]) -> bool:
    if head["size"]:
        return _size_digits(part) == head["size"].lstrip("0") + (head["inch"] or "")
    return _named_size(part) == (float(head["diameter"]), 5.08 if head["inch"] else float(head["lead"]))


def _of_series(letters: str, sized: Sequence[_S]) -> list[_S]:
    return [part for part in sized if _is_named(letters, part.series) or _is_twin(letters, part)]


def _is_named(letters: str, series: str) -> bool:
    return letters in (series, f"{series}R", f"{series}L")


def _is_twin(letters: str, part: Nut | Shaft) -> bool:
    """One table can serve two series of one type, such as SFNU and SFU, and print each size under one name only."""
    names = part.table.split(" ")[0].split("/")
    return any(_is_named(letters, name) and name != part.series and name[-1:] == part.series[-1:] for name in names)


def _with_circuits(code: str, parts: Sequence[_S], circuits: str | None, shaft_type: str | None) -> list[_S]:
    if shaft_type:
        typed = [part for part in parts if part.code.endswith(f"-{shaft_type}")]
        return typed or [part for part in parts if not part.code.endswith(("-A", "-B"))]
    if not circuits:
        return list(parts)
    letter = circuits[0]
    allowed: list[float | None] = [None]
    allowed += (
        [round(each * int(circuits[-1]), 1) for each in _TURNS[letter]] if letter in _TURNS else [float(circuits)]
    )
    fitting = [part for part in parts if getattr(part, "turns", None) in allowed]
    if not fitting:
        made = ", ".join(dict.fromkeys(f"{part.code} ({part.vendor})" for part in parts))
        raise CatalogError(f"{quoted(code)}: this nut is not listed with the ball circuits {circuits}; choose {made}")
    return fitting


def _finish_of(grade: str | None) -> Finish | None:
    return "ground" if grade and grade not in ROLLED_GRADES else None


def _in_finish(parts: Sequence[_S], finish: Finish | None) -> list[_S]:
    """A nut that only the other finish's table lists is still that nut: the two tables give the same ratings."""
    fitting = [part for part in parts if finish is None or part.finish in (finish, None)]
    listed = {part.vendor for part in fitting}
    note = f"The catalog lists this size only in the other finish, so ask whether it is made {finish}."
    return fitting + [replace(_noted(part, note), doubtful=True) for part in parts if part.vendor not in listed]


def _without_length(part: _S) -> _S:
    return replace(part, nut_length_mm=None) if isinstance(part, Nut) else part


def _noted(part: _S, note: str) -> _S:
    return replace(part, notes=f"{part.notes} {note}".strip())


def _length_mm(code: str, text: str | None) -> float | None:
    if text and not _SHORTEST_MM <= float(text) <= _LONGEST_MM:
        raise CatalogError(
            f"{quoted(code)}: {text} is read as a length; give it in mm, from {_SHORTEST_MM} to {_LONGEST_MM}"
        )
    return float(text) if text else None


def _as_ordered(code: str, part: _S, order: ScrewOrder, finish: Finish | None) -> _S:
    if finish == "rolled" and _finish_of(order.lead_grade):
        grades = ", ".join(ROLLED_GRADES)
        raise CatalogError(f"{quoted(code)}: no rolled screw is made in grade {order.lead_grade}; write {grades}")
    finish = finish or _finish_of(order.lead_grade)
    if order.preload_class:
        play_mm = most_play_mm(part.diameter_mm, finish) if order.preload_class == "P0" else 0.0
        order = replace(order, axial_play_mm=play_mm)
    for row in packaged_rows("finished_screw"):
        if (row["code"], float(row["length_mm"])) == (part.code, order.length_mm):
            order = replace(order, stroke_mm=float(row["stroke_mm"]), thread_mm=float(row["thread_mm"]))
    return replace(part, finish=finish or part.finish, order=order)
