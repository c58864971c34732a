"""Identifies an axis from an imported log. The plain fit takes all of it; the rest, its liveliest stretches."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rig.analysis import DataError
from rig.analysis.inverse_dynamics import FORCE as FITTED_FORCE
from rig.analysis.inverse_dynamics import Motion, RigidFit, choose_friction, fit_backlash_um, fit_rigid
from rig.analysis.loop_law import fit_lag_s, fit_loop_law
from rig.analysis.trace import FitStretch
from rig.config.model_file import LoopsTable, Model
from rig.formats.logs.signals import FORCE, POSITION, REFERENCE, SCALE, SPEED, TORQUE
from rig.replay.findings import GAINS, MECHANICS, Findings
from rig.replay.importing import Progress
from rig.replay.logged import as_piece, require_signals
from rig.replay.player import Piece, plant_of
from rig.replay.scoring import score
from rig.replay.survey import Survey
from rig.replay.tuning import Free, Tuned, changed, free_loops, misfit, tune, usual_gains
from rig.runs.desk_notes import LOG, ImportedLog
from rig.runs.record import Record
from rig.runs.series import series_names
from rig.simulation.model import substeps

TUNED_S = 4.0
WORTHWHILE = 0.6
USUAL_PERIOD_S = 0.001
LONGEST_PERIOD_S = 0.02  # slower samples cannot show a loop at work


def identify_log(record: Record, progress: Progress) -> Findings:
    require_signals(record, POSITION)
    signals, log, found = series_names(record), LOG.need(record), Findings()
    if TORQUE in signals and FORCE not in signals:
        raise DataError(
            f"{record.folder} has a torque, which needs the screw's lead to become a force; run: "
            f"rig import {log.file} --lead-mm MM"
        )
    survey = Survey(record, progress)
    _fit_without_force(found, survey, signals)
    if FORCE not in signals:
        found.lack("the log has no force or torque", *MECHANICS, *GAINS)
        found.warnings += [f"its import noted that {note}" for note in log.warnings if "to get the force" in note]
        return found
    if log.jumps_s:
        found.warnings.append(f"the position jumps at {len(log.jumps_s)} places, which were left out as gaps")
    rigid = _fit_mechanics(survey, log)
    if survey.too_coarse and SPEED in log.signals:
        survey, rigid = _by_speed(found, record, progress, survey, rigid)
    stretches = survey.stretches
    found.estimates |= rigid.estimates
    found.not_excited |= {name: why for name, why in rigid.lacking.items() if name not in rigid.estimates}
    if rigid.lumped:
        found.residual_n, found.force_rms_n = rigid.residual_n, rigid.force_rms_n
        found.stretches = _shown(stretches, rigid.lumped)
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
    if backlash := found.estimates.get("backlash_um"):
        found.model = changed(found.model, {"backlash_um": max(0.0, backlash.value)})
    if stretches[0].trace.reference_m is not None and stretches[0].trace.period_s <= LONGEST_PERIOD_S * 1.01:
        found.model = _with_loops(found, found.model, stretches, delay_s)
    if found.model.loops is None:
        slow = log.period_s > LONGEST_PERIOD_S * 1.01
        found.lack("the samples are over 20 ms apart" if slow else "the commanded position hardly moves", *GAINS)
    return found


def _fit_without_force(found: Findings, survey: Survey, signals: Sequence[str]) -> None:
    if backlash := fit_backlash_um(survey.lost_motion):
        found.estimates["backlash_um"] = backlash
    no_backlash = "scale and motor do not show travel both ways" if SCALE in signals else "the log has no scale"
    found.lack(no_backlash, "backlash_um")
    if lag := fit_lag_s(survey.stretches):
        found.estimates["lag_s"] = lag
    if REFERENCE not in signals:
        found.lack("the log has no commanded position", *GAINS)


def _fit_mechanics(survey: Survey, log: ImportedLog) -> RigidFit:
    rigid = fit_rigid(survey.moves)
    if not rigid.lacking:
        return replace(rigid, lacking=dict.fromkeys(MECHANICS, survey.why_too_little()))
    if rigid.is_reversed:
        signal = FORCE if FORCE in log.signals else TORQUE
        mapping = f"{signal}={log.signals[signal]}*{-log.factors.get(signal, 1):.10g}"
        advice = f"; import the log again with --column '{mapping}'"
        return replace(rigid, lacking={name: why + advice for name, why in rigid.lacking.items()})
    if survey.too_coarse:
        return replace(rigid, estimates={}, lumped={}, lacking=dict.fromkeys(MECHANICS, survey.too_coarse))
    return rigid


def _by_speed(
    found: Findings, record: Record, progress: Progress, survey: Survey, rigid: RigidFit
) -> tuple[Survey, RigidFit]:
    """Unless the logged speed disagrees with the position."""
    by_speed = Survey(record, progress, by_speed=True)
    if not by_speed.speed_agrees:
        found.warnings.append("the logged speed does not agree with the position, so it was not used; check its unit")
        return survey, rigid
    found.warnings.append(f"{survey.too_coarse}; the logged speed was used in its place")
    found.lack(survey.too_coarse or "", *GAINS)
    return by_speed, _fit_mechanics(by_speed, LOG.need(record))


def _shown(stretches: Sequence[Motion], figures: dict[str, float]) -> list[FitStretch]:
    shown = []
    for motion in sorted(stretches, key=lambda each: each.trace.time_s[0]):
        columns, rows = motion.filtered()
        if len(rows):
            index = np.arange(len(motion.trace))
            fitted = np.where(motion.moving & (index >= rows[0]) & (index <= rows[-1]), 1.0, np.nan)
            forces_n = columns[FITTED_FORCE], sum(value * columns[name] for name, value in figures.items())
            shown.append(FitStretch(motion.trace.time_s, motion.speed_m_s, *(each * fitted for each in forces_n)))
    return shown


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
        # An older command is the present one, less its speed times the delay.
        late = {"feedforward": max(0.0, gains.get("feedforward", 0.0) - gains["kp_1_s"] * period_s)}
        gains |= (late if law.form.command_ticks else {}) | ({"speed_ticks": 1.0} if law.form.speed_ticks == 1 else {})
        loops = LoopsTable.model_construct(None, period_s=period_s, force_lag_s=lag_s, force_limit_n=limit_n, **gains)
        model, estimates, widened = model.model_copy(update={"loops": loops}), law.gains, law.gains
    else:
        lag = found.estimates.get("lag_s")
        starts = [*usual_gains(model.mass_kg, lag.value if lag else 0.0), *([gains] if gains else [])]
        period_s /= math.ceil(period_s / USUAL_PERIOD_S - 0.01)
        model, estimates, _, widened = _tuned_loops(model, starts, period_s, _first_seconds(pieces, TUNED_S))
    replayed = score(plant_of(model), pieces)
    if not (replayed.follows or (law and law.is_exact)):
        found.lack("no loops of this form follow the log; check the column of the commanded position", *GAINS)
        return bare
    found.estimates |= {name: widened[name] for name, each in estimates.items() if name in GAINS and each.is_beyond(3)}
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
        results.append(tune(model.model_copy(update={"loops": loops}), pieces, free, [{"period_s": period_s / 2}]))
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
