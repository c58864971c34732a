"""Laws that hold across the whole set, so that a slipped cell or a wrong unit cannot hide in one row."""

import math
import re
from collections import defaultdict
from itertools import combinations

import pytest

from profiles.catalog.parts import FAMILIES, all_parts, find_guide

NUTS, GUIDES = all_parts("nut"), all_parts("guide")
STEEL_KG_M_PER_MM2 = 7850e-6


def grouped(parts, key):
    groups = defaultdict(list)
    for part in parts:
        groups[key(part)].append(part)
    return groups.values()


def outside(parts, measure, low, high):
    values = {f"{part.vendor} {part.code}": measure(part) for part in parts}
    assert values
    return {name: value for name, value in values.items() if not low <= value <= high}


def turns(nut):
    """The loaded turns of balls, where the code ends in them."""
    found = re.search(r"-([1-9](\.\d)?)$", nut.code)
    return float(found[1]) if found else None


def ball_set(nut):
    return nut.diameter_mm, nut.lead_mm, nut.ball_diameter_mm, turns(nut)


def housing(guide):
    return guide.vendor, re.sub(r"\d+", "", guide.code, count=1)


COUNTED_NUTS = [nut for nut in NUTS if turns(nut)]


def test_a_nuts_static_rating_is_a_few_times_its_dynamic_one():
    assert not outside(NUTS, lambda nut: nut.screw_c0a_n / nut.screw_ca_n, 1.45, 4.6)


def test_a_nuts_static_rating_follows_the_number_and_size_of_its_balls():
    # Turns x balls per turn (diameter / ball) x ball², the form of ISO 3408-5.
    def per_ball_area(nut):
        return nut.screw_c0a_n / (turns(nut) * nut.diameter_mm * nut.ball_diameter_mm)

    assert not outside(COUNTED_NUTS, per_ball_area, 68, 195)


def test_more_turns_carry_more_in_proportion():
    pairs = [
        pair
        for group in grouped(COUNTED_NUTS, lambda nut: (nut.vendor, nut.series, nut.finish, *ball_set(nut)[:3]))
        for pair in combinations(sorted(group, key=turns), 2)
    ]
    assert len(pairs) > 100
    for few, many in pairs:
        if many.code == "RSY1205-4":
            continue  # rated as ABBA's FPA nut, and its 3-turn sibling as the FSK
        ratio = turns(many) / turns(few)
        assert many.screw_c0a_n / few.screw_c0a_n == pytest.approx(ratio, rel=0.055), many
        assert ratio**0.75 < many.screw_ca_n / few.screw_ca_n < ratio * 1.01, many


def test_a_thicker_shaft_with_the_same_balls_carries_more():
    for group in grouped(COUNTED_NUTS, lambda nut: (nut.vendor, nut.series, nut.finish, *ball_set(nut)[1:])):
        for thin, thick in combinations(sorted(group, key=lambda nut: nut.diameter_mm), 2):
            assert thin.screw_ca_n < thick.screw_ca_n and thin.screw_c0a_n < thick.screw_c0a_n, thick


def test_a_nuts_stiffness_follows_its_turns_and_diameter():
    def per_turn(nut):
        return nut.stiffness_n_um / (turns(nut) * nut.diameter_mm)

    rated = [nut for nut in COUNTED_NUTS if nut.stiffness_n_um]
    assert not outside([nut for nut in rated if not nut.double_nut], per_turn, 2.9, 6.1)
    assert not outside([nut for nut in rated if nut.double_nut], per_turn, 4.5, 8.5)


def test_a_nuts_code_names_its_shaft_and_lead():
    for nut in NUTS:
        digits = re.search(r"[\d.]+", nut.code)[0].lstrip("0")
        if nut.lead_mm in (5.08, 12.7) or nut.code in ("FSK0825-3", "RSK0825-3"):
            continue  # inch leads, and 2.5 written without its point
        size = int(digits.removesuffix(f"{nut.lead_mm:02g}"))
        assert 0 <= size - nut.diameter_mm <= 2, nut


