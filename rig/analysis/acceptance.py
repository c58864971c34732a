"""The checks and the verdict of a positioning test and of a lead test, wherever they were measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rig.analysis.catalog_limits import (
    BETWEEN_TARGETS,
    LABELS,
    judge_accuracy,
    judge_length,
    judge_repeatability,
    judge_two_way,
    more_runs,
    unless_more,
)
from rig.analysis.iso230 import Iso230, Reading, evaluate
from rig.analysis.lead import Grading, LeadAccuracy, Limits, grade, limited_figures
from rig.analysis.reference import Reference
from rig.analysis.sampling import runs_to_decide, sampling, slope_and_waves
from rig.analysis.uncertainty import COVERAGE_FACTOR, Budget, Expansion, budget
from rig.verdict import Check, Coverage, Ground, Outcome, judged, overall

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
    """The first two are in the catalogs' terms, in µm. `tolerances_um` holds limits on ISO figures, by their keys."""

    accuracy: Ground | None = None
    repeatability: Ground | None = None
    tolerances_um: Mapping[str, float] = field(default_factory=dict)
    covers: Coverage | None = None
    two_way: bool = False
    """The repeatability is a catalog robot's, which holds for approaches from both sides."""
    of_lengths: Sequence[Ground] = ()
    """What every measured length rests on: the reference's accuracy, and the temperature."""


@dataclass(frozen=True)
class Conditions:
    """What adds to the reference's own uncertainty, as `uncertainty.budget` takes it."""

    misalignment_mm: float = 0.0
    setup_um: float = 0.0
    drift_um: float = 0.0
    parts: Sequence[Expansion] = ()


