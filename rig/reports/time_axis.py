"""A time axis that leaves out the long pauses between short recordings, which would else be slivers."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from rig.analysis.trace import Floats
from rig.reports.envelope import BREAK_STEPS, Line
from rig.reports.plots import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST_FILLED = 0.7
LEAST_PAUSE_SHARE = 0.02  # of the recorded time
MOST_TICKS, MOST_MARKED = 9, 40


class TimeAxis:
    """Takes rising times, in parts. An axis that they fill well enough stays as it is."""

    def __init__(self, times_s: Iterable[Floats]) -> None:
        spans = []
        for time_s in times_s:
            steps_s = np.diff(time_s)
            cuts = np.flatnonzero(steps_s > BREAK_STEPS * (np.median(steps_s) if len(steps_s) else 0.0)) + 1
            spans += [(part[0], part[-1]) for part in np.split(time_s, cuts)]
        from_s, to_s = np.array(spans).T
        filled_s = float((to_s - from_s).sum())
        self._pause_s = LEAST_PAUSE_SHARE * filled_s / max(1.0, len(spans) / 10)
        is_sparse = 0 < filled_s < LEAST_FILLED * (to_s[-1] - from_s[0])
        apart = (from_s[1:] - to_s[:-1] > self._pause_s) & is_sparse
        self._from_s, to_s = from_s[np.r_[True, apart]], to_s[np.r_[apart, True]]
        self._starts_s = self._from_s[0] + np.r_[0.0, np.cumsum(to_s - self._from_s + self._pause_s)[:-1]]
        self.is_shortened = bool(apart.any())
        self.span_s = float(self._from_s[0]), float(self.place(to_s[-1:])[0])

    def place(self, time_s: Floats) -> Floats:
        """Where these times are drawn."""
        part = np.maximum(np.searchsorted(self._from_s, time_s, side="right") - 1, 0)
        return np.asarray(time_s + (self._starts_s - self._from_s)[part])

    def time_at(self, place_s: float) -> float:
        part = max(int(np.searchsorted(self._starts_s, place_s, side="right")) - 1, 0)
        return float(place_s + self._from_s[part] - self._starts_s[part])

    def broken(self, line: Line) -> Line:
        """A placed line, with nothing drawn across what is left out."""
        places_s, values = line
        known = np.flatnonzero(np.isfinite(places_s))
        gaps = np.r_[known, len(places_s)][np.searchsorted(places_s[known], self._starts_s[1:] - self._pause_s / 2)]
        return np.insert(places_s, gaps, np.nan), np.insert(values, gaps, np.nan)

    def mark(self, panels: "Sequence[Axes]") -> None:
        """Each tick tells the true time."""
        if not self.is_shortened:
            return
        apart_s = (self.span_s[1] - self.span_s[0]) / MOST_TICKS
        ticks_s: list[float] = []
        for start_s, end_s in zip(self._starts_s, [*self._starts_s[1:], self.span_s[1] + apart_s], strict=True):
            if not ticks_s or start_s - ticks_s[-1] > 0.8 * apart_s:
                ticks_s += np.arange(start_s, max(end_s - apart_s, start_s + apart_s / 2), apart_s).tolist()
        decimals = int(np.clip(1 - np.floor(np.log10(apart_s)), 0, 4))
        panels[-1].set_xticks(ticks_s, [f"{self.time_at(each):.{decimals}f}" for each in ticks_s])
        for panel in panels if len(self._starts_s) <= MOST_MARKED else ():
            panel.grid(visible=False, axis="x")
            for start_s in self._starts_s[1:]:
                panel.axvline(start_s - self._pause_s / 2, color=GREY, linewidth=0.6)
