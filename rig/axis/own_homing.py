"""Watching a drive or controller that homes itself."""

from typing import cast

from drivers.contracts import Drive, SelfHoming
from drivers.errors import LinkError
from rig.axis.supervisor import Supervisor
from rig.errors import AxisFault

IDLE_S = 5.0  # a controller rests between the phases of its homing
MOST_REQUESTS = 3
NOT_HOMED = "the drive's own homing ended, and the drive is not homed; check its homing settings"
SLOWEST_SEARCH_MM_S, LATCHING_S = 1.0, 60.0
LONGEST_SEARCH_STROKES, SPARE_MM = 4.0, 100.0  # there and back, with a jump of the count where the zero is set


async def follow_own_homing(drive: Drive, supervisor: Supervisor, stroke_mm: float) -> None:
    """Returns once the drive says that it is homed, with the guards yet to be armed. The caller stops it otherwise."""
    await supervisor.next_sample()
    supervisor.begin_own_homing()
    for _ in range(MOST_REQUESTS):
        if await _homes(drive, supervisor, stroke_mm):
            return supervisor.arrive()
        supervisor.log("link", "readings show that the drive did not begin to home")
    raise AxisFault(NOT_HOMED)


async def _homes(drive: Drive, supervisor: Supervisor, stroke_mm: float) -> bool:
    """False if it never began."""
    last, begun = await supervisor.next_sample(), False
    try:
        await cast(SelfHoming, drive).start_homing()
    except LinkError:
        supervisor.log("link", "the request to home went unanswered")
        if (await supervisor.fresh_sample()) and supervisor.drive_state.homed and not supervisor.drive_state.running:
            raise  # whether that is the old zero or a new one cannot be told
    began_s = stirred_s = supervisor.now_s()
    gone_mm, longest_mm = 0.0, 0.0
    while True:
        sample, state = await supervisor.next_sample(), supervisor.drive_state
        if sample.time_s > began_s and state.homed and not state.running:
            return True
        if (step_mm := abs(sample.position_mm - last.position_mm)) > supervisor.still_mm:
            last, gone_mm, longest_mm = sample, gone_mm + step_mm, max(longest_mm, step_mm)
        if state.running or last is sample:
            stirred_s, begun = sample.time_s, True
        elif sample.time_s - stirred_s > IDLE_S:
            if begun:
                raise AxisFault(NOT_HOMED)
            return False
        too_far = gone_mm - longest_mm > LONGEST_SEARCH_STROKES * stroke_mm + SPARE_MM
        if too_far or sample.time_s - began_s > LATCHING_S + stroke_mm / SLOWEST_SEARCH_MM_S:
            raise AxisFault(
                f"the drive's own homing found no zero in {sample.time_s - began_s:.0f} s and {gone_mm:.0f} mm; "
                "check its home switch, its homing settings and the coupling, and look for a jam"
            )
