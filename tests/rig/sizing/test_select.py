"""What is selected passes `rig check`, and nothing smaller does."""

import pytest
from pytest import approx

from profiles.catalog.parts.jis import loosest_grade
from rig.errors import InputError
from rig.reports.shortlist import summarize
from rig.sizing.checks import check_rig
from rig.sizing.need import Need
from rig.sizing.select import find_candidates, select
from tests.rig.example_rigs import rig_of


def selected(family, vendor=None, motors=(), **need):
    return summarize(select(Need(**need), find_candidates(family, vendor=vendor), motors, 4))


def rig_for(match, axis, stroke_mm, life_hours):
    ramp = f"speed_mm_s={match['speed_mm_s']}, accel_mm_s2={match['accel_mm_s2']}"
    steps = f"[{{to_mm={stroke_mm}, {ramp}}}, {{to_mm=0, {ramp}}}]"
    return rig_of(
        f'[axis]\n{axis}\n[motor]\nmodel="{match["motor"]}"\n[duty]\nlife_hours={life_hours}\nsteps={steps}\n'
    )


def test_smallest_robot_comes_first_with_a_move_in_three_equal_parts():
    found = selected("robots", "Botai", stroke_mm=300, payload_kg=10, move_time_s=1, accuracy_mm=0.03)
    # Size 50 ends at 220 mm of stroke, and lead 5 is too slow.
    assert [match["code"][:7] for match in found["matches"]] == ["KH6010P", "KH8610P", "KH8620P"]
    first = found["matches"][0]
    assert (first["code"], first["motor"]) == ("KH6010P-400A1", "SGMAH-A5A")
    assert (first["move_time_s"], first["speed_mm_s"], first["accel_mm_s2"]) == approx((1, 450, 1350))
    reasons = {miss["code"][:6]: miss["reasons"] for miss in found["near_misses"]}
    assert reasons["KH6005"][0] == "move time is just above 1 s"
    assert "stroke 220 mm is below 300 mm" in reasons["KH5002"]


def test_selected_lifts_pass_the_check():
    lift = {"payload_kg": 15, "incline_deg": 90, "centre_of_mass_mm": (0, 0, 50)}
    found = selected("robots", stroke_mm=200, move_time_s=0.9, life_hours=20_000, **lift)
    assert len(found["matches"]) == 4
    for match in found["matches"]:
        axis = f'model="{match["code"]}"\npayload_kg=15\nincline_deg=90\nbrake=true\ncentre_of_mass_mm=[0, 0, 50]'
        assert check_rig(rig_for(match, axis, 200, 20_000)).outcome.verdict == "pass"
        assert match["life_hours"] >= 20_000


def test_selected_screws_pass_the_check():
    found = selected("screws", "SLM", stroke_mm=700, payload_kg=100, move_time_s=2, life_hours=20_000, accuracy_mm=0.05)
    assert [(match["diameter_mm"], match["finish"], match["grade"]) for match in found["matches"][:1]] == [
        (15, "ground", "C3")
    ]
    for match in found["matches"]:
        axis = f'screw="{match["code"]}"\nvendor="SLM"\npayload_kg=100\nstroke_mm=700\nspan_mm=850'
        checks = check_rig(rig_for(match, f'{axis}\nsupports="fixed-supported"', 700, 20_000)).checks
        assert not [check for check in checks if check.verdict == "fail"]


def test_weak_motor_is_the_reason():
    found = selected("robots", "Botai", ["SGMAH-A5A"], stroke_mm=300, payload_kg=25, incline_deg=90)
    assert not found["matches"]
    long_enough = [miss for miss in found["near_misses"] if miss["stroke_mm"] >= 300]
    assert len(long_enough) == 4
    assert all(any(reason.startswith("RMS torque") for reason in miss["reasons"]) for miss in long_enough)


def test_unconfirmed_motor_gives_a_provisional_match():
    assert selected("robots", "Botai", ["HF-KP23"], stroke_mm=100)["matches"][0]["provisional"]


@pytest.mark.parametrize(
    ("error_um", "rolled", "expected"),
    [(67, False, ("C5", 40 + 27)), (66, False, ("C3", 21 + 15)), (1, False, ("C0", 8 + 6)), (150, True, ("C7", 150))],
)
def test_loosest_grade_for_900_mm_of_thread(error_um, rolled, expected):
    assert loosest_grade(error_um, 900, rolled=rolled) == expected


@pytest.mark.parametrize(
    ("family", "need", "message"),
    [
        ("robots", {"stroke_mm": float("nan")}, "--stroke-mm is nan; give a number from 1"),
        ("robots", {"stroke_mm": 10, "move_time_s": 0}, "--move-time-s is 0"),
        ("screws", {"stroke_mm": 10, "supports": "glued"}, "choose fixed-fixed"),
        ("screws", {"stroke_mm": 10, "repeatability_mm": 0.01}, "leave out --repeatability-mm"),
        ("motors", {"stroke_mm": 10}, "choose robots or screws"),
    ],
)
def test_senseless_need_is_refused(family, need, message):
    with pytest.raises(InputError, match=message):
        selected(family, **need)


def test_a_screws_guide_carries_a_load_that_sits_off_the_screw():
    need = {"stroke_mm": 500, "payload_kg": 50, "move_time_s": 1.5, "life_hours": 20_000}
    (match,) = summarize(select(Need(**need), find_candidates("screws", vendor="Botai"), (), 1))["matches"]
    assert match["reach_mm"] >= 100
    axis = (
        f'screw="{match["code"]}"\nguide="{match["guide"]}"\npayload_kg=50\nstroke_mm=500\nspan_mm=650\n'
        'supports="fixed-supported"\nrail_spacing_mm=150\nblock_spacing_mm=120\ncentre_of_mass_mm=[0, 100, 0]'
    )
    assert check_rig(rig_for(match, axis, 500, 20_000)).outcome.verdict == "pass"


def test_no_motor_is_selected_for_more_than_its_power():
    found = selected("robots", "Botai", ["SGMAH-01A"], stroke_mm=500, payload_kg=12, incline_deg=90, move_time_s=0.9)
    assert not found["matches"]
    assert any("RMS torque" in reason for miss in found["near_misses"] for reason in miss["reasons"])
