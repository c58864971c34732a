"""Axes that must not pass, from the file that rig init writes."""

from pathlib import Path

import pytest

from rig.config.starter import USUAL_MODEL, starter_text
from rig.procedures.run import Run
from tests.rig.positioning import LONG, bench_text, measure
from tests.running import CONFIG, run_cli

STARTER = starter_text(USUAL_MODEL, Path("rig.toml"))
OWN = ("motor.model=SGMAH-02A", "axis.payload_kg=5", "axis.incline_deg=0", "scale.accuracy_um=2")
ROOM = "accuracy.thermal.room_c"


@pytest.fixture
def as_on_hardware(monkeypatch):
    monkeypatch.setattr(Run, "on_hardware", True)


def test_200_um_of_backlash_fail_a_catalog_robot(tmp_path):
    done = measure(tmp_path, "sim.backlash_um=200", "accuracy.runs=2", "accuracy.instrument.name=Tape 7", text=STARTER)
    assert done.verdicts == {"accuracy": "pass", "repeatability": "pass", "two-way repeatability": "fail"}
    assert "Within limits: accuracy, one-way repeatability" in done.summary["reason"]
    assert "one-way repeatability" in run_cli("report", done.folder).out
    page = (done.folder / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("limit of accuracy", "limit of two-way repeatability", "Tape 7 (wayjun"))
    assert '>Payload</td><td class="number">5 kg</td><td>example<' in page


def test_a_reversal_with_no_limit_is_given_and_not_judged(tmp_path):
    summary = measure(tmp_path, "sim.backlash_um=200", text=(CONFIG / "plain.toml").read_text("utf-8")).summary
    assert summary["verdict"] == "pass"
    assert "Not judged: reversal B (20" in summary["reason"]


def test_a_real_axis_does_not_pass_on_examples(tmp_path, as_on_hardware):
    summary = measure(tmp_path, text=STARTER).summary
    assert summary["verdict"] == "inconclusive"
    assert all(key in summary["reason"] for key in (ROOM, *(each.partition("=")[0] for each in OWN)))
    assert measure(tmp_path, *OWN, text=STARTER).summary["verdict"] == "inconclusive"
    assert measure(tmp_path, *OWN, f"{ROOM}=20", text=STARTER).summary["verdict"] == "pass"
    assert measure(tmp_path, text=bench_text()).summary["verdict"] == "pass"


def test_a_warm_room_is_told_of_and_corrected_by_a_thermometer(tmp_path):
    warm = (*LONG, "sim.ambient_c=28", "sim.scale_expansion_um_per_m_k=0")
    unknown = measure(tmp_path, *warm, text=STARTER).summary
    assert all("310 mm of steel by 3.6 µm" in text for text in (unknown["reason"], *unknown["warnings"]))
    assert (unknown["verdict"], len(unknown["warnings"])) == ("fail", 1)
    known = (f"{ROOM}=28", "accuracy.thermal.reference_um_per_m_k=0")
    good = measure(tmp_path, *warm, *known, text=STARTER).summary
    assert (good["verdict"], good["warnings"], good["checks"][0]["value"]) == ("pass", [], pytest.approx(3.5, abs=1.5))
    assert measure(tmp_path, *warm, *known, "sim.lead_error_um_per_m=-130").summary["verdict"] == "fail"


def test_a_real_reference_of_unknown_material_cannot_pass_a_short_screw_in_a_warm_room(tmp_path, as_on_hardware):
    laser = ("sim.ambient_c=27", "sim.scale_expansion_um_per_m_k=0", "sim.lead_error_um_per_m=-130")
    summary = measure(tmp_path, *LONG, *laser, f"{ROOM}=27").summary
    assert summary["checks"][0]["value"] < 20
    assert (summary["verdict"], "reference_um_per_m_k" in summary["reason"]) == ("inconclusive", True)


def test_a_short_stretch_certifies_neither_a_lead_grade_nor_a_tolerance(tmp_path):
    short = ("axis.travel_mm=310", "sim.lead_error_um_per_m=100", "accuracy.to_mm=40")
    lead = measure(tmp_path, *short, "accuracy.lead_grade=C3", kind="lead")
    iso = measure(tmp_path, *short, "accuracy.tolerances={e_um=20, b_um=9}")
    for done in (lead, iso):
        assert (done.summary["verdict"], "pass" in done.verdicts.values()) == ("inconclusive", False)
        assert "Tested: 0 to 40 mm of the 310 mm of travel" in done.summary["reason"]


@pytest.mark.parametrize(("um_per_m", "verdict"), [(42, "inconclusive"), (30, "pass")])
def test_a_lead_grade_from_most_of_the_travel_must_hold_for_all_of_it(tmp_path, um_per_m, verdict):
    """C3 allows 12 µm up to 315 mm. At 42 µm/m, 246 mm are within that, and 306 mm are not."""
    fine = ("scale.accuracy_um=0.2", "scale.resolution_um=0.1", "sim.heating_k_per_m_s=0", "accuracy.lead_grade=C3")
    part = ("accuracy.to_mm=250", f"sim.lead_error_um_per_m={um_per_m}")
    summary = measure(tmp_path, *LONG, *fine, *part, kind="lead").summary
    assert summary["checks"][0]["value"] < 11.5
    assert summary["verdict"] == verdict
    assert summary["reason"].startswith("over 0 to 250 mm of the 310 mm of travel, the readings meet grade")
    assert "backlash, repeatability" in summary["reason"].partition("Not judged: ")[2]


def test_the_line_tells_of_a_step_cycle_and_of_a_reference_that_shows_no_error(tmp_path):
    errors = ("backlash_um", "lead_error_um_per_m", "periodic_error_um", "scatter_um", "scale_error_um_per_m")
    flawless = (*(f"sim.{name}=0" for name in errors), "scale.resolution_um=0.1", "sim.scale_noise_um=0")
    doubtful = measure(tmp_path, *flawless, "sim.stiffness_n_um=1e5", "accuracy.cycle=step").summary["reason"]
    usual = measure(tmp_path).summary["reason"]
    for words in ("the step cycle was agreed", "not the drive's own feedback"):
        assert (words in doubtful, words in usual) == (True, False), doubtful
