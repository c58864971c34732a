"""The commands, with no --sim, as a user runs them at a LinuxCNC machine."""

import asyncio
import json
import os
import signal
import subprocess
import sys

import pytest

from rig.runs.readings import Measured
from tests.life_runs import rows_of
from tests.running import CONFIG, run_cli, started

SHORT = ("axis.travel_mm=40", "guards.stale_s=10")
ACCURACY = (*SHORT, "accuracy.targets=5", "accuracy.runs=2", "accuracy.dwell_s=0.05", "accuracy.thermal.room_c=20")
LIFE = (*SHORT, "life.approaches=3", "life.warm_up_s=0", "duty.steps=[{to_mm=30, dwell_s=0}, {to_mm=10, dwell_s=0}]")
TORQUE = "drive.torque_pin=torque.out"
PLANTED = {"lead_error_um_per_m": 500, "backlash_um": 8}


def command(cnc, name, *options, meanwhile=None):
    return cnc.rig(name, cnc.rig_file, "--json", *options, meanwhile=meanwhile)


def recorded(cnc, name, run, *options, meanwhile=None):
    return command(cnc, name, "--yes", "--out", cnc.folder / run, *options, meanwhile=meanwhile)


def test_status_home_move_and_stop(cnc):
    operator = cnc.run(cnc.start(*SHORT))
    assert command(cnc, "status").json["homed"] is False
    assert command(cnc, "home", "--yes").status == 0
    assert command(cnc, "move", "--to", 25, "--yes").status == 0
    assert cnc.run(operator.pin("joint.0.pos-fb")) == pytest.approx(25, abs=0.005)
    status = command(cnc, "status").json
    assert (status["homed"], status["position_mm"]) == (True, pytest.approx(25, abs=0.005))
    cnc.run(operator.command("machine on", "mode mdi", "mdi G21 G90 G53 G1 X200 F300"))
    assert command(cnc, "stop").status == 0
    assert cnc.run(operator.pin("motion.in-position"))
    assert cnc.run(operator.pin("joint.0.pos-fb")) < 190


def test_commissioning_passes_and_puts_the_machine_back(cnc):
    operator = cnc.run(cnc.start(*SHORT))
    summary = recorded(cnc, "commission", "run").json
    assert summary["verdict"] == "pass", summary["reason"]
    assert (cnc.run(operator.get("machine")), cnc.run(operator.pin("ini.x.max_acceleration"))) == ("OFF", 2000)


def test_a_planted_lead_error_and_backlash_are_measured_and_the_run_replays(cnc):
    cnc.run(cnc.start(*ACCURACY, "drive.password=EMC", "drive.enable_password=EMCTOO", **PLANTED))
    summary = recorded(cnc, "accuracy", "run").json
    figures, targets_mm = (
        summary["iso230_2"],
        [row.target_mm for row in rows_of(cnc.folder / "run", "readings", Measured)],
    )
    span_mm = max(targets_mm) - min(targets_mm)
    print(f"B {figures['B_um']:.2f} µm of 8; M {figures['M_um']:.2f} µm of {0.5 * span_mm:.2f}")
    assert figures["B_um"] == pytest.approx(8, abs=1)
    assert figures["M_um"] == pytest.approx(0.5 * span_mm, abs=1)
    assert b"EMCTOO" not in (cnc.folder / "run" / "record.sqlite").read_bytes()
    assert run_cli("replay", cnc.folder / "run", "--out", cnc.folder / "replay").status in (0, 1)
    assert (cnc.folder / "replay" / "report.html").exists()


@pytest.mark.parametrize("kind", [0, 1])
def test_linuxcnc_loads_the_compensation_table_and_it_cuts_e_by_80_percent(real, kind):
    real.run(real.start(*ACCURACY, **PLANTED))
    before_um = recorded(real, "accuracy", "before").json["iso230_2"]["E_um"]
    table = real.folder / "x.comp"
    assert run_cli("compensate", real.folder / "before", "--format", f"linuxcnc-{kind}", "--out", table).status == 0
    loaded = {"joint_lines": f"COMP_FILE = x.comp\nCOMP_FILE_TYPE = {kind}", "files": {"x.comp": table.read_text()}}
    real.run(real.start(*ACCURACY, **PLANTED, **loaded))
    after_um = recorded(real, "accuracy", "after").json["iso230_2"]["E_um"]
    print(f"E was {before_um:.2f} µm, and is {after_um:.2f} µm")
    assert after_um < 0.2 * before_um


