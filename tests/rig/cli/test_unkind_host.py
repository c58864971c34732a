"""Real processes against a served simulator, while adapters, terminals and other commands get in the way."""

import contextlib
import json
import os
import select
import signal
import sys
import threading
import time

import pytest

from rig.config.rig import load_rig
from tests import life_runs
from tests.mid_move import CREEP, QUICK, wait_for_mid_move
from tests.running import BENCH, as_options, run_cli, served, started

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")]
PATIENT = ("guards.stale_s=5", "drive.timeout_s=0.3", "scale.timeout_s=0.3", "switches.timeout_s=0.3")


@contextlib.contextmanager
def plugged_in(link, far_port):
    """An adapter: a new node behind the name `link`, which passes bytes to and from the simulator."""
    import tty

    near, node = os.openpty()
    far, done = os.open(far_port, os.O_RDWR | os.O_NOCTTY), threading.Event()
    tty.setraw(node)

    def relay():
        while not done.is_set():
            for ready in select.select([near, far], [], [], 0.02)[0]:
                os.write(far if ready == near else near, os.read(ready, 4096))

    link.symlink_to(os.ttyname(node))
    (thread := threading.Thread(target=relay)).start()
    try:
        yield os.ttyname(node)
    finally:
        done.set()
        thread.join()
        link.unlink()
        for descriptor in (near, node, far):
            os.close(descriptor)


def test_rig_stop_reaches_a_test_whose_adapter_came_back_as_another_node(tmp_path):
    link, truth = tmp_path / "by-id", {}
    with served(BENCH, tmp_path, *QUICK, *CREEP, *PATIENT, truth=truth) as rig_file, contextlib.ExitStack() as held:
        far_port = load_rig(rig_file).devices.drive.port
        ports = as_options(*(f"{role}.port={link}" for role in ("drive", "scale", "switches")))
        with plugged_in(link, far_port) as first:
            process = held.enter_context(
                started("accuracy", rig_file, "--yes", "--json", "--out", tmp_path / "run", *ports)
            )
            wait_for_mid_move(tmp_path / "run")
            held.callback(os.close, os.open(first, os.O_RDWR | os.O_NOCTTY))  # so that its number is not given again
        with plugged_in(link, far_port) as second:
            time.sleep(1)
            assert (second != first, process.poll()) == (True, None)
            assert run_cli("stop", rig_file, *ports).status == 0
            assert json.loads(process.communicate(timeout=30)[0])["reason"] == "stopped on request"
    assert not truth["moving_at_end"]


def test_a_terminal_that_takes_no_output_delays_no_stop(tmp_path):
    import termios

    truth, (screen, terminal) = {}, os.openpty()
    termios.tcflow(terminal, termios.TCOOFF)  # as Ctrl-S does
    with (
        served(BENCH, tmp_path, *QUICK, *CREEP, truth=truth) as rig_file,
        started(
            "accuracy", rig_file, "--yes", "--json", "--trace", "--out", tmp_path / "run", stderr=terminal
        ) as process,
    ):
        wait_for_mid_move(tmp_path / "run")
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate(timeout=30)[0])
    os.close(screen)
    os.close(terminal)
    assert (summary["verdict"], truth["moving_at_end"]) == ("interrupted", False)
    assert summary["dropped_lines"] > 100
    assert truth["carriage_mm"] < 15


def test_a_second_command_leaves_a_test_on_a_tcp_drive_alone(tmp_path):
    assert run_cli("init", "KH6010P-400A1", "--drive", "igus-d1", "--out", tmp_path / "d1.toml").status == 0
    with (
        served(tmp_path / "d1.toml", tmp_path, *QUICK, *CREEP, "scale.baud=115200") as rig_file,
        started("accuracy", rig_file, "--yes", "--json", "--out", tmp_path / "run") as process,
    ):
        wait_for_mid_move(tmp_path / "run")
        second = run_cli("move", rig_file, "--to", 5, "--yes")
        assert (second.status, "is busy" in second.err + second.out, process.poll()) == (3, True, None)
        assert run_cli("stop", rig_file).status == 0
        assert json.loads(process.communicate(timeout=30)[0])["reason"] == "stopped on request"


def test_a_loaded_life_test_is_killed_resumed_and_extended(tmp_path):
    all_three = life_runs.channels(life_runs.FORCE, life_runs.SHAKE, life_runs.AIR)
    tell = f"alerts.command={json.dumps(['tee', str(tmp_path / 'alert.json')])}"
    loaded = (*life_runs.QUICK, life_runs.OUTPUTS, life_runs.PRESSING, all_three, "duty.settle=false", *PATIENT)
    folder, truth = tmp_path / "run", {}
    with served(BENCH, tmp_path, *loaded, truth=truth) as rig_file:
        with started("life", rig_file, "--yes", "--cycles", 8, "--out", folder) as process:
            life_runs.wait_for_cycles(folder, 2, process)
        assert run_cli("resume", folder, "--yes", "--json").json["life"]["cycles"] == 8
        summary = run_cli("resume", folder, "--cycles", 10, "--yes", "--json", "--set", tell).json
    assert (summary["verdict"], summary["life"]["cycles"]) == ("pass", 10)
    assert set(summary["life"]["channels"]) == {"force", "shake", "air"}
    assert json.loads((tmp_path / "alert.json").read_text())["verdict"] == "pass"
    assert truth["relays_on"] == life_runs.ONLY_STOPPED


def test_a_life_test_goes_on_by_itself_after_its_link_was_lost(tmp_path):
    lost = life_runs.faults('kind="link-loss", at_s=6, duration_s=3')
    with served(BENCH, tmp_path, *life_runs.QUICK, "life.auto_resume=1", lost) as rig_file:
        summary = run_cli("life", rig_file, "--yes", "--json", "--cycles", 3, "--out", tmp_path / "run").json
    assert (summary["verdict"], summary["life"]["auto_resumes"]) == ("pass", 1)
