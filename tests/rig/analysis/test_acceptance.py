"""The verdict rules, on readings whose figures can be read off."""

import math

import pytest

from profiles.catalog.parts.jis import GRADES, lead_limits
from rig.analysis.acceptance import Conditions, Demands, conclude, judge_lead, judge_positioning, weigh
from rig.analysis.catalog_limits import datum_deviation_um, half_spread_um, judge_accuracy, judge_repeatability
from rig.analysis.iso230 import Reading
from rig.analysis.lead import LeadAccuracy
from rig.analysis.reference import Reference, finest_step_um
from rig.verdict import Coverage, Ground


def passes(direction, *runs_um):
    return [
        Reading(100.0 * index, direction, run, um)
        for run, deviations_um in enumerate(runs_um, 1)
        for index, um in enumerate(deviations_um)
    ]


def limit(um):
    return Ground("limit", um, "catalog")


def scale(accuracy_um=2, resolution_um=1, repeatability_um=None):
    return Reference("scale", "scale.", accuracy_um, resolution_um, repeatability_um)


def test_the_catalogs_figures_leave_out_reversal_and_offset():
    readings = passes("up", [100, 120, 80], [101, 118, 83]) + passes("down", [150, 170, 130], [150, 170, 129])
    assert datum_deviation_um(readings) == 21  # and not the 41 between the worst two targets
    assert half_spread_um(readings) == 1.5


def test_a_pass_without_a_reading_at_the_datum_still_counts():
    assert datum_deviation_um([*passes("up", [0, 5], [2, 5]), Reading(100.0, "up", 3, 31)]) == 30


@pytest.mark.parametrize(
    ("error_um", "reference", "verdict"),
    [
        (22, scale(), "pass"),
        (22.1, scale(), "inconclusive"),
        (-28, scale(), "inconclusive"),
        (-28.1, scale(), "fail"),
        (0, scale(80 + 15 * 0.31, 5), "inconclusive"),
        (120, scale(80 + 15 * 0.31, 5), "fail"),
        (0, scale(None), "inconclusive"),
        (0, scale(2, None), "inconclusive"),
    ],
)
def test_accuracy_is_decided_only_beyond_the_references_doubt(error_um, reference, verdict):
    assert judge_accuracy(passes("up", [0, error_um]), limit(25), reference).verdict == verdict


@pytest.mark.parametrize(
    ("spread_um", "reference", "verdict"),
    [
        (5, scale(), "inconclusive"),  # two runs can be this close by luck
        (0, scale(), "pass"),
        (0, scale(None), "pass"),
        (0, scale(2, 10), "inconclusive"),
        (0, scale(2, None), "inconclusive"),
        (20, scale(85, 5, 10), "inconclusive"),
        (40, scale(85, 5, 10), "fail"),
        (10, scale(), "inconclusive"),
        (10, scale(2, 1, 0.5), "fail"),
        (12, scale(), "fail"),
        (99, scale(None), "inconclusive"),
    ],
)
def test_repeatability_does_not_fail_for_the_references_own_scatter(spread_um, reference, verdict):
    assert judge_repeatability(passes("up", [0], [spread_um]), limit(3), reference).verdict == verdict


def test_a_poor_set_up_widens_the_doubt():
    reference, budget = weigh(passes("up", [0, 0]), scale(), Conditions(setup_um=6 * math.sqrt(3)))
    assert (budget.setup_um, reference.doubt_um) == pytest.approx((3, 2 + 1 + 2 * 3))


@pytest.mark.parametrize(
    ("demands", "verdict", "reason"),
    [
        (Demands(), "inconclusive", "nothing was judged; for a verdict, give limits"),
        (Demands(None, limit(3)), "inconclusive", "nothing was judged; repeatability: it takes two runs"),
        (Demands(limit(25), limit(3)), "pass", "repeatability was not judged"),
        (Demands(limit(25), tolerances_um={"B_um": 5}), "inconclusive", "ISO B: these readings do not give it"),
        (Demands(limit(25), covers=Coverage(0, 100, 200)), "inconclusive", "only 50% of the travel"),
        (Demands(limit(1), covers=Coverage(0, 100, 200)), "fail", "beyond 1 µm"),
    ],
)
def test_what_was_not_judged_has_not_passed(demands, verdict, reason):
    readings = passes("up", [0, 5])
    outcome = conclude(judge_positioning(readings, demands, *weigh(readings, scale(), Conditions())), "limits")
    assert (outcome.verdict, reason in outcome.reason) == (verdict, True), outcome


@pytest.mark.parametrize(
    ("length_mm", "demanded", "reference", "verdict"),
    [
        (200, "C5", scale(), "pass"),
        (200, "C5", scale(None), "inconclusive"),
        (200, "C7", scale(), "inconclusive"),
        (200, None, scale(), "inconclusive"),
        (400, "C5", scale(), "inconclusive"),
        (9000, "C0", scale(), "inconclusive"),
    ],
)
def test_a_lead_grade_needs_every_figure_that_applies(length_mm, demanded, reference, verdict):
    without_300 = LeadAccuracy(length_mm, -1.0, 1.0, None, 1.0, None)
    grades = {name: lead_limits(name, length_mm) for name in GRADES}
    assert conclude(judge_lead(without_300, grades, demanded, reference)[1], "a grade").verdict == verdict


def test_the_finest_step_is_sought_within_each_group():
    assert finest_step_um([[10, 20, 15.000000001, 15], [0.5, 10.5]]) == 5
    assert finest_step_um([[3, 3], [4]]) is None
