"""A positioning test judged as the robot catalogs define their figures, which are not ISO's A and R."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rig.analysis.iso230 import Reading
from rig.verdict import Check, CheckVerdict


class Reference(NamedTuple):
    """What measured the axis. None is unknown."""

    resolution_um: float
    accuracy_um: float | None
    repeatability_um: float | None


def datum_deviation_um(readings: Sequence[Reading]) -> float:
    """The largest deviation from the datum in one direction: of the worst pass, from its first target."""
    passes: dict[tuple[str, int], list[Reading]] = defaultdict(list)
    for reading in sorted(readings, key=lambda each: each.target_mm):
        passes[reading.direction, reading.run].append(reading)
    return max(
        abs(reading.deviation_um - found[0 if direction == "up" else -1].deviation_um)
        for (direction, _), found in passes.items()
        for reading in found
    )


def half_spread_um(readings: Sequence[Reading]) -> float | None:
    """Half the spread of same-direction approaches, at the worst target. One approach has no spread."""
    approaches: dict[tuple[str, float], list[float]] = defaultdict(list)
    for reading in readings:
        approaches[reading.direction, reading.target_mm].append(reading.deviation_um)
    return max(((max(each) - min(each)) / 2 for each in approaches.values() if len(each) > 1), default=None)


def judge_accuracy(readings: Sequence[Reading], limit_um: float | None, reference: Reference) -> Check:
    """It passes only inside the limit by the reference's uncertainty, and fails only outside by it."""
    value_um = datum_deviation_um(readings)

    def check(verdict: CheckVerdict, advice: str) -> Check:
        formula = "largest deviation from the datum, in one direction"
        return Check("accuracy", verdict, value_um, limit_um, advice, "µm", formula=formula)

    if limit_um is None:
        return check("info", "no limit is known; give axis.accuracy_mm to judge it")
    if reference.accuracy_um is None:
        return check("inconclusive", "the scale's accuracy is unknown; give scale.accuracy_um from its calibration")
    doubt_um = reference.accuracy_um + reference.resolution_um
    found = f"{value_um:.1f} ± {doubt_um:.3g} µm"
    if value_um + doubt_um <= limit_um:
        return check("pass", f"{found} is within {limit_um:g} µm")
    if value_um - doubt_um > limit_um:
        return check("fail", f"{found} is beyond {limit_um:g} µm")
    return check("inconclusive", f"{found} may lie on either side of {limit_um:g} µm; measure with a finer reference")


def judge_repeatability(readings: Sequence[Reading], limit_um: float | None, reference: Reference) -> Check:
    value_um = half_spread_um(readings)

    def check(verdict: CheckVerdict, advice: str) -> Check:
        formula = "± half the spread of same-direction approaches"
        return Check("repeatability", verdict, value_um, limit_um, advice, "µm", formula=formula)

    if value_um is None:
        return check("skipped", "it takes two runs or more")
    if limit_um is None:
        return check("info", "no limit is known; give axis.repeatability_mm to judge it")
    hidden_um = reference.resolution_um / 2
    scatter_um = (reference.repeatability_um or 0.0) + hidden_um
    if value_um + hidden_um <= limit_um:
        return check("pass", f"±{value_um:.1f} µm is within ±{limit_um:g} µm")
    if value_um - scatter_um > limit_um:
        return check("fail", f"±{value_um:.1f} µm is beyond ±{limit_um:g} µm")
    return check(
        "inconclusive",
        f"±{value_um:.1f} µm against ±{limit_um:g} µm is within the reference's own ±{scatter_um:.3g} µm of "
        "scatter and rounding; measure with a finer reference",
    )
