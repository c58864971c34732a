"""How much of its time a life test spends cycling, and how well it foretells its end. Needs pseudo-terminals."""

import json
import statistics
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks._simulated import rig_of, simulated, starter
from rig.axis.rows import Sample
from rig.connect import build_devices
from rig.procedures.life.plan import Goal, LifePlan
from rig.runs.life_notes import FORECAST
from rig.runs.life_rows import Cycle
from tests.life_runs import AIR, FORCE, SHAKE, channels
from tests.running import run_cli, served

DRIVE = "leadshine-servo"
STROKES = {"long": ("axis.travel_mm=310",), "22 mm": ("axis.travel_mm=310", "duty.steps=[{to_mm=27}, {to_mm=5}]")}
LEAST_RATES = {"long": 0.90, "22 mm": 0.70}
SIMULATED_CYCLES, PTY_CYCLES, LONG_TEST_CYCLES = 100, 50, 8000
MOST_PERCENT = {"checkpoints": 2.0, "measured forecast": 3.0, "polling with channels": 15.0}


def simulated_rate(overrides: tuple[str, ...]) -> float:
    with simulated(DRIVE, "life", *overrides, cycles=SIMULATED_CYCLES) as (_, summary):
        return round(summary["life"]["rate"], 3)


def rate_over_a_pty(overrides: tuple[str, ...]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (rig_file := Path(folder, "rig.toml")).write_text(starter(DRIVE), encoding="utf-8")
        with served(rig_file, folder, *overrides, "sim.start_mm=0", "life.approaches=3") as copy:
            result = run_cli("life", copy, "--cycles", PTY_CYCLES, "--yes", "--json", "--out", Path(folder, "run"))
    return round(result.json["life"]["rate"], 3)


def long_test() -> dict[str, float]:
    """The forecast is the first one that the test makes from its own pace."""
    forecasts_s, rig = [], rig_of(DRIVE, *STROKES["22 mm"])

    def listen(table: str, row: Any) -> None:
        if forecast := FORECAST.heard(table, row):
            forecasts_s.append(forecast.end_s)

    planned_s = LifePlan(rig, build_devices(rig).drive, Goal(LONG_TEST_CYCLES)).remaining_s(Cycle())
    listening = {"cycles": LONG_TEST_CYCLES, "began": lambda run: run.recorder.listeners.append(listen)}
    with simulated(DRIVE, "life", *STROKES["22 mm"], **listening) as (record, summary):
        ((homed_s,),), whole_s = record.query("SELECT time_s FROM events WHERE kind = 'home'"), summary["sim"]["time_s"]
    shares = {
        "checkpoints": 1 - (3600 * summary["life"]["hours"] + homed_s) / whole_s,
        "measured forecast": abs(forecasts_s[0] / whole_s - 1),
        "forecast before any motion": abs(planned_s / whole_s - 1),
    }
    return {name: round(100 * share, 2) for name, share in shares.items()}


def polls_a_second(*overrides: str) -> float:
    with simulated(DRIVE, "life", *STROKES["long"], *overrides, cycles=3) as (record, _):
        ((from_s, to_s),) = record.query("SELECT min(from_s), max(to_s) FROM traces")
        times_s = [each.time_s for each in record.rows("samples", Sample) if from_s <= each.time_s <= to_s]
    return 1 / statistics.fmean(later - earlier for earlier, later in pairwise(times_s))


def measure() -> dict[str, object]:
    rates = {name: (simulated_rate(keys), rate_over_a_pty(keys)) for name, keys in STROKES.items()}
    slower = 1 - polls_a_second(channels(FORCE, SHAKE, AIR)) / polls_a_second()
    percent = long_test() | {"polling with channels": round(100 * slower, 1)}
    met = all(min(rates[name]) >= least for name, least in LEAST_RATES.items())
    met &= all(percent[name] <= most for name, most in MOST_PERCENT.items())
    figures = {"rates_simulated_and_over_a_pty": rates, "least_rates": LEAST_RATES}
    return figures | {"percent": percent, "most_percent": MOST_PERCENT, "met": met}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
