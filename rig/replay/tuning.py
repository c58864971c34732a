"""Fits a model's figures by replaying: for samples too sparse to differentiate, and for loops that they do not show."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from rig.analysis.regression import Estimate, Moments, standard_errors
from rig.analysis.trace import Floats, rms
from rig.config.model_file import LoopsTable, Model
from rig.replay.player import Piece, Player, plant_of
from rig.replay.scoring import STARTING_S

ROUNDS, STEPS_A_ROUND = 2, 12
NUDGE = 2e-3  # of a figure's size; sticking makes the errors rough on any finer scale
TRIED_BANDWIDTHS_RAD_S = (50.0, 100.0, 200.0, 400.0)
FINEST_M, FINEST_N = 2e-8, 1e-3
MOST_SIZES = 200  # of a force; with more, its steps are too fine to matter


class Free(NamedTuple):
    """A figure that may change, between bounds. `size` is a change that would matter much."""

    size: float
    low: float = 0.0
    high: float = math.inf


class Tuned(NamedTuple):
    model: Model
    estimates: dict[str, Estimate]
    force_residual_n: float
    widened: dict[str, Estimate]
    """The errors of `estimates` take the residual for noise, and tell what the run excites. These are to report."""


def free_loops(loops: LoopsTable) -> dict[str, Free]:
    return {
        "kp_1_s": Free(loops.kp_1_s, 0.01, 1 / loops.period_s),
        "kv_n_s_m": Free(loops.kv_n_s_m, loops.kv_n_s_m / 1000, loops.kv_n_s_m * 100),
        "ki_n_m": Free(loops.ki_n_m or 20 * loops.kv_n_s_m),
        "feedforward": Free(1.0, 0.0, 2.0),
    }


def usual_gains(mass_kg: float, lag_s: float) -> list[dict[str, float]]:
    """Well-damped loops of several speeds, each with the following error that the run shows."""
    starts = []
    for rad_s in TRIED_BANDWIDTHS_RAD_S:
        kp_1_s = min(rad_s / 3, 1 / max(lag_s, 1e-9))
        gains = {"kp_1_s": kp_1_s, "kv_n_s_m": rad_s * mass_kg, "ki_n_m": rad_s**2 * mass_kg / 5}
        starts.append(gains | {"feedforward": min(1.5, max(0.0, 1 - kp_1_s * lag_s))})
    return starts


def misfit(model: Model, pieces: Sequence[Piece]) -> float:
    """For choosing among models; its unit means nothing."""
    position_m, force_n = _errors(model, pieces)
    return max(rms(position_m), FINEST_M) * max(rms(force_n), FINEST_N)


def tune(
    model: Model, pieces: Sequence[Piece], free: Mapping[str, Free], doubts: Sequence[Mapping[str, float]] = ()
) -> Tuned:
    """Each round weighs position and force by the errors that the round before left in them.

    Each of the `doubts` holds other values, as likely, for figures that are not free.
    """
    size, low, high = np.array(list(free.values())).T
    flat = model.model_dump() | (model.loops.model_dump() if model.loops else {})
    first = np.clip([flat[name] for name in free], low + NUDGE * size, high - NUDGE * size)

    def model_at(steps: Floats) -> Model:
        return changed(model, dict(zip(free, (first + (steps - 1) * size).tolist(), strict=True)))

    def residuals(steps: Floats, units: tuple[float, float], doubt: Mapping[str, float] | None = None) -> Floats:
        position_m, force_n = _errors(changed(model_at(steps), doubt or {}), pieces)
        return np.concatenate([position_m / units[0], force_n / units[1]])

    steps, bounds = np.ones(len(free)), (1 + (low - first) / size, 1 + (high - first) / size)
    for _ in range(ROUNDS):
        position_m, force_n = _errors(model_at(steps), pieces)
        units = max(rms(position_m), FINEST_M), max(rms(force_n), FINEST_N)
        found = least_squares(
            residuals,
            steps,
            bounds=bounds,
            args=(units,),
            diff_step=[NUDGE] * len(free),
            ftol=5e-3,
            max_nfev=STEPS_A_ROUND,
        )
        steps = found.x
    values, errors = first + (steps - 1) * size, standard_errors(np.asarray(found.jac), found.fun) * size
    estimates = {name: Estimate(float(v), float(e)) for name, v, e in zip(free, values, errors, strict=True)}
    moves = np.tile(np.repeat(np.arange(len(pieces)), [_fitted_rows(piece).sum() for piece in pieces]), 2)
    others = {f"doubt {at}": residuals(steps, units, doubt) - found.fun for at, doubt in enumerate(doubts)}
    others |= {name: np.r_[0 * position_m, each / units[1]] for name, each in _rounding_n(pieces).items()}
    columns = dict(zip(free, np.asarray(found.jac).T / size[:, None], strict=True)) | {"left": found.fun} | others
    groups = [Moments.of({name: each[moves == move] for name, each in columns.items()}) for move in np.unique(moves)]
    widened = _widened(estimates, groups, list(others))
    return Tuned(model_at(steps), estimates, rms(found.fun[len(position_m) :]) * units[1], widened)


def _rounding_n(pieces: Sequence[Piece]) -> dict[str, Floats]:
    """A drive rounds a steady force alike in every move, so each size that it reports may be off as a whole."""
    recorded = [each.recorded.force_n[_fitted_rows(each)] for each in pieces if each.recorded.force_n is not None]
    force_n = np.concatenate([[], *recorded]).round(6)
    if not 1 < len(sizes_n := np.unique(np.abs(force_n))) <= MOST_SIZES:
        return {}
    error_n = float(np.diff(sizes_n).min()) / math.sqrt(12)
    return {f"rounding {size_n}": error_n * np.sign(force_n) * (np.abs(force_n) == size_n) for size_n in sizes_n}


def _widened(estimates: dict[str, Estimate], moves: list[Moments], doubts: list[str]) -> dict[str, Estimate]:
    """By how far one more step of the fit goes: without each move in turn, as it stands, and under each doubt."""
    whole, names = sum(moves, Moments([])), list(estimates)
    resampled, unfinished = whole.resampled_errors(moves, "left", names), whole.fit("left", names)
    shifts = [whole.fit(doubt, names) for doubt in doubts]
    return {
        name: each.widened(
            math.hypot(resampled[name], unfinished[name].value), math.hypot(*(shift[name].value for shift in shifts))
        )
        for name, each in estimates.items()
    }


def changed(model: Model, figures: Mapping[str, float]) -> Model:
    """Unchecked. The loops' figures go by their own names."""
    of_loops = {name: value for name, value in figures.items() if name in LoopsTable.model_fields}
    others = {name: value for name, value in figures.items() if name not in of_loops}
    return model.model_copy(update=others | {"loops": model.loops and model.loops.model_copy(update=of_loops)})


def _fitted_rows(piece: Piece) -> NDArray[np.bool_]:
    """Wherever the reference moves."""
    start, recorded = piece.commands.start, piece.recorded
    settled = recorded.time_s >= start.time_s + (STARTING_S if start.speed_m_s else 0.0)
    return np.asarray(piece.moving & settled & (recorded.force_n is not None))


def _errors(model: Model, pieces: Sequence[Piece]) -> tuple[Floats, Floats]:
    player, position_m, force_n = Player(plant_of(model)), [], []
    for piece in pieces:
        recorded, rows = piece.recorded, _fitted_rows(piece)
        if rows.any() and recorded.force_n is not None:
            played = player.play(piece.commands, recorded.time_s[rows])
            position_m.append(played[0] - recorded.position_m[rows])
            force_n.append(played[1] - recorded.force_n[rows])
    return np.concatenate([[], *position_m]), np.concatenate([[], *force_n])
