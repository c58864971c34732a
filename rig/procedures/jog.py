"""Working by hand at the axis: one bounded step for each key, and a watch on switches that a person presses."""

from collections.abc import Callable
from typing import Literal, Protocol

from rig.axis.axis import Axis
from rig.axis.motion import Pace
from rig.axis.rows import Sample
from rig.errors import InputError

Key = Literal["positive", "negative", "longer", "shorter", "stop", "quit"]

STEPS_MM = (0.01, 0.1, 1.0)
KEY_EVERY_S = 0.02


class Keys(Protocol):
    def take(self) -> Key | None:
        """The next key, without waiting."""

    def wants_stop(self) -> bool:
        """Asked during a move. Other keys pressed meanwhile are dropped, so a held key leaves no moves queued."""


async def jog(axis: Axis, keys: Keys, show: Callable[[str], None]) -> str:
    longest_mm = axis.rig.file.homing.step_mm
    steps_mm = [step for step in STEPS_MM if axis.drive.step_mm <= step < longest_mm] + [longest_mm]
    chosen, remark = max(0, len(steps_mm) - 2), ""
    await axis.enable()
    if axis.homes_itself and not axis.homed:
        raise InputError("this drive takes moves only once it has homed itself; run rig home first")
    while True:
        show(f"{_where(axis, await axis.read())}, step {steps_mm[chosen]:g} mm{remark}")
        while (key := keys.take()) is None:
            await axis.dwell(KEY_EVERY_S)
        remark = ""
        if key == "quit":
            return "jogged"
        if key in ("longer", "shorter"):
            chosen = min(max(chosen + (1 if key == "longer" else -1), 0), len(steps_mm) - 1)
        elif key != "stop":
            remark = await _step(axis, key, steps_mm[chosen], keys)


async def follow(axis: Axis, show: Callable[[str], None]) -> str:
    """Only an interruption or a lost device ends it. The motor is not enabled."""
    show("Press each switch by hand. Ctrl-C ends.")
    shown = None
    while True:
        sample = await axis.read()
        states = [f"{each.name} {'ENGAGED' if sample.engaged(each.name) else 'clear'}" for each in axis.rig.switches]
        states.append(f"alarm {axis.drive_state.alarm or 'none'}")
        if states != shown:
            show(f"{axis.now_s():7.1f} s, at {sample.position_mm:z.3f} mm: {', '.join(states)}")
            shown = states


async def _step(axis: Axis, towards: str, step_mm: float, keys: Keys) -> str:
    """Returns why the step was not made in full, if it was not."""
    sample, sign = await axis.read(), 1 if towards == "positive" else -1
    if sample.engaged(towards):
        return ": that limit switch is engaged, so go the other way"
    if axis.homed:
        room_mm = axis.rig.axis.travel_mm - axis.held_mm if sign > 0 else axis.held_mm
        if room_mm < axis.drive.step_mm / 2:
            return ": this is the end of the travel"
        step_mm = min(step_mm, room_mm)
    pace = Pace(max(axis.rig.file.homing.speed_mm_s, axis.drive.min_speed_mm_s))
    stopped = False

    def until(sample: Sample) -> bool:
        nonlocal stopped
        stopped = stopped or keys.wants_stop()  # a move goes on if its condition ceases to hold
        return stopped or sample.engaged(towards)

    with axis.unguarded(towards):
        moved = await axis.move_by(sign * step_mm, pace, until)
    return ": stopped" if moved.met else ""


def _where(axis: Axis, sample: Sample) -> str:
    engaged = "".join(f", on the {each.name} switch" for each in axis.rig.switches if sample.engaged(each.name))
    return f"{sample.position_mm:.3f} mm{'' if axis.homed else ' (not homed)'}{engaged}"
