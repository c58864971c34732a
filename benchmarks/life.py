"""A life test's memory and record over a long simulated run with three channels, and its report at a million cycles."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Any

from benchmarks._process import timed
from rig.axis.rows import Event
from rig.config.rig import load_rig
from rig.connect import build_devices
from rig.procedures.life.plan import Goal, LifePlan
from rig.procedures.life.procedure import LifeTest
from rig.procedures.run import Run
from rig.runner import RunOptions, run_procedure
from rig.runs.layout import RECORD, REPORT
from rig.runs.life_notes import LIFE_PLAN
from rig.runs.life_rows import Checkpoint, Cycle
from rig.runs.notes import note_beginning, note_ending
from rig.runs.recorder import Recorder
from rig.verdict import Outcome
from tests.life_runs import AIR, FORCE, SHAKE, channels

BENCH = Path(__file__).parent.parent / "config" / "bench.toml"
LONG_CYCLES, REPORTED_CYCLES = 2000, 1_000_000
TARGETS = {
    "memory_ratio": 1.1,
    "bytes_per_cycle": 500,
    "report_bytes": 3_000_000,
    "report_time_s": 10.0,
    "report_time_growth": 10.0,
    "report_peak_mb": 1000,
}


def long_run(folder: Path, cycles: int) -> dict[str, float]:
    """Memory is this process's, so give it one of its own."""
    import psutil

    resident: list[int] = []

    def listen(table: str, row: Any) -> None:
        if table == "cycles" and row.cycle in (cycles // 10, cycles):
            resident.append(psutil.Process().memory_info().rss)

    def began(run: Run) -> None:
        run.recorder.listeners.append(listen)

    test = LifeTest(load_rig(BENCH, [channels(FORCE, SHAKE, AIR)]), Goal(cycles))
    run_procedure(test.rig, "life", test, RunOptions(simulated=True, out=folder, notes=test.notes, began=began))
    early, late = resident
    return {
        "memory_mb": late / 1e6,
        "memory_ratio": late / early,
        "bytes_per_cycle": (folder / RECORD).stat().st_size / cycles,
    }


def generate_record(folder: Path, cycles: int) -> None:
    """Noisy, slowly worsening figures, with one spike of torque in the middle and an event at each checkpoint."""
    rig, noise = load_rig(BENCH), Random(1).random
    plan = LifePlan(rig, build_devices(rig).drive, Goal(cycles))
    folder.mkdir()
    with Recorder(folder) as recorder:
        note_beginning(recorder, "life", "generated", simulated=True)
        LIFE_PLAN.write(recorder, plan.figures())
        for cycle in range(1, cycles + 1):
            time_s, km, age = cycle * plan.cycle_s, cycle * plan.cycle_km, cycle / cycles
            figures = [0.1 + 0.03 * age + 0.01 * noise() for _ in range(10)]
            figures[0] += cycle == cycles // 2
            recorder.add("cycles", Cycle(time_s, cycle, km, time_s, *figures, 0.4 * age, 0.1 * age))
            if cycle % plan.checkpoint_cycles == 0:
                found = 2 + 3 * math.exp(age) + noise(), noise(), 0.13 + 0.01 * noise()
                recorder.add("checkpoints", Checkpoint(time_s, cycle, km, *found, 1))
                recorder.add("events", Event(time_s, "resume" if noise() < 0.01 else "link", f"after cycle {cycle}"))
                recorder.flush()
        note_ending(recorder, Outcome("pass", "generated"))


def reported(folder: Path, cycles: int) -> dict[str, float]:
    generate_record(folder, cycles)
    return {**timed("report", folder), "bytes": (folder / REPORT).stat().st_size}


def measure() -> dict[str, object]:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "benchmarks.life", str(Path(scratch, "long"))]
        figures = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        usual, long = (reported(Path(scratch, str(count)), count) for count in (REPORTED_CYCLES // 10, REPORTED_CYCLES))
    figures |= {f"report_{name}": value for name, value in long.items()}
    figures["report_time_growth"] = round(long["time_s"] / usual["time_s"], 1)
    met = not any(figures[name] > most for name, most in TARGETS.items())
    return {"cycles": LONG_CYCLES, "reported_cycles": REPORTED_CYCLES, **figures, "targets": TARGETS, "met": met}


if __name__ == "__main__":
    print(json.dumps(long_run(Path(sys.argv[1]), LONG_CYCLES) if sys.argv[1:] else measure(), indent=2))
