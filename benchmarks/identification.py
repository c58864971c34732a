"""Whether the errors that rig identify states cover the truth, on short simulated runs of seeded axes.

`python -m benchmarks.identification RUNS SEED` draws another sample.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from rig.config.rig import load_rig
from rig.procedures.accuracy import AccuracyTest
from rig.procedures.life.plan import Goal
from rig.procedures.life.procedure import LifeTest
from rig.replay.findings import MECHANICS
from rig.replay.identify import identify
from rig.runner import RunOptions, run_procedure
from rig.runs.record import Record
from rig.simulation.bench import machine_spec
from sim.plant.build import build_dynamics

BENCH = Path(__file__).parents[1] / "config" / "bench.toml"
RUNS, SEED, LEAST_COVERED = 12, 1, 0.9
SHORT = ("axis.travel_mm=100", "sim.start_mm=2", "accuracy.runs=2", "accuracy.targets=3", "life.warm_up_s=0")
STEPS = "duty.steps=[{to_mm=90}, {to_mm=10}, {to_mm=50, speed_mm_s=60}, {to_mm=10, speed_mm_s=60}]"


def misses(seed: str, kind: str) -> dict[str, tuple[float, float]]:
    """Of each figure that the run gives: how many standard errors it is off, and how many per cent."""
    draw = random.Random(seed)
    axis = {
        "sim.seed": draw.randrange(10**6),
        "axis.payload_kg": draw.uniform(1, 10),
        "sim.viscous_n_s_m": draw.uniform(20, 150),
        "sim.breakaway_ratio": draw.uniform(1, 1.5),
        "sim.backlash_um": draw.uniform(0, 10),
    }
    rig = load_rig(BENCH, [*SHORT, STEPS, *(f"{key}={value}" for key, value in axis.items())])
    with tempfile.TemporaryDirectory() as folder:
        if kind == "life":
            test = LifeTest(rig, Goal(3))
            run = run_procedure(rig, kind, test, RunOptions(simulated=True, out=Path(folder), notes=test.notes))
        else:
            run = run_procedure(rig, kind, AccuracyTest(rig), RunOptions(simulated=True, out=Path(folder)))
        with Record(run) as record:
            found = identify(record).estimates
    plant = build_dynamics(machine_spec(rig)).mechanism
    coulomb_n = plant.motor_friction_n + plant.carriage_friction_n / plant.efficiency
    truths = plant.motor_kg + plant.carriage_kg, plant.viscous_n_s_m, coulomb_n, -plant.steady_load_n
    return {
        name: (off / found[name].standard_error, 100 * off / (abs(truth) or coulomb_n))
        for name, truth in zip(MECHANICS, truths, strict=True)
        if name in found and (off := abs(found[name].value - truth)) >= 0
    }


def measure(count: int = RUNS, seed: int = SEED) -> dict[str, object]:
    runs = [misses(f"{seed} {number}", ("accuracy", "life")[number % 2]) for number in range(count)]
    figures = {name: [run[name] for run in runs if name in run] for name in MECHANICS}
    covered = [errors <= 2 for found in figures.values() for errors, _ in found]
    return {
        name: {
            "given": len(found),
            "within_two_errors": sum(errors <= 2 for errors, _ in found),
            "worst_errors": round(max((errors for errors, _ in found), default=0.0), 1),
            "worst_percent": round(max((percent for _, percent in found), default=0.0), 1),
        }
        for name, found in figures.items()
    } | {"covered": round(sum(covered) / len(covered), 3), "met": sum(covered) >= LEAST_COVERED * len(covered)}


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2))
