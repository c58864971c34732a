"""A positioning test judged as the robot catalogs define their figures, which are not ISO's A and R."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from rig.analysis.iso230 import Reading
from rig.analysis.reference import Reference, decide
from rig.verdict import Check, CheckVerdict

LEAST_COVERAGE = 0.8  # a limit on the whole stroke is not shown to be met on less of it than this
NO_LIMIT = "no limit is known"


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


def judge_accuracy(
    readings: Sequence[Reading], limit_um: float | None, reference: Reference, coverage: float = 1.0
) -> Check:
    """`coverage` is the share of the stroke that was tested."""
    value_um = datum_deviation_um(readings)

    def check(verdict: CheckVerdict, advice: str) -> Check:
        formula = "largest deviation from the datum, in one direction"
        return Check("accuracy", verdict, value_um, limit_um, advice, "µm", formula=formula)

    if value_um is None:
        return check("skipped", "it takes two targets or more")
    if limit_um is None:
        return check("info", NO_LIMIT)
    if reference.doubt_um is None:
        return check("inconclusive", reference.lacking())
    verdict, advice = decide(value_um, reference.doubt_um, limit_um)
    if verdict == "pass" and coverage < LEAST_COVERAGE:
        return check("inconclusive", f"{advice}, but over only {coverage:.0%} of the travel; test all of it")
    return check(verdict, advice)


def judge_repeatability(readings: Sequence[Reading], limit_um: float | None, reference: Reference) -> Check:
    """The reference's scatter can only add to the spread, while its rounding can add to it or hide it."""
    value_um = half_spread_um(readings)

    def check(verdict: CheckVerdict, advice: str) -> Check:
        formula = "± half the spread of same-direction approaches"
        return Check("repeatability", verdict, value_um, limit_um, advice, "µm", formula=formula)

    if value_um is None:
        return check("skipped", "it takes two runs or more")
    if limit_um is None:
        return check("info", NO_LIMIT)
    if reference.resolution_um is None:
        return check("inconclusive", reference.ask_for("resolution"))
    rounding_um, found = reference.resolution_um / 2, f"±{value_um:.1f} µm"
    if value_um + rounding_um <= limit_um:
        return check("pass", f"{found} is within ±{limit_um:g} µm")
    # A reference that states no scatter cannot scatter by more than its accuracy.
    scatter_um = reference.accuracy_um if reference.repeatability_um is None else reference.repeatability_um
    if scatter_um is None:
        return check("inconclusive", f"{found} against ±{limit_um:g} µm, but {reference.ask_for('accuracy')}")
    if value_um - scatter_um - rounding_um > limit_um:
        return check("fail", f"{found} is beyond ±{limit_um:g} µm")
    return check(
        "inconclusive",
        f"{found} against ±{limit_um:g} µm is within the reference's own ±{scatter_um + rounding_um:.3g} µm of "
        "scatter and rounding; measure with a finer reference",
    )
