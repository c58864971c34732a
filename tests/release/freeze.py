"""Writes the pins of the installed release: `RELEASE/bin/python tests/release/freeze.py FOLDER PORT`.

Run it once for each release, with that release's own Python and an MQTT broker at this port of the loopback address.
It never replaces a pin that is there.
"""

import json
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import chdir, closing, suppress
from pathlib import Path

import outputs
import surface

KILLED_LIFE_CYCLES = 24
SHORT_LIFE = (
    "axis.travel_mm=12",
    "sim.start_mm=0",
    "homing.latch_speed_mm_s=2",
    "life.approaches=3",
    "life.warm_up_s=0",
    "life.checkpoint_cycles=8",
    "duty.steps=[{to_mm=11, dwell_s=0}, {to_mm=1, dwell_s=0}]",
)


def write_pins(path, find):
    """One entry a line."""
    if not path.exists():
        lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in find().items()]
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def write_killed_life(archive, rig_file):
    """The folder as SIGKILL left it, with SQLite's log not yet folded in."""
    if archive.exists():
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.toml").write_bytes(rig_file.read_bytes())
        command = [sys.executable, "-m", "rig", "life", "bench.toml", "--sim", "--out", "killed"]
        command += ["--cycles", str(KILLED_LIFE_CYCLES), *(f"--set={each}" for each in SHORT_LIFE)]
        with subprocess.Popen(command, cwd=folder) as process:
            # A simulated run is over in a moment, so it gets the processor in small portions.
            while _cycles_in(Path(folder, "killed")) < 3:
                process.send_signal(signal.SIGCONT)
                time.sleep(0.002)
                process.send_signal(signal.SIGSTOP)
                time.sleep(0.02)
            process.kill()
        with zipfile.ZipFile(archive, "x", zipfile.ZIP_DEFLATED) as packed:
            for file in sorted(Path(folder, "killed").iterdir()):
                if file.name != "live.json":  # it names the computer
                    packed.write(file, f"killed/{file.name}")


def _cycles_in(run):
    address = f"{(run / 'record.sqlite').as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True, timeout=0)) as record:
        return record.execute("SELECT count(*) FROM cycles").fetchone()[0]
    return 0


if __name__ == "__main__":
    pins = Path(sys.argv[1]).absolute()
    write_pins(pins / "commands.json", surface.commands)
    write_pins(pins / "public-names.json", surface.public_names)
    write_pins(pins / "rig-file-keys.json", surface.rig_file_keys)
    write_killed_life(pins / "killed-life.zip", pins / "config" / "bench.toml")
    for name, find in {
        "json-at-the-desk": lambda: outputs.answers(outputs.AT_THE_DESK),
        "json-in-the-simulator": lambda: outputs.answers(outputs.IN_THE_SIMULATOR),
        "topics": lambda: outputs.topics(int(sys.argv[2])),
        "routes": outputs.routes,
    }.items():
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            outputs.lay_out(pins / "config")
            write_pins(pins / f"{name}.json", find)
