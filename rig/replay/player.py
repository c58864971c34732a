"""Drives the simulator's own plant and loops with recorded commands.

Of what the axis did, only a `Start` gets here: the state from which it set out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rig.analysis import DataError
from rig.analysis.trace import Floats, Trace
from rig.config.model_file import Model
from rig.simulation.model import plant_model
from sim.plant.build import identified_dynamics
from sim.plant.dynamics import Dynamics

TICKS_AT_ONCE = 100_000

Signal = Callable[[Floats], Floats]
"""Values at any times."""
Plant = Callable[[float], Dynamics]
"""Builds the simulated axis at a position."""


class Start(NamedTuple):
    time_s: float
    position_m: float
    speed_m_s: float
    force_n: float | None


@dataclass(frozen=True)
class Commands:
    reference_m: Signal
    load_n: Signal | None
    start: Start
    continues: bool
    """They follow the last ones without a break, so a plant that ran those needs no start."""


@dataclass(frozen=True)
class Piece:
    """A bounded part of a run: what was commanded, and what the axis did."""

    commands: Commands
    recorded: Trace
    moving: NDArray[np.bool_]
    """Where the reference moves. At rest, friction holds whatever force it was left with."""
    timing_s: float = 0.0
    """How far the times of the samples may be off, against the commands."""


def plant_of(model: Model) -> Plant:
    figures = plant_model(model)
    return lambda position_m: identified_dynamics(figures, position_m)


class Player:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._dynamics: Dynamics | None = None
        self._start_s, self._ticks = 0.0, 0
        self._latest = np.empty((0, 4))
        """Rows of time, position, force and carriage position, for the last ticks."""

    def play(self, commands: Commands, time_s: Floats) -> tuple[Floats, Floats]:
        """The position and the force at these times, which rise."""
        dynamics = self._dynamics if commands.continues and self._dynamics else self._begin(commands)
        period_s = dynamics.loops.period_s
        due = math.ceil((time_s[-1] - self._start_s) / period_s - 1e-3) + 1
        position_m, force_n, done = np.empty(len(time_s)), np.empty(len(time_s)), 0
        while done < len(time_s):
            if self._ticks < due:
                self._advance(dynamics, commands, min(due, self._ticks + TICKS_AT_ONCE))
            ticks_s = self._latest[:, 0]
            end = len(time_s) if self._ticks >= due else int(np.searchsorted(time_s, ticks_s[-1]))
            position_m[done:end] = np.interp(time_s[done:end], ticks_s, self._latest[:, 1])
            force_n[done:end] = np.interp(time_s[done:end], ticks_s, self._latest[:, 2])
            done = end
        return position_m, force_n

    def _begin(self, commands: Commands) -> Dynamics:
        start = commands.start
        self._dynamics = dynamics = self._plant(start.position_m)
        period_s = dynamics.loops.period_s
        before_m, now_m = commands.reference_m(np.array([start.time_s - period_s, start.time_s])).tolist()
        dynamics.take_over(start.speed_m_s, now_m, (now_m - before_m) / period_s, start.force_n)
        self._start_s, self._ticks, self._latest = start.time_s, 0, np.empty((0, 4))
        return dynamics

    def _advance(self, dynamics: Dynamics, commands: Commands, until_tick: int) -> None:
        loops = dynamics.loops
        ticks_s = self._start_s + loops.period_s * np.arange(self._ticks, until_tick)
        # The fit takes a load's sample to act as late as the force's beside it. Within a tick, so does the replay.
        late_s = min(loops.period_s / 2, max(0.0, loops.force_lag_s - loops.period_s / loops.substeps / 2))
        loads_n = None if commands.load_n is None else commands.load_n(ticks_s - late_s).tolist()
        trace: list[tuple[float, float, float]] = []
        try:
            dynamics.run(commands.reference_m(ticks_s).tolist(), loads_n, trace)
        except (ValueError, OverflowError):
            raise DataError("the simulated axis runs away with these figures; check their size and units") from None
        self._latest = np.concatenate([self._latest[-2:], np.column_stack([ticks_s, np.array(trace)])])
        self._ticks = until_tick
