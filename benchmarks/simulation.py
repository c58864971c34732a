"""How much faster than life the whole simulated stack runs: drivers, Modbus, physics, guards and recording."""

import json
import statistics
import tempfile
import time
from pathlib import Path

from rig.config.rig import load_rig
from rig.procedures.accuracy import AccuracyTest
from rig.runner import RunOptions, run_procedure
from rig.runs.record import Record

TARGET = 40.0
CONFIG = Path(__file__).parent.parent / "config"


def times_real_time(rig_file: Path) -> float:
    rig = load_rig(rig_file)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        run = run_procedure(rig, "accuracy", AccuracyTest(rig), RunOptions(simulated=True, out=Path(folder)))
        wall_s = time.perf_counter() - began
        with Record(run) as record:
            return record.ending.sim["time_s"] / wall_s


def measure() -> dict[str, object]:
    speeds = {
        path.name: round(statistics.median(times_real_time(path) for _ in range(3)), 1)
        for path in sorted(CONFIG.glob("*.toml"))
    }
    return {"times_real_time": speeds, "target": TARGET, "met": min(speeds.values()) >= TARGET}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
