"""Stopping, and knowing that the axis has stopped."""

import asyncio
import math
from itertools import pairwise, takewhile

from drivers.contracts import Drive
from drivers.errors import DeviceError
from rig.axis.poller import Overseer, Poller, Track
from rig.axis.rows import SCALE_FLICKER_MM, StopSent

STILL_FOR_S, STILL_READINGS = 0.1, 3
STALLED_FOR_S = 1.0
REPEAT_STOP_S = 0.3
LOOK_EVERY_S = 0.02
PATIENCE_S = 3.0
SWING_TURNS = 3
HUNTING_MM = 0.04
HUNTING_STEPS, MOST_HUNTING_MM = 16, 0.25


def still_within_mm(window_mm: float, step_mm: float) -> float:
    """How far a motor at rest may swing. It hunts by some steps, so this is looser than the in-position window."""
    return max(2 * window_mm, HUNTING_MM, min(HUNTING_STEPS * step_mm, MOST_HUNTING_MM))


def is_still(track: Track, since_s: float, within_mm: float) -> bool:
    """Whether the newest readings, all taken after `since_s`, show no motion for long enough."""
    if not track:
        return False
    newest_s, newest_mm, _ = track[-1]
    places_mm = []
    for count, (time_s, position_mm, busy) in enumerate(reversed(track), start=1):
        places_mm.append(position_mm)
        if time_s <= since_s or busy or abs(position_mm - newest_mm) > within_mm:
            return False
        if count >= STILL_READINGS and (newest_s - time_s >= STILL_FOR_S or count == track.maxlen):
            creeps = places_mm in (sorted(places_mm), sorted(places_mm, reverse=True))
            return not creeps or abs(position_mm - newest_mm) <= within_mm / 8
    return False


def swing_mm(track: Track, within_mm: float) -> float:
    """How far a motor with a standing command swings to each side, if that is by more than `within_mm` in all."""
    standing = takewhile(lambda each: not each[2] and each[0] > track[-1][0] - STALLED_FOR_S, reversed(track))
    places_mm = [position_mm for _, position_mm, _ in standing]
    steps_mm = [later - earlier for earlier, later in pairwise(places_mm) if later != earlier]
    turns = sum(earlier * later < 0 for earlier, later in pairwise(steps_mm))
    if turns < SWING_TURNS or max(places_mm) - min(places_mm) <= within_mm:
        return 0.0
    return (max(places_mm) - min(places_mm)) / 2


async def halt(drive: Drive, poller: Poller, overseer: Overseer, move_ends_s: float, still_mm: float) -> bool:
    """Send stops until standstill is seen, while the poller runs. False if it never is.

    A drive that cannot be reached ends its bounded move by itself, and the scale may then show that.
    """
    now_s = overseer.now_s
    began_s = now_s()
    acknowledged_s: float | None = None
    rest_s, rest_mm, warned = began_s, math.inf, False
    while now_s() < max(began_s + PATIENCE_S, move_ends_s + 1.0):
        if not warned and now_s() > began_s + PATIENCE_S:  # the end of a slow move may be hours away
            warned, wait = True, f"waiting up to {move_ends_s + 1.0 - now_s():.0f} s for the end of its move"
            overseer.log("warning", f"the axis has not confirmed its stop: USE THE WIRED STOP; {wait}")
        try:
            await drive.stop()
            if acknowledged_s is None:
                acknowledged_s = now_s()
                overseer.sink("stops", StopSent(acknowledged_s))
        except DeviceError:
            pass  # what counts is what the readings show
        repeat_s = now_s() + REPEAT_STOP_S
        while now_s() < repeat_s:
            await asyncio.sleep(LOOK_EVERY_S)
            since_s = max(began_s, move_ends_s) if acknowledged_s is None else acknowledged_s
            if is_still(poller.motor_track, since_s, still_mm):
                return True
            # A drive that pushes against an obstacle goes on saying that it runs.
            for time_s, position_mm, _ in list(poller.motor_track)[-1:]:
                if abs(position_mm - rest_mm) > still_mm or time_s <= since_s:
                    rest_s, rest_mm = time_s, position_mm
                elif acknowledged_s is not None and time_s - rest_s > STALLED_FOR_S:
                    return True
            if "drive" in poller.errors and is_still(poller.scale_track, since_s, max(still_mm, SCALE_FLICKER_MM)):
                return True
    return False
