"""The accuracy test against the simulator, whose settings are the truth."""

import pytest

from rig.axis.rows import MoveSent
from rig.errors import InputError
from rig.procedures.accuracy import AccuracyTest
from rig.runs.record import Record
from tests.rig.positioning import LONG, PROBES, bench_text, measure, quick_rig
from tests.running import CONFIG, run_cli

STRAIGHT = ("sim.lead_error_um_per_m=0", "sim.periodic_error_um=0", "sim.scale_error_um_per_m=0")
PLAIN = (CONFIG / "plain.toml").read_text(encoding="utf-8")
THERMAL = "accuracy.thermal={screw_probes=[1], screw_um_per_m_k=12, reference_um_per_m_k=0}"


def slope_um_per_m(rows, field):
    first, *_, last = (row for row in rows if row.direction == "up")
    return 1000 * (getattr(last, field) - getattr(first, field)) / (last.target_mm - first.target_mm)


def test_backlash_is_measured_and_one_seed_gives_one_result(tmp_path):
    plan = ("sim.backlash_um=12", "accuracy.runs=2", "accuracy.tolerances={b_um=5, e_up_um=20}")
    first, second = measure(tmp_path, *plan), measure(tmp_path, *plan)
    assert first.iso["B_um"] == pytest.approx(12, abs=2)
    assert first.iso["B_mean_um"] == pytest.approx(-12, abs=2)
    assert first.iso == second.iso
    assert first.verdicts == {"accuracy": "pass", "repeatability": "pass", "ISO E up": "pass", "ISO B": "fail"}
    assert first.summary["verdict"] == "fail"


def test_a_lead_error_of_300_um_per_m_fails(tmp_path):
    done = measure(tmp_path, *LONG, "sim.lead_error_um_per_m=300")
    assert done.summary["verdict"] == "fail"
    assert slope_um_per_m(done.rows, "deviation_um") == pytest.approx(300, abs=15)


def test_the_standard_magnetic_head_cannot_pass_a_25_um_axis(tmp_path):
    text = bench_text().replace("resolution_um = 1\naccuracy_um = 2", 'head = "PB-standard"')
    done = measure(tmp_path, "accuracy.runs=2", text=text)
    assert done.summary["verdict"] == done.verdicts["accuracy"] == "inconclusive"
    assert done.verdicts["repeatability"] != "fail"


@pytest.mark.parametrize("name", ["screw", "belt", "plain", "vertical"])
def test_each_example_rig_passes(tmp_path, name):
    text = (CONFIG / f"{name}.toml").read_text(encoding="utf-8")
    done = measure(tmp_path, "duty.steps=[]", text=text)
    assert done.summary["verdict"] == "pass"
    assert done.summary["sim"]["hard_stop_hits"] == 0


def test_a_heavy_carriage_does_not_coast_across_wide_backlash(tmp_path):
    text = (CONFIG / "screw.toml").read_text(encoding="utf-8")
    done = measure(tmp_path, "duty.steps=[]", "sim.backlash_um=100", text=text)
    assert done.iso["B_mean_um"] == pytest.approx(-100, abs=2)


def test_an_axis_with_no_limits_does_not_pass(tmp_path):
    text = PLAIN.replace("accuracy_mm = 0.03\nrepeatability_mm = 0.005\n", "")
    summary = measure(tmp_path, text=text).summary
    assert summary["verdict"] == "inconclusive"
    assert summary["reason"].startswith("nothing was judged")
    assert summary["iso230_2"]["E_um"] > 0


def test_a_run_that_ends_early_gives_no_figures_and_no_table(tmp_path):
    done = measure(tmp_path, "accuracy.runs=20", 'sim.faults=[{kind="scale-frozen", at_s=8}]')
    assert done.summary["verdict"] == "fault"
    assert len(done.rows) >= 4
    assert (done.iso, done.summary["vdi3441"], done.summary["checks"]) == (None, None, [])
    assert run_cli("report", done.folder).status == 0
    assert "gives no figures" in (done.folder / "report.html").read_text(encoding="utf-8")
    refused = run_cli("compensate", done.folder, "--out", tmp_path / "table.csv")
    assert (refused.status, "did not run to its end" in refused.err) == (2, True)


