"""A positioning test judged as the robot catalogs define their figures, which are not ISO's A and R."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from rig.analysis.iso230 import Reading, evaluate
from rig.analysis.reference import Reference
from rig.analysis.sampling import MOST_RUNS, runs_to_decide, scatter_bounds_um, slope_and_waves
from rig.verdict import Check, Coverage, Ground, judged, measurement, quantity

TWO_WAY = "two-way repeatability"
LABELS = {"repeatability": "one-way repeatability"}
"""For people. In JSON the check keeps its name."""
BETWEEN_TARGETS = Ground(
    "targets",
    None,
    "measured",
    "between and beyond the targets, {name} could reach {most}",
    "test more targets, up to both ends of the travel",
)
_TWO_RUNS = "it takes two runs or more"


def approaches_um(readings: Sequence[Reading]) -> list[list[float]]:
    """The deviations, grouped by target and direction."""
    groups: dict[tuple[str, float], list[float]] = defaultdict(list)
    for reading in readings:
        groups[reading.direction, reading.target_mm].append(reading.deviation_um)
    return list(groups.values())


def datum_deviation_um(readings: Sequence[Reading]) -> float | None:
    """The largest error of a distance from the datum, within one pass. The datum is the lowest target.

    A pass that has no reading there takes the mean of those that do. One target gives no distance.
    """
    datum_mm = min(reading.target_mm for reading in readings)
    at_datum: dict[str, dict[int, float]] = defaultdict(dict)
    for reading in readings:
        if reading.target_mm == datum_mm:
            at_datum[reading.direction][reading.run] = reading.deviation_um
    means_um = {direction: fmean(runs.values()) for direction, runs in at_datum.items()}
    errors_um = (
        abs(reading.deviation_um - at_datum[reading.direction].get(reading.run, means_um[reading.direction]))
        for reading in readings
        if reading.target_mm != datum_mm
    )
    return max(errors_um, default=None)


def half_spread_um(readings: Sequence[Reading]) -> float | None:
    """Half the spread of same-direction approaches, at the worst target. One approach has no spread."""
    return max(((max(each) - min(each)) / 2 for each in approaches_um(readings) if len(each) > 1), default=None)


def two_way_half_spread_um(readings: Sequence[Reading]) -> float | None:
    """Half the spread of all approaches, at the worst target. It takes both directions."""
    if len({reading.direction for reading in readings}) < 2:
        return None
    groups: dict[float, list[float]] = defaultdict(list)
    for reading in readings:
        groups[reading.target_mm].append(reading.deviation_um)
    return max((max(each) - min(each)) / 2 for each in groups.values())


def judge_accuracy(
    readings: Sequence[Reading], limit: Ground | None, reference: Reference, covers: Coverage | None = None
) -> Check:
    formula = "largest deviation from the datum, in one direction"
    if (value_um := datum_deviation_um(readings)) is None:
        return Check("accuracy", "skipped", None, limit and limit.value, "it takes two targets or more", "µm")
    check = judge_length("accuracy", value_um, limit, reference.doubt_um, reference)
    test = evaluate(readings)
    slope, waves_um = slope_and_waves(test)
    length_mm = covers.travel_mm if covers else test.targets[-1].target_mm - test.targets[0].target_mm
    return unless_more(check._replace(formula=formula), slope * length_mm + waves_um - value_um, BETWEEN_TARGETS)


def judge_length(
    name: str, value_um: float, limit: Ground | None, doubt_um: float | None, reference: Reference
) -> Check:
    """A figure that is no better than the reference's accuracy."""
    check = judged(name, value_um, "µm", limit, uncertainty=doubt_um)
    if limit and doubt_um is None:
        return check._replace(verdict="inconclusive", advice=reference.lacking())
    if reference.accuracy_kind is None and _room_um(check) < (reference.accuracy_um or 0.0):
        caveat = (
            f"the reference's ±{quantity(reference.accuracy_um, 'µm')} is taken to hold for any distance; "
            "as an accuracy grade it would allow twice that"
        )
        return check.resting_on(Ground("accuracy_kind", "distance", "assumed", caveat))
    return check


def unless_more(check: Check, more_um: float, unseen: Ground, wider_um: float = 0.0) -> Check:
    """Withholds a pass if what the readings leave unknown could take the figure beyond its limit.

    A limit that grows with the length would then be wider, by `wider_um`.
    """
    if more_um <= _room_um(check) + wider_um or not isinstance(check.value, int | float):
        return check
    most = f"{check.value + more_um + (check.uncertainty or 0.0):.1f} µm"
    return check.resting_on(unseen._replace(value=more_um, caveat=unseen.caveat.format(name=check.name, most=most)))


