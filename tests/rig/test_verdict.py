import pytest

from rig.config.figures import Figure, Figures
from rig.runs.notes import note_beginning
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.verdict import Check, Coverage, Ground, judged, measurement, overall, quantity

LIMIT = Ground("axis.accuracy_mm", 20.0, "catalog")


def figures_with_an_example():
    figures = Figures({"axis.efficiency": Figure(0.9, "assumed"), "motor.peak_torque_nm": Figure(1, "unconfirmed")})
    figures.examples = {"scale.accuracy_um": 2}
    return figures


@pytest.mark.parametrize(
    ("value", "bound", "verdict"),
    [
        (17, "≤", "pass"),
        (17.1, "≤", "inconclusive"),
        (23, "≤", "inconclusive"),
        (23.1, "≤", "fail"),
        (23, "≥", "pass"),
        (22.9, "≥", "inconclusive"),
        (16.9, "≥", "fail"),
    ],
)
def test_a_verdict_needs_a_distance_of_one_uncertainty_from_the_limit(value, bound, verdict):
    assert judged("accuracy", value, "µm", LIMIT, uncertainty=3, bound=bound).verdict == verdict


def test_a_guards_limit_is_never_an_acceptance_limit():
    check = judged("backlash", 200, "µm", Ground("guards.scale_mismatch_mm", 250, "rig file"))
    assert (check.verdict, check.limit) == ("info", None)
    assert overall([check], "all is well").reason == "all is well. Not judged: backlash (200 µm, no limit)"


@pytest.mark.parametrize(("on_hardware", "verdict"), [(False, "pass"), (True, "inconclusive")])
def test_an_example_carries_a_pass_only_in_the_simulator(on_hardware, verdict):
    grounds = figures_with_an_example().grounds("scale.accuracy_um", "axis.unknown", on_hardware=on_hardware)
    of_a_check = overall([judged("accuracy", 5, "µm", LIMIT).resting_on(*grounds)], "well")
    for outcome in (of_a_check, overall([], "well", grounds)):
        assert (outcome.verdict, outcome.reason.count("scale.accuracy_um = 2 is an example")) == (verdict, 1)
        assert ("list of examples" in outcome.reason) == on_hardware


def test_an_assumption_is_named_and_an_unconfirmed_figure_gives_no_pass():
    figures, check = figures_with_an_example(), judged("torque", 5, "N·m", LIMIT)
    assumed = overall([check.resting_on(*figures.grounds("axis.efficiency"))], "well")
    assert assumed == ("pass", "well. Assumptions: axis.efficiency = 0.9 is assumed")
    assert check.resting_on(*figures.grounds("motor.peak_torque_nm")).verdict == "inconclusive"


@pytest.mark.parametrize(("value", "to_mm", "verdict"), [(5, 40, "inconclusive"), (25, 40, "fail"), (5, 300, "pass")])
def test_a_short_stretch_can_fail_an_axis_but_not_pass_it(value, to_mm, verdict):
    outcome = overall([judged("accuracy", value, "µm", LIMIT).resting_on(covers=Coverage(0, to_mm, 310))], "well")
    assert (outcome.verdict, f"Tested: 0 to {to_mm} mm of the 310 mm of travel" in outcome.reason) == (verdict, True)


def test_the_line_of_a_fail_tells_of_every_other_check():
    checks = [judged(name, value, "µm", LIMIT, uncertainty=1) for name, value in (("a", 30), ("b", 20), ("c", 2))]
    outcome = overall([*checks, Check("d", "skipped", None, None), Check("time", "info", 3.0, None)], "well")
    assert outcome == ("fail", "a: 30.0 ± 1.0 µm is beyond 20 µm. Undecided: b. Within limits: c. Not judged: d")


def test_a_check_comes_back_whole_from_the_record(tmp_path):
    grounds = figures_with_an_example().grounds("scale.accuracy_um", on_hardware=True)
    check = judged("accuracy", 5, "µm", LIMIT, uncertainty=1).resting_on(*grounds, covers=Coverage(0, 40, 310))
    with Recorder(tmp_path) as recorder:
        note_beginning(recorder, "test", "x", simulated=False)
        recorder.add("checks", check)
    with Record(tmp_path) as record:
        assert record.rows("checks", Check) == [check]


@pytest.mark.parametrize(
    ("value", "unit", "uncertainty", "text"),
    [
        (14.437, "µm", 3.04, "14.4 ± 3.0 µm"),
        (0.6847, "µm", 0.52, "0.7 ± 0.5 µm"),
        (4143.2, "", 150, "4140 ± 150"),
        (0.68471, "µm", None, "0.7 µm"),
        (9.2413e-07, "%", None, "< 0.001 %"),
        (92237910.4, "km", None, "92,200,000 km"),
        (0.016741, "km", None, "0.0167 km"),
        (1234567, "cycles", None, "1,234,567 cycles"),
        (312.5, "mm", None, "312.5 mm"),
        (833.333, "mm/s", None, "833 mm/s"),
        (2.1e-5, "s", None, "0.000021 s"),
        (-0.01234567, "µm", None, "0 µm"),
    ],
)
def test_a_figure_is_rounded_to_its_uncertainty(value, unit, uncertainty, text):
    assert quantity(value, unit, uncertainty) == text


@pytest.mark.parametrize(
    ("value", "unit", "text"), [(12.28, "µm", "12.3 µm"), (0.001226, "%", "0.001 %"), (9.631, "mm", "9.63 mm")]
)
def test_a_measured_value_is_rounded_even_if_it_is_short(value, unit, text):
    assert (measurement(value, unit), quantity(value, unit)) == (text, f"{value} {unit}")
