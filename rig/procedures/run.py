"""What a procedure works with."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import NamedTuple

from rig.axis.axis import Axis
from rig.config.rig import Rig
from rig.runs.notes import PROGRESS, Progress
from rig.runs.recorder import Recorder
from rig.verdict import Ground, Outcome


@dataclass
class Run:
    rig: Rig
    axis: Axis
    recorder: Recorder
    simulated: bool
    """In this process, in virtual time. No procedure acts on it."""
    snapshot: Callable[[], dict[str, float] | None]
    """Gives an opaque value. Noted as `SNAPSHOT`, it lets the run be resumed on the same axis."""
    outcome: Outcome = Outcome("pass", "ended without a fault")  # noqa: RUF009 - a tuple cannot change

    @property
    def on_hardware(self) -> bool:
        return not (self.simulated or self.rig.file.sim.served)

    def grounds(self, *keys: str) -> list[Ground]:
        """These figures of the rig, for a verdict that rests on them."""
        return self.rig.figures.grounds(*keys, on_hardware=self.on_hardware)

    def progress(self, doing: str, share: float | None = None, left_s: float | None = None) -> None:
        """`share` is how much of the whole run is done, from 0 to 1."""
        PROGRESS.write(self.recorder, Progress(with_time_left(doing, left_s), share, self.axis.now_s(), left_s))


def with_time_left(doing: str, left_s: float | None) -> str:
    if left_s is None or left_s < 5:
        return doing
    for unit, size_s, fewest in (("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 1.5)):
        if left_s >= fewest * size_s:
            return f"{doing}, about {left_s / size_s:.0f} {unit} left"
    return f"{doing}, about {max(10, round(left_s, -1)):.0f} s left"


Procedure = Callable[[Run], Awaitable[Outcome]]


class Rerun(NamedTuple):
    """One sitting of a recorded run, ready to be made again in the simulator."""

    rig: Rig
    procedure: Procedure
    from_s: float = 0.0
    snapshot: dict[str, float] | None = None