def test_balls_fit_between_the_threads():
    assert not outside(NUTS, lambda nut: nut.ball_diameter_mm / nut.lead_mm, 0.07, 0.8)


def test_ground_and_rolled_twins_agree():
    twins = [group for group in grouped(NUTS, lambda nut: (nut.vendor, nut.code)) if len(group) > 1]
    assert len(twins) > 350
    for ground, rolled in twins:
        assert (ground.finish, rolled.finish) == ("ground", "rolled")
        for figure in ("diameter_mm", "ball_diameter_mm", "screw_ca_n", "screw_c0a_n", "stiffness_n_um"):
            assert getattr(ground, figure) == getattr(rolled, figure), rolled


@pytest.mark.parametrize(
    ("vendor", "own_ratings", "low", "high", "least_compared"),
    [
        ("Botai", ("BFJ",), 1, 1, 380),
        ("Fulex", (), 0.947, 0.954, 130),
        ("SHAC", ("SFDC", "DFDC", "SFI", "DFI", "SFU", "DFU", "BSH"), 1, 1, 70),
        ("SHAC", ("SFS", "DFS", "SCI", "SFY", "SFE"), 0.49, 1, 60),
        ("ABBA", (), 0.84, 1.16, 80),
    ],
)
def test_nuts_with_the_same_balls_agree_across_vendors(vendor, own_ratings, low, high, least_compared):
    slm = {ball_set(nut): nut for nut in COUNTED_NUTS if nut.vendor == "SLM"}
    like = [n for n in COUNTED_NUTS if n.vendor == vendor and n.series not in own_ratings and ball_set(n) in slm]
    assert len(like) >= least_compared
    assert not outside(like, lambda nut: nut.screw_ca_n / slm[ball_set(nut)].screw_ca_n, low, high)
    assert not outside(like, lambda nut: nut.screw_c0a_n / slm[ball_set(nut)].screw_c0a_n, low, high)


def test_a_double_nut_has_the_ratings_of_its_single_nut():
    singles = {(nut.vendor, *ball_set(nut), nut.screw_ca_n, nut.screw_c0a_n) for nut in NUTS if not nut.double_nut}
    doubles = [nut for nut in NUTS if nut.double_nut]
    assert len(doubles) > 200
    assert not [n.code for n in doubles if (n.vendor, *ball_set(n), n.screw_ca_n, n.screw_c0a_n) not in singles]


def test_shafts_weigh_what_steel_does():
    def against_solid_bar(part):
        return part.shaft_mass_kg_m / (math.pi / 4 * part.diameter_mm**2 * STEEL_KG_M_PER_MM2)

    shafts = [part for part in (*NUTS, *all_parts("spline")) if part.shaft_mass_kg_m and not part.doubtful]
    assert not outside(shafts, against_solid_bar, 0.9, 1.03)


def test_a_guides_static_rating_is_a_little_above_its_dynamic_one():
    assert not outside(GUIDES, lambda guide: guide.guide_c0_n / guide.guide_c_n, 1.1, 2.4)


def test_balls_are_rated_at_50_km_and_rollers_at_100():
    assert {(guide.rolling_element, guide.basis_km) for guide in GUIDES} == {("ball", 50), ("roller", 100)}
    assert {guide.series for guide in GUIDES if guide.basis_km == 100} == {"SR", "RB", "CRB"}


def test_a_larger_block_is_longer_heavier_and_stronger():
    figures = ("guide_c_n", "guide_c0_n", "roll_moment_nm", "pitch_moment_nm", "block_length_mm", "block_mass_kg")
    for group in grouped((guide for guide in GUIDES if guide.size > 2), housing):
        for small, large in combinations(sorted(group, key=lambda guide: guide.size), 2):
            if large.code in ("SGS25B", "SGS30B") and large.doubtful:
                continue  # kept at a print that is too low
            for figure in figures:
                less, more = getattr(small, figure), getattr(large, figure)
                assert less is None or more is None or less < more, (figure, small.code, large.code)


