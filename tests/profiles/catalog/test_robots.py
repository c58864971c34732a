from collections import Counter
from dataclasses import fields
from itertools import groupby, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from profiles.catalog.robots import Robot, all_robots, find_robot
from profiles.errors import CatalogError

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def test_kh6010_has_the_figures_of_botais_tables():
    robot = find_robot("KH6010P-400A1")
    assert (robot.vendor, robot.size, robot.grade, robot.lead_mm, robot.rail_mm) == ("Botai", 60, "P", 10, 400)
    assert (robot.stroke_mm, robot.max_speed_mm_s, robot.design_accel_mm_s2) == (310, 1100, 2940)
    assert (robot.repeatability_mm, robot.accuracy_mm, robot.parallelism_mm) == (0.003, 0.025, 0.015)
    assert (robot.screw_ca_n, robot.screw_c0a_n, robot.guide_c_n, robot.guide_c0_n) == (2410, 3743, 13230, 21462)
    assert (robot.pitch_moment_nm, robot.yaw_moment_nm, robot.roll_moment_nm) == (152, 152, 419)
    assert (robot.starting_torque_ncm, robot.mass_kg, robot.doubtful) == (15, 3, frozenset())


@pytest.mark.parametrize(
    ("code", "field", "value"),
    [
        ("SHKK8020P-340A1", "screw_c0a_n", 7655),
        ("SHKK8020P-740A1", "max_speed_mm_s", 1480),
        ("KH8610C-740A1", "max_speed_mm_s", 520),
        ("KH8620P-340A1", "max_speed_mm_s", 1480),
        ("KH6005P-600A1", "max_speed_mm_s", 340),
        ("FKK6005P-600A1", "max_speed_mm_s", 340),
        ("FKK8620C-540A1", "max_speed_mm_s", 1050),
        ("KH8610P-740A1", "accuracy_mm", 0.030),
        ("SHKK6010P-150S1", "stroke_mm", 85),
    ],
)
def test_misprints_are_corrected_with_a_note(code, field, value):
    robot = find_robot(code)
    assert getattr(robot, field) == value
    assert robot.notes
    assert field not in robot.doubtful


@pytest.mark.parametrize(
    ("code", "field", "value"),
    [
        ("FKK10020P-1280A1", "max_speed_mm_s", 510),
        ("SHKK6010P-500A1", "accuracy_mm", 0.025),
        ("FKK8610P-940A1", "accuracy_mm", 0.040),
        ("SHKK10020C-980A1", "starting_torque_ncm", 15),
        ("SHKK6005P-150A1-F0B", "stroke_mm", 56),
        ("KH8610P-340A1", "screw_diameter_mm", 16),
        ("KH6010P-400EA1", "stroke_mm", 310),
    ],
)
def test_open_values_are_marked(code, field, value):
    robot = find_robot(code)
    assert getattr(robot, field) == value
    assert field in robot.doubtful


@pytest.mark.parametrize(
    ("code", "field"),
    [
        ("FKK8610C-340A1", "screw_ca_n"),
        ("FKK8610C-340A1", "repeatability_mm"),
        ("FKK8010P-340A1", "max_speed_mm_s"),
        ("FKK10020P-980A1", "stroke_mm"),
        ("KH6010C-400A1", "accuracy_mm"),
        ("KH6010P-400S1", "stroke_mm"),
        ("KH6010P-400A1-B", "stroke_mm"),
        ("SHKK6010P-400A2-B", "stroke_mm"),
    ],
)
def test_what_the_vendor_does_not_print_is_not_borrowed(code, field):
    assert getattr(find_robot(code), field) is None


def test_vendors_keep_their_own_figures():
    robots = [find_robot(f"{series}6010P-400A2") for series in ("SHKK", "FKK", "KH")]
    assert [robot.stroke_mm for robot in robots] == [235, 235, 225]
    assert [robot.screw_ca_n for robot in robots] == [2410, 2696, 2410]


def test_options_are_read_and_bellows_shorten_the_stroke():
    robot = find_robot("SHKK6005C-400A1-F2BS3M101")
    assert (robot.flange, robot.cover, robot.switch, robot.motor) == ("F2", "bellows", "S3", "M101")
    assert (robot.stroke_mm, robot.design_accel_mm_s2) == (234, 1470)
    assert find_robot("SHKK6005C-400A1-CS0").mass_kg == 3.3


