"""The states of an axis, and the table of their transitions. Only the supervisor fires a trigger.

Three things change independently, so each has its own states: who controls the drive, which failure is latched, and
whether the datum is known. One trigger may change several. `python -m rig.axis.states` draws the table.
"""

from enum import Enum, auto


class Control(Enum):
    LOOKING = auto()
    """The rig only reads. It has not taken charge of the drive."""
    UNGUARDED = auto()
    """In charge, but no move may start: while the drive is being enabled, and after a fault."""
    HOLDING = auto()
    MOVING = auto()
    BRAKING = auto()
    """A stop that is no fault, so the guards go on watching."""
    HOMING = auto()
    """The drive homes itself, on a path that the rig does not know."""
    CLOSED = auto()


class Latch(Enum):
    CLEAR = auto()
    STOPPED = auto()
    FAULTED = auto()
    FAULT_SEEN = auto()
    INTERRUPTED = auto()
    INTERRUPTION_SEEN = auto()


class Zero(Enum):
    UNKNOWN = auto()
    REMEMBERED = auto()
    """No guard watches over it, so it holds only while the counts stay as they were."""
    WATCHED = auto()


class Trigger(Enum):
    TAKE_CHARGE = auto()
    ARM = auto()
    MOVE = auto()
    OWN_HOMING = auto()
    ARRIVE = auto()
    BRAKE = auto()
    STILL = auto()
    LIMIT_ALARM = auto()
    """A limit switch that the rig was searching for has tripped the drive."""
    STOP = auto()
    FAULT = auto()
    UNCONFIRMED = auto()
    INTERRUPT = auto()
    RAISE = auto()
    FORGIVE = auto()
    REMEMBER = auto()
    HOME = auto()
    FORGET = auto()
    CLOSE = auto()


State = Control | Latch | Zero
GUARDED = (Control.HOLDING, Control.MOVING, Control.BRAKING)
_FAILURES = (Trigger.FAULT, Trigger.UNCONFIRMED)

_ROWS: tuple[tuple[tuple[State, ...], tuple[Trigger, ...], State], ...] = (
    ((Control.LOOKING, Control.UNGUARDED), (Trigger.TAKE_CHARGE,), Control.UNGUARDED),
    ((Control.UNGUARDED,), (Trigger.ARM,), Control.HOLDING),
    ((Control.HOLDING,), (Trigger.MOVE,), Control.MOVING),
    ((Control.MOVING,), (Trigger.ARRIVE,), Control.HOLDING),
    ((Control.HOLDING, Control.MOVING), (Trigger.BRAKE,), Control.BRAKING),
    ((Control.BRAKING,), (Trigger.STILL,), Control.HOLDING),
    ((Control.HOLDING,), (Trigger.OWN_HOMING,), Control.HOMING),
    ((Control.HOMING,), (Trigger.ARRIVE, Trigger.BRAKE, *_FAILURES), Control.UNGUARDED),
    (GUARDED, (*_FAILURES, Trigger.LIMIT_ALARM), Control.UNGUARDED),
    ((Control.LOOKING, Control.UNGUARDED, *GUARDED, Control.HOMING), (Trigger.CLOSE,), Control.CLOSED),
    ((Latch.CLEAR,), (Trigger.STOP,), Latch.STOPPED),
    ((Latch.CLEAR, Latch.STOPPED), _FAILURES, Latch.FAULTED),
    ((Latch.FAULT_SEEN, Latch.INTERRUPTED, Latch.INTERRUPTION_SEEN), (Trigger.UNCONFIRMED,), Latch.FAULTED),
    ((Latch.CLEAR, Latch.STOPPED, Latch.FAULT_SEEN), (Trigger.INTERRUPT,), Latch.INTERRUPTED),
    ((Latch.FAULTED,), (Trigger.RAISE,), Latch.FAULT_SEEN),
    ((Latch.INTERRUPTED,), (Trigger.RAISE,), Latch.INTERRUPTION_SEEN),
    ((Latch.STOPPED, Latch.FAULT_SEEN), (Trigger.FORGIVE,), Latch.CLEAR),
    ((Zero.UNKNOWN,), (Trigger.REMEMBER,), Zero.REMEMBERED),
    ((Zero.UNKNOWN, Zero.REMEMBERED), (Trigger.HOME,), Zero.WATCHED),
    ((Zero.REMEMBERED,), (Trigger.ARM,), Zero.WATCHED),
    ((Zero.WATCHED,), (Trigger.LIMIT_ALARM,), Zero.REMEMBERED),
    ((Zero.REMEMBERED, Zero.WATCHED), (*_FAILURES, Trigger.FORGET, Trigger.OWN_HOMING), Zero.UNKNOWN),
)
NEXT: dict[tuple[State, Trigger], State] = {
    (state, trigger): after for states, triggers, after in _ROWS for state in states for trigger in triggers
}
"""A pair that is missing leaves that state as it is."""

LEAD_TO_MOTION = (Trigger.TAKE_CHARGE, Trigger.ARM, Trigger.MOVE, Trigger.OWN_HOMING)
"""These need a row for the control, and a clear latch. Anything else is a bug, and must move nothing."""


class States:
    def __init__(self) -> None:
        self._now: tuple[State, ...] = (Control.LOOKING, Latch.CLEAR, Zero.UNKNOWN)

    def __contains__(self, state: State) -> bool:
        return state in self._now

    def __repr__(self) -> str:
        return ", ".join(state.name for state in self._now)

    @property
    def guarded(self) -> bool:
        return self._now[0] in GUARDED

    def fire(self, trigger: Trigger) -> bool:
        """Returns whether the latch changed."""
        control, latch, _ = self._now
        if trigger in LEAD_TO_MOTION and ((control, trigger) not in NEXT or latch is not Latch.CLEAR):
            raise RuntimeError(f"{trigger.name} is not allowed while the axis is {self!r}")
        self._now = tuple(NEXT.get((state, trigger), state) for state in self._now)
        return self._now[1] is not latch


def diagram() -> str:
    """In Mermaid's language. Every state of the control also leads to CLOSED, which is left out."""
    lines = ["stateDiagram-v2"]
    for group in (Control, Latch, Zero):
        arrows: dict[tuple[State, State], list[str]] = {}
        for (state, trigger), after in NEXT.items():
            if isinstance(state, group) and after not in (state, Control.CLOSED):
                arrows.setdefault((state, after), []).append(trigger.name.lower())
        lines += [f"  state {group.__name__} {{", f"    [*] --> {next(iter(group)).name}"]
        lines += [f"    {state.name} --> {after.name}: {', '.join(names)}" for (state, after), names in arrows.items()]
        lines.append("  }")
    return "\n".join(lines)


if __name__ == "__main__":
    print(diagram())
