"""Each kind of axis, filled in from the catalog, and what is refused."""

import pytest
from pytest import approx

from rig.errors import InputError
from tests.rig.example_rigs import BELT, PLAIN, ROBOT, SCREW, rig_of


def test_robot_brings_its_catalog_figures():
    rig = rig_of(ROBOT)
    axis = rig.axis
    assert (axis.drivetrain.lead_mm, axis.stroke_mm, axis.max_speed_mm_s) == (10, 310, 1100)
    assert (axis.screw_ca_n, axis.accuracy_mm) == (2410, 0.025)
    assert [(way.c_n, way.basis_km) for way in axis.guideways] == [(13230, 50)]
    assert rig.figures["axis.stroke_mm"].source == "catalog"
    assert rig.figures["axis.carriage_kg"].source == "assumed"


def test_key_overrides_the_catalog():
    assert rig_of(ROBOT, "axis.screw_ca_n=2000").figures["axis.screw_ca_n"] == (2000, "rig file")


def test_doubtful_figure_is_marked():
    assert rig_of(ROBOT, 'axis.model="SHKK6010P-400A1"').figures["axis.accuracy_mm"].source == "catalog, doubtful"


def test_loose_screw_gets_a_root_diameter_one_ball_under_its_size():
    rig = rig_of(SCREW, 'axis.guide="sgh 15a"')
    assert rig.figures["axis.root_diameter_mm"] == (12.8, "assumed")
    assert rig.axis.parts.name == "SFNU01610-3 + SGH15A"
    assert (rig.axis.screw_ca_n, rig.axis.guideways[0].c_n) == (approx(1103 * 9.81), 14230)
    assert (rig.axis.accuracy_mm, rig.axis.preload_n) == (None, None)


def test_double_nut_is_taken_as_preloaded_and_drags_more():
    double = rig_of(SCREW, 'axis.screw="OFU01605-4"', 'axis.vendor="SLM"')
    assert double.figures["axis.preload_n"] == (approx(0.05 * double.axis.screw_ca_n, rel=0.005), "assumed")
    assert double.axis.drivetrain.drag_torque_nm > rig_of(SCREW).axis.drivetrain.drag_torque_nm


def test_belt_keeps_its_repeatability_only_up_to_1200_mm():
    assert (rig_of(BELT).axis.drivetrain.lead_mm, rig_of(BELT).axis.repeatability_mm) == (125, 0.015)
    assert rig_of(BELT, "axis.stroke_mm=1201").axis.repeatability_mm is None


def test_plain_axis_leaves_unknown_figures_unknown():
    axis = rig_of(PLAIN).axis
    assert (axis.screw_ca_n, axis.max_speed_mm_s, axis.root_diameter_mm, axis.guideways) == (None, None, None, ())


def test_brake_adds_its_inertia():
    assert rig_of(ROBOT, "axis.brake=true").motor.inertia_kg_cm2 == approx(0.173 + 0.058)


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        (ROBOT, ['axis.model="KH6010P-450A1"'], "axis.model: no robot .* nearest: KH6010P-400A1"),
        (ROBOT, ['axis.screw="SFNU01610-3"'], "axis.model is a whole axis"),
        (ROBOT, ["axis.travel_mm=311"], "beyond the stroke of 310 mm"),
        (ROBOT, ['axis.model="FKK8010P-340A1"'], "the catalog gives no speed"),
        (ROBOT, ['motor.model="SGMAH-2"'], "motor.model: no motor .* nearest: SGMAH-02A"),
        (ROBOT, ['motor.model="ECMA-C20604ES"'], "motor.peak_torque_nm is not given"),
        (ROBOT, ["motor.peak_torque_nm=1"], "is below motor.rated_torque_nm"),
        (ROBOT, ["motor.torque_curve=[[0, 1]]"], "two or more pairs"),
        (ROBOT, ["motor.torque_curve=[[100, 1], [100, 2]]"], "speeds must rise"),
        (BELT, ["axis.incline_deg=-90"], "must not run vertically"),
        (BELT, ["axis.stroke_mm=6001"], "made up to 6000 mm"),
        (BELT, ["axis.stroke_mm=99"], "made from 100 mm"),
        (BELT, ["axis.span_mm=1200"], "driven by a belt"),
        (SCREW.replace("span_mm = 750\n", ""), [], "give both axis.span_mm and axis.supports"),
        (SCREW.replace("stroke_mm = 600\n", ""), [], "axis.stroke_mm is not given"),
        (SCREW, ["axis.span_mm=599"], "shorter than the stroke"),
        (SCREW, ["axis.root_diameter_mm=16"], "is not below the screw's diameter"),
        (SCREW, ['axis.screw="DFU01604-4"'], "axis.screw: .* give the vendor"),
        (SCREW, ['axis.guide="SGH16A"'], "axis.guide: no linear guide .* nearest"),
        (PLAIN, ["axis.span_mm=1100", 'axis.supports="fixed-free"'], "give axis.screw or axis.screw_diameter_mm"),
        (PLAIN, ["axis.guide_c_n=5000"], "needs axis.guide_basis_km"),
        (PLAIN.replace("lead_mm = 10\n", ""), [], "axis.lead_mm is not given"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "[" not in value else "",
)
def test_refusals_name_the_key_and_the_mend(text, overrides, message):
    with pytest.raises(InputError, match=message):
        rig_of(text, *overrides)
