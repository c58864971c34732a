"""All that one run shows of its axis, as figures and curves to hold against those of another."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rig.analysis.acceptance import ISO_MEANINGS
from rig.analysis.friction import Friction
from rig.analysis.iso230 import DIRECTIONS, Iso230, evaluate
from rig.analysis.sampling import sampling
from rig.analysis.trend import ALONE
from rig.errors import InputError
from rig.formats.logs.signals import FORCE, POSITION, TIME
from rig.replay.findings import FIGURES, GAINS, Findings
from rig.replay.identify import holds_motion, identify
from rig.replay.importing import Progress
from rig.reports.envelope import envelopes
from rig.reports.identification import LABELS
from rig.reports.life_plots import judged_bands, label_of
from rig.runs.desk_notes import LOG
from rig.runs.life_notes import LIFE_PLAN
from rig.runs.life_rows import Checkpoint, trends_of
from rig.runs.readings import budget_of, finished_rows, reference_of
from rig.runs.record import Record
from rig.runs.series import read_series, series_names

LEAST_SHARE = 0.05
LEAST_GAIN_SHARE = 0.1  # a fitted gain depends on where the samples fall within the moves
LEAST_STEPS, UNKNOWN_STEP_UM = 2, 1.0  # of a reference's resolution


class Figure(NamedTuple):
    label: str
    unit: str
    value: float
    error: float | None
    """The standard error, without the part that two runs of one axis share."""
    least_change: float
    """A smaller one does not matter, however sure it is."""
    basis: object = None
    """Figures on another basis measure something else."""


class Curve(NamedTuple):
    along: str
    figure: str
    side: str
    points: Iterable[tuple[float, float]]


@dataclass
class Portrait:
    findings: Findings | None = None
    """None for a table of readings, which holds no motion."""
    figures: dict[str, Figure] = field(default_factory=dict)
    lacking: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The label of each figure that the run cannot give, and why not."""
    curves: list[Curve] = field(default_factory=list)


def require_comparable(record: Record) -> None:
    if not (holds_motion(record) or finished_rows(record)):
        raise InputError(
            f"{record.folder} holds no axis's motion or readings; name a run that the rig recorded, an imported log, "
            "or a run from rig analyze"
        )


def portrait_of(record: Record, progress: Progress) -> Portrait:
    portrait = Portrait()
    if rows := finished_rows(record):
        _add_readings(portrait, record, evaluate([row.reading for row in rows]))
    elif record.kind in ("accuracy", "lead"):
        portrait.lacking["E_um"] = "Positioning figures", "the test did not finish"
    if holds_motion(record):
        _add_findings(portrait, identify(record, progress))
    _add_checkpoints(portrait, record)
    if friction := record.rows("friction", Friction):
        points = [(row.position_mm, 100 * row.torque_nm) for row in friction]
        portrait.curves.append(Curve("Position (mm)", "Friction (N·cm)", "", points))
    if log := LOG.read(record):
        labels = {POSITION: "Position (mm)", FORCE: "Force (N)"}
        signals = {name: itemgetter(name) for name in labels if name in series_names(record)}
        lines = envelopes(read_series(record, [TIME, *signals]), signals, (log.start_s, log.start_s + log.duration_s))
        for name, (time_s, values) in lines.items():
            since_s = time_s - log.start_s
            portrait.curves.append(Curve("Time (s)", labels[name], "", zip(since_s, values, strict=True)))
    if portrait.findings:
        _add_friction_law(portrait, portrait.findings)
    return portrait


def _add_findings(portrait: Portrait, found: Findings) -> None:
    portrait.findings = found
    for name in FIGURES:
        if each := found.estimates.get(name):
            # An offset is often about 0, where any share of it means nothing.
            size = max(abs(each.value), found.estimates.get("coulomb_n", each).value if name == "offset_n" else 0.0)
            share = LEAST_GAIN_SHARE if name in GAINS else LEAST_SHARE
            portrait.figures[name] = Figure(*LABELS[name], each.value, each.own_error, share * size)
        elif name in found.not_excited:
            portrait.lacking[name] = LABELS[name][0], found.not_excited[name]


