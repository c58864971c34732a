"""A user's suite, run by a pytest of its own."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.running import BENCH, CONFIG, SHORT, run_cli, served

ODD_SUITE = """
import asyncio
import pytest

pytestmark = pytest.mark.rig_set("axis.travel_mm=30", "sim.start_mm=2")

async def test_fails_in_mid_move(axis):
    await axis.home()
    move = asyncio.create_task(axis.move_to(30, speed_mm_s=5))
    move.add_done_callback(asyncio.Task.exception)
    await asyncio.sleep(1)
    assert 1 == 2

async def test_waits_a_minute(axis, tmp_path):
    began_s = asyncio.get_running_loop().time()
    await axis.dwell(60)
    assert asyncio.get_running_loop().time() - began_s == pytest.approx(60)

class TestInAClass:
    @pytest.mark.parametrize("limit", [1])
    async def test_out_of_limits(self, axis, limit):
        axis.record("<drift>", 2, "mm", high=limit)

def test_is_not_async(axis):
    pass

@pytest.mark.rig_fault("jamm")
async def test_misspelt_fault(axis):
    pass

@pytest.mark.parametrize("axis", [0])
def test_has_an_axis_of_its_own(axis):
    assert axis == 0
"""


def run_suite(folder, text, *options):
    """Each test's outcome and properties, by its name."""
    (folder / "test_user.py").write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--junitxml=junit.xml", "-p", "no:hypothesispytest", *map(str, options)]
    subprocess.run(command, cwd=folder, capture_output=True, check=False)
    return {
        case.get("name"): (
            next((each.tag for each in case if each.tag in ("failure", "error", "skipped")), "passed"),
            {each.get("name"): each.get("value") for each in case.iter("property")},
        )
        for case in ElementTree.parse(folder / "junit.xml").iter("testcase")
    }


@pytest.fixture(autouse=True)
def without_our_options(monkeypatch):
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)


def test_the_example_suite_passes_on_the_simulator(tmp_path):
    cases = run_suite(tmp_path, (CONFIG / "test_axis.py").read_text("utf-8"), "-p", "no:asyncio")
    assert [outcome for outcome, _ in cases.values()] == ["passed", "passed", "passed", "skipped"]
    properties = cases["test_backlash_is_small"][1]
    assert float(properties["backlash (µm)"]) == pytest.approx(2, abs=1.5)
    assert run_cli("show", properties["rig_run"], "--json").json["checks"][0]["verdict"] == "pass"


@pytest.mark.slow
def test_the_example_suite_passes_over_a_pty(tmp_path):
    with served(BENCH, tmp_path, *SHORT, "homing.latch_speed_mm_s=2") as rig_file:
        cases = run_suite(tmp_path, (CONFIG / "test_axis.py").read_text("utf-8"), "--rig", rig_file)
    assert [outcome for outcome, _ in cases.values()] == ["passed", "passed", "skipped", "passed"]
    assert cases["test_backlash_is_small"][1]["rig_simulated"] == "False"


def test_failures_and_misuse_beside_pytest_asyncio(tmp_path):
    cases = run_suite(tmp_path, ODD_SUITE, "-o", "asyncio_mode=auto")
    assert [outcome for outcome, _ in cases.values()] == ["failure", "passed", "failure", "failure", "error", "passed"]
    assert cases["test_out_of_limits[1]"][1]["<drift> (mm)"] == "2.0"
    stopped = run_cli("show", cases["test_fails_in_mid_move"][1]["rig_run"], "--json").json
    assert (stopped["verdict"], stopped["sim"]["moving_at_end"]) == ("fail", False)
    assert stopped["sim"]["carriage_mm"] < 6
