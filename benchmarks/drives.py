"""Every drive through three tests, from the file that `rig init` writes, on a fine lead, a coarse lead and a belt."""

import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

from drivers.registry import driver_names
from tests.starters import AXES, TESTS, lapse_of, tested


def run_case(case: tuple[str, str, str]) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        result = tested(*case, Path(folder))
    lapse = lapse_of(result)
    return lapse and f"{' '.join(case)}: {lapse}"


def measure(*only: str) -> dict[str, object]:
    """Names of drives, axes or tests leave out the others of their kind."""
    chosen = [[name for name in names if name in only] or names for names in (driver_names("drive"), AXES, TESTS)]
    cases = list(product(*chosen))
    with ProcessPoolExecutor() as pool:
        lapses = list(filter(None, pool.map(run_case, cases)))
    return {"runs": len(cases), "lapses": lapses, "met": not lapses}


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:]), indent=2, ensure_ascii=False))
