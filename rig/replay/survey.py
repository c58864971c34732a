"""One pass over an imported log, which gathers all that its fits need."""

import numpy as np

from rig.analysis.inverse_dynamics import FEWEST_ROWS, FEWEST_SAMPLES, Motion
from rig.analysis.regression import Moments
from rig.analysis.trace import Trace, resolution
from rig.replay.importing import Progress
from rig.replay.logged import log_traces
from rig.runs.desk_notes import LOG
from rig.runs.record import Record

STRETCHES, STRETCH_S = 10, 3.0
FEWEST_IN_STRETCH, MOST_IN_STRETCH = 100, 12_000
GROUPS = 40
"""The moves are dealt into this many, to be resampled."""
MOST_NOISE_SHARE = 0.2  # of the acceleration; its square is what the mass comes out too low
FEWEST_STEPS = 10  # of the position, for a travel or a speed to show


class Survey:
    """With `by_speed`, the logged speed stands in for the position."""

    def __init__(self, record: Record, progress: Progress, *, by_speed: bool = False) -> None:
        log = LOG.need(record)
        self.moves, self.lost_motion, self._speeds = [Moments([])] * GROUPS, Moments([]), Moments([])
        self._rows = min(max(round(STRETCH_S / log.period_s), 3 * FEWEST_IN_STRETCH), MOST_IN_STRETCH)
        self._rows = max(FEWEST_IN_STRETCH, min(self._rows, log.samples // STRETCHES))
        self._liveliest: list[tuple[float, Motion]] = []
        self._dealt = self._longest = 0
        self._period_s, self._repeats = log.period_s, False
        self._travel_m = self._top_m_s = 0.0
        self._step_m = self._noise_m_s2 = np.inf
        for uneven, _ in log_traces(record):
            progress("fitting", float(uneven.time_s[-1]) / log.duration_s)
            self._longest = max(self._longest, len(uneven))
            if len(uneven) >= FEWEST_SAMPLES and len(trace := uneven.evenly(log.period_s)) >= FEWEST_SAMPLES:
                self._add(self._checked(trace) if by_speed else trace)

    @property
    def stretches(self) -> list[Motion]:
        """Those in which the speed varies most."""
        return [motion for _, motion in self._liveliest]

    @property
    def speed_agrees(self) -> bool:
        return bool(self._speeds.rows) and abs(self._speeds.fit("position", ["integral"])["integral"].value - 1) < 0.05

    @property
    def too_coarse(self) -> str | None:
        """Why, if the steps of the position hide how the axis moves."""
        moments = sum(self.moves, Moments([]))
        if not self._travel_m > FEWEST_STEPS * self._step_m:
            return None
        if moments.rows >= FEWEST_ROWS:
            # At a steady speed there is no acceleration that finer steps would show.
            varies = moments.stands_apart("viscous_n_s_m", ["coulomb_n"])
            if not varies or self._noise_m_s2 < MOST_NOISE_SHARE * moments.rms("mass_kg"):
                return None
        elif self._top_m_s * self._period_s > FEWEST_STEPS * self._step_m or not self._repeats:
            return None
        step_mm, speed_mm_s = 1000 * self._step_m, float(f"{1000 * self._top_m_s:.1g}")
        return f"the position steps by {step_mm:.3g} mm, which is too coarse for moves at about {speed_mm_s:g} mm/s"

    def why_too_little(self) -> str:
        """Where too few rows are left to fit to."""
        if self._longest < 3 * FEWEST_SAMPLES:
            return f"the log is too short, with at most {self._longest} samples between gaps"
        travel_mm = 1000 * self._travel_m
        return self.too_coarse or f"too few samples show motion, within a travel of {travel_mm:.3g} mm"

    def _checked(self, trace: Trace) -> Trace:
        found = trace.by_speed()
        travels_m = {"position": trace.position_m, "integral": found.position_m}
        self._speeds += Moments.of({name: each - each.mean() for name, each in travels_m.items()})
        return found

    def _add(self, trace: Trace) -> None:
        motion = Motion(trace)
        for moments in motion.moments_by_move():
            self.moves[self._dealt % GROUPS] += moments
            self._dealt += 1
        if trace.scale_m is not None:
            self.lost_motion += motion.backlash_moments(trace.scale_m)
        self._travel_m = max(self._travel_m, float(np.ptp(trace.position_m)))
        if 0 < (step_m := _step_m(trace)) <= self._step_m:
            self._step_m, self._noise_m_s2 = step_m, motion.accel_noise_m_s2(step_m)
            self._repeats = len(np.unique(trace.position_m)) < len(trace) / 2
            self._top_m_s = max(self._top_m_s, _top_m_s(trace))
        for part in np.array_split(np.arange(len(trace)), max(1, len(trace) // self._rows)):
            variety = float(np.std(motion.speed_m_s[part] * motion.moving[part]))
            if variety > (self._liveliest[-1][0] if len(self._liveliest) == STRETCHES else 0.0):
                self._liveliest.append((variety, Motion(trace[part[0] : part[-1] + 1])))
                self._liveliest = sorted(self._liveliest, key=lambda each: -each[0])[:STRETCHES]


def _step_m(trace: Trace) -> float:
    """The position's resolution; 0 where none shows, since the steps are the motion's own."""
    step_m, changes_m = resolution(trace.position_m), np.abs(np.diff(trace.position_m, 2))
    flickers = np.count_nonzero(changes_m > step_m / 2) > len(trace) / 50
    return step_m if flickers else 0.0


def _top_m_s(trace: Trace) -> float:
    """Over several steps of the position, since a single one says little."""
    rows = np.flatnonzero(np.diff(trace.position_m)) + 1
    spans = (each[rows[FEWEST_STEPS:]] - each[rows[:-FEWEST_STEPS]] for each in (trace.position_m, trace.time_s))
    return float(np.abs(np.divide(*spans)).max(initial=0.0))
