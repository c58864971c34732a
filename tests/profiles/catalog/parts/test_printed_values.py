"""Rows against the print, in the catalogs' own units, and the counts that the manual gives."""

import re
from collections import Counter
from pathlib import Path

import pytest

from profiles.catalog.parts import (
    FAMILIES,
    all_parts,
    find_belt,
    find_flanges,
    find_guide,
    find_nut,
    find_part,
    find_spline,
)

KGF = 9.81
MANUAL = Path(__file__).parents[4] / "docs" / "parts.md"


def status(part):
    return "doubtful" if part.doubtful else "corrected" if part.notes else "printed"


@pytest.mark.parametrize(
    ("vendor", "code", "shaft_lead_ball_mm", "ca_c0a_stiffness_kgf", "expected_status"),
    [
        ("SLM", "SFNI02510-4", (25, 10, 4.762), (2954, 7295, 51), "printed"),
        ("SLM", "SFH01610-2.8", (15, 10, 2.778), (839, 1821, 23), "printed"),
        ("SLM", "SFY050100-3.6", (50, 100, 7.938), (6824, 22455, 72), "printed"),
        ("SLM", "SFM0325T-4", (32, 5.08, 3.175), (1922, 6343, 53), "printed"),
        ("SLM", "XSVR02020", (20, 20, 3.175), (649, 1134, None), "printed"),
        ("SLM", "XSVR01210", (12, 10, 2.5), (411, 638, None), "corrected"),
        ("SLM", "SFA5005-3.8", (50, 5, 3.175), (2207, 9542, 68), "corrected"),
        ("SLM", "SCNH01205-4.8", (12, 5, 2.5), (1011, 2105, 34), "doubtful"),
        ("SLM", "XCNH01210-1.8", (12, 10, 2.5), (439, 827, 12), "doubtful"),
        ("Fulex", "FFK00401", (4, 1, 0.8), (61, 92, 4.8), "printed"),
        ("Fulex", "FFNI0205T-4", (20, 5.08, 3.175), (1472, 3681, 37), "corrected"),
        ("Fulex", "FFU01604-4", (16, 4, 2.381), (924, 2286, 30), "corrected"),
        ("Botai", "BFJ02020-1.8", (20, 20, 3.175), (503, 1056, 12), "printed"),
        ("Botai", "BFNU08010-4", (80, 10, 6.35), (7346, 31953, 109), "corrected"),
        ("Botai", "BFK01404", (14, 4, 2.5), (957, 2145, 16), "doubtful"),
        ("SHAC", "SFUR1605-4", (16, 5, 3.175), (888, 1525, None), "printed"),
        ("SHAC", "SFDCR3216-2.8", (32, 16, 6.35), (2915, 6549, 48), "corrected"),
        ("SHAC", "SFSR3232-2.8", (31, 32, 3.969), (1838, 5329, None), "corrected"),
        ("SHAC", "DFUR2510-4", (25, 10, 4.762), (1903, 3695, None), "corrected"),
        ("SHAC", "SFYR2040-1.6", (20, 40, 3.175), (653, 1597, None), "corrected"),
        ("SHAC", "SCI02504-4", (25, 4, 2.381), (1180, 3795, 43), "corrected"),
        ("ABBA", "RSH12H2-1.5", (12, 12.7, 2.381), (391, 711, None), "printed"),
        ("ABBA", "RSU2510-4", (25, 10, 4.762), (2894, 6210, None), "corrected"),
        ("ABBA", "FSK1204-3", (12, 4, 2.381), (637, 1117, None), "doubtful"),
    ],
)
def test_nut(vendor, code, shaft_lead_ball_mm, ca_c0a_stiffness_kgf, expected_status):
    nut = find_nut(code, vendor)
    assert (nut.diameter_mm, nut.lead_mm, nut.ball_diameter_mm) == shaft_lead_ball_mm
    expected_n = [kgf and kgf * KGF for kgf in ca_c0a_stiffness_kgf]
    assert [nut.screw_ca_n, nut.screw_c0a_n, nut.stiffness_n_um] == pytest.approx(expected_n)
    assert status(nut) == expected_status


def test_double_nuts_preload_and_mass():
    assert [find_nut(code).double_nut for code in ("OFU01605", "FDU2005", "SFNU01605")] == [True, True, False]
    finished = find_nut("BXSVR02010")
    assert (finished.preload_n, finished.nut_mass_kg) == pytest.approx((43 * KGF, 0.632))


