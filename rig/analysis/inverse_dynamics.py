"""Mass, friction and backlash from an evenly sampled trace, by regressing the force on the motion.

force + load = mass × acceleration + viscous × speed + coulomb × sign(speed) + offset

Both sides pass through one low-pass filter, so the filter biases nothing. Standstill is left out: there,
friction takes any value up to its limit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from rig.analysis.regression import Estimate, Moments
from rig.analysis.trace import Floats, Trace, resolution

SPEED_BAND_HZ, FIT_BAND_HZ = 100.0, 40.0  # below the resonance of any usual screw
FEWEST_SAMPLES, FEWEST_ROWS = 40, 20
STILL_SHARE = 0.002
FOLDS = 4
WORTHWHILE, NEGLIGIBLE = 0.97, 0.002
"""A richer model has to bring the held-out error below this share of the simpler one's, less this of the force."""
STRIBECK_SHARES = tuple(0.4 / 1.5**step for step in range(10))  # of the top speed
DELAYS = tuple(step / 8 for step in range(13))  # of the force, in samples
RIGID = ("mass_kg", "coulomb_n", "viscous_n_s_m", "offset_n")
"""Where two cannot be told apart, the earlier one stands for both."""
FORCE, LATE_FORCE = "force 0.0", "force 0.5"
"""A log does not tell when, within a period, a force's sample acted."""
_NO_FRICTION = "the force does not oppose the motion, as a motor's would"


@dataclass(frozen=True)
class RigidFit:
    estimates: dict[str, Estimate]
    """Only those that the motion excites."""
    lumped: dict[str, float]
    """The fit as it was made, in which one term may stand for several."""
    residual_n: float
    force_rms_n: float
    lacking: dict[str, str] = field(default_factory=dict)
    """Why a term has no estimate, if it has none."""
    is_reversed: bool = False


@dataclass(frozen=True)
class FrictionFit:
    figures: dict[str, float]
    """By the keys of the model file."""
    delay_s: float
    """From a force's sample to its effect."""
    held_out_n: dict[str, float]
    """For each candidate, the RMS error on stretches that it was not fitted to."""
    chosen: str


class Motion:
    """A trace's speed and acceleration, and where it moves at all."""

    def __init__(self, trace: Trace) -> None:
        self.trace, self._rate_hz = trace, 1 / trace.period_s
        position_m = trace.position_m - trace.position_m[0]
        band_hz = min(SPEED_BAND_HZ, self._rate_hz / 5)
        smooth_m = _low_pass(position_m, band_hz, self._rate_hz)
        self.speed_m_s = np.gradient(smooth_m) * self._rate_hz
        self.accel_m_s2 = np.pad(np.diff(position_m, 2), 1, mode="edge") * self._rate_hz**2
        # What the filter took out is noise, and tells how much of it is left in the speed. A lone count is more.
        noise_m = 1.5 * float(np.median(np.abs(position_m - smooth_m)))
        step_m = resolution(position_m) if (np.diff(position_m) == 0).any() else 0.0
        flicker_m_s = (20 * noise_m * math.sqrt(band_hz / self._rate_hz) + 3 * step_m) * band_hz
        self.top_m_s = float(np.abs(self.speed_m_s).max())
        self.moving = np.abs(self.speed_m_s) > max(STILL_SHARE * self.top_m_s, flicker_m_s)

    def accel_noise_m_s2(self, step_m: float) -> float:
        """What such steps of the position leave in the filtered acceleration. It makes a mass seem smaller."""
        band_hz = min(FIT_BAND_HZ, self._rate_hz / 10)
        return step_m * (math.tau * band_hz) ** 2 * math.sqrt(band_hz / self._rate_hz / 30)

    def moments_by_move(self) -> Iterator[Moments]:
        """A move ends at a standstill or a reversal."""
        columns, rows = self.filtered(delays=(0.0, 0.5))
        moves = np.cumsum(np.diff(np.sign(self.speed_m_s) * self.moving, prepend=0) != 0)[rows]
        for part in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(moves)) + 1) if len(rows) else ():
            yield Moments.of({name: values[rows[part]] for name, values in columns.items()})

    def force_moments(self, stribeck_m_s: Sequence[float], delays: Sequence[float]) -> Moments:
        columns, rows = self.filtered(stribeck_m_s, delays)
        return Moments.of({name: values[rows] for name, values in columns.items()})

    def filtered(
        self, stribeck_m_s: Sequence[float] = (), delays: Sequence[float] = (0.0,)
    ) -> tuple[dict[str, Floats], NDArray[np.int_]]:
        """Both sides of the equation, and the rows of them to fit to."""
        trace, speed, sign = self.trace, self.speed_m_s, np.sign(self.speed_m_s)
        columns = dict(zip(RIGID, (self.accel_m_s2, sign, speed, np.ones(len(trace))), strict=True))
        if stribeck_m_s:
            columns["asymmetry"] = np.abs(speed)
        columns |= {f"stribeck {each}": sign * np.exp(-((speed / each) ** 2)) for each in stribeck_m_s}
        if trace.force_n is not None:
            total_n, index = trace.force_n + (0.0 if trace.load_n is None else trace.load_n), np.arange(len(trace))
            columns |= {f"force {delay}": np.interp(index - delay, index, total_n) for delay in delays}
        band_hz = min(FIT_BAND_HZ, self._rate_hz / 10)
        every = round(self._rate_hz / band_hz / 2.5)  # so that neighbouring rows are nearly independent
        rows = np.arange(3 * every, len(trace) - 3 * every, every)
        rows = rows[self.moving[rows]]
        mask = self.moving.copy()
        mask[:3] = mask[-3:] = False
        return {name: _low_pass(values * mask, band_hz, self._rate_hz) for name, values in columns.items()}, rows

    def backlash_moments(self, scale_m: Floats) -> Moments:
        speed_m_s, position_m = self.speed_m_s[self.moving], self.trace.position_m[self.moving]
        return lost_motion_moments(position_m, scale_m[self.moving], np.sign(speed_m_s), speed_m_s)