def test_a_life_test_resumes_after_a_fault(cnc):
    operator = cnc.run(cnc.start(*LIFE, TORQUE))
    assert recorded(cnc, "life", "run", "--cycles", 2).json["verdict"] == "pass"

    async def trip():
        await operator.wait_for("joint.0.pos-cmd", lambda mm: mm > 25)
        await operator.in_hal("setp joint.0.amp-fault-in 1")

    tripped = cnc.rig("resume", cnc.folder / "run", "--cycles", 6, "--yes", "--json", meanwhile=trip()).json
    assert tripped["verdict"] == "fault"
    cnc.run(operator.in_hal("setp joint.0.amp-fault-in 0"))
    summary = cnc.rig("resume", cnc.folder / "run", "--yes", "--json").json
    assert (summary["verdict"], summary["life"]["cycles"]) == ("pass", 6), summary["reason"]


FAULTS = {
    "amplifier fault": lambda cnc: cnc.operator.in_hal("setp joint.0.amp-fault-in 1"),
    "positive limit switch": lambda cnc: cnc.operator.in_hal("setp joint.0.pos-lim-sw-in 1"),
    "following error": lambda cnc: cnc.operator.in_hal("unlinkp joint.0.motor-pos-fb"),
    "emergency stop": lambda cnc: cnc.operator.command("estop on"),
    "halrmt": lambda cnc: asyncio.sleep(0, cnc.kill("halrmt")),
    "linuxcncrsh": lambda cnc: asyncio.sleep(0, cnc.kill("linuxcncrsh")),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_in_mid_move_ends_the_run_with_its_true_reason(cnc, cause):
    slow = "duty.steps=[{to_mm=40, speed_mm_s=10}, {to_mm=0}]", "guards.following_error_mm=3", "guards.stale_s=2"
    operator = cnc.run(cnc.start(*LIFE, *slow))

    async def strike():
        await operator.wait_for("joint.0.homed")
        await operator.wait_for("joint.0.pos-cmd", lambda mm: mm > 8)
        await FAULTS[cause](cnc)

    result = recorded(cnc, "life", "run", "--cycles", 5, meanwhile=strike())
    assert (result.status, result.json["verdict"]) == (3, "fault")
    assert cause in result.json["reason"]
    if cause == "emergency stop":
        assert cnc.run(operator.get("estop")) == "ON"
    elif cause == "halrmt":
        assert cnc.run(operator.get("program_status")) == "IDLE"


def test_ctrl_c_in_mid_move_stops_the_axis(served):
    operator = served.run(served.start(*SHORT))
    with started("move", served.rig_file, "--to", 40, "--speed", 4, "--yes", "--json") as process:
        served.run(operator.wait_for("joint.0.homed"))
        served.run(operator.wait_for("joint.0.pos-cmd", lambda mm: mm > 3))
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["verdict"]) == (130, "interrupted")
    assert served.run(operator.pin("joint.0.pos-fb")) < 30
    assert served.run(operator.pin("ini.x.max_acceleration")) >= 2000


def test_the_pytest_fixture_moves_the_machine(served):
    served.run(served.start(*SHORT))
    suite = served.folder / "test_axis.py"
    suite.write_bytes((CONFIG / "test_axis.py").read_bytes())
    environment = os.environ | {"PYTEST_ADDOPTS": ""}
    arguments = [sys.executable, "-m", "pytest", "-q", suite.name, "--rig", served.rig_file]
    done = subprocess.run(arguments, cwd=served.folder, capture_output=True, text=True, check=False, env=environment)
    assert "3 passed, 1 skipped" in done.stdout, done.stdout
