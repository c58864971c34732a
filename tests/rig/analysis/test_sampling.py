"""Against tests drawn from a known normal scatter, whose true figures have a closed form."""

from collections import Counter
from random import Random

import pytest

from rig.analysis.acceptance import Conditions, Demands, judge_positioning, weigh
from rig.analysis.catalog_limits import judge_accuracy, judge_repeatability
from rig.analysis.iso230 import Reading, evaluate
from rig.analysis.reference import Reference
from rig.analysis.sampling import sampling
from rig.verdict import Coverage, Ground

LASER = Reference("laser", "scale.", 0.1, 0.01)


def drawn(seed, s_um, reversal_um=0.0, runs=5):
    random = Random(seed)
    return [
        Reading(40.0 * target, direction, run, target + offset_um + random.gauss(0, s_um))
        for target in range(8)
        for direction, offset_um in (("up", 0.0), ("down", reversal_um))
        for run in range(runs)
    ]


def r_up(readings, limit_um):
    demands = Demands(tolerances_um={"R_up_um": limit_um})
    return judge_positioning(readings, demands, *weigh(readings, LASER, Conditions()))[-1]


@pytest.mark.parametrize("reversal_um", [0, 5])
def test_the_sampling_uncertainty_covers_the_truth(reversal_um):
    true_um = {"R_up_um": 4, "R_um": 4 + reversal_um, "B_um": reversal_um, "E_up_um": 7, "M_um": 7, "A_up_um": 11}
    covered = Counter()
    for seed in range(100):
        test = evaluate(drawn(seed, 1.0, reversal_um))
        found, chance = test.figures(), sampling(test)
        covered.update(key for key, um in true_um.items() if abs(found[key] - um) <= chance[key].either_way_um)
    assert min(covered[key] for key in true_um) >= 90, covered


def test_an_axis_with_a_true_r_of_6_um_does_not_fail_a_limit_of_9_and_the_advised_runs_decide_it():
    checks = [r_up(drawn(seed, 1.5), 9) for seed in range(50)]
    assert "fail" not in {check.verdict for check in checks}
    advised = sorted(int(each.advice.split("about ")[1].split()[0]) for each in checks if "about " in each.advice)
    verdicts = [r_up(drawn(seed, 1.5, runs=advised[len(advised) // 2]), 9).verdict for seed in range(20)]
    assert len(advised) > 30
    assert verdicts.count("pass") >= 12


def test_two_lucky_runs_do_not_pass_an_axis_that_scatters_too_much():
    checks = [judge_repeatability(drawn(seed, 1.9, runs=2), Ground("r", 3, "catalog"), LASER) for seed in range(50)]
    assert sum(check.value < 3 for check in checks) > 20
    assert sum(check.verdict == "pass" for check in checks) <= 2


@pytest.mark.parametrize(("travel_mm", "verdict"), [(280, "pass"), (340, "inconclusive")])
def test_a_slope_is_carried_over_the_travel_that_was_left_out(travel_mm, verdict):
    check = judge_accuracy(drawn(1, 0.0), Ground("a", 8, "catalog"), LASER, Coverage(0, 280, travel_mm))
    assert (check.verdict, "could reach 8.6 µm" in check.advice) == (verdict, verdict != "pass")


@pytest.mark.parametrize(
    ("kind", "verdict", "doubt_um"), [(None, "pass", 2), ("distance", "pass", 2), ("grade", "inconclusive", 4)]
)
def test_a_grade_allows_twice_its_error_on_a_distance(kind, verdict, doubt_um):
    check = judge_accuracy(drawn(1, 0.0), Ground("a", 10, "catalog"), Reference("s", "", 2, 0, accuracy_kind=kind))
    assert (check.verdict, check.uncertainty) == (verdict, doubt_um)
    assert any("accuracy grade" in ground.caveat for ground in check.basis.grounds) == (kind is None)
