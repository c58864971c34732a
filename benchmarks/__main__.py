"""Runs the benchmarks that are named, or all of them, each in a process of its own. Use an idle machine."""

import json
import pkgutil
import subprocess
import sys

import benchmarks


def main(names: list[str]) -> int:
    missed = []
    for name in names or [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if each.name[0] != "_"]:
        print(f"== {name}", flush=True)
        done = subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], stdout=subprocess.PIPE, text=True)
        print(done.stdout, flush=True)
        if done.returncode or not json.loads(done.stdout)["met"]:
            missed.append(name)
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    return bool(missed)


sys.exit(main(sys.argv[1:]))
