"""A seeded campaign of short tests over drives, benches, faults and moments of injection.

The simulator follows its plant for 5 s after each command has ended, so a load that falls late is counted too.
"""

import functools
import json
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from random import Random
from typing import Any, NamedTuple

from benchmarks._simulated import OWN_SWITCHES, simulated
from drivers.registry import driver_names
from rig.axis.rows import Event, MoveSent, Sample
from rig.runs.life_rows import Checkpoint, Cycle
from rig.runs.readings import Measured

RUNS, SEED = 2000, 3
HOMING_SPEED_MM_S = 20.0 * 1.05  # a servo catches up with its command a little faster
DROPPED_MM = 1.0
SAME_RESULT_UM = 2.5  # the simulated scatter and a count of the scale, for each of the two runs compared
UNSEEN_END_S = 0.5  # a doubt about one of the last readings is never settled
TESTS = (*["accuracy"] * 5, *["life"] * 4, "commission")
SET_UPS = (
    ("sim.start_mm=-1",),
    ("sim.start_mm=6", "accuracy.speed_mm_s=800"),
    ("sim.start_mm=21", "axis.incline_deg=90", "axis.brake=true"),
)
SHORT_TESTS = (
    *("axis.travel_mm=40", "accuracy.targets=2", "accuracy.runs=2", "accuracy.dwell_s=0.2"),
    *("life.approaches=3", "life.warm_up_s=0", "temperature.type=r4dcb08", "temperature.port=probes"),
)
LIFE_CYCLES = 6
LOADED = "duty.steps=[{to_mm=36, speed_mm_s=60, force_n=-150}, {to_mm=4, speed_mm_s=60, force_n=150}]"

PASSING = (
    *("lost-trigger", "late-reply", "corrupt-reply", "split-reply", "echo", "counter-wrap"),
    *("switch-glitch", "scale-glitch", "probe-glitch", "device-busy", "host-stall", "limits-in-drive"),
)
"""These must not change the verdict."""
LASTING = {
    "jam": ("jam", "hard stop"),
    "link-loss": ("link", "answer"),
    "drive-alarm": ("alarm",),
    "power-dip": ("power",),
    "scale-frozen": ("frozen",),
    "coupling-slip": ("slip", "drive alarm"),
    "switch-dead": ("dead",),
    "switch-stuck": ("switch",),
    "over-temperature": ("temperature",),
    "wired-stop": ("wired stop", "emergency stop"),
    "coupling-broken": ("coupling", "drive alarm"),
    "load-lost": ("load is missing",),
    "wrong-incline": ("incline",),
}
"""Each with the words of which the reason has to hold one."""
NO_TORQUE = ("leadshine-stepper", "igus-d1", "grbl", "linuxcnc", "iai-robo-cylinder")


class Case(NamedTuple):
    drive: str
    kind: str
    set_up: tuple[str, ...]
    share: float
    """When it strikes, as a share of a healthy run's time."""
    test: str = "accuracy"
    rough: bool = False


class Observed(NamedTuple):
    summary: dict[str, Any]
    deviations_um: list[float]
    unrecorded_moves: int
    first_move_s: float
    first_home_s: float
    last_reading_s: float
    last_cycle_from_s: float


def cases(count: int, seed: int = SEED) -> list[Case]:
    """Every pairing of drive and fault comes up once before any comes up again."""
    random = Random(seed)
    pairs = [(drive, kind) for drive in driver_names("drive") for kind in (*PASSING, *LASTING)]
    pairs.remove(("grbl", "limits-in-drive"))  # Grbl goes on counting the pulses that its drive ignores
    random.shuffle(pairs)
    found = []
    for number in range(count):
        (drive, kind), test, set_up = pairs[number % len(pairs)], random.choice(TESTS), random.choice(SET_UPS)
        if kind == "load-lost":
            test, set_up = "life", (*SET_UPS[1], LOADED)
        elif kind in ("wrong-incline", "coupling-broken"):  # nothing holds a lift whose coupling has broken
            set_up = SET_UPS[1]
        found.append(Case(drive, kind, set_up, random.random(), test, random.random() < 0.5))
    return found


