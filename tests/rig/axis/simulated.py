"""An axis on the simulator in virtual time. Tests may look at the machine; the axis never does."""

import contextlib
import functools
from dataclasses import dataclass, field
from pathlib import Path

from rig.axis.axis import Axis
from rig.config.rig import RigSource, build_rig
from rig.config.starter import USUAL_MODEL, starter_text
from rig.connect import build_devices
from rig.simulation.bench import build_bench
from sim.bench import Bench


@dataclass
class Stand:
    axis: Axis
    bench: Bench
    rows: list = field(default_factory=list)

    @property
    def machine(self):
        self.bench.machine.sync()
        return self.bench.machine

    def truth(self, key):
        return self.bench.truth()[key]

    def table(self, name):
        return [row for table, row in self.rows if table == name]


@functools.cache
def _text(drive, scale):
    return starter_text(USUAL_MODEL, Path("stand.toml"), drive, scale)


def build(*overrides, drive="leadshine-servo", scale="wayjun-wj150", trace=None):
    rig = build_rig(RigSource(_text(drive, scale), ("axis.travel_mm=100", "sim.start_mm=3", *overrides)))
    bench = build_bench(rig)
    stand = Stand(Axis(rig, build_devices(rig, bench.open, trace)), bench)
    stand.axis.sink = lambda table, row: stand.rows.append((table, row))
    return stand


@contextlib.asynccontextmanager
async def opened(*overrides, homed=False, **devices):
    stand = build(*overrides, **devices)
    async with stand.axis.devices, stand.axis:
        if homed:
            await stand.axis.home()
        yield stand


def fault(kind, at_s=0, **keys):
    entry = ", ".join(f"{name} = {value!r}" for name, value in {"kind": kind, "at_s": at_s, **keys}.items())
    return f"sim.faults=[{{ {entry} }}]"
