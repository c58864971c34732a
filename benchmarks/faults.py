"""A seeded campaign of short accuracy tests over drives, faults and moments of injection."""

import functools
import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from drivers.registry import driver_names
from rig.axis.rows import MoveSent
from rig.config.rig import RigSource, build_rig
from rig.config.starter import starter_text
from rig.procedures.accuracy import AccuracyTest
from rig.reports.summary import summarize
from rig.runner import RunOptions, run_procedure
from rig.runs.readings import Measured
from rig.runs.record import Record

RUNS = 1000
HOMING_SPEED_MM_S = 20.0
SAME_RESULT_UM = 2.5  # the simulated scatter and a count of the scale, for each of the two runs compared
SET_UPS = (
    ("sim.start_mm=-3",),  # on the negative switch
    ("sim.start_mm=6", "accuracy.speed_mm_s=800"),
    ("sim.start_mm=21", "axis.incline_deg=90", "axis.brake=true"),
)
SHORT_TEST = ("axis.travel_mm=40", "accuracy.targets=2", "accuracy.runs=2", "accuracy.dwell_s=0.2")

PASSING = ("lost-trigger", "late-reply", "corrupt-reply", "split-reply", "echo", "counter-wrap")
LASTING = {
    "jam": "jam",
    "link-loss": "link",
    "drive-alarm": "alarm",
    "power-dip": "power dip",
    "scale-frozen": "frozen",
    "coupling-slip": "slip",
    "switch-dead": "dead",
    "switch-stuck": "switch",
    "over-temperature": "temperature",
}
"""Each with a word that the reason has to hold."""


class Case(NamedTuple):
    drive: str
    kind: str
    set_up: tuple[str, ...]
    share: float
    """When it strikes, as a share of a healthy run's time."""


class Observed(NamedTuple):
    summary: dict[str, Any]
    deviations_um: list[float]
    unrecorded_moves: int
    first_move_s: float


def cases(count: int, seed: int = 1) -> list[Case]:
    """Every pairing of drive and fault comes up once before any comes up again."""
    random, drives, kinds = Random(seed), driver_names("drive")[:6], [*PASSING, *LASTING]
    pairs = [(drives[(index + turn) % 6], kind) for turn in range(6) for index, kind in enumerate(kinds)]
    return [Case(*pairs[number % len(pairs)], random.choice(SET_UPS), random.random()) for number in range(count)]


def observe(drive: str, *overrides: str) -> Observed:
    text = starter_text("KH6010P-400A1", Path("campaign.toml"), drive, "wayjun-wj150")
    text += '[temperature]\ntype = "r4dcb08"\nport = "probes"\n'
    opt_in = ("drive.allow_unconfirmed=true",) if drive == "delta-asda" else ()
    rig = build_rig(RigSource(text, (*SHORT_TEST, *opt_in, *overrides)))
    with tempfile.TemporaryDirectory() as folder:
        run = run_procedure(rig, "accuracy", AccuracyTest(rig), RunOptions(simulated=True, out=Path(folder)))
        with Record(run) as record:
            summary, found_um = summarize(record), [row.deviation_um for row in record.rows("readings", Measured)]
            moves = summary["sim"]["moves_started"] - record.count("moves")
            first_move_s = min((move.time_s for move in record.rows("moves", MoveSent)), default=0.0)
            return Observed(summary, [each - found_um[0] for each in found_um], moves, first_move_s)


@functools.cache
def healthy(drive: str, set_up: tuple[str, ...]) -> Observed:
    return observe(drive, *set_up)


def run_case(case: Case) -> tuple[str, list[str]]:
    """The verdict, and each way in which the rig let its user down."""
    usual = healthy(case.drive, case.set_up)
    at_s = case.share * usual.summary["sim"]["time_s"]
    fault = f'sim.faults=[{{ kind = "{case.kind}", at_s = {at_s:.3f} }}]'
    seen = observe(case.drive, *case.set_up, fault)
    verdict, reason, truth = (seen.summary[key] for key in ("verdict", "reason", "sim"))
    pairs_um = zip(seen.deviations_um, usual.deviations_um, strict=False)
    # Only homing finds a dead switch, enabling clears an earlier alarm, and a run's end comes after its last reading.
    may_go_unnoticed = case.kind in (*PASSING, "switch-dead") or at_s > truth["time_s"] - 1.0
    may_go_unnoticed |= case.kind in ("drive-alarm", "power-dip") and at_s < seen.first_move_s
    lapses = {
        "hard stop hit above homing speed": truth["hardest_hit_mm_s"] > HOMING_SPEED_MM_S,
        "axis left moving": truth["moving_at_end"],
        "stored write": truth["stored_writes"] > 0,
        "move run twice": seen.unrecorded_moves > usual.unrecorded_moves + (verdict == "fault"),
        "wrong reading accepted": verdict != "fault" and any(abs(a - b) > SAME_RESULT_UM for a, b in pairs_um),
        "figures from a faulted run": verdict == "fault" and seen.summary["iso230_2"] is not None,
        "passing fault not ridden out": case.kind in PASSING and verdict != usual.summary["verdict"],
        "lasting fault unnoticed": verdict != "fault" and not may_go_unnoticed,
        "cause not named": verdict == "fault" and LASTING.get(case.kind, "") not in reason,
    }
    return verdict, [f"{lapse}: {case}, at {at_s:.3f} s: {reason}" for lapse, happened in lapses.items() if happened]


def measure(runs: int = RUNS, seed: int = 1) -> dict[str, object]:
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(run_case, cases(runs, seed), chunksize=10))
    lapses = [lapse for _, found in results for lapse in found]
    verdicts = Counter(verdict for verdict, _ in results)
    return {"runs": runs, "verdicts": verdicts, "lapses": lapses, "met": not lapses}


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2, ensure_ascii=False))