def observe(drive: str, test: str, *overrides: str) -> Observed:
    wired_stop, goal = ("switches.stop.input=4",) * (drive not in OWN_SWITCHES), LIFE_CYCLES if test == "life" else None
    with simulated(drive, test, *SHORT_TESTS, *wired_stop, *overrides, cycles=goal) as (record, summary):
        found_um = [row.deviation_um for row in record.rows("readings", Measured)]
        readings = *record.rows("samples", Sample), *record.rows("checkpoints", Checkpoint)
        return Observed(
            summary,
            [each - found_um[0] for each in found_um],
            0 if test == "life" else summary["sim"]["moves_started"] - record.count("moves"),
            min((move.time_s for move in record.rows("moves", MoveSent)), default=0.0),
            min((row.time_s for row in record.rows("events", Event) if row.kind == "home"), default=0.0),
            max((row.time_s for row in readings), default=0.0),
            min((row.time_s for row in record.rows("cycles", Cycle, last=2)), default=0.0),
        )


healthy = functools.cache(observe)


def may_go_unnoticed(case: Case, at_s: float, seen: Observed) -> bool:
    """Where nothing on the wire shows the fault, or it harms no result."""
    checks = {check["name"]: check["verdict"] for check in seen.summary["checks"]}
    if case.kind in PASSING or at_s > seen.last_reading_s - UNSEEN_END_S:
        return True
    return {
        "switch-dead": True,  # only homing can find it
        "over-temperature": at_s > seen.last_reading_s - 3.0,  # probes are read once a second, and doubted first
        "switch-stuck": case.drive in OWN_SWITCHES,
        "drive-alarm": at_s < seen.first_move_s,  # enabling clears it
        "power-dip": at_s < seen.first_move_s,
        "wrong-incline": case.test != "commission" or case.drive in NO_TORQUE,  # the load is held all the same
        # It slips both ways, and may stay within the guard. In a commissioning, it may end before the first figure.
        "coupling-slip": case.test == "life" or (case.test == "commission" and at_s < seen.first_home_s),
        "load-lost": checks.get("load") == "skipped" or at_s > seen.last_cycle_from_s,
    }.get(case.kind, False)


def run_case(case: Case) -> tuple[str, list[str]]:
    """The verdict, and each way in which the rig let its user down."""
    bench = (case.drive, case.test, *case.set_up, f"sim.rough={str(case.rough).lower()}")
    usual = healthy(*bench)
    at_s = case.share * usual.summary["sim"]["time_s"]
    try:
        seen = observe(*bench, f'sim.faults=[{{ kind = "{case.kind}", at_s = {at_s:.3f} }}]')
    except Exception as bug:
        return "crash", [f"crash: {case}, at {at_s:.3f} s: {bug!r}"]
    verdict, reason, truth = (seen.summary[key] for key in ("verdict", "reason", "sim"))
    pairs_um = zip(seen.deviations_um, usual.deviations_um, strict=False)
    stopped = verdict == "fault" or (verdict == "fail" and case.test == "commission")
    lapses = {
        "hard stop hit above homing speed": truth["hardest_hit_mm_s"] > HOMING_SPEED_MM_S,
        "load dropped": truth["dropped_mm"] > DROPPED_MM,
        "axis left moving": truth["moving_at_end"],
        "stored write": truth["stored_writes"] > 0,
        "unearned pass": verdict == "pass" and not may_go_unnoticed(case, at_s, seen),
        "false stop": case.kind in PASSING and stopped,
        "move run twice": not case.rough and seen.unrecorded_moves > usual.unrecorded_moves + 1,
        "wrong reading accepted": case.kind in PASSING
        and not case.rough
        and any(abs(a - b) > SAME_RESULT_UM for a, b in pairs_um),
        "figures from a faulted run": verdict == "fault" and seen.summary.get("iso230_2") is not None,
        "cause not named": verdict == "fault" and not any(each in reason for each in LASTING.get(case.kind, [""])),
    }
    return verdict, [f"{lapse}: {case}, at {at_s:.3f} s: {reason}" for lapse, happened in lapses.items() if happened]


def measure(runs: int = RUNS, seed: int = SEED) -> dict[str, object]:
    by_bench = sorted(cases(runs, seed), key=lambda case: (case.drive, case.test, case.set_up, case.rough))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(run_case, by_bench, chunksize=25))
    lapses = [lapse for _, found in results for lapse in found]
    verdicts = Counter(verdict for verdict, _ in results)
    return {"runs": runs, "seed": seed, "verdicts": verdicts, "lapses": lapses, "met": not lapses}


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2, ensure_ascii=False))
