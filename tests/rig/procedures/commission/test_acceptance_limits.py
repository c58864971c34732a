"""Commissioning accepts an axis by the catalog's limits and the user's, and never by those of the guards."""

from itertools import pairwise

import pytest

from rig.config.rig import load_rig
from rig.procedures.commission import commission
from rig.reports.summary import summarize
from rig.runner import RunOptions, run_procedure
from rig.runs.record import Record
from rig.sizing.duty import plan_duty
from tests.commissioning import checks_of, commissioned, rig_with
from tests.running import CONFIG

SMALL = ("axis.travel_mm=20", "limits.speed_mm_s=30", "homing.latch_speed_mm_s=2")


def test_200_um_of_backlash_fail_a_catalog_robot_and_no_guard_is_shown_as_a_limit(tmp_path):
    summary = commissioned(rig_with(*SMALL, "sim.backlash_um=200", "commission.settling_s=0.001"), tmp_path)
    checks = checks_of(summary)
    assert (summary["verdict"], checks["backlash"]["verdict"], checks["backlash"]["limit"]) == ("fail", "fail", 6)
    assert (checks["following error"]["verdict"], checks["following error"]["limit"]) == ("info", None)
    assert (checks["settling time"]["verdict"], checks["settling time"]["limit"]) == ("fail", 0.001)
    assert checks["lead over the travel"]["limit"] is None
    assert "following error (" in summary["reason"].partition("Not judged: ")[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "backlash_um", "verdict", "words"),
    [
        ("plain", 200, "pass", "Not judged: backlash (200"),
        ("plain", 400, "fail", "would trip guards.scale_mismatch_mm"),
        ("vertical", 200, "pass", "Not judged: backlash ("),
    ],
)
def test_backlash_without_a_limit_or_under_gravity_is_not_judged(tmp_path, file, backlash_um, verdict, words):
    rig = rig_with(*SMALL, "duty.steps=[]", f"sim.backlash_um={backlash_um}", file=CONFIG / f"{file}.toml")
    summary = commissioned(rig, tmp_path)
    assert (summary["verdict"], words in summary["reason"]) == (verdict, True), summary["reason"]


@pytest.mark.parametrize(("drag_nm", "verdict"), [(0.075, "pass"), pytest.param(0.2, "fail", marks=pytest.mark.slow)])
def test_5_percent_of_torque_noise_neither_fail_a_good_axis_nor_pass_a_stiff_one(tmp_path, drag_nm, verdict):
    summary = commissioned(rig_with(*SMALL, "sim.torque_noise_percent=5", f"axis.drag_torque_nm={drag_nm}"), tmp_path)
    assert (summary["verdict"], checks_of(summary)["starting torque"]["verdict"]) == (verdict, verdict)


@pytest.mark.slow
def test_a_mild_tight_spot_is_named_where_it_takes_the_starting_torque_beyond_the_catalogs(tmp_path):
    stiff = (*SMALL, "axis.travel_mm=60", "axis.drag_torque_nm=0.088", 'sim.faults=[{kind="tight-spot", size=24}]')
    assert commissioned(rig_with(*stiff), tmp_path)["reason"].startswith("tight spots: tight spot at")


@pytest.mark.slow
def test_the_corrected_file_plans_the_measured_peak_torque_and_progress_tells_the_time_left(tmp_path):
    told = []

    def began(run):
        run.recorder.listeners.append(
            lambda table, row: table == "notes" and row[0] == "progress" and told.append(row[1])
        )

    rig, options = rig_with(), RunOptions(simulated=True, parent=tmp_path, began=began)
    with Record(run_procedure(rig, "commission", commission, options)) as record:
        summary, ((measured_nm,),) = summarize(record), record.query("SELECT max(peak_torque_nm) FROM speed_steps")
    assert plan_duty(rig).peak_torque_nm < 0.75 * measured_nm
    assert plan_duty(load_rig(summary["corrected_file"])).peak_torque_nm == pytest.approx(measured_nm, rel=0.07)
    assert [each["key"] for each in summary["refinements"]] == ["axis.viscous_n_s_m"]
    assert told[0]["doing"].endswith(("about 4 min left", "about 5 min left"))
    assert max(later["time_s"] - earlier["time_s"] for earlier, later in pairwise(told)) < 3
    assert all(each["share"] == pytest.approx(each["time_s"] / told[-1]["time_s"], abs=0.15) for each in told)
