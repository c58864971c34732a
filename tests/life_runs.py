"""Short simulated life tests, without the cost of their reports."""

import time

import pytest
import tomlkit

from rig.config.rig import load_rig
from rig.errors import InputError
from rig.procedures.life.plan import Goal
from rig.procedures.life.procedure import LifeTest
from rig.procedures.life.resume import reopened
from rig.reports.summary import summarize
from rig.runner import Resumption, RunOptions, run_procedure
from rig.runs.record import Record
from tests.running import BENCH

QUICK = (
    "axis.travel_mm=12",
    "sim.start_mm=0",
    "homing.latch_speed_mm_s=2",
    "life.approaches=3",
    "life.warm_up_s=0",
    "duty.steps=[{to_mm=11, dwell_s=0}, {to_mm=1, dwell_s=0}]",
)
CYCLE_KM = 20e-6
BUS = 'port="/dev/ttyUSB0"'
OUTPUTS = (
    f'outputs={{type="waveshare-relay", {BUS}, unit=4, loads=[{{name="press", relay=1, delay_s=0.05}}], '
    "pump={relay=2, pulse_s=0.5}, running={relay=3}, attention={relay=4}, stopped={relay=5}}"
)
ONLY_STOPPED = [5]
PRESSING = 'duty.steps=[{to_mm=11, speed_mm_s=40, dwell_s=0, force_n=-200, load="press"}, {to_mm=1, dwell_s=0}]'
FORCE = f'name="force", type="simbatouch-sbt", {BUS}, unit=5'
SHAKE = f'name="shake", type="witmotion-wtvb02", {BUS}'
AIR = f'name="air", type="modbus-value", {BUS}, unit=6, address=0, factor=0.1, measured_in="bar"'


def channels(*entries):
    return f"channels=[{', '.join(f'{{{entry}}}' for entry in entries)}]"


def faults(*entries):
    return f"sim.faults=[{', '.join(f'{{{entry}}}' for entry in entries)}]"


def without(table, folder, rig_file=BENCH):
    """A copy of the rig file that lacks one table."""
    tables, copy = tomlkit.parse(rig_file.read_text(encoding="utf-8")), folder / f"no-{table}.toml"
    del tables[table]
    copy.write_text(tomlkit.dumps(tables), encoding="utf-8")
    return copy


def run_life(folder, *overrides, rig_file=BENCH, base=QUICK, began=lambda run: None, **goal):
    test = LifeTest(load_rig(rig_file, (*base, *overrides)), Goal(**goal))
    options = RunOptions(simulated=True, out=folder, notes=test.notes, began=began)
    return summary_of(run_procedure(test.rig, "life", test, options))


def resume_life(folder, *overrides, **goal):
    with reopened(folder, overrides, Goal(**goal) if goal else None) as found:
        found.note_resume()
        test, from_s, snapshot = found.sitting
        run_procedure(test.rig, "life", test, RunOptions(True, resume=Resumption(found.recorder, from_s, snapshot)))
    return summary_of(folder)


def listening(listener):
    """For `began`. The listener gets the run, and each table and row."""
    return lambda run: run.recorder.listeners.append(lambda table, row: listener(run, table, row))


def summary_of(folder):
    with Record(folder) as record:
        return summarize(record)


def wait_for_cycles(folder, count, process):
    while process.poll() is None:
        try:
            if (summary := summary_of(folder))["life"]["cycles"] >= count:
                return summary
        except InputError:
            pass
        time.sleep(0.05)
    pytest.fail(process.stderr.read())


def rows_of(folder, table, row_type):
    with Record(folder) as record:
        return record.rows(table, row_type)


def events_of(folder, kind):
    with Record(folder) as record:
        return [text for (text,) in record.query("SELECT text FROM events WHERE kind = ?", [kind])]


def verdicts(summary):
    return {check["name"]: check["verdict"] for check in summary["checks"]}
