"""What each column of a positioning table holds, told from its name.

A name counts only if all of its words are known, so "Std deviation" or "Target speed" is never taken for data.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rig.analysis.iso230 import Direction
from rig.formats.cells import Heading, parse_heading

Role = Literal["target", "direction", "run", "deviations", "positions", "readings", "other"]
VALUE_ROLES: tuple[Role, ...] = ("deviations", "positions", "readings")


def _set(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


FORWARD = _set("forward forwards fwd fw f vorwärts")
UP = FORWARD | _set("up upward upwards + ↑ → positive plus 正 正向 正方向 往路")
DOWN = _set("down downward downwards dn - ↓ ← negative neg minus 负 负向 反 反向 負 負向 負方向 逆 逆方向 復路") | _set(
    "backward backwards back bwd bw reverse rev return rückwärts"
)
_TARGET = _set("target targets tgt nominal commanded command cmd setpoint soll sollposition") | _set(
    "目标 目标位置 目標 目標位置 目標値 指令位置 指令値"
)
_DEVIATION = _set(
    "deviation deviations dev error errors err abweichung 偏差 误差 定位误差 誤差 定位誤差 位置誤差 位置偏差"
)
_MEASURED = _set("actual measured ist istposition 实际位置 实测位置 實際位置 実測位置 測定位置 実測値")
_POSITION = _set("position positions pos 位置")
_READING = _set("reading readings value values measurement laser gauge 读数 测量值 測定値 測量值")
_DIRECTION = _set("direction dir approach richtung 方向 移動方向 接近方向")
_RUN = _set("run runs cycle pass repeat repetition trial lauf 次数 循环 回数 測定回数 次數")
_NUMBER = _set("no nr number index id #")
_FILLER = _set("axis x y z linear positioning positional of the")
_SYMBOLS = _set("i j p pi xi xij")  # of ISO 230-2
_VOCABULARY = frozenset().union(
    UP, DOWN, _TARGET, _DEVIATION, _MEASURED, _POSITION, _READING, _DIRECTION, _RUN, _NUMBER, _FILLER
)


@dataclass(frozen=True)
class Column:
    """In a wide table, a column of values names its own direction, run or both."""

    index: int
    role: Role
    unit: str | None = None
    direction: Direction | None = None
    run: int | None = None
    says_forward: bool = False


def classify(names: Sequence[str], *, symbols: bool = False) -> list[Column]:
    """With `symbols`, a name may also hold those of the standard, as "Target position Pi" does."""
    headings = [parse_heading(name, _VOCABULARY | {"r"}) for name in names]
    if symbols:
        headings = [Heading(tuple(word for word in each.words if word not in _SYMBOLS), each.unit) for each in headings]
    has_target = any(_role(heading.words, has_target=True) == "target" for heading in headings)
    columns = []
    for index, heading in enumerate(headings):
        said = set(heading.words)
        direction: Direction | None = "up" if said & UP else "down" if said & DOWN else None
        run = next((int(word) for word in heading.words if _is_run_number(word)), None)
        role = _role(heading.words, has_target=has_target)
        columns.append(Column(index, role, heading.unit, direction, run, bool(said & FORWARD)))
    return columns


def _is_run_number(word: str) -> bool:
    # Higher numbers are more likely a scale, as in "error mm/1000".
    return word.isdecimal() and len(word) <= 2


def _role(words: Sequence[str], *, has_target: bool) -> Role:
    numbers = [word for word in words if _is_run_number(word)]
    said = set(words) - set(numbers) - _FILLER
    if not said <= _VOCABULARY or len(numbers) > 1:
        return "other"
    if said & UP and said & DOWN:
        return "direction" if said & _DIRECTION else "other"
    wide = bool(numbers or said & (UP | DOWN))
    if said & _DEVIATION:
        return "deviations"
    if said & _TARGET:
        return "other" if wide or said & _NUMBER else "target"
    if said & _POSITION and not said & _NUMBER:
        # A lone "Position" is the target, unless another column is.
        return "positions" if has_target or wide or said & (_MEASURED | _READING) else "target"
    if wide or (said & (_MEASURED | _READING) and not said & _NUMBER):
        return "readings"
    return "direction" if said & _DIRECTION else "run" if said & _RUN else "other"
