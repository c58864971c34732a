"""A healthy axis on a rough bench, with every drive: no false stop, no false wear, and the same accuracy figures."""

import json
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks._simulated import simulated
from drivers.registry import driver_names

CYCLES, SEED = 30_000, 1
LIFE = ("axis.travel_mm=40", "duty.steps=[{to_mm=31}, {to_mm=9}]", "life.warm_up_s=60", "life.checkpoint_cycles=300")
ACCURACY = ("axis.travel_mm=100", "accuracy.targets=5", "accuracy.runs=5")
FIGURES = ("A_um", "E_um", "M_um", "B_um", "R_um")


def soak(case: tuple[str, int, int]) -> dict[str, Any]:
    drive, cycles, seed = case
    with simulated(drive, "life", *LIFE, "sim.rough=true", f"sim.seed={seed}", cycles=cycles) as (_, life):
        lapses = [f"life: {life['reason']}"] * (life["verdict"] != "pass" or bool(life["life"]["drifting"]))
    found = {}
    for rough in ("false", "true"):
        with simulated(drive, "accuracy", *ACCURACY, f"sim.rough={rough}", f"sim.seed={seed}") as (_, found[rough]):
            lapses += [f"accuracy: {found[rough]['reason']}"] * (found[rough]["iso230_2"] is None)
    shares = _differences(found["false"], found["true"]) if not lapses else {}
    lapses += [f"{name} differs by {share:.2f} of its uncertainty" for name, share in shares.items() if share > 1]
    return {
        "cycles": life["life"]["cycles"],
        "doubted_readings": life["doubted_readings"],
        "repeated_passes": life["repeated_passes"],
        "repeated_requests": life["repeated_requests"],
        "worst_share_of_uncertainty": max(shares.values(), default=0.0),
        "lapses": [f"{drive}, {each}" for each in lapses],
    }


def _differences(clean: dict[str, Any], rough: dict[str, Any]) -> dict[str, float]:
    """Each as a share of the uncertainty that the rough run states, of its instrument and its sampling."""
    stated = {name: math.hypot(rough["uncertainty"][name], rough["sampling_uncertainty"][name]) for name in FIGURES}
    return {name: abs(rough["iso230_2"][name] - clean["iso230_2"][name]) / stated[name] for name in FIGURES}


def measure(cycles: int = CYCLES, seed: int = SEED) -> dict[str, object]:
    drives = driver_names("drive")
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(soak, [(drive, -(-cycles // len(drives)), seed) for drive in drives]))
    counted = ("cycles", "doubted_readings", "repeated_passes", "repeated_requests")
    lapses = [lapse for each in results for lapse in each["lapses"]]
    return {
        **{name: sum(each[name] for each in results) for name in counted},
        "worst_share_of_uncertainty": round(max(each["worst_share_of_uncertainty"] for each in results), 2),
        "lapses": lapses,
        "met": not lapses,
    }


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2, ensure_ascii=False))