def weigh(readings: Sequence[Reading], reference: Reference, conditions: Conditions) -> tuple[Reference, Budget | None]:
    """The reference as it is under these conditions, and the budget, unless the reference is unknown."""
    if reference.distance_error_um is None or reference.resolution_um is None:
        return reference, None
    test = evaluate(readings)
    found = budget(
        length_mm=test.targets[-1].target_mm - test.targets[0].target_mm,
        runs=test.runs,
        accuracy_um=reference.distance_error_um,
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
    test, covers = evaluate(readings), demands.covers
    checks = [
        judge_accuracy(readings, demands.accuracy, reference, covers).resting_on(*demands.of_lengths),
        judge_repeatability(readings, demands.repeatability, reference),
    ]
    if not demands.tolerances_um.keys() & {"B_um", "R_um"}:
        if demands.two_way and demands.repeatability:
            checks.append(judge_two_way(readings, demands.repeatability, reference))
        elif (reversal_um := test.figures()["B_um"]) is not None:
            checks.append(judged("reversal B", reversal_um, "µm", None))
    doubts_um = uncertainty.expanded() if uncertainty else {}
    checks += [_judge_iso(key, test, doubts_um.get(key), demands, reference) for key in demands.tolerances_um]
    return [check.resting_on(covers=covers) for check in checks]


def _judge_iso(key: str, test: Iso230, doubt_um: float | None, demands: Demands, reference: Reference) -> Check:
    name, limit_um = "ISO " + key.removesuffix("_um").replace("_", " "), demands.tolerances_um[key]
    limit = Ground(f"accuracy.tolerances.{key.lower()}", limit_um, "rig file")
    value_um, chance = test.figures()[key], sampling(test).get(key)
    if value_um is None:
        advice = "these readings do not give it; it needs more runs, or both directions"
        check = Check(name, "inconclusive", None, limit_um, advice, "µm", bound="≤")
    elif doubt_um is None:
        check = judge_length(name, value_um, limit, None, reference)
    elif key[0] in "RB":
        runs = None
        if chance:
            doubt_um = math.hypot(doubt_um, chance.over_um if value_um > limit_um else chance.either_way_um)
            runs = runs_to_decide(test.runs, value_um, chance.likely_um, doubt_um, limit_um)
        finer = more_runs(runs) if chance else "make more runs"
        check = judged(name, value_um, "µm", limit, uncertainty=doubt_um, finer=finer)
    else:
        check = judge_length(name, value_um, limit, doubt_um, reference)
        if chance:
            runs = runs_to_decide(test.runs, value_um + doubt_um, value_um + doubt_um, chance.under_um, limit_um)
            luck = Ground(
                "scatter", None, "measured", "the scatter of these runs could make {name} {most}", more_runs(runs)
            )
            check = unless_more(check, math.hypot(doubt_um, chance.under_um) - doubt_um, luck)
        if demands.covers:
            beyond_mm = demands.covers.travel_mm - (test.targets[-1].target_mm - test.targets[0].target_mm)
            check = unless_more(check, slope_and_waves(test)[0] * beyond_mm, BETWEEN_TARGETS)
        check = check.resting_on(*demands.of_lengths)
    return check._replace(formula=f"{ISO_MEANINGS[key[0]]}, against your own tolerance")


def judge_lead(
    accuracy: LeadAccuracy,
    grades: Mapping[str, Limits],
    demanded: str | None,
    reference: Reference,
    whole: tuple[float, Limits] | None = None,
) -> tuple[Grading, list[Check]]:
    """`grades` holds the finest first. An unknown reference proves no grade.

    `whole` is the length that a test of all the travel would have, and the demanded grade's limits for it.
    """
    grading = grade(accuracy, grades, uncertainty_um=reference.doubt_um or 0.0)
    if reference.doubt_um is None:
        grading = Grading(None, None, ())
    if demanded is None:
        return grading, []
    figures, checks = accuracy.figures(), []
    for key, limit_um in limited_figures(grades[demanded]).items():
        (name, meaning), value_um = LEAD_FIGURES[key], figures[key]
        if value_um is not None:
            limit = Ground(f"grade {demanded}", limit_um, "catalog")
            check = judge_length(name, abs(value_um), limit, reference.doubt_um, reference)
            if key == "E_um" and whole and (whole_limit_um := whole[1].mean_travel_um):
                more_um = abs(value_um) * (whole[0] / accuracy.length_mm - 1)
                check = unless_more(check, more_um, BETWEEN_TARGETS, whole_limit_um - limit_um)
        elif key == "e300_um" and accuracy.length_mm < 300:
            check = Check(name, "skipped", None, limit_um, "the tested length is under 300 mm", "µm", bound="≤")
        else:
            advice = "the tested length is too short for it, or the targets are too far apart"
            check = Check(name, "inconclusive", None, limit_um, advice, "µm", bound="≤")
        checks.append(check._replace(formula=f"{meaning}, against grade {demanded}"))
    unlisted = f"the table gives grade {demanded} no limits for {accuracy.length_mm:.0f} mm"
    return grading, checks or [Check("grade", "inconclusive", None, demanded, unlisted)]


def conclude(
    checks: Sequence[Check],
    limits_hint: str,
    grounds: Sequence[Ground] = (),
    if_passed: str = "",
    unmeasured: Sequence[str] = (),
) -> Outcome:
    """Where nothing was judged, nothing has passed. `limits_hint` names the ways to give a limit.

    The line of a pass gives each check with its value, unless `if_passed` takes their place.
    """
    if all(check.verdict in ("info", "skipped") for check in checks):
        causes = [f"{each.name}: {each.advice}" for each in checks if each.limit is not None]
        hint = "; ".join(causes) or f"for a verdict, give {limits_hint}"
        measured = [check for check in checks if check.verdict == "info"]
        told = [ground._replace(needs="") for ground in grounds]
        return Outcome("inconclusive", overall(measured, f"nothing was judged; {hint}", told).reason)
    passed = [if_passed] if if_passed else [f"{each.name} {each.advice}" for each in checks if each.verdict == "pass"]
    left = [f"{check.name} was not judged, as {check.advice}" for check in checks if check.verdict == "skipped"]
    made = [check for check in checks if check.verdict != "skipped"]
    if (outcome := overall(made, "; ".join(passed + left), grounds, unmeasured)).verdict == "pass":
        return outcome
    labelled = (
        each._replace(name=LABELS.get(each.name, each.name)) if each.verdict == "pass" else each for each in checks
    )
    return overall(labelled, "", grounds, unmeasured)
