"""A sample of the campaign in benchmarks/faults.py."""

import pytest

from benchmarks.faults import cases, run_case


@pytest.mark.parametrize("case", cases(45, seed=7), ids=lambda case: f"{case.drive}-{case.kind}")
def test_a_fault_at_any_moment_does_no_harm(case):
    _, lapses = run_case(case)
    assert lapses == []
