"""Whether a pass can be signed: seeded axes with defects, each described truthfully, and judged by its catalog.

An axis is measured with rig accuracy and, unless that fails it, commissioned. It passes if both pass.
`python -m benchmarks.verdicts AXES SEED` draws another sample.
"""

import json
import math
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np

from rig.config.rig import Rig, RigSource, build_rig
from rig.config.starter import starter_text
from rig.procedures.accuracy import AccuracyTest
from rig.procedures.commission import commission
from rig.procedures.run import Procedure
from rig.runner import RunOptions, run_procedure
from rig.runs.record import Record
from rig.verdict import Outcome

AXES, SEED = 200, 2
MODELS = ("KH6010P-400A1", "KH6005P-200A1", "KH6010C-300A1")
DEFECTS = ("backlash", "lead error", "tight spot", "scatter", "poor scale", "warm room", "short stretch")
DEFECT_CHANCE = 0.25
MOST_FALSE_FAILS = 0.02


class Axis(NamedTuple):
    rig: Rig
    defects: list[str]


def drawn_axis(seed: str) -> Axis:
    """Each defect's size lies between half and twice of what would use up its limit, so many are close calls."""
    random, path = Random(seed), Path("axis.toml")
    text = starter_text(random.choice(MODELS), path)
    axis = build_rig(RigSource(text, (), path)).axis
    accuracy_um, repeatability_um = 1000 * (axis.accuracy_mm or 0.0), 1000 * (axis.repeatability_mm or 0.0)
    defects = [name for name in DEFECTS if random.random() < DEFECT_CHANCE]

    def near(size: float) -> float:
        return size * 2 ** random.uniform(-1, 1)

    scale_um = random.choice((5, 10, 20, 40)) if "poor scale" in defects else random.choice((0.5, 1, 2))
    room_c = random.uniform(22, 32) if "warm room" in defects else 20.0
    expansion = random.choice((0, 8, 11))
    keys: dict[str, Any] = {
        "examples": [],
        "sim.seed": random.randrange(10**6),
        "scale.accuracy_um": scale_um,
        "scale.resolution_um": random.choice((1, 5) if "poor scale" in defects else (0.1, 0.5, 1)),
        "sim.scale_error_um_per_m": random.uniform(-1, 1) * scale_um / axis.travel_mm * 1000,
        "sim.ambient_c": room_c,
        "sim.scale_expansion_um_per_m_k": expansion,
        "accuracy.thermal.room_c": round(room_c + random.uniform(-0.4, 0.4), 1),
        "accuracy.thermal.reference_um_per_m_k": expansion,
    }
    if "backlash" in defects:
        keys["sim.backlash_um"] = near(2 * repeatability_um)
    if "lead error" in defects:
        keys["sim.lead_error_um_per_m"] = random.choice((-1, 1)) * near(accuracy_um) / axis.travel_mm * 1000
        keys["sim.periodic_error_um"] = random.uniform(0, 4)
    if "scatter" in defects:
        keys["sim.scatter_um"] = near(repeatability_um / 3)
    if "short stretch" in defects:
        keys["accuracy.to_mm"] = round(random.uniform(0.2, 1.0) * axis.travel_mm)
    overrides = [f"{key}={value}" for key, value in keys.items()]
    if "tight spot" in defects:
        size_n = near(axis.drivetrain.drag_torque_nm / axis.drivetrain.radius_m)
        overrides.append(f'sim.faults=[{{kind="tight-spot", size={size_n}}}]')
    return Axis(build_rig(RigSource(text, tuple(overrides), path)), defects)


def worst_share_of_a_limit(rig: Rig) -> float:
    """From the simulator's settings, at 20 °C and over the whole travel. Above 1, the axis is outside its limits."""
    sim, axis, train = rig.file.sim, rig.axis, rig.axis.drivetrain
    x_mm = np.linspace(0, axis.travel_mm, 5000)
    errors_um = sim.lead_error_um_per_m * x_mm / 1000 + sim.periodic_error_um * np.sin(math.tau * x_mm / train.lead_mm)
    tight_nm = sum(fault.size or 0.0 for fault in sim.faults) * train.radius_m / train.efficiency
    return max(
        float(np.abs(errors_um).max()) / 1000 / (axis.accuracy_mm or math.inf),
        (sim.backlash_um / 2 + 2 * sim.scatter_um) / 1000 / (axis.repeatability_mm or math.inf),
        100 * sim.breakaway_ratio * (train.drag_torque_nm + tight_nm) / (axis.starting_torque_ncm or math.inf),
    )


def outcome_of(rig: Rig, kind: str, procedure: Procedure) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        options = RunOptions(simulated=True, parent=Path(folder))
        with Record(run_procedure(rig, kind, procedure, options)) as record:
            return record.outcome


def judge(seed: str) -> dict[str, Any]:
    rig, defects = drawn_axis(seed)
    outcomes = [outcome_of(rig, "accuracy", AccuracyTest(rig))]
    if outcomes[0].verdict != "fail":
        outcomes.append(outcome_of(rig, "commission", commission))
    worst = min(outcomes, key=lambda each: ("fault", "fail", "inconclusive", "pass").index(each.verdict))
    return {"seed": seed, "defects": defects, "share": round(worst_share_of_a_limit(rig), 3), **worst._asdict()}


def measure(count: int = AXES, seed: int = SEED) -> dict[str, object]:
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(judge, [f"{seed} {number}" for number in range(count)]))
    inside, outside = ([each for each in results if (each["share"] > 1) == is_out] for is_out in (False, True))
    false_passes = [each for each in outside if each["verdict"] == "pass"]
    false_fails = [each for each in inside if each["verdict"] in ("fail", "fault")]
    well_measured = [each for each in inside if not {"poor scale", "short stretch"} & set(each["defects"])]
    return {
        "inside": Counter(each["verdict"] for each in inside),
        "inside_with_a_fine_scale_and_the_whole_travel": Counter(each["verdict"] for each in well_measured),
        "outside": Counter(each["verdict"] for each in outside),
        "inconclusive_percent": round(100 * sum(each["verdict"] == "inconclusive" for each in results) / count, 1),
        "passes_outside": false_passes,
        "fails_inside": false_fails,
        "met": not false_passes and len(false_fails) <= MOST_FALSE_FAILS * len(inside),
    }


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2, ensure_ascii=False))
