"""Replay speed on a 1 kHz log, and the time and memory that a log of ten million rows takes."""

import json
import math
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._process import timed
from rig.config.model_file import LoopsTable, Model
from rig.formats.logs.source import MAX_ROWS
from rig.replay.player import Commands, Player, Start, plant_of

PERIOD_S, CYCLE_ROWS = 0.001, 20_000
REPLAYED_ROWS, USUAL_ROWS, LONG_ROWS = 300_000, 1_000_000, 10_000_000
LEAST_TIMES_REAL, MOST_MB, MOST_REFUSAL_S = 30, 1000, 3.0
MOST_GROWTH = 1.15 * LONG_ROWS / USUAL_ROWS
HEADER = "time_s,position_ref_mm,position_mm,force_N\n"
LOOPS = LoopsTable(period_s=PERIOD_S, kp_1_s=80.0, kv_n_s_m=8000.0, force_lag_s=0.0002)
AXIS = Model(mass_kg=60.0, viscous_n_s_m=150.0, coulomb_n=20.0, loops=LOOPS)


def write_log(path: Path, rows: int) -> Path:
    """One cycle of a simulated axis, over and over."""

    def reference_m(time_s: np.ndarray) -> np.ndarray:
        turns = time_s / (CYCLE_ROWS * PERIOD_S)
        return 0.1 * (1 - np.cos(3 * math.tau * turns)) + 0.01 * (1 - np.cos(20 * math.tau * turns))

    time_s = PERIOD_S * np.arange(CYCLE_ROWS, 2 * CYCLE_ROWS)
    position_m, force_n = Player(plant_of(AXIS)).play(Commands(reference_m, None, Start(0, 0, 0, 0), False), time_s)
    samples = zip(1000 * reference_m(time_s), 1000 * position_m, force_n, strict=True)
    tails = [f",{asked:.6f},{got:.5f},{force:.3f}\n" for asked, got, force in samples]
    with path.open("w", encoding="ascii") as file:
        file.write(HEADER)
        for first in range(0, rows, CYCLE_ROWS):
            file.write("".join(f"{row * PERIOD_S:.3f}{tail}" for row, tail in enumerate(tails, first)))
    return path


def desk_work(folder: Path, rows: int) -> dict[str, dict[str, float]]:
    log, run = write_log(folder / f"{rows}.csv", rows), folder / str(rows)
    return {
        "import": timed("import", log, "--out", run),
        "identify": timed("identify", run, "--out", folder / f"{rows}.toml"),
        "report": timed("report", run),
    }


def measure() -> dict[str, object]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        usual, long = desk_work(folder, USUAL_ROWS), desk_work(folder, LONG_ROWS)
        timed("import", write_log(folder / "short.csv", REPLAYED_ROWS), "--out", folder / "short")
        replay = timed("replay", folder / "short", "--model", folder / f"{USUAL_ROWS}.toml", "--out", folder / "replay")
        (folder / "endless.csv").write_text(HEADER + "0,0,0,0\n" * (MAX_ROWS * 5 // 4), encoding="ascii")
        refusal = timed("import", folder / "endless.csv", "--out", folder / "endless", status=2)
    times_real = round(REPLAYED_ROWS * PERIOD_S / replay["time_s"], 1)
    growth = {step: round(long[step]["time_s"] / usual[step]["time_s"], 1) for step in long}
    small = not any(each["peak_mb"] >= MOST_MB for each in long.values())
    quick = times_real >= LEAST_TIMES_REAL and refusal["time_s"] <= MOST_REFUSAL_S
    return {
        "replay_times_real_time": times_real,
        "one_million_rows": usual,
        "ten_million_rows": long,
        "time_growth": growth,
        "refusal_s": refusal["time_s"],
        "targets": {
            "replay_times_real_time": LEAST_TIMES_REAL,
            "time_growth": MOST_GROWTH,
            "peak_mb": MOST_MB,
            "refusal_s": MOST_REFUSAL_S,
        },
        "met": quick and small and max(growth.values()) <= MOST_GROWTH,
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
