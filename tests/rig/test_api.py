import asyncio
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

import rig
from tests.running import BENCH, CONFIG, SHORT, run_cli

EXAMPLES = re.findall(r"```python\n(.*?)```", (CONFIG.parent / "docs" / "api.md").read_text("utf-8"), re.DOTALL)


def scripted(folder, script, *overrides):
    async def main():
        async with rig.open_axis(BENCH, sim=True, overrides=[*SHORT, *overrides], out=folder) as axis:
            await script(axis)

    rig.run_virtual(main())


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_example_of_the_manual_prints_what_its_comments_say(example, tmp_path, monkeypatch, capsys):
    assert run_cli("init", "KH6010P-400A1", "--out", tmp_path / "rig.toml").status == 0
    monkeypatch.chdir(tmp_path)
    exec(example, {"__name__": "__main__"})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", example)


def test_every_public_name_resolves_and_none_is_imported_early():
    assert all(getattr(rig, name).__name__ == name for name in rig.__all__)
    loaded = "import sys, rig.testing.plugin; print(*(m for m in sys.modules if m.split('.')[0] in sys.argv))"
    watched = ["rig", "drivers", "sim", "profiles", "numpy", "pydantic"]
    found = subprocess.run([sys.executable, "-c", loaded, *watched], capture_output=True, text=True, check=True)
    assert sorted(found.stdout.split()) == ["rig", "rig.testing", "rig.testing.plugin"]


def test_a_measurement_outside_its_limits_fails_the_run(tmp_path):
    async def script(axis):
        axis.record("noise", 1.0, "µm", high=1)
        axis.record("gap", float("nan"), "mm", low=0)

    with pytest.raises(AssertionError, match="gap: nan mm is not ≥ 0 mm"):
        scripted(tmp_path, script)
    summary = run_cli("show", tmp_path, "--json").json
    assert (summary["verdict"], [check["verdict"] for check in summary["checks"]]) == ("fail", ["pass", "fail"])


def test_a_silent_device_is_an_axis_fault_and_leaves_a_report(tmp_path):
    with pytest.raises(rig.AxisFault, match="does not answer"):
        scripted(tmp_path, None, 'sim.faults=[{ kind = "link-loss" }]')
    assert (tmp_path / "report.html").exists()


def test_an_error_of_the_script_stops_a_move_under_way(tmp_path):
    async def script(axis):
        await axis.home()
        move = asyncio.create_task(axis.move_to(30, speed_mm_s=5))
        move.add_done_callback(asyncio.Task.exception)
        await asyncio.sleep(1)
        raise KeyError

    with pytest.raises(KeyError):
        scripted(tmp_path, script)
    summary = run_cli("show", tmp_path, "--json").json
    assert (summary["verdict"], summary["sim"]["moving_at_end"]) == ("fault", False)
    assert "KeyError" in summary["reason"]
    assert summary["sim"]["carriage_mm"] == pytest.approx(5, abs=0.5)


def test_ctrl_c_ends_a_script_that_waits_for_something_else(tmp_path):
    async def script(axis):
        signal.raise_signal(signal.SIGINT)
        await asyncio.sleep(600)

    with pytest.raises(rig.Interrupted, match="Ctrl-C"):
        scripted(tmp_path, script)
    assert run_cli("show", tmp_path, "--json").json["sim"]["time_s"] < 5


def test_a_numpy_float_is_a_position_like_any_other(tmp_path):
    reached = []

    async def script(axis):
        await axis.home()
        await axis.move_to(np.float64(12.5))
        await axis.move_to(np.float32(10))
        reached.append((await axis.read()).position_mm)

    scripted(tmp_path, script)
    assert reached == [pytest.approx(10, abs=0.01)]
    plan = rig.load_rig(BENCH).plan
    assert plan(np.float64(9), np.int64(1)).profile.duration_s == plan(9.0, 1.0).profile.duration_s


def test_a_script_records_a_text_and_several_misses(tmp_path):
    async def script(axis):
        axis.record("firmware", "<b>v2</b>")
        axis.record("gap", 3, "mm", high=1, go_on=True)
        axis.record("noise", 9, "µm", high=2, go_on=True)
        axis.record("mass", 5, "kg", low=4, go_on=True)

    with pytest.raises(AssertionError, match=r"gap: 3 mm is not ≤ 1 mm\nnoise: 9 µm"):
        scripted(tmp_path, script)
    summary = run_cli("show", tmp_path, "--json").json
    assert summary["verdict"] == "fail"
    assert [check["verdict"] for check in summary["checks"]] == ["info", "fail", "fail", "pass"]
    assert "&lt;b&gt;v2" in (tmp_path / "report.html").read_text("utf-8")


def test_a_move_gives_its_trace(tmp_path):
    async def script(axis):
        await axis.home()
        await axis.move_to(0)
        trace = (await axis.move_to(20, speed_mm_s=20, accel_mm_s2=1000)).trace
        cruising = [point for point in trace if 0.1 < point.after_s < 0.9]
        assert len(cruising) > 30
        for point in cruising:
            assert point.commanded_mm == pytest.approx(20 * (point.after_s - 0.01), abs=0.02)

    scripted(tmp_path, script)


QUICK_ACCURACY = ("accuracy.targets=3", "accuracy.runs=2", "accuracy.dwell_s=0.05")


@pytest.mark.parametrize(("kind", "goal"), [("accuracy", {}), ("settle", {}), ("life", {"cycles": 3})])
def test_a_script_runs_a_built_in_test_and_goes_on(tmp_path, kind, goal):
    async def script(axis):
        summary = await axis.run_test(kind, serial="A-7", go_on=True, **goal)
        assert (summary["kind"], summary["serial"]) == (kind, "A-7")
        assert run_cli("show", summary["run"], "--json").json["verdict"] == summary["verdict"] == "pass"
        assert (await axis.move_to(10)).position_mm == pytest.approx(10, abs=0.005)

    scripted(tmp_path, script, "accuracy.targets=5", "accuracy.dwell_s=0.05", "settle.repeats=2")
    assert run_cli("show", tmp_path, "--json").json["verdict"] == "pass"


def test_a_built_in_test_that_fails_is_a_miss_of_the_script(tmp_path):
    async def script(axis):
        await axis.run_test("accuracy")

    with pytest.raises(AssertionError, match="accuracy test: "):
        scripted(tmp_path, script, *QUICK_ACCURACY, "sim.backlash_um=60")
    assert run_cli("show", tmp_path, "--json").json["verdict"] == "fail"


@pytest.mark.parametrize(("kind", "goal"), [("speed", {}), ("life", {}), ("accuracy", {"cycles": 3})])
def test_a_test_that_is_asked_for_wrongly_moves_nothing(tmp_path, kind, goal):
    async def script(axis):
        await axis.run_test(kind, **goal)

    with pytest.raises(rig.InputError):
        scripted(tmp_path, script)
    assert run_cli("show", tmp_path, "--json").json["sim"]["moves_started"] == 0