def test_a_blocks_moments_are_its_static_rating_on_an_arm_that_fits_the_block():
    rated = [guide for guide in GUIDES if guide.roll_moment_nm and not guide.doubtful]
    assert not outside(rated, lambda g: 1000 * g.roll_moment_nm / g.guide_c0_n / g.size, 0.28, 1.5)
    assert all(guide.pitch_moment_nm == guide.yaw_moment_nm for guide in rated)
    measured = [guide for guide in rated if guide.block_length_mm]
    assert not outside(measured, lambda g: 1000 * g.pitch_moment_nm / g.guide_c0_n / g.block_length_mm, 0.06, 0.19)


def test_a_blocks_mass_follows_its_length_and_size():
    weighed = [guide for guide in GUIDES if guide.block_mass_kg and guide.block_length_mm and guide.size > 5]
    assert not outside(weighed, lambda g: g.block_mass_kg / (g.block_length_mm * g.size**2), 4.5e-6, 2e-5)


@pytest.mark.parametrize(
    ("pattern", "sibling", "share"),
    [
        (r"(?:HB|PBH)[HLW](\d+)C.", r"SMH\1A", 1),
        (r"(?:HB|PBH)[HLW](\d+)H.", r"SMH\1AL", 1),
        (r"C?RB.(\d+)C.", r"SRH\1A", 1),
        (r"C?RB.(\d+)H.", r"SRH\1AL", 1),
        (r"EBW(\d+)S.", r"SMS\1AS", 1),
        (r"MB(.(?:7|9|12|15).)", r"SV\1", 1),
        (r"FGH.(\d+)..", r"SMH\1A", 0.95),
        (r"FGE.(\d+)(.).", r"EBW\1\2A", 0.9),
        (r"FGMN(.*)", r"SVN\1", 0.95),
    ],
)
def test_like_blocks_agree_across_vendors(pattern, sibling, share):
    pairs = [(g, find_guide(found.expand(sibling))) for g in GUIDES if (found := re.fullmatch(pattern, g.code))]
    assert len(pairs) >= 8
    for guide, like in pairs:
        assert guide.guide_c_n == pytest.approx(share * like.guide_c_n, rel=0.007), guide
        assert guide.guide_c0_n == pytest.approx(share * like.guide_c0_n, rel=0.007), guide
        if guide.roll_moment_nm:
            assert guide.roll_moment_nm == pytest.approx(like.roll_moment_nm, rel=0.02), guide
            assert guide.pitch_moment_nm == like.pitch_moment_nm, guide


def test_a_spline_shafts_section_is_nearly_that_of_a_round_bar():
    splines = all_parts("spline")
    assert not outside(splines, lambda s: s.second_moment_mm4 / (math.pi * s.diameter_mm**4 / 64), 0.8, 1.01)
    assert not outside(splines, lambda s: s.polar_modulus_mm3 / (math.pi * s.diameter_mm**3 / 16), 0.8, 1.01)
    assert not outside(splines, lambda s: s.polar_moment_mm4 / s.second_moment_mm4, 1.85, 2.001)
    assert not outside(splines, lambda s: 1000 * s.torque_c0t_nm / s.spline_c0_n / s.diameter_mm, 0.5, 1.15)


def test_rotary_nuts_grow_with_size():
    for group in grouped(all_parts("rotary"), lambda part: (part.table, part.code.partition("-")[2])):
        for figure in ("diameter_mm", "bearing_ca_n", "bearing_c0a_n", "screw_ca_n", "spline_c_n"):
            values = [getattr(part, figure) for part in group if getattr(part, figure)]
            assert values == sorted(set(values)), (figure, group[0].table)


def test_a_support_units_bearing_number_names_its_bore():
    for unit in all_parts("support"):
        number = re.match(r"\d+", unit.bearing)[0]
        ending = int(number[-2:])
        bore_mm = ending if len(number) == 3 else {0: 10, 1: 12, 2: 15, 3: 17}.get(ending, 5 * ending)
        assert unit.bore_mm == bore_mm <= unit.min_screw_diameter_mm < unit.max_screw_diameter_mm, unit


@pytest.mark.parametrize("family", FAMILIES)
def test_a_doubtful_row_says_why(family):
    assert not [part.code for part in all_parts(family) if part.doubtful and not part.notes]
