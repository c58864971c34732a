"""Real processes: killed, out of disk space, and two at once."""

import json
import os
import signal
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from rig.runs.life_rows import Checkpoint, Cycle
from rig.runs.record import Record
from tests.life_runs import (
    CYCLE_KM,
    FORCE,
    ONLY_STOPPED,
    OUTPUTS,
    PRESSING,
    QUICK,
    channels,
    resume_life,
    rows_of,
    wait_for_cycles,
    without,
)
from tests.running import BENCH, as_options, run_cli, started

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, SIGKILL and prlimit")


def life_arguments(folder, cycles, *overrides, rig_file=BENCH):
    options = as_options(*QUICK, *overrides)
    return ["life", str(rig_file), "--sim", "--json", "--cycles", str(cycles), "--out", str(folder), *options]


def test_after_twenty_kills_the_run_ends_with_exactly_the_cycles_asked_for(tmp_path):
    folder, here, cycles = tmp_path / "run", Path(__file__), 100
    command = [sys.executable, here.with_name("kill_20_times.py"), folder]
    loaded = "life.checkpoint_cycles=25", OUTPUTS, PRESSING, channels(FORCE)
    command += life_arguments(folder, cycles, *loaded, rig_file=without("scale", tmp_path))
    environment = os.environ | {"PYTHONPATH": str(here.parents[4]), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    told = [json.loads(line) for line in done.stdout.splitlines()]
    assert sum("killed" in each for each in told) == 20, done.stderr

    finished, recorded = [], [0]
    for each in told:
        if "finished" in each:
            finished.append(each)
        elif "killed" in each:
            safe = [cycle["finished"] for cycle in finished if cycle["at_s"] < each["at_s"] - 1]
        else:
            assert "killed" in each["reason"]
            assert max([recorded[-1], *safe]) <= each["recorded"] <= recorded[-1] + len(finished)
            finished, recorded = [], [*recorded, each["recorded"]]
    assert len(set(recorded)) > 3

    assert run_cli("report", folder).status in (0, 130)
    assert "was killed" in (folder / "report.html").read_text()
    summary = resume_life(folder)
    assert (summary["verdict"], summary["life"]["cycles"]) == ("pass", cycles)
    assert summary["life"]["distance_km"] == pytest.approx(cycles * CYCLE_KM)
    assert summary["sim"]["relays_on"] == ONLY_STOPPED
    rows = rows_of(folder, "cycles", Cycle)
    assert [row.cycle for row in rows] == list(range(1, cycles + 1))
    assert all(0 < after.running_s - before.running_s < 2 for before, after in pairwise(rows))
    assert [row.cycle for row in rows_of(folder, "checkpoints", Checkpoint)] == list(range(0, cycles + 1, 25))


def test_a_running_run_shows_and_reports_refuses_a_second_writer_and_stops_on_ctrl_c(tmp_path):
    folder = tmp_path / "run"
    with started(*life_arguments(folder, 10**6, rig_file=without("scale", tmp_path))) as process:
        wait_for_cycles(folder, 1, process)
        process.send_signal(signal.SIGSTOP)  # it keeps its lock, and leaves the processor to this test
        second, shown, reported = (
            run_cli("resume", folder),
            run_cli("show", folder, "--json"),
            run_cli("report", folder),
        )
        process.send_signal(signal.SIGCONT)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate()
    assert second.status == 2
    assert "another process is writing" in second.err
    assert (shown.json["verdict"], reported.status) == ("running", 0)
    summary = json.loads(out)
    assert (process.returncode, summary["verdict"], summary["sim"]["moving_at_end"]) == (130, "interrupted", False)
    assert summary["life"]["cycles"] >= shown.json["life"]["cycles"] > 0


def test_a_full_disk_stops_the_axis_and_leaves_a_record_that_can_be_read_and_resumed(tmp_path):
    import resource

    folder = tmp_path / "run"
    with started(*life_arguments(folder, 120, rig_file=without("scale", tmp_path))) as process:
        before = wait_for_cycles(folder, 1, process)["life"]["cycles"]
        limit = (folder / "record.sqlite-wal").stat().st_size
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (limit, limit))
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["verdict"]) == (3, "fault"), err
    assert "cannot be written" in json.loads(out)["reason"]
    assert "Traceback" not in err
    with Record(folder) as record:
        assert record.query("PRAGMA integrity_check") == [("ok",)]
        assert before <= record.count("cycles") < 120
    assert resume_life(folder)["life"]["cycles"] == 120
