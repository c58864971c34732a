"""The words of life tables: in their headings, and in the cells that say how a unit ended."""

import re
from enum import Enum

from rig.formats.cells import fold, words

_SPELLINGS = {
    "life": "life lives lifetime time times age duration ttf distance mileage travel runtime lebensdauer 寿命",
    "unit": (
        "km m mi miles kilometers kilometres meters metres cycles cycle kilocycles kcycles megacycles mcycles "
        "revolutions rev revs strokes operations actuations uses seconds sec minutes min hours hour hrs hr h days "
        "weeks months years stunden zyklen 小时 公里"
    ),
    "multiple": "hundred hundreds thousand thousands million millions billion billions",
    "failed": "failed fail fails failure failures event events broken dead ausgefallen 失效 故障",
    "running": (
        "censored suspend suspended suspension suspensions survived survivor survivors running runout "
        "截尾 未失效 未故障"
    ),
    "status": "status state result outcome censor censoring cens 状态",
    "mode": "mode cause",
    "count": "count counts n qty quantity freq frequency units number num anzahl 数量",
    "lower": "lower low left from inspected inspection seen",
    "upper": "upper high right to",
    "start": "start begin entry",
    "filler": "is has was still right of in to at until the flag indicator code type end test",
    "label": "id no nr serial sn specimen sample unit item row index batch lot group subset plant supplier type rig",
    "condition": (
        "load force preload stress strain temperature temp degrees deg celsius kelvin volts voltage kv speed rpm "
        "pressure psi humidity rh current power length diameter size"
    ),
    "yes": "yes y true t x ja wahr 是",
    "no": "no n false nein falsch 否",
}
WORDS = {role: frozenset(spellings.split()) for role, spellings in _SPELLINGS.items()}
_SHORT_UNITS = {"kilometers": "km", "kilometres": "km"}
_BLANK = re.compile(r"|[-*.]|\+?inf(inity)?|∞|n/?a|nan|null")
_SURVIVOR = re.compile(
    r"s|c|r|ok|right|alive|intact|unfailed|censor|(right ?)?censored|run ?out|(still )?(running|working)"
    r"|(no|not|did not) fail(ed|ure)?"
)


class Ending(Enum):
    FAILED = "failed"
    RUNNING = "running"
    LEFT = "left"
    INTERVAL = "interval"


def ending_of(cell: str) -> Ending | None:
    said = re.sub(r"[-_\s]+", " ", fold(cell))
    if said in WORDS["failed"] or said in ("f", "exact", "uncensored"):
        return Ending.FAILED
    if said in WORDS["running"] or _SURVIVOR.fullmatch(said):
        return Ending.RUNNING
    bounded = re.fullmatch(r"(left|interval) ?(censored)?", said)
    return Ending(bounded[1]) if bounded else None


def is_blank(cell: str) -> bool:
    """As programs write a bound that is not there."""
    return bool(_BLANK.fullmatch(fold(cell)))


def role_of(heading: str) -> str | None:
    said = set(words(heading)) - WORDS["filler"] - {"?", "#"}
    if said & (WORDS["life"] | WORDS["unit"]) and not said & {"date", "start", "speed", "per"}:
        return None if "/" in heading else "life"
    if said and said <= WORDS["count"] | {"state"} and said != {"state"}:
        return "count"
    for role in ("failed", "running", "status"):
        if said & WORDS[role] and said <= WORDS[role] | WORDS["status"] | WORDS["count"]:
            return role
    if said & WORDS["mode"] and said <= WORDS["mode"] | WORDS["failed"]:
        return "mode"
    return "status" if said - {"or"} - WORDS["status"] == {"f", "s"} else None


def unit_of(heading: str) -> str:
    """Such as "km" or "thousands of cycles"; empty if the heading gives none."""
    said = words(heading)
    units = list(dict.fromkeys(_SHORT_UNITS.get(word, word) for word in said if word in WORDS["unit"]))
    bracket = re.search(r"[(\[]([^()\[\]]+)[)\]]", heading)
    if bracket and (not units or set(words(bracket[1])) - WORDS["unit"] - WORDS["multiple"] - {"of"}):
        outside = [word for word in words(heading.replace(bracket[0], " ")) if word in WORDS["unit"]]
        return " ".join([*outside, bracket[0] if outside else bracket[1].strip()])
    if units and any(word.isdigit() or word == "k" for word in said):  # a multiple, such as "10^6 rev"
        return " ".join(part for part in re.split(r"[\s_]+", fold(heading)) if part not in WORDS["life"])
    multiples = [f"{word} of" if word.endswith("s") and units else word for word in said if word in WORDS["multiple"]]
    return " ".join([*multiples, *units]) or ("s" if said[-1:] == ["s"] else "")
