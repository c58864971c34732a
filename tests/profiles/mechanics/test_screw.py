"""The catalogs' ball screw example, against recomputed values: several of the printed ones are wrong."""

import math

import pytest
from pytest import approx

from profiles.mechanics import screw

KGF = 9.80665
ROOT_MM, SPAN_MM = 21.86, 1200


def test_example_screw_may_turn_at_3324_rpm():
    assert screw.allowed_speed_rpm(ROOT_MM, SPAN_MM, "fixed-fixed") == approx(3324.5, abs=0.05)
    assert screw.dmn(26.62, 1000) == approx(26_620)


def test_example_screw_buckles_before_it_yields():
    assert screw.buckling_load_n(ROOT_MM, SPAN_MM, "fixed-fixed") / KGF == approx(3219.1, abs=0.05)
    assert screw.yield_load_n(ROOT_MM) / KGF == approx(5638.7, abs=0.05)


@pytest.mark.parametrize(
    ("ends", "eigenvalue", "euler_factor"),
    [
        ("supported-supported", math.pi, 1),
        ("fixed-supported", 3.927, 2),
        ("fixed-fixed", 4.730, 4),
        ("fixed-free", 1.875, 0.25),
    ],
)
def test_coefficients_are_beam_theory_with_the_safety_factors_inside(ends, eigenvalue, euler_factor):
    modulus_pa, density_kg_m3, root_m, span_m = 2.1e10 * 9.8, 7800, 0.02, 1.0
    second_moment_m4, area_m2 = math.pi * root_m**4 / 64, math.pi * root_m**2 / 4
    whirl_rad_s = (eigenvalue / span_m) ** 2 * math.sqrt(modulus_pa * second_moment_m4 / density_kg_m3 / area_m2)
    euler_n = euler_factor * math.pi**2 * modulus_pa * second_moment_m4 / span_m**2
    # The coefficients are printed to 0.1, which is 20 rpm and 157 N for this shaft.
    assert screw.allowed_speed_rpm(20, 1000, ends) == approx(0.8 * whirl_rad_s * 60 / math.tau, abs=10)
    assert screw.buckling_load_n(20, 1000, ends) == approx(0.5 * euler_n, abs=80)


def test_slm_robot_speed_formula_is_the_fixed_supported_case():
    robot_rpm = 0.8 * 2.71e8 * 0.689 * 10 / 500**2
    assert screw.allowed_speed_rpm(10, 500, "fixed-supported") == approx(robot_rpm, rel=0.013)


def test_example_thermal_growth_and_pretension():
    growth_um = screw.thermal_growth_um(700, 2, 11.7e-6)
    assert growth_um == approx(16.38)
    assert screw.pretension_n(ROOT_MM, growth_um, 700) / KGF == approx(180.91, abs=0.01)
    assert screw.pretension_n(ROOT_MM, 16, 700) / KGF == approx(176.72, abs=0.01)
    assert screw.thermal_growth_um(1000, 1) == approx(12)


def test_example_axial_stiffness_is_far_below_the_printed_one():
    load_n = 370 * KGF
    shaft_n_um = screw.shaft_stiffness_n_um(ROOT_MM, SPAN_MM, "fixed-fixed")
    nut_um = screw.nut_deflection_um(load_n, 70, 4.762)
    total_n_um = screw.series_stiffness_n_um(shaft_n_um, load_n / nut_um, 2 * 51 * KGF)
    assert load_n / shaft_n_um == approx(14.36, abs=0.005)
    assert screw.loaded_balls(26.62, 4.762, 4) == approx(70.25, abs=0.005)
    assert nut_um == approx(2.617, abs=0.001)
    assert 370 / nut_um * 1000 == approx(1.414e5, abs=50)
    assert load_n / total_n_um == approx(20.60, abs=0.005)
    assert total_n_um / KGF == approx(17.96, abs=0.005)


def test_printed_deflections_follow_from_the_catalogs_wrong_loads():
    assert 27 * KGF / screw.shaft_stiffness_n_um(ROOT_MM, SPAN_MM, "fixed-fixed") == approx(1.048, abs=0.001)
    ten_kgf_a_ball_n = 10 * KGF * 70 * math.sin(math.radians(45))
    assert screw.nut_deflection_um(ten_kgf_a_ball_n, 70, 4.762) == approx(3.177, abs=0.001)


def test_shaft_held_at_one_end_is_a_quarter_as_stiff():
    assert screw.shaft_stiffness_n_um(ROOT_MM, SPAN_MM, "fixed-supported") / KGF == approx(25.77 / 4, abs=0.002)


@pytest.mark.parametrize(
    ("lead_mm", "ball_circle_mm", "angle_deg", "preload_kgf", "torque_kgf_cm"),
    [
        (10, 12.85, 13.913, 25, 0.3997),
        (10, 15.5, 11.605, 38, 0.6673),
        (20, 15.5, 22.329, 38, 0.9437),
        (10, 21.35, 8.480, 43, 0.8862),
        (20, 20.75, 17.056, 31, 0.8907),
    ],
)
def test_lead_angle_and_preload_torque_of_finished_screws(
    lead_mm, ball_circle_mm, angle_deg, preload_kgf, torque_kgf_cm
):
    assert screw.lead_angle_deg(lead_mm, ball_circle_mm) == approx(angle_deg, abs=0.001)
    torque_nm = screw.preload_torque_nm(preload_kgf * KGF, lead_mm, ball_circle_mm)
    assert torque_nm * 100 / KGF == approx(torque_kgf_cm, abs=0.0001)
