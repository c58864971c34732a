"""Simulated commissionings with every drive and miswiring, for the tests and the benchmark."""

from pathlib import Path

from rig.config.rig import RigSource, build_rig
from rig.procedures.commission import commission
from rig.reports.summary import summarize
from rig.runner import RunOptions, run_procedure
from rig.runs.record import Record
from rig.simulation.bench import machine_spec
from sim.faults import FaultPlan
from sim.miswiring import miswired
from tests.running import BENCH

DRIVES = {
    "leadshine-servo": (),
    "leadshine-stepper": (),
    "oriental-az": (),
    "oriental-blv": (),
    "igus-d1": ("drive.port=tcp://127.0.0.1:502", "scale.baud=115200"),
    "delta-asda": (),
}
WITH_TORQUE = ("leadshine-servo", "oriental-az", "oriental-blv", "delta-asda")
WITH_INPUTS = ("leadshine-servo", "leadshine-stepper", "oriental-az", "igus-d1")
ON_DRIVE = ("switches.type=drive", "switches.negative.input=4", "switches.positive.input=5")
# Each fault, and the words that have to name it.
MISWIRINGS = {
    "motor-reversed": "motor reversed",
    "scale-reversed": "scale reversed",
    "switches-swapped": "switches swapped",
    "switch-inverted": "switch inverted",
    "wrong-lead": "wrong lead",
    "wrong-word-order": "wrong word order",
    "tight-spot": "tight spot",
    "wrong-payload": "wrong payload",
}


def rig_with(*overrides, file=BENCH, drive="leadshine-servo", fault=None, scale=True):
    text = Path(file).read_text(encoding="utf-8")
    given = [f"drive.type={drive}", *DRIVES[drive]]
    if not scale:
        text = text[: text.index("[scale]")] + text[text.index("[switches]") :]
        given = [each.replace("scale.baud", "switches.baud") for each in given]
    faults = [f'sim.faults=[{{kind="{fault}"}}]'] if fault else []
    return build_rig(RigSource(text, (*given, *faults, *overrides), Path(file)))


def commissioned(rig, parent):
    """The run's summary."""
    with Record(run_procedure(rig, "commission", commission, RunOptions(simulated=True, parent=parent))) as record:
        return summarize(record)


def checks_of(summary):
    return {check["name"]: check for check in summary["checks"]}


def true_figures(rig):
    """From the simulator's settings, by the names of the checks."""
    spec = machine_spec(rig)
    train = miswired(spec, FaultPlan(spec.faults, float)).drivetrain
    friction_n = (train.torque_nm(1, 0.0) - train.torque_nm(-1, 0.0)) / 2 / train.radius_m
    return {"moving mass": train.mass_kg, "friction": friction_n, "backlash": spec.backlash_um}
