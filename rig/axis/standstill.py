"""Stopping, and knowing that the axis has stopped."""

import asyncio
import math
from collections.abc import Callable

from drivers.contracts import Drive
from drivers.errors import DeviceError
from rig.axis.guards import SCALE_FLICKER_MM
from rig.axis.poller import Poller, Track
from rig.axis.rows import Event, StopSent

STILL_FOR_S, STILL_READINGS = 0.1, 3
STALLED_FOR_S = 1.0
REPEAT_STOP_S = 0.3
LOOK_EVERY_S = 0.02
PATIENCE_S = 3.0


def is_still(track: Track, since_s: float, within_mm: float) -> bool:
    """Whether the newest readings, all taken after `since_s`, show no motion for long enough."""
    if not track:
        return False
    newest_s, newest_mm, _ = track[-1]
    for count, (time_s, position_mm, busy) in enumerate(reversed(track), start=1):
        if time_s <= since_s or busy or abs(position_mm - newest_mm) > within_mm:
            return False
        if count >= STILL_READINGS and (newest_s - time_s >= STILL_FOR_S or count == track.maxlen):
            return True
    return False


async def halt(drive: Drive, poller: Poller, now_s: Callable[[], float], move_ends_s: float, still_mm: float) -> bool:
    """Send stops until standstill is seen, while the poller runs. False if it never is.

    A drive that cannot be reached ends its bounded move by itself, and the scale may then show that.
    """
    began_s = now_s()
    acknowledged_s: float | None = None
    rest_s, rest_mm, warned = began_s, math.inf, False
    while now_s() < max(began_s + PATIENCE_S, move_ends_s + 1.0):
        if not warned and now_s() > began_s + PATIENCE_S:  # the end of a slow move may be hours away
            warned, wait = True, f"waiting up to {move_ends_s + 1.0 - now_s():.0f} s for the end of its move"
            poller.sink(
                "events", Event(now_s(), "warning", f"the axis has not confirmed its stop: USE THE WIRED STOP; {wait}")
            )
        try:
            await drive.stop()
            if acknowledged_s is None:
                acknowledged_s = now_s()
                poller.sink("stops", StopSent(acknowledged_s))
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