@pytest.mark.parametrize(
    ("code", "c_c0_kn", "roll_pitch_nm", "length_mm", "mass_kg", "expected_status"),
    [
        ("SGH20A", (23.96, 30.87), (370, 280), 80, 0.42, "printed"),
        ("SGS15BS", (5.35, 9.40), (80, 40), 40.2, 0.1, "doubtful"),
        ("SGS25B", (19.38, 23.04), (600, 490), 85, 0.43, "doubtful"),
        ("SMS20A", (10.31, 21.13), (220, 160), 69.1, None, "corrected"),
        ("SRH65BL", (275.3, 572.7), (22550, 22170), 295, 12.13, "printed"),
        ("SVW15H", (8.93, 13.38), (299.01, 122.6), 73.8, 0.215, "corrected"),
        ("FGHW25CC", (33.2, 50.18), (420, 330), 83.2, 0.59, "corrected"),
        ("FGHW55CA", (145.5, 200.67), (3690, 2640), 165.5, 4.52, "doubtful"),
        ("FGHW20HA", (25.7, 34.85), (270, 200), 87.8, None, "doubtful"),
        ("FGEH20SA", (6.51, 11.47), (130, 60), 50, 0.15, "corrected"),
        ("FGMN9H", (2.42, 3.82), (19.6, 18.62), 39.9, 0.026, "corrected"),
        ("HBH20HA", (32.7, 47.96), (350, 350), 92.2, None, "corrected"),
        ("RBH20CA", (21.3, 46.7), (647, 460), 86, None, "corrected"),
        ("MBN3C", (0.29, 0.44), (0.7, 0.5), 11.3, 0.001, "printed"),
        ("PBHL25CA", (34.9, 52.82), (None, None), 95, 0.51, "printed"),
    ],
)
def test_guide(code, c_c0_kn, roll_pitch_nm, length_mm, mass_kg, expected_status):
    guide = find_guide(code)
    assert (guide.guide_c_n / 1000, guide.guide_c0_n / 1000) == pytest.approx(c_c0_kn)
    assert (guide.roll_moment_nm, guide.pitch_moment_nm) == roll_pitch_nm
    assert (guide.block_length_mm, guide.block_mass_kg) == (length_mm, mass_kg)
    assert status(guide) == expected_status


@pytest.mark.parametrize(("code", "block", "repeatability_mm"), [("SLM60", "SGH20A", 0.015), ("SLM95", "SGH30A", 0.01)])
def test_a_belt_module_is_never_vertical_and_has_its_blocks_ratings(code, block, repeatability_mm):
    belt = find_belt(code)
    assert not belt.vertical_allowed
    assert (belt.lead_mm, belt.max_speed_mm_s, belt.max_stroke_mm, belt.max_motor_power_w) == (125, 850, 6000, 400)
    assert (belt.repeatability_mm, belt.repeatability_stroke_mm) == (repeatability_mm, 1200)
    for figure in ("guide_c_n", "guide_c0_n", "roll_moment_nm", "pitch_moment_nm", "yaw_moment_nm"):
        assert getattr(belt, figure) == getattr(find_guide(block), figure)


def test_spline():
    spline = find_spline("FSLF30")
    ratings = (spline.spline_c_n, spline.spline_c0_n, spline.torque_ct_nm, spline.moment_two_nuts_nm)
    assert ratings == pytest.approx([kgf * KGF for kgf in (1160, 1960, 30.26, 93.27)])
    assert (spline.nut_mass_kg, spline.root_diameter_mm, spline.doubtful) == (0.633, 28.53, True)


def test_a_screw_spline_has_three_ratings():
    unit = find_part("RSSY2020")
    ratings = (unit.bearing_ca_n, unit.screw_c0a_n, unit.spline_c_n)
    assert ratings == pytest.approx([kgf * KGF for kgf in (788, 1758, 736)])


def test_support_units():
    fixed, supported = find_part("BK12"), find_part("BF12")
    assert (fixed.end, fixed.bore_mm, fixed.bearing, fixed.mass_kg) == ("fixed", 12, "7001AC", 0.41)
    assert (supported.end, supported.bore_mm, supported.bearing) == ("supported", 10, "6000ZZ")


def test_flanges():
    matches = find_flanges("hf kp13")
    assert {match.power_w for match in matches} == {100}
    assert {match.axis: match.flange for match in matches} == {
        **dict.fromkeys(("SHKK40", "SHKK50", "SHKK60"), "F1"),
        **dict.fromkeys(("SHKK80", "SHKK86", "SLM60", "SLM95"), "F2"),
    }
    assert [(match.axis, match.flange) for match in find_flanges("CFK5913HAP2")] == [("SHKK100", "F3")]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_manual_counts_the_rows(family):
    parts = all_parts(family)
    by_vendor = Counter(part.vendor for part in parts)
    counts = [by_vendor[vendor] for vendor in ("SLM", "Fulex", "Botai", "SHAC", "ABBA")]
    counts += [len(parts), sum(bool(part.notes) for part in parts), sum(part.doubtful for part in parts)]
    row = re.search(rf"^\| `{family}` \|[^|]*\|([\d |]+)$", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    assert [int(cell.strip() or 0) for cell in row[1].split("|")[:-1]] == counts
