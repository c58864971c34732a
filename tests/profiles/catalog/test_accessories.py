import pytest

from profiles.catalog.heads import find_head
from profiles.catalog.motors import all_motors, find_motor
from profiles.catalog.switches import find_switch
from profiles.errors import CatalogError


def test_sgmah_02a_has_the_figures_of_its_manual():
    motor = find_motor("yaskawa sgmah 02a")
    assert (motor.rated_torque_nm, motor.peak_torque_nm, motor.max_speed_rpm) == (0.637, 1.91, 5000)
    assert (motor.inertia_kg_cm2, motor.brake_inertia_kg_cm2, motor.confirmed) == (0.106, 0.058, True)


def test_recalled_motor_is_flagged_and_unknown_figures_stay_unknown():
    assert not find_motor("HF-KP43").confirmed
    assert find_motor("ECMA-C20604ES").peak_torque_nm is None


def test_rated_torque_times_rated_speed_is_the_power():
    for motor in (motor for motor in all_motors() if motor.rated_speed_rpm):
        assert motor.rated_torque_nm * motor.rated_speed_rpm / 9.5493 == pytest.approx(motor.power_w, rel=0.03)


def test_standard_head_is_good_to_80_um_plus_15_a_metre():
    head = find_head("standard")
    assert (head.resolution_um, head.repeatability_um, head.max_speed_mm_s) == (5, 10, 1280)
    assert head.accuracy_um(2000) == 110
    assert find_head("pb standard 10").repeatability_um == 20


def test_digital_head_has_no_stated_accuracy():
    assert find_head("D").resolution_um == 1
    assert find_head("PB-D").accuracy_um(300) is None


def test_switch_is_found_by_suffix_or_makers_number():
    assert find_switch("s4") == find_switch("GX-F12A-P") != find_switch("GX-F12A")
    assert find_switch("Omron EE-SX671").usual_polarity is None


@pytest.mark.parametrize(
    ("find", "name", "nearest"),
    [
        (find_motor, "SGMAH-02", "SGMAH-02A"),
        (find_head, "PB-standart", "PB-standard"),
        (find_switch, "EE-SX67", "EE-SX67"),
    ],
)
def test_wrong_name_gets_the_nearest(find, name, nearest):
    with pytest.raises(CatalogError, match=f"nearest: {nearest}"):
        find(name)