@pytest.mark.parametrize(
    ("typed", "vendor", "code"),
    [
        ("KH 60D 10 P E - 400 E A 2 E - FO C S0 M051", None, "KH60D10PE-400EA2E-F0CS0M051"),
        ("kh605p0400a1", "botai", "KH6005P-400A1"),
        ("ＫＨ６０１０Ｐ－４００Ａ１", None, "KH6010P-400A1"),
        ("KK 10020 C–980 A2", None, "FKK10020C-980A2"),
        ("KK301P-075A1", "SLM", "SHKK3001P-75A1"),
    ],
)
def test_codes_are_found_as_people_type_them(typed, vendor, code):
    assert find_robot(typed, vendor).code == code


@pytest.mark.parametrize(
    ("code", "vendor", "message"),
    [
        ("KH6010P-310A1", None, "not the stroke.*nearest: KH6010P-300A1"),
        ("KH5006P-300A1", None, r"leads \(mm\) 2; nearest: KH5002P-300A1"),
        ("KH8010P-340A1", None, "sizes 50, 60, 86; nearest: KH8610P-340A1"),
        ("KH6010P-150A2", None, "blocks A1, S1, S2"),
        ("KH5002P-150A1-F5", None, "flanges are F0, F1, F2, F3, H0, FE"),
        ("KH5002P-150A1-S5", None, "switches are"),
        ("KH50D02P-150A1", None, "D version"),
        ("KH6010X-400A1", None, "not a robot's ordering code.*KH6010P-400A1"),
        ("KH6010P-400A1", "SLM", "sold by Botai"),
        ("KH6010P-400A1", "ABBA", "sells no robots"),
    ],
)
def test_wrong_code_gets_its_cause_and_the_nearest_valid_ones(code, vendor, message):
    with pytest.raises(CatalogError, match=message):
        find_robot(code, vendor)


@seeded
@given(st.data())
def test_case_spaces_and_dashes_never_change_the_robot(data):
    robot = data.draw(st.sampled_from(range(len(all_robots()))).map(all_robots().__getitem__))
    rng = data.draw(st.randoms(use_true_random=True))
    typed = "".join(rng.choice([sign, sign.lower()]) + rng.choice(["", "", " ", "-"]) for sign in robot.code)
    assert find_robot(typed) == robot


@seeded
@given(
    st.integers(0, 20),
    st.integers(0, 2),
    st.lists(st.sampled_from("0123456789ABCDEFHKMOPS- \0\n%ß²٣型"), max_size=3).map("".join),
)
def test_damaged_code_is_a_robot_or_a_refusal_whose_suggestions_exist(at, cut, patch):
    code = "KH6010P-400A1-F0CS1"
    try:
        robot = find_robot(code[:at] + patch + code[at + cut :])
    except CatalogError as error:
        suggestions = str(error).rpartition("nearest: ")[2].split(", ")
        assert [find_robot(suggestion).code for suggestion in suggestions] == suggestions
    else:
        assert find_robot(robot.code) == robot


def test_every_vendors_range_is_there():
    ranges = {
        (robot.vendor, robot.size, robot.lead_mm, robot.rail_mm) for robot in all_robots() if robot.max_speed_mm_s
    }
    assert Counter(vendor for vendor, *_ in ranges) == {"SLM": 58, "Fulex": 33, "Botai": 28}


def test_figures_are_plausible_across_the_range():
    names = {field.name for field in fields(Robot)}
    for robot in all_robots():
        assert robot.doubtful <= names
        assert robot.stroke_mm is None or 0 < robot.stroke_mm < robot.rail_mm < robot.length_mm
        assert robot.screw_ca_n is None or 1.4 < robot.screw_c0a_n / robot.screw_ca_n < 2.2
        assert robot.guide_c_n is None or 1.1 < robot.guide_c0_n / robot.guide_c_n < 1.8
        assert robot.max_speed_mm_s is None or 1200 < robot.max_speed_mm_s / robot.lead_mm * 60 < 11_500


def test_longer_rail_adds_its_length_to_the_stroke_and_is_never_faster():
    def model(robot):
        return robot.vendor, robot.size, robot.lead_mm, robot.grade, robot.block, robot.block_count

    for _, robots in groupby(sorted(all_robots(), key=lambda robot: (model(robot), robot.rail_mm)), model):
        for short, long in pairwise(robots):
            assert short.stroke_mm is None or long.stroke_mm - short.stroke_mm == long.rail_mm - short.rail_mm
            assert short.max_speed_mm_s is None or long.max_speed_mm_s <= short.max_speed_mm_s
