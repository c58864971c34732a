"""The catalogs' worked examples as rig files, against recomputed values; and what makes each check fail."""

import math

import pytest
from pytest import approx

from rig.sizing.checks import check_rig
from tests.rig.example_rigs import BELT, PLAIN, ROBOT, SCREW, G, rig_of

# The machine table of the catalogs' screw example. Its ramps are made too gentle to count, as the example has none.
TABLE = (
    "axis.payload_kg=700",
    "axis.friction_coefficient=0.1",
    f"axis.screw_ca_n={2954 * G}",
    f"axis.screw_c0a_n={1850 * G}",
    "motor.peak_torque_nm=20",
    "limits.accel_mm_s2=1",
    "duty.load_factor=2",
    "duty.life_hours=18000",
)
PHASES = [(1000, 0, 0.1), (600, 100, 0.5), (200, 200, 0.3), (100, 300, 0.1)]  # rpm, kgf of cutting, share of time


def checks_of(text, *overrides):
    return {check.name: check for check in check_rig(rig_of(text, *overrides)).checks}


def failed(checks):
    return {name for name, check in checks.items() if check.verdict == "fail"}


def test_example_screw_misses_its_18000_hours():
    steps, position_mm = [], 0
    for sign in (1, -1):
        for rpm, cutting_kgf, share in PHASES:
            position_mm += sign * round(200 * rpm * share)
            force_n = -sign * cutting_kgf * G
            steps.append(f"{{to_mm={position_mm}, speed_mm_s={rpm / 6}, force_n={force_n}, dwell_s=0}}")
    cycle = ("axis.stroke_mm=100000", "limits.accel_mm_s2=20", f"duty.steps=[{', '.join(steps)}]")
    checks = checks_of(PLAIN, *TABLE, *cycle)
    assert checks["screw mean load"].value == approx(189.448 * G, rel=1e-4)
    assert checks["screw L10"].value == approx(4738.8, rel=1e-4)
    # The ramps add 1.3 % to the cycle's time.
    ramps_s = sum(rpm / 6 / 20 for rpm, _, _ in PHASES)
    assert checks["cycle time"].value == approx(2 * (94_000 / (470 / 6) + ramps_s))
    assert checks["screw life"].value == approx(16_804 * (1 + ramps_s / 1200), rel=1e-4)
    assert checks["screw life"].verdict == "fail"
    assert checks["screw static safety"].value == approx(5, rel=0.005)


def test_example_shaft_speed_strength_warming_and_stiffness():
    shaft = ("screw_diameter_mm=25", "root_diameter_mm=21.86", "span_mm=1200", 'supports="fixed-fixed"')
    more = ("stroke_mm=700", f"bearing_stiffness_n_um={51 * G}")
    checks = checks_of(PLAIN, *(f"axis.{key}" for key in shaft + more), f"limits.speed_mm_s={1000 / 6}")
    assert checks["critical speed"][1:4] == ("pass", approx(1000), approx(3324.5, abs=0.05))
    assert checks["DmN"][2:4] == (approx(26_620, rel=0.005), 50_000)
    assert (checks["buckling"].limit / G, checks["yield"].limit / G) == approx((3219.1, 5638.7), abs=0.05)
    # The example takes 11.7 µm/(m·K) where the catalogs' text has 12.
    assert checks["thermal growth"].value == approx(16.38 * 12 / 11.7)
    assert checks["pretension"].value / G == approx(180.91 * 12 / 11.7, abs=0.01)
    assert 370 * G / checks["axial stiffness"].value == approx(14.36 + 3.627, abs=0.005)
    assert "the stiffness of the nut is not known" in checks["axial stiffness"].advice


def test_example_drilling_axis():
    # The drill's 1 kN at 250 mm takes as much moment off the weight as a shorter arm does.
    axis = (
        f"payload_kg={15_000 / G}",
        f"centre_of_mass_mm=[0, 0, {200 - 250 / 15}]",
        "incline_deg=90",
        "rail_spacing_mm=400",
        "block_spacing_mm=600",
        "guide_c_n=38740",
        "guide_c0_n=52190",
        "guide_basis_km=50",
    )
    checks = checks_of(PLAIN, *(f"axis.{key}" for key in axis), "limits.accel_mm_s2=0.01", "duty.load_factor=2")
    assert checks["guide load"].value == approx(2291.67, abs=0.01)
    assert checks["guide L10"].value == approx(30_192.9, abs=0.1)
    assert checks["guide static safety"].value == approx(52_190 / 2291.67, rel=1e-5)


