"""The ISO 230-2 data files of ecmc, the motion controller used at ESS and PSI."""

import re

from rig.analysis.iso230 import Reading
from rig.errors import InputError
from rig.formats.cells import UM_PER_UNIT, length_unit, parse_number
from rig.formats.measured import OPPOSITE, Answers, PositioningTable, agreed, first_pass_direction
from rig.formats.tables import brief

_TARGET = re.compile(r"TGT_DATA\[(\d{1,6})\]")
_POSITION = re.compile(r"REF_DATA_(FWD|BWD)\[(\d{1,6}),(\d{1,6})\]")


def is_ecmc(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*(TGT_DATA|REF_DATA_[FB]WD) *\[", text) is not None


def is_ecmc_report(text: str) -> bool:
    """Its tables can have the two directions exchanged, so only the data file is read."""
    return text.startswith("# ecmc motion system test report") or ("tgt_pos(i)" in text and "ref_pos(i," in text)


def parse_ecmc(text: str, source: str, answers: Answers) -> PositioningTable:
    settings, numbers = _assignments(text, source)
    unit, notes = _unit(settings, source, answers)
    targets = {int(match[1]): value for key, value in numbers.items() if (match := _TARGET.fullmatch(key))}
    forward = first_pass_direction([targets[index] for index in sorted(targets)], source)
    if forward == "down":
        notes.append("the targets fall, so the forward passes were taken as going down")
    readings = []
    for key, position in numbers.items():
        if match := _POSITION.fullmatch(key):
            target = targets.get(int(match[2]))
            if target is None:
                raise InputError(f"{source}: {key} has no target; add a line TGT_DATA[{match[2]}]=...")
            direction = forward if match[1] == "FWD" else OPPOSITE[forward]
            scale = UM_PER_UNIT[unit]
            readings.append(Reading(target * (scale / 1000), direction, int(match[3]), (position - target) * scale))
    cycles = settings.get("CYCLES", "")
    count = settings.get("POSITIONS", str(len(targets)))
    if re.fullmatch(r"\d{1,6} \d{1,6}", f"{cycles} {count}") and len(readings) != 2 * int(cycles) * int(count):
        notes.append(f"the file announces {count} targets and {cycles} cycles, but holds {len(readings)} readings")
    return PositioningTable(tuple(readings), tuple(notes), settings)


def _assignments(text: str, source: str) -> tuple[dict[str, str], dict[str, float]]:
    settings: dict[str, str] = {}
    numbers: dict[str, float] = {}
    for line, content in enumerate(text.split("\n"), 1):
        key, equals, value = content.partition("#")[0].partition("=")
        key, value = "".join(key.split()).upper(), value.strip()
        if not key.startswith(("TGT_DATA", "REF_DATA")):
            if equals and value:
                settings[key] = value
            continue
        # These files have no thousands separators, so a comma can only be a decimal mark.
        number = parse_number(value.replace(",", "."), ".")
        if number is None or not (_TARGET.fullmatch(key) or _POSITION.fullmatch(key)):
            raise InputError(
                f"{source}, line {line}: cannot read {brief(content)!r}; "
                "write it like TGT_DATA[1]=15 or REF_DATA_FWD[1,2]=15.003"
            )
        if numbers.setdefault(key, number) != number:
            raise InputError(f"{source}, line {line}: {key} was already given another value; remove one of them")
    return settings, numbers


def _unit(settings: dict[str, str], source: str, answers: Answers) -> tuple[str, list[str]]:
    stated = settings.get("UNIT", "").strip("\"'")
    if stated and not length_unit(stated):
        raise InputError(f"{source}: UNIT={brief(stated)} is not µm, mm or inch; only linear axes can be analysed")
    unit = agreed(length_unit(stated), answers.unit, "--unit", source)
    return (unit, []) if unit else ("mm", ["the file has no UNIT, for which ecmc's own default is mm"])
