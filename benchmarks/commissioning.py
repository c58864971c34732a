"""Whether commissioning passes healthy axes, measures them well, and names each miswiring with no crash."""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, product
from pathlib import Path
from typing import Any, NamedTuple

from rig.config.rig import load_rig
from tests.commissioning import (
    DRIVES,
    MISWIRINGS,
    ON_DRIVE,
    WITH_INPUTS,
    WITH_TORQUE,
    checks_of,
    commissioned,
    rig_with,
    true_figures,
)
from tests.running import CONFIG

SEEDS = 20
TRAVEL_MM = 40
NEAR_MM, ON_MM = (-1, TRAVEL_MM + 1), (-4, TRAVEL_MM + 4)
NEED_TORQUE, NEED_SCALE = ("tight-spot", "wrong-payload"), ("scale-reversed", "wrong-word-order")
MENDED = ("motor-reversed", "scale-reversed", "switches-swapped", "wrong-lead", "wrong-word-order", "wrong-payload")
MOST_ERROR_PERCENT, MOST_BACKLASH_ERROR_UM = 5.0, 1.5


class Case(NamedTuple):
    drive: str
    fault: str | None = None
    overrides: tuple[str, ...] = ()
    scale: bool = True
    file: str = "bench"
    must_name: bool = True
    again: bool = False
    """Commission the corrected file too."""


def healthy_cases() -> list[Case]:
    seeds = zip(range(1, SEEDS + 1), cycle(DRIVES))
    cases = [Case(drive, overrides=(f"sim.seed={seed}",)) for seed, drive in seeds]
    return cases + [Case("leadshine-servo", file=file) for file in ("screw", "belt", "plain", "vertical")]


def miswired_cases() -> list[Case]:
    cases, travel = [], f"axis.travel_mm={TRAVEL_MM}"
    for (number, drive), fault, scale in product(enumerate(DRIVES), MISWIRINGS, (True, False)):
        if fault in NEED_TORQUE:
            if scale and drive in WITH_TORQUE:
                cases.append(Case(drive, fault, (travel,), again=fault in MENDED and not number))
        elif scale or fault not in NEED_SCALE:
            wiring = ON_DRIVE if drive in WITH_INPUTS and not scale else ()
            for start_mm in (TRAVEL_MM / 2, *NEAR_MM, *ON_MM):
                overrides = (travel, f"sim.start_mm={start_mm}", *wiring)
                again = scale and start_mm == TRAVEL_MM / 2 and fault == MENDED[number]
                # On a switch that reads as engaged nothing moves, so only an inverted switch can be named.
                must_name = start_mm not in ON_MM or fault == "switch-inverted"
                cases.append(Case(drive, fault, overrides, scale, must_name=must_name, again=again))
    return cases


def run_case(case: Case) -> dict[str, Any]:
    file = CONFIG / f"{case.file}.toml"
    rig = rig_with(*case.overrides, file=file, drive=case.drive, fault=case.fault, scale=case.scale)
    with tempfile.TemporaryDirectory() as folder:
        summary = commissioned(rig, Path(folder))
        again = commissioned(load_rig(summary["corrected_file"]), Path(folder)) if case.again else None
    right = summary["verdict"] == ("fail" if case.fault else "pass")
    right &= not (case.fault and case.must_name) or MISWIRINGS[case.fault] in summary["reason"]
    right &= again is None or again["verdict"] == "pass"
    found = {name: check["value"] for name, check in checks_of(summary).items()}
    return {
        "wrong": None if right else f"{case}: {summary['reason']}; again: {again and again['reason']}",
        "hits": sum(each["sim"]["hard_stop_hits"] for each in (summary, again) if each),
        "pairs": {name: (found[name], true) for name, true in true_figures(rig).items() if found[name] is not None},
    }


def measure() -> dict[str, object]:
    healthy, miswired = healthy_cases(), miswired_cases()
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(run_case, healthy + miswired))
    measured = [(case, result["pairs"]) for case, result in zip(healthy, results, strict=False)]

    def worst_percent(name: str) -> float:
        return round(max(100 * abs(pairs[name][0] / pairs[name][1] - 1) for _, pairs in measured if name in pairs), 2)

    # A belt's stretch adds to the lost motion, and gravity hides the play of a vertical axis.
    plays = [pairs["backlash"] for case, pairs in measured if case.file not in ("belt", "vertical")]
    backlash_um = round(max(abs(found - true) for found, true in plays), 2)
    mass, friction = worst_percent("moving mass"), worst_percent("friction")
    wrong, hits = [each["wrong"] for each in results if each["wrong"]], sum(each["hits"] for each in results)
    accurate = max(mass, friction) <= MOST_ERROR_PERCENT and backlash_um <= MOST_BACKLASH_ERROR_UM
    return {
        "healthy_runs": len(healthy),
        "miswired_runs": len(miswired),
        "corrected_runs": sum(case.again for case in miswired),
        "wrong_results": wrong,
        "hard_stop_hits": hits,
        "worst_mass_error_percent": mass,
        "worst_friction_error_percent": friction,
        "target_error_percent": MOST_ERROR_PERCENT,
        "worst_backlash_error_um": backlash_um,
        "target_backlash_error_um": MOST_BACKLASH_ERROR_UM,
        "met": accurate and not wrong and not hits,
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
