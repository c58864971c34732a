import io
from pathlib import Path

import pytest
from scipy.stats import CensoredData, weibull_min

from rig.runs.record import Record
from tests.life_runs import QUICK, run_life, summary_of, without
from tests.running import BENCH, as_options, run_cli


def test_a_life_test_shows_its_plan_wears_out_reports_and_cannot_be_resumed(tmp_path):
    wear = as_options(
        *QUICK, "sim.wear.life_km=0.0003", "sim.wear.shape=50", "life.checkpoint_cycles=4", "name=寿命 <b>"
    )
    result = run_cli("life", BENCH, "--sim", "--cycles", 100, "--out", tmp_path, "--json", *wear)
    life = result.json["life"]
    assert (result.status, result.json["verdict"]) == (1, "fail")
    assert life["wear_acceleration"] == pytest.approx(life["l10_km"]["screw"] / 0.0003)
    for told in ("% of the rated 0.637 N·m", "1.5; this is the shortest", "of simulated time", "Drift: "):
        assert told in result.err
    page = (tmp_path / "report.html").read_text()
    for part in ("寿命 &lt;b&gt;", "Wear at the checkpoints", "&lt; 0.001 % of its L10", "accelerated ", "worn"):
        assert part in page

    again = run_cli("resume", tmp_path)
    assert again.status == 2
    assert "is finished, so there is nothing to resume" in again.err


def test_a_fault_says_how_to_go_on_and_resume_needs_no_sim(tmp_path):
    folder, jam = tmp_path / "run", as_options(*QUICK, 'sim.faults=[{kind="jam", at_s=9}]')
    first = run_cli("life", without("scale", tmp_path), "--sim", "--cycles", 8, "--out", folder, *jam)
    assert first.status == 3
    assert f"rig resume {folder}" in first.out
    assert "backlash and repeatability, as there is no scale" in first.err
    second = run_cli("resume", folder, "--json", "--set", "drive.timeout_s=0.2")
    assert (second.status, second.json["simulated"], second.json["life"]["cycles"]) == (0, True, 8)
    assert "Before the last fault" in (folder / "report.html").read_text()


def test_hardware_is_asked_for_at_the_start_and_at_each_resume(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_state_path", lambda name: tmp_path / "state")
    rig_file, folder = tmp_path / "rig.toml", tmp_path / "run"
    rig_file.write_text(BENCH.read_text().replace("/dev/ttyUSB0", (tmp_path / "unplugged").as_posix()))
    monkeypatch.setattr("sys.stdin", io.StringIO("n\nn\n"))
    declined = run_cli("life", rig_file, "--hours", 500, "--out", folder)
    assert (declined.status, folder.exists()) == (130, False)
    assert "days, on 20" in declined.err

    assert run_cli("life", rig_file, "--hours", 500, "--out", folder, "--yes").status == 3
    declined = run_cli("resume", folder)
    assert declined.status == 130
    assert "is about to home" in declined.err
    assert "leave out --sim" in run_cli("resume", folder, "--sim").err
    assert (summary_of(folder)["verdict"], summary_of(folder)["life"]["resumes"]) == ("fault", 0)


def test_bad_input_is_refused_and_leaves_nothing(tmp_path):
    hot = "duty.steps=[{to_mm=10, force_n=500}, {to_mm=200, force_n=500}]"
    for arguments, message in (
        (("life", BENCH, "--sim", "--out", tmp_path), "needs a goal"),
        (("life", BENCH, "--sim", "--out", tmp_path, "--km", 1, "--set", hot), "would overheat"),
        (("resume", tmp_path), "is not a run"),
    ):
        result = run_cli(*arguments)
        assert (result.status, list(tmp_path.iterdir())) == (2, [])
        assert message in result.err


def test_weibull_fits_the_lives_of_several_runs_with_the_survivor_censored(tmp_path):
    wear = ("sim.wear.life_km=0.0002", "sim.wear.shape=3", "life.checkpoint_cycles=3", "sim.viscous_n_s_m=0")
    no_scale = without("scale", tmp_path)
    runs = [
        run_life(tmp_path / str(seed), f"sim.seed={seed}", *wear, rig_file=no_scale, cycles=cycles)
        for seed, cycles in ((1, 99), (2, 99), (3, 99), (4, 2))
    ]
    assert [run["verdict"] for run in runs] == ["fail", "fail", "fail", "pass"]
    checkpoints = []
    for run in runs:
        with Record(Path(run["run"])) as record:
            checkpoints.append(sorted({1e4 * km for (km,) in record.query("SELECT distance_km FROM checkpoints")}))
    # Wear is found at a checkpoint, so it came after the one before.
    lives = CensoredData(interval=[each[-2:] for each in checkpoints[:3]], right=checkpoints[3][-1:])
    shape, _, scale = weibull_min.fit(lives, floc=0)
    fit = run_cli("weibull", *(run["run"] for run in runs), "--json", "--out", tmp_path / "study.html").json
    assert (fit["failures"], fit["failures_in_intervals"], fit["survivors"], fit["simulated"]) == (3, 3, 1, True)
    assert (fit["shape"], 1e4 * fit["scale"]) == pytest.approx((shape, scale), rel=1e-3)

    assert [each["why"].split()[0] for each in fit["samples"]] == ["friction"] * 3 + ["it"]
    assert {each["load"] for each in fit["samples"]} == {"payload 5 kg, horizontal, no outside force"}
    assert not any("differ" in warning for warning in fit["warnings"])
    page = (tmp_path / "study.html").read_text()
    assert page.count("<svg") == 2
    assert "A sample is worn out if friction grows by 50 %" in page

    heavier = run_life(tmp_path / "5", "axis.payload_kg=9", rig_file=no_scale, cycles=1)
    assert "the samples differ in their load" in run_cli("weibull", *(run["run"] for run in (*runs, heavier))).out
