"""The lead test against the simulator. The limits quoted are those that the catalogs print for up to 315 mm."""

import pytest

from rig.errors import InputError
from rig.procedures.lead import LeadTest
from tests.rig.positioning import LONG, measure, quick_rig
from tests.running import CONFIG, run_cli


def test_slope_and_once_per_turn_error_are_found_and_graded(tmp_path):
    truth = ("sim.lead_error_um_per_m=55", "sim.periodic_error_um=2", "sim.scale_error_um_per_m=0")
    fine = ("scale.resolution_um=0.1", "scale.accuracy_um=0.2", "sim.scatter_um=0")
    done = measure(tmp_path, *LONG, *truth, *fine, "accuracy.lead_grade='c3'", kind="lead")
    lead = done.summary["lead"]
    assert lead["E_um"] == pytest.approx(55 * 0.306, abs=2.5)  # C3 allows 12, and C5 23
    assert lead["e2pi_um"] == pytest.approx(4, abs=0.7)
    assert lead["e2pi_um"] <= lead["e300_um"] <= lead["e_um"] < 7
    assert lead["grade"] == "C5"
    assert {row.direction for row in done.rows} == {"up"}
    assert (done.summary["verdict"], done.verdicts["mean error E"], done.verdicts["variation e2π"]) == (
        ("fail", "fail", "pass")
    )
    shown = run_cli("report", done.folder)
    assert "meet grade C5" in shown.out
    assert "not checked against" in (done.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("belt", [], "has a belt"),
        ("bench", ["axis.compensation_file='table.csv'"], "bare screw"),
        ("bench", [], "3 turns or more"),
    ],
)
def test_what_cannot_be_graded_is_refused(tmp_path, name, overrides, message):
    with pytest.raises(InputError, match=message):
        LeadTest(quick_rig(tmp_path, *overrides, text=(CONFIG / f"{name}.toml").read_text(encoding="utf-8")))
