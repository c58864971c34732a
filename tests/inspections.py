"""Short inspections, and batches made from copies of one."""

import contextlib
import io
import json
import shutil
import sqlite3
from unittest import mock

from pypdf import PdfReader

from tests.running import BENCH, as_options, run_cli

QUICK = ("axis.travel_mm=30", "sim.start_mm=8", "accuracy.targets=3", "accuracy.runs=2", "accuracy.dwell_s=0.05")
TORQUE_ONLY = 'inspect.steps=["starting-torque"]'


def inspect(out, *overrides, options=("--serial", "A-1"), typed=""):
    with mock.patch("sys.stdin", io.StringIO(typed)):
        return run_cli("inspect", BENCH, "--sim", "--json", "--out", out, *options, *as_options(*QUICK, *overrides))


def text_of(pdf):
    """With no white space, since a line may end anywhere. pypdf puts a NUL before each Chinese character."""
    (page,) = PdfReader(pdf).pages
    return "".join(page.extract_text().replace("\0", "").split())


def says(pdf, *texts):
    found = text_of(pdf)
    assert [text for text in texts if "".join(text.split()) not in found] == []
    return True


def copy_run(run, folder, serial, *, started, verdict="pass", simulated=True, accuracy_um=None):
    folder.mkdir(parents=True)
    shutil.copy(run / "record.sqlite", folder)
    changes = {
        "specimen": {"serial": serial},
        "run": {"started": started, "simulated": simulated},
        "ending": {"ended": started, "verdict": verdict},
    }
    with contextlib.closing(sqlite3.connect(folder / "record.sqlite")) as db, db:
        db.execute("PRAGMA synchronous = OFF")
        for name, change in changes.items():
            db.execute("UPDATE notes SET json = json_patch(json, ?) WHERE name = ?", [json.dumps(change), name])
        if accuracy_um is not None:
            db.execute("UPDATE checks SET value = ?, verdict = ? WHERE name = 'accuracy'", [accuracy_um, verdict])
    return folder
