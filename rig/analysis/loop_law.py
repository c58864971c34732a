"""Loop gains from an evenly sampled trace, by regressing the force on the errors that the loops saw.

force = kv e + ki ∫e dt, with e = kp (reference - position) + feedforward × reference speed - speed
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from rig.analysis.inverse_dynamics import Motion
from rig.analysis.regression import Estimate, Moments, standard_errors
from rig.analysis.trace import Floats, Trace, rms

EXACT_SHARE = 0.01
"""A law that leaves less of the force than this is the controller's own."""
WORTHWHILE, NEGLIGIBLE = 0.8, 1e-4
SATURATED_SAMPLES = 10
_OPTIONAL = ((), ("feedforward",), ("ki_n_m",), ("feedforward", "ki_n_m"))


class Form(NamedTuple):
    """How a controller gets its errors from the samples."""

    speed_ticks: int
    """It takes the speed over this many periods."""
    command_ticks: int
    """It holds the position against the command of this many periods ago, as LinuxCNC's pid does by default."""


_FORMS = [Form(speed, command) for command in (0, 1) for speed in (2, 1, 3, 4)]
_SKIPPED, _TRIED_STRETCHES = 4, 4


@dataclass(frozen=True)
class LoopLaw:
    gains: dict[str, Estimate]
    """By the keys of the model file. A term that explains nothing is absent."""
    force_limit_n: float | None
    left_share: float
    """Of the force."""
    form: Form

    @property
    def is_exact(self) -> bool:
        return self.left_share < EXACT_SHARE


def fit_loop_law(traces: Sequence[Trace]) -> LoopLaw | None:
    """None where no such law with positive gains shows. Another form than the first has to fit clearly better."""
    peak_n = max(float(np.abs(each.force_n).max()) for each in traces if each.force_n is not None)
    best: LoopLaw | None = None
    for form in _FORMS:
        law = _fit_form(traces[:_TRIED_STRETCHES], form, peak_n)
        if law and (best is None or law.left_share < WORTHWHILE * best.left_share - NEGLIGIBLE):
            best = law
    return _fit_form(traces, best.form if best else _FORMS[0], peak_n)


def _fit_form(traces: Sequence[Trace], form: Form, peak_n: float) -> LoopLaw | None:
    stretches = [stretch for each in traces if (stretch := _terms(each, form)) is not None]
    at_peak = [np.abs(stretch[3]) >= peak_n * (1 - 1e-6) for stretch in stretches]
    free_runs = stretches
    if saturates := sum(int(each.sum()) for each in at_peak) >= SATURATED_SAMPLES:
        # The integrator's course is unknown through a limit, so each free run starts anew.
        free_runs = [run for stretch, flags in zip(stretches, at_peak, strict=True) for run in _runs(stretch, ~flags)]
    if not free_runs:
        return None
    period_s, force_n = traces[0].period_s, float(np.std(np.concatenate(free_runs, axis=1)[3]))
    best: tuple[float, dict[str, Estimate]] | None = None
    for optional in _OPTIONAL:
        start = _linear_gains(free_runs, period_s, integrating="ki_n_m" in optional)
        found = _fit(free_runs, period_s, {name: start[name] for name in ("kp_1_s", "kv_n_s_m", *optional)})
        plausible = all(each.is_beyond(3) for each in found[1].values()) and found[1].get("feedforward", (0,))[0] <= 2
        if plausible and (best is None or found[0] < WORTHWHILE * best[0] - NEGLIGIBLE * force_n):
            best = found
    if best is None:
        return None
    if saturates:  # only if the loops had reason to ask for another force meanwhile
        lags_m = np.concatenate([stretch[0][flags] for stretch, flags in zip(stretches, at_peak, strict=True)])
        saturates = np.ptp(np.abs(lags_m)) * best[1]["kp_1_s"].value * best[1]["kv_n_s_m"].value > 0.05 * peak_n
    return LoopLaw(best[1], peak_n if saturates else None, best[0] / (force_n or 1.0), form)


def fit_lag_s(motions: Sequence[Motion]) -> Estimate | None:
    """Following error per speed, which needs no force. Its inverse is the position gain, if nothing is fed forward."""
    moments = Moments([])
    for each in motions:
        if each.trace.reference_m is not None:
            lag_m, speed_m_s = (
                (each.trace.reference_m - each.trace.position_m)[each.moving],
                each.speed_m_s[each.moving],
            )
            moments += Moments.of({"lag": lag_m, "speed": speed_m_s})
    return moments.fit("lag", ["speed"])["speed"] if moments.rows else None


def _terms(trace: Trace, form: Form) -> Floats | None:
    """Rows of following error, reference speed, speed and force, each as such a controller forms it."""
    if trace.reference_m is None or trace.force_n is None:
        return None
    reference_m, position_m, period_s = np.roll(trace.reference_m, form.command_ticks), trace.position_m, trace.period_s
    speed_m_s = (position_m - np.roll(position_m, form.speed_ticks)) / (form.speed_ticks * period_s)
    asked_m_s = (reference_m - np.roll(reference_m, 1)) / period_s
    return np.array([reference_m - position_m, asked_m_s, speed_m_s, trace.force_n])[:, _SKIPPED:]


def _runs(terms: Floats, free: np.typing.NDArray[np.bool_]) -> list[Floats]:
    edges = np.flatnonzero(np.diff(free, prepend=False, append=False))
    return [terms[:, start:end] for start, end in edges.reshape(-1, 2) if end - start >= SATURATED_SAMPLES]


def _linear_gains(stretches: Sequence[Floats], period_s: float, *, integrating: bool) -> dict[str, float]:
    """A start for the fit, from a regression in which the integral has gains of its own."""
    moments, terms = Moments([]), ["lag", "asked", "speed"]
    for stretch in stretches:
        columns = dict(zip([*terms, "force"], stretch, strict=True))
        if integrating:
            columns |= {f"summed {name}": period_s * (np.cumsum(columns[name]) - columns[name]) for name in terms}
            columns = {name: values - values.mean() for name, values in columns.items()}
        moments += Moments.of(columns)
    fit = {name: each.value for name, each in moments.fit("force", [n for n in moments.names if n != "force"]).items()}
    kv = abs(fit["speed"]) or 1.0
    gains = {"kp_1_s": abs(fit["lag"]) / kv, "kv_n_s_m": kv, "feedforward": fit["asked"] / kv}
    return gains | {"ki_n_m": abs(fit.get("summed speed", 0.0))}


def _fit(stretches: Sequence[Floats], period_s: float, start: dict[str, float]) -> tuple[float, dict[str, Estimate]]:
    def residuals(values: Floats) -> Floats:
        gains, parts = dict(zip(start, values, strict=True)), []
        for lag_m, asked_m_s, speed_m_s, force_n in stretches:
            error = gains["kp_1_s"] * lag_m + gains.get("feedforward", 0.0) * asked_m_s - speed_m_s
            left_n = force_n - gains["kv_n_s_m"] * error
            if "ki_n_m" in gains:
                left_n -= gains["ki_n_m"] * period_s * (np.cumsum(error) - error)
                left_n -= left_n.mean()  # what the integrator held at the start
            parts.append(left_n)
        return np.concatenate(parts)

    found = least_squares(residuals, list(start.values()), x_scale="jac", max_nfev=40)
    errors = standard_errors(np.asarray(found.jac), found.fun)
    return rms(found.fun), {n: Estimate(float(v), float(e)) for n, v, e in zip(start, found.x, errors, strict=True)}
