import io
import shutil

from tests.running import BENCH, as_options, run_cli

SMALL = ("axis.travel_mm=20", "limits.speed_mm_s=30", "drive.type=oriental-az")


def test_a_healthy_axis_gets_a_certificate(tmp_path):
    result = run_cli("commission", BENCH, "--sim", "--out", tmp_path, *as_options(*SMALL, "name=<台架>"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (result.status, "PASS: no check found a fault" in result.out) == (0, True)
    assert all(text in page for text in ("&lt;台架&gt;", "Friction along the travel", "Speed steps", "Simulated"))


def test_a_miswired_axis_exits_with_1_and_the_rig_file_is_left_alone(tmp_path):
    mine = shutil.copy(BENCH, tmp_path / "mine.toml")
    options = as_options(*SMALL, 'sim.faults=[{kind="scale-reversed"}]')
    result = run_cli("commission", mine, "--sim", "--json", "--out", tmp_path / "run", *options)
    assert (result.status, mine.read_bytes()) == (1, BENCH.read_bytes())
    assert result.json["corrected_file"] == str(tmp_path / "run" / "corrected.toml")
    assert all({"name", "verdict", "value", "limit", "advice"} <= check.keys() for check in result.json["checks"])
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("scale.reversed = true", "Not reached"))


def test_a_silent_device_exits_with_3_and_still_has_checks(tmp_path):
    options = as_options('sim.faults=[{kind="link-loss", device="drive"}]')
    result = run_cli("commission", BENCH, "--sim", "--json", "--out", tmp_path, *options)
    (check,) = result.json["checks"]
    assert (result.status, check["name"], check["verdict"]) == (3, "devices answer", "fail")


def test_hardware_does_not_move_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    result = run_cli("commission", BENCH, "--out", tmp_path / "run", *as_options(f"drive.port={tmp_path / 'none'}"))
    assert (result.status, "mid-travel" in result.err, (tmp_path / "run").exists()) == (2, True, False)
