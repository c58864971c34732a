"""How long `rig runs` and `rig batch` take on 5,000 inspections, from starting the process to its end."""

import contextlib
import json
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS, TARGET_S = 5000, 5.0
BENCH = Path(__file__).parents[1] / "config/bench.toml"


def rig(*words: object) -> tuple[float, dict[str, object]]:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "rig", *map(str, words), "--json"], capture_output=True, check=True)
    return time.perf_counter() - began, json.loads(done.stdout)


def measure(count: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        first, lot = Path(folder, "first"), Path(folder, "lot")
        _, inspected = rig("inspect", BENCH, "--sim", "--serial", "0", "--out", first)
        with contextlib.closing(sqlite3.connect(first / "record.sqlite")) as db:
            db.executescript("DELETE FROM samples; VACUUM")  # no list reads them, and they would take 4 GB
        for number in range(count):
            (run := lot / str(number)).mkdir(parents=True)
            (run / "record.lock").touch()
            with contextlib.closing(sqlite3.connect(shutil.copy(first / "record.sqlite", run))) as db, db:
                db.execute("PRAGMA synchronous = OFF")
                db.execute("UPDATE notes SET json = ? WHERE name = 'specimen'", [json.dumps({"serial": str(number)})])
        listed = [rig("runs", lot) for _ in range(3)]
        batch_s, batch = rig("batch", lot, "--out", Path(folder, "lot.html"))
    runs_s = statistics.median(each_s for each_s, _ in listed)
    return {
        "inspection_axis_s": inspected["sim"]["time_s"],
        "runs": len(listed[0][1]["runs"]),
        "rig runs": {"s": round(runs_s, 2), "target_s": TARGET_S},
        "rig batch": {"s": round(batch_s, 2), "units": batch["units"]},
        "met": runs_s < TARGET_S and len(listed[0][1]["runs"]) == count,
    }


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]) if sys.argv[1:] else RUNS), indent=2))
