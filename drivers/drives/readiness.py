"""What drives share in getting ready to move: their gearing, their watchdog, and the wait for a state."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from drivers.contracts import Ability, SettingMismatch
from drivers.drives.rounding import round_up
from drivers.errors import DeviceError, SettingError, StillHolding

SERVO_READINGS = frozenset({Ability.COMMANDED_POSITION, Ability.SPEED, Ability.TORQUE, Ability.TEMPERATURE})
_PATIENCE_S, _ASK_EVERY_S = 3.0, 0.02  # no maker says how long energising takes
_RELEASE_S = 1.0


def gearing_mismatches(numerator: int, denominator: int, expected: int, parameters: str) -> list[SettingMismatch]:
    """Compare the drive's pulses per revolution, given as a fraction, with the rig file's."""
    if denominator and numerator == expected * denominator:
        return []
    found = numerator / denominator if denominator else 0.0
    mend = f"set {parameters} for {expected} pulses per revolution, or drive.pulses_per_rev to the drive's value"
    key = "drive.pulses_per_rev" if found > 0 and found.is_integer() else None
    return [SettingMismatch("pulses per revolution", found, expected, mend, key)]


def watchdog_ticks(timeout_s: float | None, tick_s: float, most: int) -> int:
    """Rounded up, so that it never bites sooner than asked. 0 is off."""
    if timeout_s is None:
        return 0
    if not (0 < timeout_s < math.inf and round_up(timeout_s / tick_s) <= most):
        raise SettingError(f"a watchdog of {timeout_s:g} s is outside the drive's range, up to {most * tick_s:g} s")
    return round_up(timeout_s / tick_s)


async def comes_true(reached: Callable[[], Awaitable[bool]], within_s: float = _PATIENCE_S) -> bool:
    now = asyncio.get_running_loop().time
    deadline = now() + within_s
    while not await reached():
        if now() > deadline:
            return False
        await asyncio.sleep(_ASK_EVERY_S)
    return True


async def wait_until(reached: Callable[[], Awaitable[bool]], failure: str) -> None:
    if not await comes_true(reached):
        raise DeviceError(failure)


async def confirm_release(is_off: Callable[[], Awaitable[bool]], failure: str) -> None:
    if not await comes_true(is_off, _RELEASE_S):
        raise StillHolding(failure)


async def to_the_end(frames: Coroutine[Any, Any, None]) -> None:
    """For a stop of several frames, which must all go out even if its caller is cancelled."""
    task = asyncio.ensure_future(frames)
    task.add_done_callback(lambda _: task.cancelled() or task.exception())  # nobody may be left to look at it
    await asyncio.shield(task)
