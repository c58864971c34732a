"""How long a user waits for a command, from starting the process to its end."""

import json
import statistics
import subprocess
import sys
import tempfile
import time

COMMANDS = {
    "--help": (0.4, 9),
    "catalog show KH6010P-400A1": (0.4, 9),
    "catalog show SFNU01610-3": (0.4, 9),
    "catalog select --stroke-mm 300 --payload-kg 10 --move-time-s 1": (2.0, 5),
    "demo": (60.0, 1),
}
"""Each with its target in seconds, and how many times it is run."""


def wall_s(command: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "rig", *command.split()], cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began


def measure() -> dict[str, object]:
    figures = {
        f"rig {command}": {
            "s": round(statistics.median(wall_s(command) for _ in range(times)), 3),
            "target_s": target_s,
        }
        for command, (target_s, times) in COMMANDS.items()
    }
    return {**figures, "met": all(each["s"] < each["target_s"] for each in figures.values())}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
