"""Runs `rig life`, and then `rig resume`, in children that are killed at seeded moments. It imports only once.

Each child reports on standard output when it finishes a cycle. After each kill, the parent adds what the record has.
"""

import contextlib
import json
import os
import signal
import sys
import time
from pathlib import Path
from random import Random

import rich.progress  # noqa: F401

import rig.cli.running
import rig.procedures.life.resume
import rig.runs.recorder
from rig.cli.app import main
from rig.runs.recorder import Recorder
from sim.machine import Machine
from tests.life_runs import summary_of

KILLS = 20


def tell(**facts):
    os.write(1, json.dumps(facts | {"at_s": time.monotonic()}).encode() + b"\n")


def run_until_killed(arguments, at_s):
    """The moment is on the simulator's clock, so a busy computer does not change how far the child gets."""
    sync, add, began_s = Machine.sync, Recorder.add, []

    def sync_or_die(machine):
        began_s[:] = began_s or [machine.time_s]
        if machine.time_s > began_s[0] + at_s:
            tell(killed=True)
            os.kill(os.getpid(), signal.SIGKILL)
        sync(machine)

    def add_and_tell(recorder, table, row):
        add(recorder, table, row)
        if table == "cycles":
            tell(finished=row.cycle)

    Machine.sync, Recorder.add = sync_or_die, add_and_tell
    with contextlib.redirect_stdout(sys.stderr):
        main(arguments)


if __name__ == "__main__":
    folder, random = Path(sys.argv[1]), Random(4)
    for kill in range(KILLS):
        at_s = random.uniform(0, 13)
        # With every other child writing nearly all the time, kills land in the middle of commits too.
        rig.runs.recorder.COMMIT_EVERY_S = 0.002 if kill % 2 else 0.25
        if (child := os.fork()) == 0:
            run_until_killed(["resume", str(folder)] if kill else sys.argv[2:], at_s)
            os._exit(0)
        os.waitpid(child, 0)
        summary = summary_of(folder)
        tell(recorded=summary["life"]["cycles"], reason=summary["reason"])
