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
    (tmp_path / "bench.toml").write_bytes(BENCH.read_bytes())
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