def lost_motion_moments(position_m: Floats, scale_m: Floats, direction: Floats, speed_m_s: Floats) -> Moments:
    """The terms beside the backlash take up the scale's zero, the lead error, and a scale that is read late."""
    terms = {"zero": np.ones(len(scale_m)), "lead": position_m, "late": speed_m_s, "backlash": direction / 2}
    return Moments.of(terms | {"lost": position_m - scale_m})


def fit_backlash_um(moments: Moments) -> Estimate | None:
    if moments.rows < 6:
        return None
    others = ["zero", "lead", *(["late"] if moments.rms("late") else [])]
    if not moments.stands_apart("backlash", others):
        return None
    fit = moments.fit("lost", [*others, "backlash"])
    if abs(fit["lead"].value) > 0.1:  # the scale is reversed, or in another unit
        return None
    return Estimate(1e6 * fit["backlash"].value, 1e6 * fit["backlash"].standard_error)


def fit_rigid(moves: Sequence[Moments]) -> RigidFit:
    """Each of the `moves` holds the rows of one or more whole moves."""
    moments = sum(moves, Moments([]))
    if moments.rows < FEWEST_ROWS:
        return RigidFit({}, {}, math.nan, math.nan)
    used: list[str] = []
    for name in (*RIGID[1:], RIGID[0]):
        used += [name] if moments.stands_apart(name, used) else []
    fit = moments.fit(FORCE, used)
    residual_n, force_n = math.sqrt(moments.unexplained(FORCE, fit) / moments.rows), moments.rms(FORCE)
    lacking = dict.fromkeys(RIGID[1:], why_alike(moments))
    if why := _why_no_mass(moments, fit, residual_n):
        lacking["mass_kg"] = why
        used = [name for name in used if name != "mass_kg"]
        mass, fit = fit.get("mass_kg"), moments.fit(FORCE, used)
        if mass and not _why_no_mass(moments, {"mass_kg": mass._replace(value=-mass.value)}, residual_n):
            why = f"the force's sign is reversed against the position's, so that the fit gives {mass.value:.3g} kg"
            return RigidFit({}, {}, residual_n, force_n, dict.fromkeys(RIGID, why), is_reversed=True)
        if not fit["coulomb_n"].is_beyond(3):
            aids = fit["coulomb_n"].value < -10 * fit["coulomb_n"].standard_error and "offset_n" in used
            friction = "the force aids the motion, so its sign is reversed" if aids else _NO_FRICTION
            lacking |= dict.fromkeys(RIGID if aids else RIGID[1:], friction)
            return RigidFit({}, {}, residual_n, force_n, lacking, is_reversed=aids)
    dropped = [name for name in RIGID[1:] if name not in used]
    # A term is itself only if no dropped one can hide in it.
    own = [name for name in used if moments.stands_apart(name, [each for each in used + dropped if each != name])]
    resampled = moments.resampled_errors([each for each in moves if each.rows], FORCE, used)
    late = moments.fit(LATE_FORCE, used)
    estimates = {name: fit[name].widened(resampled[name], abs(late[name].value - fit[name].value)) for name in own}
    return RigidFit(estimates, {name: each.value for name, each in fit.items()}, residual_n, force_n, lacking)


