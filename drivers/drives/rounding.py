"""Rounding a move to whole units on the safe side, so that rounding it again changes nothing."""

import math

from drivers.contracts import Move
from drivers.errors import SettingError

_FLOAT_SLACK = 1e-12  # a whole number that went through millimetres and back may be off by this share


def round_down(value: float) -> int:
    return math.floor(value * (1 + _FLOAT_SLACK))


def round_up(value: float) -> int:
    return math.ceil(value * (1 - _FLOAT_SLACK))


def require_sound(move: Move) -> None:
    rates = move.speed_mm_s, move.accel_mm_s2, move.decel_mm_s2
    if not math.isfinite(move.target_mm) or not all(0 < rate < math.inf for rate in rates):
        raise SettingError(f"{move} needs a finite target, and a speed and ramps above zero")