def _room_um(check: Check) -> float:
    """By how much it passes. Any other check has nothing to lose."""
    if check.verdict == "pass" and isinstance(check.limit, int | float) and isinstance(check.value, int | float):
        return check.limit - check.value - (check.uncertainty or 0.0)
    return math.inf


def judge_repeatability(readings: Sequence[Reading], limit: Ground | None, reference: Reference) -> Check:
    formula = "± half the spread of approaches from one side"
    if (value_um := half_spread_um(readings)) is None:
        check = Check("repeatability", "skipped", None, limit and limit.value, _TWO_RUNS, "µm")
    else:
        check = _judge_spread("repeatability", value_um, 0.0, readings, limit, reference)
    return check._replace(formula=formula)


def judge_two_way(readings: Sequence[Reading], limit: Ground, reference: Reference) -> Check:
    """A robot's catalog measures its repeatability while it travels back and forth, so backlash counts."""
    if (value_um := two_way_half_spread_um(readings)) is None:
        return Check(TWO_WAY, "skipped", None, limit.value, "the test went one way only", "µm")
    test = evaluate(readings)
    check = _judge_spread(TWO_WAY, value_um, abs(test.figures()["B_mean_um"] or 0.0), readings, limit, reference)
    if check.verdict == "fail":
        reversal = measurement(test.figures()["B_um"], "µm")
        check = check._replace(advice=f"{check.advice}, with a reversal B of {reversal}")
    if check.verdict == "pass" and test.runs < 2:
        check = check._replace(verdict="skipped", advice=_TWO_RUNS)
    return check._replace(formula="± half the spread of approaches from both sides")


def _judge_spread(
    name: str,
    value_um: float,
    reversal_um: float,
    readings: Sequence[Reading],
    limit: Ground | None,
    reference: Reference,
) -> Check:
    """The reference's scatter can only add to the spread, while its rounding can add to it or hide it."""
    check = judged(name, value_um, "µm", limit)
    if not isinstance(limit_um := check.limit, int | float):
        return check
    if reference.resolution_um is None:
        return check._replace(verdict="inconclusive", advice=reference.ask_for("resolution"))
    rounding_um, edge = reference.resolution_um / 2, f"±{quantity(limit_um, 'µm')}"
    found = f"±{value_um:.1f} µm" + ("" if name == TWO_WAY else " one-way")
    if value_um + rounding_um <= limit_um:
        check = check._replace(advice=f"{found} is within {edge}", uncertainty=rounding_um)
        return check.resting_on(*_chance(readings, reversal_um, limit_um, reference.resolution_um, name))
    # A reference that states no scatter cannot scatter by more than its accuracy.
    scatter_um = reference.accuracy_um if reference.repeatability_um is None else reference.repeatability_um
    if scatter_um is None:
        return check._replace(
            verdict="inconclusive", advice=f"{found} against {edge}, but {reference.ask_for('accuracy')}"
        )
    check = check._replace(uncertainty=scatter_um + rounding_um)
    if value_um - scatter_um - rounding_um > limit_um:
        return check._replace(verdict="fail", advice=f"{found} is beyond {edge}")
    own = f"the reference's own ±{quantity(scatter_um + rounding_um, 'µm')} of scatter and rounding"
    return check._replace(
        verdict="inconclusive", advice=f"{found} against {edge} is within {own}; measure with a finer reference"
    )


def _chance(
    readings: Sequence[Reading], reversal_um: float, limit_um: float, resolution_um: float, name: str
) -> list[Ground]:
    """A spread can be small by luck. In five runs at eight targets, its half is usually two standard deviations."""
    test = evaluate(readings)
    likely_um, most_um = (reversal_um / 2 + 2 * s_um for s_um in scatter_bounds_um(test, resolution_um))
    if most_um <= limit_um:
        return []
    runs = runs_to_decide(test.runs, likely_um, likely_um, most_um - likely_um, limit_um)
    caveat = f"the scatter of these runs could make the {name} ±{most_um:.1f} µm"
    return [Ground("scatter", most_um, "measured", caveat, more_runs(runs))]


def more_runs(runs: int | None) -> str:
    return f"about {runs} runs would decide it" if runs else f"even {MOST_RUNS} runs would not decide it"