def _add_friction_law(portrait: Portrait, found: Findings) -> None:
    """Over the speeds that it was fitted to."""
    if (model := found.model) is None or not found.stretches:
        return
    fitted_m_s = np.concatenate([each.speed_m_s[np.isfinite(each.fitted_n)] for each in found.stretches])
    for side in (-1, 1):
        if (top_m_s := float((side * fitted_m_s).max(initial=0.0))) > 0:
            speed_m_s = top_m_s * np.linspace(0, 1, 40) ** 2
            breakaway = (model.breakaway_ratio - 1) * np.exp(-((1000 * speed_m_s / model.stribeck_mm_s) ** 2))
            viscous_n = model.viscous_n_s_m * (1 + side * model.viscous_asymmetry) * speed_m_s
            force_n = side * (model.coulomb_n * (1 + breakaway) + viscous_n) + model.offset_n
            points = [*zip(1000 * side * speed_m_s, force_n, strict=True), (math.nan, math.nan)]
            portrait.curves.append(Curve("Speed (mm/s)", "Fitted friction (N)", "", points))


def _add_readings(portrait: Portrait, record: Record, test: Iso230) -> None:
    values, chance, budget = test.figures(), sampling(test), budget_of(record)
    doubts_um, step_um = budget.expanded() if budget else {}, reference_of(record).resolution_um or UNKNOWN_STEP_UM
    targets_mm = [target.target_mm for target in test.targets]
    for symbol in "AREB":
        both_ways = [f"{symbol}_um", f"{symbol}_up_um", f"{symbol}_down_um"]
        key, value_um = next(((key, um) for key in both_ways if (um := values.get(key)) is not None), ("", 0.0))
        label = ", ".join([f"{ISO_MEANINGS[symbol].capitalize()} {symbol}", *key.split("_")[1:-1]])
        if key in chance:
            least_um = max(LEAST_SHARE * value_um, LEAST_STEPS * step_um, doubts_um.get(key) or 0.0)
            portrait.figures[key] = Figure(label, "µm", value_um, chance[key].either_way_um / 2, least_um, targets_mm)
        elif key:
            portrait.lacking[key] = label, "one approach to each target does not show the scatter"
    sides = {direction: found for direction in DIRECTIONS if (found := test.side(direction))}
    for direction, found in sides.items():
        points = [(mm, side.mean_um) for mm, side in zip(targets_mm, found, strict=True)]
        portrait.curves.append(Curve("Target (mm)", "Mean deviation (µm)", direction, points))
    # E is a range, and stays the same where the curve tilts the other way.
    if span := next((portrait.figures[key] for key in portrait.figures if key[0] == "E"), None):
        means_um = np.mean([[side.mean_um for side in found] for found in sides.values()], axis=0)
        rise_um = float(np.polyfit(targets_mm, means_um, 1)[0]) * (targets_mm[-1] - targets_mm[0])
        portrait.figures["rise_um"] = span._replace(label="Rise of the mean line", value=rise_um)


def _add_checkpoints(portrait: Portrait, record: Record) -> None:
    """The last one counts. A change matters where the life test would call it a drift."""
    if (plan := LIFE_PLAN.read(record)) is None:
        return
    for trend in trends_of(record):
        criterion = trend.criterion
        name = f"channel {criterion.name}" if criterion.of_channel else criterion.column
        label = criterion.name if criterion.of_channel else f"{criterion.name.capitalize()} at the last checkpoint"
        if (value := trend.latest) is None or trend.first is None or trend.limit is None:
            why = "no checkpoint found the axis warm" if criterion.needs_warmth else "no checkpoint measured it"
            portrait.lacking |= {} if name in portrait.figures else {name: (label, why)}
            continue
        error = None
        if name == "backlash_um":
            error = (record.rows("checkpoints", Checkpoint, last=1)[0].repeatability_um or 0.0) / math.sqrt(
                2 * plan.approaches
            )
        least = min(1.0, ALONE * criterion.drift_share) * (trend.limit - trend.first)
        portrait.figures[name] = Figure(label, criterion.unit, value, error, least)
        portrait.lacking.pop(name, None)
        km, _, values = (band.mean for band in judged_bands(record, criterion).values())
        portrait.curves.append(Curve("Distance (km)", label_of(criterion), "", zip(km, values, strict=True)))
