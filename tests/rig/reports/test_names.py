import pytest

from rig.reports.names import plain_name, with_unit
from rig.reports.page import render
from rig.reports.text import shown_limit, shown_value
from rig.verdict import Check


@pytest.mark.parametrize(
    ("key", "name", "value"),
    [
        ("loops.kp_1_s", "position gain", "12.3 1/s"),
        ("motor.max_speed_rpm", "motor top speed", "12.3 rpm"),
        ("axis.screw_inertia_kg_cm2", "screw inertia", "12.3 kg·cm²"),
        ("axis.efficiency", "efficiency", "12.3"),
    ],
)
def test_a_key_is_named_in_words_with_its_unit(key, name, value):
    assert (plain_name(key), with_unit(12.34567, key)) == (name, value)


def test_a_limit_shows_its_side_and_a_near_miss_is_not_rounded_onto_it():
    check = Check("travel", "fail", 312.996, 313.0, unit="mm", bound="≥")
    assert (shown_value(check), shown_limit(check.as_json())) == ("312.996 mm", "≥ 313 mm")


def test_the_name_in_the_footer_of_each_page_stays_text():
    html = render("page.html", title="Test", name='a"}</style>', verdict=None, simulated=False)
    assert 'content: "Test: a\\000022 \\00007d \\00003c \\00002f style\\00003e "' in html
