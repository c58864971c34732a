"""The checks and the verdict of a positioning test and of a lead test, wherever they were measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rig.analysis.catalog_limits import judge_accuracy, judge_repeatability
from rig.analysis.iso230 import Reading, evaluate
from rig.analysis.lead import Grading, LeadAccuracy, Limits, grade, limited_figures
from rig.analysis.reference import Reference, decide
from rig.analysis.uncertainty import COVERAGE_FACTOR, Budget, Expansion, budget
from rig.verdict import Check, Outcome, overall

ISO_MEANINGS = {
    "A": "accuracy",
    "R": "repeatability",
    "E": "systematic error",
    "M": "mean error",
    "B": "reversal",
}
LEAD_FIGURES = {
    "E_um": ("mean error E", "the rise of the mean line over the length"),
    "e_um": ("variation e", "about the mean line, over the length"),
    "e300_um": ("variation e300", "within any 300 mm"),
    "e2pi_um": ("variation e2π", "within one turn"),
    "travel300_um": ("error in 300 mm", "with the slope, as C7 and C10 limit it"),
}


@dataclass(frozen=True)
class Demands:
    """The first two are in the catalogs' terms. `tolerances_um` holds limits on ISO figures, by their keys."""

    accuracy_um: float | None = None
    repeatability_um: float | None = None
    tolerances_um: Mapping[str, float] = field(default_factory=dict)
    coverage: float = 1.0


@dataclass(frozen=True)
class Conditions:
    """What adds to the reference's own uncertainty, as `uncertainty.budget` takes it."""

    misalignment_mm: float = 0.0
    setup_um: float = 0.0
    drift_um: float = 0.0
    parts: Sequence[Expansion] = ()


def weigh(readings: Sequence[Reading], reference: Reference, conditions: Conditions) -> tuple[Reference, Budget | None]:
    """The reference as it is under these conditions, and the budget, unless the reference is unknown."""
    if reference.accuracy_um is None or reference.resolution_um is None:
        return reference, None
    test = evaluate(readings)
    found = budget(
        length_mm=test.targets[-1].target_mm - test.targets[0].target_mm,
        runs=test.runs,
        accuracy_um=reference.accuracy_um,
        resolution_um=reference.resolution_um,
        misalignment_mm=conditions.misalignment_mm,
        parts=conditions.parts,
        # At standstill a reading ranges over a step and its own scatter at least, whether or not it was watched.
        drift_range_um=max(conditions.drift_um, reference.resolution_um, 2 * (reference.repeatability_um or 0.0)),
        setup_range_um=conditions.setup_um,
    )
    added_um = COVERAGE_FACTOR * math.hypot(found.misalignment_um, found.temperature_um, found.setup_um)
    return reference._replace(conditions_um=added_um), found


def judge_positioning(
    readings: Sequence[Reading], demands: Demands, reference: Reference, uncertainty: Budget | None
) -> list[Check]:
    checks = [
        judge_accuracy(readings, demands.accuracy_um, reference, demands.coverage),
        judge_repeatability(readings, demands.repeatability_um, reference),
    ]
    figures, doubts_um = evaluate(readings).figures(), uncertainty.expanded() if uncertainty else {}
    for key, limit_um in demands.tolerances_um.items():
        name = "ISO " + key.removesuffix("_um").replace("_", " ")
        check = _within(name, figures[key], doubts_um.get(key), limit_um, reference)
        if figures[key] is None:
            check = check._replace(advice="these readings do not give it; it needs more runs, or both directions")
        checks.append(check._replace(formula=f"{ISO_MEANINGS[key[0]]}, against your own tolerance"))
    return checks


def judge_lead(
    accuracy: LeadAccuracy, grades: Mapping[str, Limits], demanded: str | None, reference: Reference
) -> tuple[Grading, list[Check]]:
    """`grades` holds the finest first. An unknown reference proves no grade."""
    grading = grade(accuracy, grades, uncertainty_um=reference.doubt_um or 0.0)
    if reference.doubt_um is None:
        grading = Grading(None, None, ())
    if demanded is None:
        return grading, []
    figures, checks = accuracy.figures(), []
    for key, limit_um in limited_figures(grades[demanded]).items():
        (name, meaning), value_um = LEAD_FIGURES[key], figures[key]
        check = _within(name, value_um and abs(value_um), reference.doubt_um, limit_um, reference)
        if value_um is None:
            check = check._replace(advice="the tested length is too short for it, or the targets are too far apart")
        if key == "e300_um" and accuracy.length_mm < 300:
            check = check._replace(verdict="skipped", advice="the tested length is under 300 mm")
        checks.append(check._replace(formula=f"{meaning}, against grade {demanded}"))
    unlisted = f"the table gives grade {demanded} no limits for {accuracy.length_mm:.0f} mm"
    return grading, checks or [Check("grade", "inconclusive", None, demanded, unlisted)]


def _within(name: str, value_um: float | None, doubt_um: float | None, limit_um: float, reference: Reference) -> Check:
    if value_um is None or doubt_um is None:
        return Check(name, "inconclusive", value_um, limit_um, reference.lacking(), "µm")
    verdict, advice = decide(value_um, doubt_um, limit_um)
    return Check(name, verdict, value_um, limit_um, advice, "µm")


def was_judged(checks: Sequence[Check]) -> bool:
    return any(check.verdict not in ("info", "skipped") for check in checks)


def conclude(checks: Sequence[Check], limits_hint: str) -> Outcome:
    """Where nothing was judged, nothing has passed. `limits_hint` names the ways to give a limit."""
    if not was_judged(checks):
        causes = [f"{each.name}: {each.advice}" for each in checks if each.limit is not None]
        return Outcome(
            "inconclusive", f"nothing was judged; {'; '.join(causes) or f'for a verdict, give {limits_hint}'}"
        )
    passed = [f"{check.name} {check.advice}" for check in checks if check.verdict == "pass"]
    left = [f"{each.name} was not judged, as {each.advice}" for each in checks if each.verdict in ("info", "skipped")]
    return overall(checks, "; ".join(passed + left))