def test_design_acceleration_and_torque_constant_of_slms_sizing_method():
    assert checks_of(ROBOT)["acceleration"].limit == approx(0.3 * 9800)
    assert checks_of(ROBOT, 'axis.model="KH6005P-400A1"')["acceleration"].limit == approx(0.15 * 9800)
    load_kg_cm2 = 100 * (10 / (20 * math.pi)) ** 2
    checks = checks_of(PLAIN)
    assert checks["peak torque"].value == approx((load_kg_cm2 + 1) * 3000 / (95_493 * 0.25), rel=1e-6)
    assert checks["inertia ratio"].value == approx(load_kg_cm2)
    assert checks["greasing interval"].value == approx(100e6 / 400 / 3600)


def test_preload_adds_torque_and_shortens_the_life():
    checks = checks_of(SCREW, "axis.preload_n=1000")
    slope = 10 / (math.pi * 17.12)
    assert checks["preload torque"].value == approx(0.05 * slope**-0.5 * 1000 * 0.01 / math.tau)
    assert "above the 5% of Ca" in checks["preload torque"].advice
    assert checks["screw L10"].value == approx(2**-0.9 * (10_820.43 / 1500) ** 3 * 10, rel=1e-3)


def asking(keys):
    return f"duty.steps=[{{to_mm=0}}, {{to_mm=300, {keys}}}]"


@pytest.mark.parametrize(
    ("text", "overrides", "names"),
    [
        (SCREW, ["axis.span_mm=2000", asking("speed_mm_s=100")], {"critical speed"}),
        (SCREW, [asking("speed_mm_s=500")], {"DmN"}),
        (ROBOT, [asking("speed_mm_s=900")], {"motor speed"}),
        (ROBOT, [asking("accel_mm_s2=3000")], {"acceleration"}),
        (PLAIN, [asking("speed_mm_s=400, accel_mm_s2=30000")], {"acceleration", "peak torque"}),
        (
            PLAIN,
            ["motor.torque_curve=[[0, 6], [2000, 0.1]]", asking("speed_mm_s=330, accel_mm_s2=2000")],
            {"peak torque"},
        ),
        (PLAIN, [asking("force_n=4000")], {"cycle time", "peak torque", "RMS torque"}),
        (PLAIN, ["axis.incline_deg=90"], {"brake"}),
        (PLAIN, ["axis.incline_deg=90", "axis.brake=true", "axis.payload_kg=150"], {"RMS torque"}),
        (PLAIN, ["motor.max_inertia_ratio=2"], {"inertia ratio"}),
        (SCREW, ["axis.span_mm=3000", asking("force_n=-400")], {"cycle time", "buckling"}),
        (ROBOT, ["axis.payload_kg=20", "axis.centre_of_mass_mm=[500, 0, 0]"], {"cycle time", "guide static safety"}),
        (ROBOT, ["axis.payload_kg=20", "axis.centre_of_mass_mm=[90, 0, 0]", "duty.life_hours=5000"], {"guide life"}),
        (BELT, ['motor.model="SGMAH-08A"'], {"motor power"}),
    ],
    ids=lambda value: "+".join(sorted(value)) if isinstance(value, set) else "",
)
def test_just_the_broken_limits_fail(text, overrides, names):
    checks = checks_of(text, *overrides)
    assert failed(checks) == names
    assert all(checks[name].advice and (checks[name].margin or 0) < 1 for name in names)


@pytest.mark.parametrize(
    ("text", "overrides", "name", "advice"),
    [
        (ROBOT, ['motor.model="HF-KP23"'], "RMS torque", "motor.rated_torque_nm is unconfirmed"),
        (BELT, ["axis.payload_kg=10"], "inertia ratio", "give motor.max_inertia_ratio"),
        (PLAIN, ["duty.life_hours=100"], "screw life", "give axis.screw_ca_n"),
        (PLAIN, ["axis.guide_c0_n=9000", "axis.centre_of_mass_mm=[0, 0, 5]"], "guide static safety", "moment rating"),
    ],
    ids=range(4),
)
def test_what_is_not_known_gives_no_pass(text, overrides, name, advice):
    assert check_rig(rig_of(text, *overrides)).outcome.verdict == "inconclusive"
    check = checks_of(text, *overrides)[name]
    assert check.verdict == "inconclusive"
    assert advice in check.advice
