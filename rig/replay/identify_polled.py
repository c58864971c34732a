"""Identifies an axis from a run that the rig recorded, by replaying its briskest moves until they fit.

The rig file gives the lead, the rotating parts, the screw's efficiency and a first guess. Its [sim] table is not read.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, zip_longest
from operator import itemgetter

import numpy as np

from profiles.mechanics.torque import Drivetrain
from rig.analysis.inverse_dynamics import RIGID, fit_backlash_um, lost_motion_moments, why_alike
from rig.analysis.regression import Estimate, Moments
from rig.analysis.trace import FitStretch
from rig.config.model_file import LoopsTable, Model
from rig.replay.findings import GAINS, MECHANICS, Findings
from rig.replay.importing import Progress
from rig.replay.player import Piece, Player, plant_of
from rig.replay.polled import leg_pieces, legs_of, resting_points
from rig.replay.scoring import score
from rig.replay.tuning import Free, changed, free_loops, misfit, tune, usual_gains
from rig.runs.record import Record
from rig.runs.rig_notes import recorded_rig

MOST_LEGS = 2000
TUNED_S, LONGEST_PIECE_S = 6.0, 2.0
FEWEST_SAMPLES = 30
MOST_GUESSES, GOOD_FIT_SHARE = 3, 0.06
PERIOD_S = 0.00025
TRIED_MASS_SHARES = (1.0, 3.0)
DOUBTS = ({"period_s": 2 * PERIOD_S}, {"force_lag_s": PERIOD_S}, {"stribeck_mm_s": 20.0}, {"backlash_um": 10.0})
"""What polled samples cannot show of a drive and an axis."""
OTHER_EFFICIENCY = 0.97  # times the rig file's, which nobody has measured


def identify_polled(record: Record, progress: Progress) -> Findings:
    with recorded_rig(record) as rig:
        train = rig.axis.drivetrain
    found, legs = Findings(), list(islice(legs_of(record), MOST_LEGS))
    position_m, scale_m, direction = resting_points(legs)
    if backlash := fit_backlash_um(lost_motion_moments(position_m, scale_m, direction, np.zeros(len(direction)))):
        found.estimates["backlash_um"] = backlash
    found.lack("the scale was not read at several places from both sides", "backlash_um")
    pieces = list(leg_pieces([leg for leg in legs if not (leg.faulted or leg.ran_on)], train.radius_m))
    if pieces and (pieces[0].recorded.force_n is None or pieces[0].timing_s):
        lacking = "torque" if pieces[0].recorded.force_n is None else "commanded position"
        found.lack(f"the drive does not report its {lacking}", *MECHANICS, *GAINS)
        return found
    chosen = _briskest(pieces)
    if sum(int(piece.moving.sum()) for piece in chosen) < FEWEST_SAMPLES:
        found.lack("the run has too few samples of moves", *MECHANICS, *GAINS)
        return found
    progress("fitting", None)
    motion = _commanded_motion(chosen)
    found.estimates["lag_s"] = motion.fit("lag", ["viscous_n_s_m"])["viscous_n_s_m"]
    doubts, fits = (*DOUBTS, {"efficiency": OTHER_EFFICIENCY * train.efficiency}), []
    # From one guess, the search may end in a hollow that is not the deepest.
    for guess, free in islice(_guesses(train, chosen, motion, found.estimates["lag_s"].value), MOST_GUESSES):
        fits.append(tune(guess, chosen, free, doubts))
        if fits[-1][2] <= GOOD_FIT_SHARE * motion.rms("force"):
            break
    model, estimates, found.residual_n, widened = min(fits, key=itemgetter(2))
    found.force_rms_n, found.friction_law = motion.rms("force"), "Stribeck"
    _keep_excited(found, estimates, motion)
    found.estimates |= {name: each for name, each in widened.items() if name in found.estimates}
    found.stretches = _shown(model, chosen)
    if (mass := found.estimates.get("mass_kg")) is not None:
        found.estimates["moving_mass_kg"] = mass._replace(value=mass.value - (model.rotating_kg or 0.0))
        model = changed(model, {"backlash_um": max(0.0, backlash.value)}) if backlash else model
        found.model = model.model_copy(update={"residual": score(plant_of(model), chosen).residual()})
    return found


def _shown(model: Model, pieces: list[Piece]) -> list[FitStretch]:
    player = Player(plant_of(model))
    return [
        FitStretch(trace.time_s, _speed_m_s(piece), trace.force_n, player.play(piece.commands, trace.time_s)[1])
        for piece in sorted(pieces, key=lambda each: each.commands.start.time_s)
        if (trace := piece.recorded).force_n is not None
    ]


def _briskest(pieces: list[Piece]) -> list[Piece]:
    """In turn from each speed and direction, the fastest first, until there are enough."""
    groups: dict[tuple[int, bool], list[Piece]] = defaultdict(list)
    for piece in pieces:
        start_s, recorded = piece.commands.start.time_s, piece.recorded
        rows = int((piece.moving & (recorded.time_s < start_s + LONGEST_PIECE_S)).sum())
        if rows >= 2:
            speed_m_s = _speed_m_s(piece)[:rows]
            group = round(2 * float(np.log2(np.abs(speed_m_s).max() + 1e-12))), bool(speed_m_s.sum() > 0)
            alone = replace(piece.commands, continues=False)
            groups[group].append(Piece(alone, recorded[:rows], piece.moving[:rows]))
    top = max((speed for speed, _ in groups), default=0)
    # Slow moves tell the friction, and hardly the mass: one of each is enough.
    ranked = [group if key[0] >= top - 2 else group[:1] for key, group in sorted(groups.items(), reverse=True)]
    chosen, spent_s = [], 0.0
    for piece in filter(None, chain.from_iterable(zip_longest(*ranked))):
        length_s = float(piece.recorded.time_s[-1]) - piece.commands.start.time_s
        if spent_s + length_s <= TUNED_S:
            chosen.append(piece)
            spent_s += length_s
    return chosen


def _speed_m_s(piece: Piece, ahead_s: float = 0.0) -> np.typing.NDArray[np.float64]:
    reference_m, time_s = piece.commands.reference_m, piece.recorded.time_s + ahead_s
    return (reference_m(time_s + PERIOD_S) - reference_m(time_s - PERIOD_S)) / (2 * PERIOD_S)


def _commanded_motion(pieces: list[Piece]) -> Moments:
    """The terms of the rigid fit, as they would be if the axis followed its command at once."""
    moments = Moments([])
    for piece in pieces:
        speed, recorded = _speed_m_s(piece), piece.recorded
        accel = (_speed_m_s(piece, PERIOD_S) - speed) / PERIOD_S
        terms = dict(zip(RIGID, (accel, np.sign(speed), speed, np.ones(len(speed))), strict=True))
        lag_m = piece.commands.reference_m(recorded.time_s) - recorded.position_m
        force_n = np.zeros(len(speed)) if recorded.force_n is None else recorded.force_n
        moments += Moments.of(terms | {"lag": lag_m, "force": force_n})
    return moments


def _guesses(
    train: Drivetrain, pieces: list[Piece], motion: Moments, lag_s: float
) -> Iterator[tuple[Model, dict[str, Free]]]:
    """The likeliest first."""
    rotating_kg, force_n = train.rotating_kg_cm2 * 1e-4 / train.radius_m**2, max(motion.rms("force"), 1e-3)
    terms = ["coulomb_n"]
    for name in RIGID[2:]:
        terms += [name] if motion.stands_apart(name, terms) else []
    friction = {name: each.value for name, each in motion.fit("force", [*terms, "mass_kg"]).items() if name in terms}
    friction |= {name: max(0.0, friction.get(name, 0.0)) for name in ("coulomb_n", "viscous_n_s_m")}
    tried = []
    for share in TRIED_MASS_SHARES:
        mass_kg = rotating_kg + share * train.mass_kg
        for gains in usual_gains(mass_kg, lag_s):
            loops = LoopsTable.model_construct(None, period_s=PERIOD_S, **gains)
            known = Model(mass_kg=mass_kg, rotating_kg=rotating_kg, efficiency=train.efficiency)
            tried.append(changed(known.model_copy(update={"loops": loops}), friction))
    free = {
        "coulomb_n": Free(force_n),
        "viscous_n_s_m": Free(force_n / motion.rms("viscous_n_s_m"), 0.0, rotating_kg / (4 * PERIOD_S)),
        "offset_n": Free(force_n, -np.inf),
    }
    free = {name: each for name, each in free.items() if name in terms}
    # Left out, the extra friction of starting and stopping would be taken for mass where the ramps are short.
    free["breakaway_ratio"] = Free(1.0, 0.3, 3.0)
    for model in sorted(tried, key=lambda each: misfit(each, pieces)):
        mass = {"mass_kg": Free(model.mass_kg, rotating_kg * 1.001)}
        yield model, mass | free | (free_loops(model.loops) if model.loops else {})


def _keep_excited(found: Findings, estimates: dict[str, Estimate], motion: Moments) -> None:
    for name in RIGID[1:]:
        if name in estimates and motion.stands_apart(name, [each for each in RIGID[1:] if each != name]):
            found.estimates[name] = estimates[name]
    found.estimates |= {name: estimates[name] for name in GAINS if estimates[name].is_beyond(3)}
    if estimates["mass_kg"].is_beyond(10):
        found.estimates["mass_kg"] = estimates["mass_kg"]
    found.lack("too few samples fall where the speed changes, against the noise of the torque", "mass_kg")
    found.lack(why_alike(motion), *MECHANICS)
    found.lack("the loops show no such term", *GAINS)
