"""Renishaw laser files (.rtl). The layout is that of other programs which read or write them."""

import re

from rig.analysis.iso230 import Reading
from rig.errors import InputError
from rig.formats.cells import parse_number
from rig.formats.measured import OPPOSITE, Answers, PositioningTable, agreed, first_pass_direction
from rig.formats.tables import brief

_UNTESTED = (
    "the Renishaw reader is untested on a genuine file: it takes targets as mm and deviations as µm, "
    "so compare one reading with Renishaw's own software"
)
_TWO_WAY, _ONE_WAY = "0 0 2 0", "0 1 2 0"
_EXPORT = "export the readings as a table instead"

_Lines = list[tuple[int, str]]


def is_renishaw(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*(TARGET DATA|DEVIATIONS) *::", text) is not None


def parse_renishaw(text: str, source: str, answers: Answers) -> PositioningTable:
    sections = _sections(text, source)
    kind = _field(sections.get("HEADER", []), "file type") or "rtl"
    if kind.lower() != "rtl":
        raise InputError(f"{source} is of type {brief(kind)!r}; only linear positioning files (rtl) can be read")
    agreed("um", answers.unit, "--unit", source)
    agreed("mm", answers.target_unit, "--target-unit", source)
    targets_mm = _targets(sections["TARGET DATA"], source)
    flags = " ".join(_field(sections["TARGET DATA"], "flags").split())
    if flags not in (_TWO_WAY, _ONE_WAY):
        raise InputError(f"{source}: the flags {brief(flags)!r} describe a test of unknown kind; {_EXPORT}")
    deviations = _deviations(sections["DEVIATIONS"], len(targets_mm), source)
    notes = [_UNTESTED]
    passes = _field(sections.get("RUNS", []), "run-count")
    if re.fullmatch(r"\d{1,6}", passes) and len(deviations) != int(passes) * len(targets_mm):
        notes.append(f"the file announces {passes} passes, but holds {len(deviations)} readings")
    if flags == _ONE_WAY:
        if any(value for (run, _), value in deviations.items() if run % 2 == 0):
            raise InputError(f"{source}: a one-way test with readings in its even runs is not understood; {_EXPORT}")
        deviations = {key: value for key, value in deviations.items() if key[0] % 2}
        notes.append("one-way test: the even runs hold only zeros and were left out")
    outward = first_pass_direction(targets_mm, source)
    readings = (
        Reading(targets_mm[target - 1], outward if run % 2 else OPPOSITE[outward], (run + 1) // 2, value)
        for (run, target), value in deviations.items()
    )
    described = sections.get("USER-TEXT", []) + sections.get("ENVIRONMENT", [])
    return PositioningTable(tuple(readings), tuple(notes), _fields(described))


def _sections(text: str, source: str) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {}
    current: _Lines = []
    for line, content in enumerate(text.split("\n"), 1):
        if start := re.fullmatch(r"([A-Za-z -]+)::", content.strip()):
            current = sections.setdefault(start[1].strip().upper(), [])
        elif content.strip():
            current.append((line, content.strip()))
    for name in ("TARGET DATA", "DEVIATIONS"):
        if name not in sections:
            raise InputError(f"{source} has no section {name}::; check that it was saved whole")
    return sections


def _fields(lines: _Lines) -> dict[str, str]:
    pairs = (content.partition(":") for _, content in lines)
    return {key.strip(): " ".join(value.split()) for key, _, value in pairs if value.strip()}


def _field(lines: _Lines, name: str) -> str:
    return next((value for key, value in _fields(lines).items() if key.lower() == name), "")


def _number(text: str, line: int, source: str) -> float:
    # These files have no thousands separators, so a comma can only be a decimal mark.
    value = parse_number(text.replace(",", "."), ".")
    if value is None:
        raise InputError(f"{source}, line {line}: {brief(text)!r} is not a number; correct it")
    return value


def _targets(lines: _Lines, source: str) -> list[float]:
    targets_mm: list[float] = []
    listing = False
    for line, content in lines:
        key, colon, rest = content.partition(":")
        if colon:
            listing = key.strip().lower() == "targets"
        if listing:
            targets_mm += [_number(part, line, source) for part in (rest if colon else content).split()]
    count = _field(lines, "target-count")
    if count != str(len(targets_mm)):
        raise InputError(
            f"{source}: Target-count is {brief(count)!r}, but {len(targets_mm)} targets are listed; "
            "check that it was saved whole"
        )
    return targets_mm


def _deviations(lines: _Lines, target_count: int, source: str) -> dict[tuple[int, int], float]:
    deviations: dict[tuple[int, int], float] = {}
    for line, content in lines:
        if content.lower().startswith("run"):
            continue
        row = re.fullmatch(r"(\d{1,6})\s+(\d{1,6})\s+(\S+)", content)
        if not row or int(row[1]) < 1 or not 1 <= int(row[2]) <= target_count:
            raise InputError(
                f"{source}, line {line}: {brief(content)!r} is not a run, a target from 1 to {target_count} "
                "and a deviation; correct it"
            )
        key = int(row[1]), int(row[2])
        if key in deviations:
            raise InputError(f"{source}, line {line}: run {key[0]}, target {key[1]} occurs twice; remove one")
        deviations[key] = _number(row[3], line, source)
    return deviations