def test_readings_are_corrected_to_20_c_and_for_the_scale_and_the_raw_ones_stay(tmp_path):
    (tmp_path / "scale.csv").write_text("Position (mm);Error (µm)\n0;7,0\n400;-33,0\n", encoding="utf-16")
    done = measure(
        tmp_path,
        *(*LONG, *STRAIGHT, "sim.ambient_c=35", "sim.scale_error_um_per_m=-100"),
        *(THERMAL, 'accuracy.calibration_file="scale.csv"'),
        text=bench_text() + PROBES,
    )
    assert slope_um_per_m(done.rows, "raw_um") == pytest.approx(15 * 12 - 100, abs=6)
    assert slope_um_per_m(done.rows, "deviation_um") == pytest.approx(0, abs=6)
    assert done.rows[0].deviation_um == pytest.approx(done.rows[0].raw_um, abs=1)
    assert done.notes["evaluation"]["reference"]["conditions_um"] > 5  # 15 K × 1 µm/(m K) over 0.3 m, and the probe
    assert run_cli("report", done.folder).status == 0
    assert "screw 12 µm/(m K) at 35.0" in (done.folder / "report.html").read_text(encoding="utf-8")


def test_warm_up_drift_and_step_cycle_keep_to_the_tested_stretch(tmp_path):
    plan = ("cycle='step'", "runs=2", "warm_up_s=1.5", "drift_s=0.5", "from_mm=10", "to_mm=22")
    done = measure(tmp_path, "sim.backlash_um=12", *(f"accuracy.{each}" for each in plan))
    with Record(done.folder) as record:
        ((homed_s,),) = record.query("SELECT time_s FROM events WHERE kind = 'home'")
        moves = [move for move in record.rows("moves", MoveSent) if move.time_s > homed_s]
    assert all(10 - 1e-6 <= move.to_mm <= 22 + 1e-6 for move in moves)
    assert sum(abs(move.to_mm - move.from_mm) > 11.9 for move in moves) >= 4
    assert [(row.direction, row.run) for row in done.rows] == [("up", 1), ("down", 1), ("up", 2), ("down", 2)] * 2
    assert done.iso["B_um"] == pytest.approx(12, abs=2)
    assert 0 <= done.notes["evaluation"]["drift_um"] < 2
    assert done.verdicts["accuracy"] == "inconclusive"
    assert "only 40% of the travel" in done.summary["reason"]
    assert any("written agreement" in remark for remark in done.summary["remarks"])


def test_an_axis_over_2_m_gets_one_run_and_no_a_or_r(tmp_path):
    text = PLAIN.replace('supports = "fixed-supported"\nspan_mm = 350\n', "")
    fast = ("axis.lead_mm=40", "axis.payload_kg=1", "limits.accel_mm_s2=5000", "accuracy.speed_mm_s=2000")
    rig = ("axis.stroke_mm=2100", "sim.start_mm=2", *fast)
    done = measure(tmp_path, *rig, text=text, plan=["accuracy.dwell_s=0.1"])
    assert (len(done.rows), {row.run for row in done.rows}) == (2 * 10, {1})
    assert (done.iso["A_um"], done.iso["R_up_um"]) == (None, None)
    assert done.iso["E_up_um"] == pytest.approx(21, abs=4)
    assert any("over 2 m" in remark for remark in done.summary["remarks"])
    assert "repeatability was not judged" in done.summary["reason"]


def test_the_step_of_a_readout_that_answers_in_millimetres_is_found_from_its_readings(tmp_path):
    text = bench_text("scale") + '\n[scale]\ntype = "heidenhain-nd281"\nport = "/dev/ttyUSB1"\naccuracy_um = 1\n'
    evaluation = measure(tmp_path, "accuracy.runs=2", text=text).notes["evaluation"]
    assert evaluation["resolution_inferred"]
    assert evaluation["reference"]["resolution_um"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["accuracy.to_mm=31"], "accuracy.to_mm: 31 mm is outside the travel"),
        (["accuracy.from_mm=20", "accuracy.to_mm=10"], "from_mm must be below"),
        (["accuracy.overrun_mm=10"], "under four times"),
        (["accuracy.tolerances.r_um=5"], "one run gives no scatter"),
        (["accuracy.misalignment_mm=20"], "check its unit"),
        ([THERMAL], "names probe 1, which is not read"),
        (["accuracy.thermal={screw_probes=[1]}"], "reference_um_per_m_k is missing"),
        (["accuracy.thermal={screw_probes=[1], reference_um_per_m_k=11}"], "give reference_probes"),
        (["accuracy.calibration_file='short.csv'"], "covers 0 to 20 mm"),
        (["accuracy.lead_grade='C4'"], "one of C0, C1"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_before_anything_moves(tmp_path, overrides, message):
    (tmp_path / "short.csv").write_text("position_mm,error_um\n0,0\n20,1\n")
    with pytest.raises(InputError, match=message):
        AccuracyTest(quick_rig(tmp_path, *overrides))


def test_without_a_scale_the_refusal_offers_typed_readings(tmp_path):
    with pytest.raises(InputError, match="--typed"):
        AccuracyTest(quick_rig(tmp_path, text=bench_text("scale")))
