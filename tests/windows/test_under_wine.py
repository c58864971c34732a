"""The real Windows branches: its event loop, C runtime, COM ports and console events."""

import json
import signal
from pathlib import Path

import pytest

from tests.inspections import QUICK, says
from tests.life_runs import summary_of
from tests.mid_move import CREEP, wait_for_mid_move
from tests.running import BENCH, as_options

CHECKOUT = Path(__file__).parents[2]
SUBSET = (
    *("tests/drivers/links", "tests/rig/runs", "tests/rig/formats/test_text.py", "tests/rig/config/test_rig.py"),
    *("tests/sim/test_clock.py", "tests/rig/axis/test_stopping.py"),
)
ACCURACY = ("accuracy", "rig.toml", "--yes", "--json", "--out", "run")


def test_a_subset_of_the_tests_passes(windows):
    out, err = windows("-m", "pytest", "-q", "-p", "no:cacheprovider", *SUBSET, cwd=CHECKOUT).communicate()
    assert " passed" in out.splitlines()[-1], out + err
    assert "failed" not in out.splitlines()[-1], out
    assert "error" not in out.splitlines()[-1], out


def test_an_inspection_writes_its_certificate(windows, tmp_path):
    options = "--sim", "--json", "--serial", "轴-1", "--lang", "zh", "--out", "run", *as_options(*QUICK)
    out, err = windows("-m", "rig", "inspect", BENCH, *options).communicate()
    assert json.loads(out)["verdict"] in ("pass", "inconclusive"), err
    assert says(tmp_path / "run" / "certificate.pdf", "轴-1")


def test_an_accuracy_test_passes_over_a_com_port(windows, on_com10):
    with on_com10("accuracy.targets=3", "accuracy.runs=2", "accuracy.dwell_s=0.2"):
        out, err = windows("-m", "rig", *ACCURACY).communicate()
    assert json.loads(out)["verdict"] == "pass", out + err
    assert json.loads(out)["iso230_2"]["B_um"] == pytest.approx(2, abs=2)


@pytest.mark.parametrize("how", ["Ctrl-C", "the console window was closed", "on request"])
def test_the_axis_stops_in_mid_move(windows, on_com10, tmp_path, how):
    with on_com10(*CREEP, "accuracy.speed_mm_s=1") as truth:
        process = windows(Path(__file__).with_name("close_console.py"), *ACCURACY)
        wait_for_mid_move(tmp_path / "run")
        if how == "Ctrl-C":
            process.send_signal(signal.SIGINT)
        elif how == "on request":
            (tmp_path / "elsewhere").mkdir()
            ask = "from rig.ownership import *; StopRequest(DriveNames(r'\\\\.\\com10', 1)).make()"
            windows("-c", ask, cwd=tmp_path / "elsewhere").communicate()
        else:
            (tmp_path / "close").touch()
        process.communicate()
    assert (truth["moving_at_end"], truth["enabled_at_end"]) == (False, False)
    assert truth["carriage_mm"] < 25
    assert how in summary_of(tmp_path / "run")["reason"]
