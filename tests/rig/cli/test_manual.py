import io
import subprocess

import pytest

from rig.cli.keyboard import Keyboard
from tests.running import BENCH, SHORT, as_options, run_cli, started


def test_status_shows_the_switches_and_moves_nothing():
    status = run_cli("status", BENCH, "--sim", "--json", "--set", "sim.start_mm=-3").json
    assert (status["homed"], status["switches"]) == (False, {"negative": True, "positive": False})
    assert (status["sim"]["moves_started"], status["sim"]["enabled_at_end"]) == (0, False)


def test_move_homes_first_and_says_so():
    result = run_cli("move", BENCH, "--sim", "--to", 12.5, "--speed", 40, *as_options(*SHORT))
    assert "homed, and moved to 12.5 mm" in result.out


@pytest.mark.parametrize("options", [("--to", 999), ("--to", 5, "--speed", 0), ("--to", 5, "--speed", 0.001)])
def test_a_bad_move_is_refused_before_any_port_is_opened(options):
    assert run_cli("move", BENCH, "--yes", "--set", "drive.port=absent", *options).status == 2


def test_a_fault_gives_status_3_and_its_cause():
    result = run_cli("home", BENCH, "--sim", "--json", "--set", 'sim.faults=[{ kind = "jam", at_s = 1 }]')
    assert (result.status, result.json["verdict"], result.json["sim"]["moving_at_end"]) == (3, "fault", False)
    assert "jam" in result.err


@pytest.mark.parametrize(("answer", "status"), [("", 2), ("n\n", 130), ("\n", 130), ("yes please\n", 130), ("Y\n", 3)])
def test_only_a_clear_yes_gets_as_far_as_the_port(monkeypatch, tmp_path, answer, status):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    ports = as_options(*(f"{role}.port={tmp_path / 'absent'}" for role in ("drive", "scale", "switches")))
    assert run_cli("home", BENCH, *ports).status == status


def test_jog_backs_off_a_switch_and_will_not_go_further_onto_it():
    with started("jog", BENCH, "--sim", "--json", "--set", "sim.start_mm=-2.5", stdin=subprocess.PIPE) as jog:
        out, err = jog.communicate("-+\x1b[B+\x1b[A--q+")
    assert "go the other way" in err
    assert "step 0.1 mm" in err
    assert '"hard_stop_hits": 0' in out
    positions_mm = [float(line.split()[0]) for line in err.splitlines() if " mm " in line]
    assert max(positions_mm) == pytest.approx(1.1, abs=0.005)
    assert -0.4 < positions_mm[-1] < 0.5  # the switch, at 0.5, stopped the step from 1.1 or the one after it


def test_keys_pressed_during_a_step_are_dropped_and_any_other_key_stops_it():
    keys = Keyboard(typed=True)
    keys._waiting.extend(["positive"] * 30)
    assert (keys.take(), keys.take()) == ("positive", None)
    keys._waiting.extend(["positive", "stop", "positive"])
    assert (keys.wants_stop(), keys.take()) == (True, None)
