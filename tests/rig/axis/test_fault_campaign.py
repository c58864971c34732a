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


@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        (Case("leadshine-servo", "wired-stop", SET_UPS[0], 0.0189), "fault"),
        (Case("panasonic-a6", "wired-stop", SET_UPS[1], 0.00251, "commission"), "fault"),
        (Case("linuxcnc", "coupling-slip", SET_UPS[0], 0.50845, "commission"), "fail"),
        (Case("iai-robo-cylinder", "lost-trigger", SET_UPS[0], 0.06514, rough=True), "pass"),
        (Case("oriental-az", "probe-glitch", SET_UPS[1], 0.66025, "life"), "pass"),
        (Case("leadshine-servo", "device-busy", SET_UPS[2], 0.19417, "commission", rough=True), "pass"),
        (Case("panasonic-a6", "late-reply", SET_UPS[2], 0.485), "pass"),
        (Case("iai-robo-cylinder", "wired-stop", SET_UPS[0], 0.00893, "commission"), "fault"),
        (Case("oriental-blv", "counter-wrap", SET_UPS[1], 0.11136, "commission", rough=True), "pass"),
    ],
    ids=[
        "a stop is let go while the drive is enabled",
        "a stop is let go before that",
        "a coupling slips before the backlash is known",
        "a request to home is lost",
        "the drive's own temperature is wrong once",
        "a switch that is read late does not shift the datum",
        "a late reply is not taken for an alarm",
        "a controller's emergency stop is let go before it is enabled",
        "jitter does not make the payload lighter",
    ],
)
@pytest.mark.slow
def test_rare_moments(case, verdict):
    assert run_case(case) == (verdict, [])
