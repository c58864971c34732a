"""Running the command as a user would: in this process, or beside a served simulator."""

import contextlib
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from rig.cli.app import main

CONFIG = Path(__file__).parent.parent / "config"
BENCH = CONFIG / "bench.toml"
SHORT = ("axis.travel_mm=30", "sim.start_mm=2")
RIG = (sys.executable, "-m", "rig")


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def as_options(*overrides):
    return [part for override in overrides for part in ("--set", override)]


def run_cli(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = main([str(argument) for argument in arguments])
    return Result(status, out.getvalue(), err.getvalue())


@contextlib.contextmanager
def started(*arguments, **options):
    """The command in a process of its own, which does not outlive the block."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([*RIG, *map(str, arguments)], encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def served(rig_file, folder, *overrides, truth=None):
    """Gives the rig file with the simulator's ports. A dict given as `truth` gets the simulator's own at the end."""
    copy = Path(folder) / "served.toml"
    with started("sim", "serve", rig_file, "--write", copy, "--json", *as_options(*overrides)) as server:
        assert server.stdout.readline(), server.stderr.read()
        yield copy
        server.terminate()
        last_line = server.communicate(timeout=20)[1].splitlines()[-1]
        if truth is not None:
            truth.update(json.loads(last_line)["sim"])
