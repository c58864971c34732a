"""A sample of the campaign in benchmarks/faults.py."""

import pytest

from benchmarks.faults import SET_UPS, Case, cases, run_case


@pytest.mark.slow
@pytest.mark.parametrize("case", cases(40, seed=7), ids=lambda case: f"{case.drive}-{case.kind}")
def test_a_fault_at_any_moment_does_no_harm(case):
    _, lapses = run_case(case)
    assert lapses == []


@pytest.mark.parametrize(
    ("kind", "share"), [("power-dip", 0.60083), ("link-loss", 0.01974)], ids=["just after a trigger", "while enabling"]
)
def test_a_drive_that_falls_silent_has_its_cause_named(kind, share):
    assert run_case(Case("delta-asda", kind, SET_UPS[1], share)) == ("fault", [])


@pytest.mark.parametrize(
    ("drive", "kind", "share"), [("delta-asda", "late-reply", 0.91858), ("oriental-az", "corrupt-reply", 0.08141)]
)
def test_a_retry_within_one_reading_is_not_taken_for_a_jump(drive, kind, share):
    assert run_case(Case(drive, kind, SET_UPS[2], share)) == ("pass", [])


def test_a_switch_that_dies_before_the_slow_approach_is_named():
    assert run_case(Case("delta-asda", "switch-dead", SET_UPS[1], 0.12522)) == ("fault", [])
