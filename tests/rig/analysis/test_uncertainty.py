import math

import pytest

from rig.analysis import DataError
from rig.analysis.iso230 import Reading
from rig.analysis.uncertainty import Budget, Expansion, budget, correct_to_20c

ROOT_3 = math.sqrt(3)


def test_a_warm_screw_is_corrected_by_its_growth_from_the_zero():
    # 12 µm/(m K) over 0.5 m and 5 K is 30 µm.
    readings = [Reading(100, "up", 1, 0), Reading(600, "up", 1, 30)]
    corrected = correct_to_20c(readings, Expansion(25, 12), zero_mm=100)
    assert [reading.deviation_um for reading in corrected] == pytest.approx([0, 0])


def test_a_warm_scale_makes_a_true_axis_look_short():
    (corrected,) = correct_to_20c([Reading(1000, "up", 1, -50)], Expansion(20, 12), Expansion(25, 10))
    assert corrected.deviation_um == pytest.approx(0)


def test_each_limit_becomes_a_standard_uncertainty():
    found = budget(
        length_mm=2000,
        runs=5,
        accuracy_um=2,
        resolution_um=3,
        misalignment_mm=4,
        parts=[Expansion(24, 12, temperature_tolerance_k=0.25, coefficient_tolerance_um_per_m_k=1)],
        drift_range_um=2,
        setup_range_um=6,
    )
    assert found.device_um == pytest.approx(5 / (2 * ROOT_3))
    assert found.misalignment_um == pytest.approx(4 / (2 * ROOT_3), rel=1e-5)  # h² / 2L is 4 µm
    assert found.temperature_um == pytest.approx(2 * 5 / ROOT_3)  # 3 and 4 µm/m, over 2 m
    assert (found.drift_um, found.setup_um) == pytest.approx((1 / ROOT_3, ROOT_3))


def test_sources_combine_for_each_figure():
    expanded = Budget(device_um=1, misalignment_um=2, temperature_um=3, drift_um=5, setup_um=4, runs=5).expanded()
    variances = {"E_um": 35, "M_um": 32.5, "B_um": 84, "R_up_um": 100, "R_um": 184, "A_um": 135}
    assert {key: (expanded[key] / 2) ** 2 for key in variances} == pytest.approx(variances)


def test_one_run_has_no_uncertainty_of_repeatability():
    expanded = budget(length_mm=3000, runs=1, accuracy_um=3, resolution_um=0).expanded()
    assert (expanded["R_um"], expanded["A_um"]) == (None, None)
    assert expanded["E_um"] == pytest.approx(2 * ROOT_3)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"accuracy_um": math.nan}, "accuracy_um"), ({"runs": 0}, "one run"), ({"misalignment_mm": 500}, "its unit")],
)
def test_impossible_limits_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        budget(**{"length_mm": 400, "runs": 5, "accuracy_um": 1, "resolution_um": 1} | change)


def test_kelvin_is_not_taken_for_celsius():
    with pytest.raises(DataError, match="check the probe"):
        Expansion(293.15, 12)
