import math
from itertools import pairwise

import pytest

from profiles.catalog.parts.jis import LeadLimits, lead_limits, torque_variation_percent
from profiles.errors import CatalogError

NM_PER_KGF_CM = 0.0981


@pytest.mark.parametrize(
    ("grade", "length_mm", "limits"),
    [
        ("C0", 1, (3, 3, 3.5, 2.5)),
        ("c5", 315, (23, 18, 18, 8)),
        ("C5", 315.1, (25, 20, 18, 8)),
        ("C1", 4000, (30, 18, 5, 4)),
        ("C2", 900, (15, 10, 7, 5)),
        ("C3", 7000, (110, 60, 8, 6)),
        ("C5", 12500, (320, 170, 18, 8)),
        ("C0", 1601, (None, None, 3.5, 2.5)),
        ("C7", 500, (None, None, 50, None)),
        ("C10", 500, (None, None, 210, None)),
    ],
)
def test_lead_limits_are_the_printed_ones(grade, length_mm, limits):
    assert lead_limits(grade, length_mm) == LeadLimits(*limits)


def test_rolled_c5_is_looser_than_ground():
    assert lead_limits("C5", 500, rolled=True) == LeadLimits(None, None, 23, None)


def test_lead_limits_loosen_with_length_and_grade():
    lengths_mm = [90 * 1.25**step for step in range(23)]
    for figure in ("mean_travel_um", "variation_um"):
        table = [
            [getattr(lead_limits(grade, length), figure) for length in lengths_mm]
            for grade in ("C0", "C1", "C2", "C3", "C5")
        ]
        for line in (*table, *zip(*table, strict=True)):
            assert all(tight <= loose for tight, loose in pairwise(filter(None, line))), line


@pytest.mark.parametrize(
    ("grade", "torque_kgf_cm", "length_mm", "slenderness", "vendor", "percent"),
    [
        ("C5", 3, 600, 40, None, 55),
        ("C5", 3, 600, 41, "Botai", 65),
        ("C5", 3, 600, 40, "abba", 50),
        ("C3", 3, 600, 40, "ABBA", 45),
        ("C1", 8, 600, 30, "SHAC", 25),
        ("C0", 5, 1000, 60, None, 38),
        ("C2", 80, 5000, 100, None, 25),
        ("C5", 1.9, 600, 30, None, None),
        ("C5", 101, 600, 30, None, None),
        ("C5", 8, 1000, 61, None, None),
        ("C5", 5, 5000, 50, None, None),
        ("C5", 8, 10001, 50, None, None),
        ("C0", 80, 600, 30, None, None),
        ("C7", 8, 600, 30, None, None),
    ],
)
def test_torque_variation_is_the_printed_one(grade, torque_kgf_cm, length_mm, slenderness, vendor, percent):
    torque_nm = torque_kgf_cm * NM_PER_KGF_CM
    assert torque_variation_percent(grade, torque_nm, length_mm, slenderness, vendor) == percent


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: lead_limits("C4", 500), "'C4' is not a lead accuracy grade; use one of C0"),
        (lambda: lead_limits("C3", 500, rolled=True), "no rolled screw .* C5, C7, C10"),
        (lambda: lead_limits("C5", 0), "thread_length_mm is 0"),
        (lambda: torque_variation_percent("C5", math.nan, 500, 30), "reference_torque_nm is nan"),
    ],
)
def test_a_question_outside_the_standard_is_refused(ask, message):
    with pytest.raises(CatalogError, match=message):
        ask()