def why_alike(moments: Moments) -> str:
    """Why this motion cannot tell some terms of the friction apart."""
    if not moments.stands_apart("coulomb_n", ["offset_n"]):
        one_speed = not moments.stands_apart("viscous_n_s_m", ["offset_n"])
        return "the axis moves one way only" + (", and at one speed" if one_speed else "")
    if not moments.stands_apart("viscous_n_s_m", ["coulomb_n", "offset_n"]):
        return "the axis moves at one speed only"
    return "speed and acceleration change too much alike to tell their forces apart"


def _why_no_mass(moments: Moments, fit: dict[str, Estimate], residual_n: float) -> str | None:
    # At a steady speed the loop answers noise with force, which can look like a mass.
    if not moments.stands_apart("viscous_n_s_m", ["offset_n"]):
        return "the speed hardly changes"
    if (mass := fit.get("mass_kg")) is None:
        return "the acceleration goes with the speed, so their forces cannot be told apart"
    if mass.is_beyond(10) and mass.value * moments.rms("mass_kg") > residual_n / 2:
        return None
    return (
        f"too little of the force follows the acceleration (the fit gives {mass.value:.3g} ± "
        f"{mass.standard_error:.2g} kg, and leaves {residual_n:.2g} N unexplained)"
    )


def choose_friction(motions: Sequence[Motion]) -> FrictionFit | None:
    """The simplest friction law that predicts held-out stretches about as well as any. None if too little moves."""
    speeds_m_s = [share * max(each.top_m_s for each in motions) for share in STRIBECK_SHARES]
    parts = [moments for each in motions if (moments := each.force_moments(speeds_m_s, DELAYS)).rows]
    if len(parts) < FOLDS:
        return None
    nothing = Moments(parts[0].names)
    folds = [sum(parts[fold::FOLDS], nothing) for fold in range(FOLDS)]
    whole, stribeck = sum(folds, nothing), [[f"stribeck {each}"] for each in speeds_m_s]
    candidates: dict[str, list[list[str]]] = {
        "rigid": [[]],
        "per direction": [["asymmetry"]],
        "Stribeck": stribeck,
        "per direction, Stribeck": [["asymmetry", *each] for each in stribeck],
    }
    held_out_n: dict[str, float] = {}
    best: FrictionFit | None = None
    for name, extras in candidates.items():
        tried = [(fold, _best_fit(sum((f for f in folds if f is not fold), nothing), extras)) for fold in folds]
        if (final := _best_fit(whole, extras)) is None or not all(found for _, found in tried):
            continue
        left = sum(fold.unexplained(*found) for fold, found in tried if found)
        held_out_n[name] = math.sqrt(left / whole.rows)
        if best is None or held_out_n[name] < WORTHWHILE * held_out_n[best.chosen] - NEGLIGIBLE * whole.rms(FORCE):
            delay_s = float(final[0].split()[1]) * motions[0].trace.period_s
            best = FrictionFit(_figures(final[1]), delay_s, held_out_n, name)
    return best


def _best_fit(moments: Moments, extras: Sequence[Sequence[str]]) -> tuple[str, dict[str, Estimate]] | None:
    """Over each delay and each set of extra columns, among the fits that a real axis could have."""

    def fits() -> Iterator[tuple[str, dict[str, Estimate]]]:
        for delay, extra in product(DELAYS, extras):
            fit = moments.fit(f"force {delay}", [*RIGID, *extra])
            if not extra or _is_physical(_figures(fit)):
                yield f"force {delay}", fit

    return min(fits(), key=lambda found: moments.unexplained(*found), default=None)


def _figures(fit: dict[str, Estimate]) -> dict[str, float]:
    figures = {name: fit[name].value for name in RIGID}
    for name, each in fit.items():
        if name == "asymmetry":
            figures["viscous_asymmetry"] = each.value / (figures["viscous_n_s_m"] or math.nan)
        elif name.startswith("stribeck"):
            figures["breakaway_ratio"] = 1 + each.value / (figures["coulomb_n"] or math.nan)
            figures["stribeck_mm_s"] = 1000 * float(name.split()[1])
    return figures


def _is_physical(figures: dict[str, float]) -> bool:
    positive = min(figures["viscous_n_s_m"], figures["coulomb_n"]) > 0
    return positive and abs(figures.get("viscous_asymmetry", 0)) <= 1 and 0.3 <= figures.get("breakaway_ratio", 1) <= 3


def _low_pass(values: Floats, band_hz: float, rate_hz: float) -> Floats:
    sections = signal.butter(4, band_hz, fs=rate_hz, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, values, padlen=min(len(values) - 1, round(3 * rate_hz / band_hz))))
