"""What a full order code says beyond the part's model, and what its classes mean. None is not said."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from profiles.catalog.tables import quoted
from profiles.errors import CatalogError

Finish = Literal["ground", "rolled"]
ROLLED_GRADES = ("C5", "C7", "C10")
LONGEST_CODE = 120

# The most axial play of class P0 in mm, rolled and ground, by the diameter that it holds from.
_PLAY_MM = ((50, 0.12, 0.05), (15, 0.08, 0.025), (0, 0.05, 0.015))


@dataclass(frozen=True, kw_only=True)
class ScrewOrder:
    order_code: str
    hand: Literal["right", "left"] | None = None
    flange_form: str | None = None
    lead_grade: str | None = None
    length_mm: float | None = None
    thread_mm: float | None = None
    stroke_mm: float | None = None
    """Only the finished screws' tables give one."""
    preload_class: str | None = None
    """P0 has play, P1 has neither play nor preload, and P2 to P4 are preloaded."""
    axial_play_mm: float | None = None
    nut_count: int = 1
    options: tuple[str, ...] = ()
    other_vendors: tuple[str, ...] = ()
    """Those who use the code for a nut that may have other figures."""


@dataclass(frozen=True, kw_only=True)
class GuideOrder:
    order_code: str
    block_count: int | None = None
    """On each rail."""
    rail_count: int | None = None
    rail_mm: float | None = None
    preload_class: str | None = None
    preload_n: float | None = None
    accuracy_grade: str | None = None
    options: tuple[str, ...] = ()


def most_play_mm(diameter_mm: float, finish: Finish | None) -> float:
    """Of a nut of class P0. Where the finish is not known, the rolled screw's, which is the larger."""
    rolled_mm, ground_mm = next(plays for from_mm, *plays in _PLAY_MM if diameter_mm >= from_mm)
    return ground_mm if finish == "ground" else rolled_mm


def spaced(code: str) -> str:
    """A code in capitals, with one space for whatever parts its fields. Plus, slash and a decimal point stay."""
    text = unicodedata.normalize("NFKC", code[:LONGEST_CODE].replace("×", "X").replace("*", "X")).upper()
    text = re.sub(r"(?<=\d),(?=\d\b)", ".", text)
    return " ".join(re.findall(r"(?:[^\W_]|[+/]|(?<=\d)\.(?=\d))+", text))


def as_typed(code: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", code).upper().split())


def take_fields(code: str, text: str, patterns: dict[str, str], example: str) -> dict[str, str]:
    """The fields that `text` is made of, each at most once. The printed order is tried first.

    A pattern's one group is the field's value.
    """
    found: dict[str, str] = {}
    waiting = dict(patterns)
    while text := text.lstrip():
        for name, pattern in waiting.items():
            if match := re.match(pattern, text):
                found[name], text = match[1], text[match.end() :]
                # What is printed after this field is likelier than what is printed before it.
                names = list(waiting)
                at = names.index(name)
                waiting = {each: waiting[each] for each in names[at + 1 :] + names[:at]}
                break
        else:
            raise CatalogError(
                f"{quoted(text)} is not understood in the order code {quoted(code)}; write it like {example}, "
                "or give the model alone"
            )
    return found
