"""The signals of a log, and the headings that name them. A unit is never guessed."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from rig.formats.cells import fold, is_number
from rig.formats.logs.units import (
    CURRENTS,
    FORCES,
    LENGTHS,
    MOST_TOKENS,
    SPEEDS,
    TIMES,
    TORQUES,
    Unit,
    Units,
    stated_unit,
    tokens,
)

TIME, REFERENCE, POSITION, SCALE = "time_s", "position_ref_mm", "position_mm", "scale_mm"
FORCE, TORQUE, LOAD = "force_n", "torque_nm", "load_n"
SPEED, LAG = "speed_mm_s", "following_error_mm"
REPLAYED_POSITION, REPLAYED_FORCE = f"replayed_{POSITION}", f"replayed_{FORCE}"
UNITS: dict[str, Units] = {
    TIME: TIMES,
    REFERENCE: LENGTHS,
    POSITION: LENGTHS,
    SCALE: LENGTHS,
    FORCE: FORCES,
    TORQUE: TORQUES | CURRENTS,
    LOAD: FORCES,
    SPEED: SPEEDS,
    LAG: LENGTHS,
}
EXAMPLES = "time_s, position_ref_mm, position_mm, speed_mm_s, scale_mm, force_N, torque_Nm, current_A and load_N"

_POSITION, _SPEED = "(?:position|pos)", "(?:speed|velocity|velo|vel)"
_ASKED, _GOT = "(?:ref|reference|cmd|command|commanded|set|setpoint)", "(?:act|actual|fb)"
_ANY_ASKED, _ANY_GOT = f"(?:{_ASKED}|demand|desired)", f"(?:{_GOT}|feedback|measured|motor|servomotor)"
_TIME = "t|time|timestamp|elapsed|zeit|时间"
_PLAIN = (
    (TIME, _TIME, TIMES),
    (REFERENCE, f"{_POSITION}{_ASKED}|{_ASKED}{_POSITION}?|sollposition|指令位置", LENGTHS),
    (POSITION, f"{_POSITION}{_GOT}?|(?:{_GOT}|measured|motor){_POSITION}|istposition|位置|实际位置", LENGTHS),
    (SCALE, f"scale{_POSITION}?|{_POSITION}scale", LENGTHS),
    (FORCE, f"(?:{_GOT}|motor)?force|kraft", FORCES),
    (TORQUE, f"(?:{_GOT}|motor)?torque|drehmoment|转矩|扭矩", TORQUES),
    (LOAD, "load|externalforce", FORCES),
)


def _measured(quantity: str) -> str:
    return f"{_ANY_GOT}{{0,2}}{quantity}{_ANY_GOT}?(?:value)?"


_OF_DRIVES = (
    (TIME, "elapsedtime|時間|時刻", TIMES),
    (REFERENCE, f"(?:{_POSITION}{_ANY_ASKED}|{_ANY_ASKED}{_POSITION})(?:value)?|位置指令", LENGTHS),
    (POSITION, f"{_measured(_POSITION)}|現在位置|反馈位置|位置反馈", LENGTHS),
    (FORCE, _measured("(?:force|thrust)"), FORCES),
    (TORQUE, f"{_measured('torque')}|トルク", TORQUES),
    (SPEED, f"{_measured(_SPEED)}|drehzahl|geschwindigkeit|速度|实际速度|转速", SPEEDS),
    (LAG, "(?:followingerror|drooppulses|schleppfehler)(?:actual)?(?:value)?|跟随误差", LENGTHS),
)
_FOR_A_TORQUE = ((TORQUE, f"{_measured('current')}|iq|strom|电流|電流", CURRENTS),)
_RANKS = (_PLAIN, _OF_DRIVES, _FOR_A_TORQUE)


class Meaning(NamedTuple):
    signal: str
    unit: Unit
    rank: int
    """Of two columns for one signal, the lower is taken."""

    @property
    def is_plain(self) -> bool:
        return not (self.rank or self.unit.needs)


def meaning_of(heading: str) -> Meaning | None:
    parts = [word for word, _ in groupby(tokens(heading))]  # "time_s (s)" says its unit twice
    for rank, rows in enumerate(_RANKS):
        for signal, stems, units in rows:
            for count in range(1, min(MOST_TOKENS + 1, len(parts))):
                unit = units.get(" ".join(parts[-count:]))
                if unit and re.fullmatch(f"(?:{stems})(?:in)?", "".join(parts[:-count])):
                    return Meaning(signal, unit, rank)
    return None


def signal_of(heading: str) -> tuple[str, float] | None:
    """The signal that a heading names by itself, and the factor to its unit in the record."""
    found = meaning_of(heading)
    return (found.signal, found.unit.factor) if found and not found.unit.needs else None


def stem_of(heading: str) -> str | None:
    """The signal that a heading would name, if it had a unit that is known here."""
    name = "".join(tokens(re.sub(r"[(\[].*", "", heading)))
    found = (signal for rows in _RANKS[:2] for signal, stems, _ in rows if re.fullmatch(stems, name))
    return next(found, None)


def names_time(heading: str) -> bool:
    """With no unit, which is enough for dates and times of day."""
    return bool(re.fullmatch(f"{_TIME}|datetime", "".join(tokens(heading))))


def names_end_point(heading: str) -> bool:
    """CiA 402's target jumps to the end of a move, so it is no command to replay."""
    return {"target", "position"} <= set(tokens(heading)) and stated_unit(heading) is not None


def is_log_header(names: Sequence[str], mappings: Sequence[str]) -> bool:
    asked = {fold(mapping.partition("=")[2].partition("*")[0]) for mapping in mappings}
    is_setting = any(map(is_number, names))  # such as "Speed (rpm), 3000" above the table
    found = (meaning for name in names if (meaning := meaning_of(name)))
    return any(each.is_plain or not is_setting for each in found) or any(
        fold(name) in asked and re.search(r"[^\W\d]", name) for name in names
    )
