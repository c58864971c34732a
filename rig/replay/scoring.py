"""A replay's errors against the recording, and whether it has left the recording's course."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rig.analysis.divergence import Departure, Level
from rig.analysis.trace import Floats, resolution
from rig.config.model_file import ResidualTable
from rig.replay.player import Piece, Plant, Player

FEWEST_JUDGED = 10
STARTING_S = 0.1  # a starting state is only an estimate, and the loops need this long to forget its error
# The error that counts as usual, as a share of the recorded force or following error: with no residual known for
# the model, and at the least.
ASSUMED_SHARE, LEAST_SHARE = 0.04, 0.015


class _Signal:
    def __init__(self) -> None:
        self.error, self.judged, self.recorded, self.departure = Level(), Level(), Level(), Departure()
        self.step = np.inf

    def add(self, time_s: Floats, errors: Floats, recorded: Floats, judged: np.typing.NDArray[np.bool_]) -> None:
        self.error.add(errors)
        self.judged.add(errors[judged])
        self.recorded.add(recorded[judged])
        self.departure.add(time_s[judged], errors[judged])

    def first_departure_s(self, residual: float | None, doubt: float) -> float | None:
        share = ASSUMED_SHARE if residual is None else LEAST_SHARE
        step = self.step if np.isfinite(self.step) else 0.0
        return self.departure.first_s(max(residual or 0.0, share * self.recorded.rms, step / 2, doubt, 1e-12))


class Score:
    def __init__(self) -> None:
        self._position, self._force, self._timing_m = _Signal(), _Signal(), Level()
        self._started_s = 0.0
        self.starts = 0

    def add(self, piece: Piece, position_m: Floats, force_n: Floats) -> None:
        recorded, time_s = piece.recorded, piece.recorded.time_s
        if not (piece.commands.continues and self.starts):
            self._started_s, self.starts = piece.commands.start.time_s, self.starts + 1
        settled = time_s >= self._started_s + (STARTING_S if piece.commands.start.speed_m_s else 0.0)
        reference_m = piece.commands.reference_m(time_s)
        self._position.add(time_s, position_m - recorded.position_m, reference_m - recorded.position_m, settled)
        self._position.step = min(self._position.step, _step(recorded.position_m))
        if piece.timing_s:
            self._timing_m.add(piece.commands.reference_m(time_s + piece.timing_s) - reference_m)
        if recorded.force_n is not None:
            judged = settled & piece.moving & (not piece.timing_s)
            self._force.add(time_s, force_n - recorded.force_n, recorded.force_n, judged)
            self._force.step = min(self._force.step, _step(recorded.force_n))

    @property
    def is_telling(self) -> bool:
        """Whether enough lies beyond the starts for a divergence to show."""
        return self._position.judged.count >= FEWEST_JUDGED

    @property
    def follows(self) -> bool:
        """Whether the replay explains most of the force and of the following error."""
        return all(each.judged.rms < each.recorded.rms / 2 for each in (self._position, self._force))

    def residual(self) -> ResidualTable:
        return ResidualTable(position_rms_um=1e6 * self._position.judged.rms, force_rms_n=self._force.judged.rms)

    def figures(self, usual: ResidualTable | None) -> dict[str, Any]:
        usual_m, usual_n = (usual.position_rms_um / 1e6, usual.force_rms_n) if usual else (None, None)
        departures = {
            "force": self._force.first_departure_s(usual_n, 0.0),
            "position": self._position.first_departure_s(usual_m, self._timing_m.rms),
        }
        found = [(time_s, name) for name, time_s in departures.items() if time_s is not None]
        return error_figures(self._position.error, self._force.error, found)


def error_figures(position_m: Level, force_n: Level, departures: Iterable[tuple[float, str]]) -> dict[str, Any]:
    at_s, name = min(departures, default=(None, None))
    return {
        "position_rms_um": 1e6 * position_m.rms if position_m.count else None,
        "position_max_um": 1e6 * position_m.peak if position_m.count else None,
        "force_rms_n": force_n.rms if force_n.count else None,
        "force_max_n": force_n.peak if force_n.count else None,
        "samples": position_m.count,
        "diverged": at_s is not None,
        "diverged_at_s": at_s,
        "diverged_in": name,
    }


def score(plant: Plant, pieces: Iterable[Piece]) -> Score:
    player, result = Player(plant), Score()
    for piece in pieces:
        result.add(piece, *player.play(piece.commands, piece.recorded.time_s))
    return result


def _step(values: Floats) -> float:
    """A resolution shows only where readings repeat; otherwise the steps are the motion's own."""
    return (resolution(values) or np.inf) if len(np.unique(values)) < len(values) else np.inf
