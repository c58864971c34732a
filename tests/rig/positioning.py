"""Short simulated positioning tests, without their reports."""

from dataclasses import dataclass
from pathlib import Path

from rig.config.rig import RigSource, build_rig
from rig.procedures.accuracy import AccuracyTest
from rig.procedures.lead import LeadTest
from rig.reports.summary import summarize
from rig.runner import RunOptions, run_procedure
from rig.runs.readings import Measured
from rig.runs.record import Record
from tests.running import BENCH, SHORT

QUICK = (*SHORT, "homing.latch_speed_mm_s=2", "accuracy.targets=2", "accuracy.runs=1", "accuracy.dwell_s=0.1")
LONG = ("axis.travel_mm=310", "accuracy.speed_mm_s=500")
PROBES = '\n[temperature]\ntype = "r4dcb08"\nport = "/dev/ttyUSB1"\nchannels = [1, 2]\n'


@dataclass
class Done:
    folder: Path
    summary: dict
    rows: list[Measured]
    notes: dict

    @property
    def iso(self):
        return self.summary["iso230_2"]

    @property
    def verdicts(self):
        return {check["name"]: check["verdict"] for check in self.summary["checks"]}


def bench_text(without=None):
    """The example bench, with one of its tables left out."""
    tables = BENCH.read_text(encoding="utf-8").split("\n[")
    return "\n[".join(table for table in tables if not table.startswith(f"{without}]"))


def quick_rig(folder, *overrides, text=None, plan=QUICK):
    return build_rig(RigSource(text or bench_text(), (*plan, *overrides), Path(folder) / "rig.toml"))


def measure(folder, *overrides, keyboard=None, kind="accuracy", **options):
    rig = quick_rig(folder, *overrides, **options)
    test = (LeadTest if kind == "lead" else AccuracyTest)(rig, keyboard)
    with Record(run_procedure(rig, kind, test, RunOptions(simulated=True, parent=Path(folder)))) as record:
        return Done(record.folder, summarize(record), record.rows("readings", Measured), record.notes)
