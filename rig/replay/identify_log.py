"""Identifies an axis from an imported log. The plain fit takes all of it; the rest, its liveliest stretches."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rig.analysis import DataError
from rig.analysis.inverse_dynamics import FEWEST_SAMPLES, Motion, choose_friction, fit_backlash_um, fit_rigid
from rig.analysis.loop_law import fit_lag_s, fit_loop_law
from rig.analysis.regression import Moments
from rig.config.model_file import LoopsTable, Model
from rig.formats.logs.signals import FORCE, POSITION, REFERENCE, SCALE, TORQUE
from rig.replay.findings import GAINS, MECHANICS, Findings
from rig.replay.importing import Progress
from rig.replay.logged import as_piece, log_traces, require_signals
from rig.replay.player import Piece, plant_of
from rig.replay.scoring import score
from rig.replay.tuning import Free, Tuned, changed, free_loops, misfit, tune, usual_gains
from rig.runs.desk_notes import LOG
from rig.runs.record import Record
from rig.runs.series import series_names
from rig.simulation.model import substeps

STRETCHES, STRETCH_S = 10, 3.0
FEWEST_IN_STRETCH, MOST_IN_STRETCH = 100, 12_000
TUNED_S = 4.0
WORTHWHILE = 0.6
USUAL_PERIOD_S = 0.001
LONGEST_PERIOD_S = 0.02  # slower samples cannot show a loop at work


def identify_log(record: Record, progress: Progress) -> Findings:
    require_signals(record, POSITION)
    signals, found = series_names(record), Findings()
    if TORQUE in signals and FORCE not in signals:
        raise DataError(
            f"{record.folder} has a torque, which needs the screw's lead to become a force; run: "
            f"rig import {LOG.need(record).file} --lead-mm MM"
        )
    forces, lost_motion, stretches = _survey(record, progress)
    if backlash := fit_backlash_um(lost_motion):
        found.estimates["backlash_um"] = backlash
    no_backlash = "scale and motor do not show travel both ways" if SCALE in signals else "the log has no scale"
    found.lack(no_backlash, "backlash_um")
    if lag := fit_lag_s(stretches):
        found.estimates["lag_s"] = lag
    if REFERENCE not in signals:
        found.lack("the log has no commanded position", *GAINS)
    if FORCE not in signals:
        found.lack("the log has no force or torque", *MECHANICS, *GAINS)
        return found
    rigid = fit_rigid(forces)
    if not rigid.lumped:
        found.lack("the axis hardly moves, or the log is too short", *MECHANICS, *GAINS)
        return found
    found.estimates |= rigid.estimates
    found.residual_n, found.force_rms_n = rigid.residual_n, rigid.force_rms_n
    found.lack("the force does not rise with the acceleration: the speed hardly changes, or a sign is wrong", "mass_kg")
    found.lack("the axis moves one way only, or at one speed only", *MECHANICS)
    if "mass_kg" not in rigid.estimates:
        found.lack("the mass is not known", *GAINS)
        return found
    progress("choosing the model", None)
    figures, delay_s, found.friction_law = rigid.lumped, 0.0, "rigid"
    if len(rigid.estimates) == len(MECHANICS) and (friction := choose_friction(stretches)):
        found.friction_law, found.held_out_n, delay_s = friction.chosen, friction.held_out_n, friction.delay_s
        figures = friction.figures
    figures = figures | {name: max(0.0, figures.get(name, 0.0)) for name in ("viscous_n_s_m", "coulomb_n")}
    found.model = changed(Model(mass_kg=1.0), figures)
    if backlash:
        found.model = changed(found.model, {"backlash_um": max(0.0, backlash.value)})
    if REFERENCE in signals and stretches[0].trace.period_s <= LONGEST_PERIOD_S * 1.01:
        found.model = _with_loops(found, found.model, stretches, delay_s)
    if found.model.loops is None:
        found.lack("the samples are too far apart, or the commanded position never moves", *GAINS)
    return found


def _survey(record: Record, progress: Progress) -> tuple[Moments, Moments, list[Motion]]:
    log, forces, lost_motion = LOG.need(record), Moments([]), Moments([])
    rows = min(max(round(STRETCH_S / log.period_s), 3 * FEWEST_IN_STRETCH), MOST_IN_STRETCH)
    rows = max(FEWEST_IN_STRETCH, min(rows, log.samples // STRETCHES))
    liveliest: list[tuple[float, Motion]] = []
    for uneven, _ in log_traces(record):
        progress("fitting", float(uneven.time_s[-1]) / log.duration_s)
        if len(uneven) < FEWEST_SAMPLES or len(trace := uneven.evenly(log.period_s)) < FEWEST_SAMPLES:
            continue
        motion = Motion(trace)
        forces += motion.force_moments()
        if trace.scale_m is not None:
            lost_motion += motion.backlash_moments(trace.scale_m)
        for part in np.array_split(np.arange(len(trace)), max(1, len(trace) // rows)):
            variety = float(np.std(motion.speed_m_s[part] * motion.moving[part]))
            if variety > (liveliest[-1][0] if len(liveliest) == STRETCHES else 0.0):
                liveliest.append((variety, Motion(trace[part[0] : part[-1] + 1])))
                liveliest = sorted(liveliest, key=lambda each: -each[0])[:STRETCHES]
    return forces, lost_motion, [motion for _, motion in liveliest]


def _with_loops(found: Findings, model: Model, stretches: Sequence[Motion], delay_s: float) -> Model:
    traces = [each.trace for each in stretches]
    pieces = [piece for trace in traces if (piece := as_piece(trace)).moving.sum() > len(trace) / 10]
    if not pieces:
        return model
    law, period_s = fit_loop_law(traces), traces[0].period_s
    gains = {name: each.value for name, each in law.gains.items()} if law else {}
    bare = model
    limit_n = law.force_limit_n if law and law.is_exact else None
    if law and law.is_exact:
        lag_s = _force_lag_s(delay_s, period_s)
        loops = LoopsTable.model_construct(None, period_s=period_s, force_lag_s=lag_s, force_limit_n=limit_n, **gains)
        model, estimates = model.model_copy(update={"loops": loops}), law.gains
    else:
        lag = found.estimates.get("lag_s")
        starts = [*usual_gains(model.mass_kg, lag.value if lag else 0.0), *([gains] if gains else [])]
        period_s /= math.ceil(period_s / USUAL_PERIOD_S - 0.01)
        model, estimates, _ = _tuned_loops(model, starts, period_s, _first_seconds(pieces, TUNED_S))
    replayed = score(plant_of(model), pieces)
    if not (replayed.follows or (law and law.is_exact)):
        found.lack("no loops of this form follow the log; check the column of the commanded position", *GAINS)
        return bare
    found.estimates |= {name: each for name, each in estimates.items() if name in GAINS and each.is_beyond(3)}
    found.lack("the loops show no such term", *GAINS)
    return model.model_copy(update={"residual": replayed.residual()})


def _tuned_loops(model: Model, starts: list[dict[str, float]], period_s: float, pieces: list[Piece]) -> Tuned:
    """With an integrator only if it helps: an idle one would keep any error of the starting state for good."""
    results = []
    for fixed in ({"ki_n_m": 0.0}, {}):
        tried = [
            LoopsTable.model_construct(None, period_s=period_s, force_lag_s=period_s / 4, **(each | fixed))
            for each in starts
        ]
        loops = min(tried, key=lambda each: misfit(model.model_copy(update={"loops": each}), pieces))
        free = {name: each for name, each in free_loops(loops).items() if name not in fixed}
        free["force_lag_s"] = Free(period_s, 0.0, LONGEST_PERIOD_S)
        results.append(tune(model.model_copy(update={"loops": loops}), pieces, free))
    plain, integrating = results
    return integrating if misfit(integrating.model, pieces) < WORTHWHILE * misfit(plain.model, pieces) else plain


def _force_lag_s(delay_s: float, period_s: float) -> float:
    """The time constant that gives this delay, beyond that of holding the force for a period."""
    step_s = period_s / substeps(period_s)
    beyond_s = delay_s - (period_s - step_s) / 2
    return step_s / math.log1p(step_s / beyond_s) if beyond_s > 1e-3 * step_s else 0.0


def _first_seconds(pieces: Sequence[Piece], budget_s: float) -> list[Piece]:
    few = []
    for piece in pieces:
        time_s = piece.recorded.time_s
        rows = int(np.searchsorted(time_s, time_s[np.argmax(piece.moving)] + budget_s))
        few.append(replace(piece, recorded=piece.recorded[:rows], moving=piece.moving[:rows]))
        if (budget_s := budget_s - float(time_s[rows - 1] - time_s[0])) < TUNED_S / 10:
            break
    return few
