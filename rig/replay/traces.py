"""The recorded and the replayed signals side by side, in the replay's own record."""

import numpy as np

from rig.analysis.trace import Floats
from rig.formats.logs.signals import FORCE, POSITION, REFERENCE, REPLAYED_FORCE, REPLAYED_POSITION, TIME
from rig.runs.recorder import Recorder
from rig.runs.series import SeriesWriter

_COLUMNS = (TIME, REFERENCE, POSITION, REPLAYED_POSITION, FORCE, REPLAYED_FORCE)
CHUNK_ROWS = 20_000


class Overlay:
    def __init__(self, recorder: Recorder | None) -> None:
        self._writer, self._rows = SeriesWriter(recorder) if recorder else None, 0
        self._held: list[Floats] = []
        self.span_s: tuple[float, float] | None = None

    def add(
        self,
        time_s: Floats,
        reference_m: Floats,
        positions_m: tuple[Floats, Floats],
        forces_n: tuple[Floats | None, Floats],
    ) -> None:
        """Each pair is the recorded signal, and the replayed one."""
        force_n = np.full(len(time_s), np.nan) if forces_n[0] is None else forces_n[0]
        lengths_mm = (1000 * each for each in (reference_m, *positions_m))
        self._held.append(np.array([time_s, *lengths_mm, force_n, forces_n[1]]))
        self.span_s = self.span_s[0] if self.span_s else float(time_s[0]), float(time_s[-1])
        self._rows += len(time_s)
        if self._rows >= CHUNK_ROWS:
            self.flush()

    def flush(self) -> None:
        if self._held and self._writer:
            self._writer.write(dict(zip(_COLUMNS, np.concatenate(self._held, axis=1), strict=True)))
        self._held, self._rows = [], 0
