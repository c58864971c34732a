"""Life tests with channels, switched loads and lamps, and the false passes that a real bench can give."""

import pytest

from rig.config.starter import starter_text
from rig.errors import InputError, Interrupted
from rig.runs.life_rows import Checkpoint, Cycle
from tests.life_runs import (
    AIR,
    FORCE,
    ONLY_STOPPED,
    OUTPUTS,
    PRESSING,
    SHAKE,
    channels,
    events_of,
    faults,
    listening,
    resume_life,
    rows_of,
    run_life,
    verdicts,
    without,
)
from tests.running import run_cli

PUSH_AND_PULL = "duty.steps=[{to_mm=11, speed_mm_s=40, force_n=-200}, {to_mm=1, speed_mm_s=40, force_n=200}]"


def test_three_channels_are_recorded_and_the_outputs_end_safe(tmp_path):
    summary = run_life(tmp_path, OUTPUTS, PRESSING, channels(FORCE, SHAKE, AIR), cycles=12)
    assert (summary["verdict"], verdicts(summary)["load"]) == ("pass", "pass")
    last = summary["life"]["channels"]
    assert last["force"]["low"] == pytest.approx(-200, abs=3)
    assert (last["air"]["mean"], last["air"]["unit"], last["shake"]["unit"]) == (pytest.approx(10), "bar", "mm/s")
    assert summary["sim"]["relays_on"] == ONLY_STOPPED


def test_a_measured_force_replaces_the_planned_one_in_the_damage(tmp_path):
    """Damage goes with the cube of the force, so a cell that shows 1.5 times as much gives 3.4 times as much."""
    planned = run_life(tmp_path / "a", OUTPUTS, PRESSING, channels(FORCE), cycles=10)
    heavier = run_life(tmp_path / "b", OUTPUTS, PRESSING.replace("200", "300"), channels(FORCE), cycles=10)
    assert planned["life"]["screw_load"] == "measured"
    assert heavier["life"]["screw_damage"] / planned["life"]["screw_damage"] == pytest.approx(1.5**3, rel=0.05)


def test_a_channel_beyond_its_limit_stops_the_axis_and_takes_the_load_off(tmp_path):
    summary = run_life(tmp_path, OUTPUTS, PRESSING, channels(f"{FORCE}, stop_below=-150"), cycles=10)
    assert summary["verdict"] == "fault"
    assert "below its stop_below of -150 N" in summary["reason"]
    assert (summary["sim"]["relays_on"], summary["sim"]["moving_at_end"]) == (ONLY_STOPPED, False)


def test_growing_vibration_ends_the_life(tmp_path):
    only_vibration = (
        "sim.wear={life_km=0.002, shape=1000, backlash_growth_um=0, scatter_growth_um=0, friction_growth_percent=0}"
    )
    shake = channels(f'{SHAKE}, reads="displacement", growth_percent=60, every_s=0.05')
    summary = run_life(tmp_path, only_vibration, shake, "life.checkpoint_cycles=25", cycles=400)
    assert summary["verdict"] == "fail"
    assert [name for name, verdict in verdicts(summary).items() if verdict == "fail"] == ["shake"]


@pytest.mark.parametrize(("entry", "verdict"), [(AIR, "pass"), (f"{AIR}, stop_above=20", "fault")])
def test_a_silent_channel_stops_only_a_test_that_needs_it(tmp_path, entry, verdict):
    silent = faults('kind="link-loss", device="channels", at_s=9')
    assert run_life(tmp_path, channels(entry), silent, cycles=20)["verdict"] == verdict


def test_greasing_pulses_the_pump(tmp_path):
    summary = run_life(tmp_path, OUTPUTS, "life.grease_km=0.0001", cycles=12)
    assert (summary["verdict"], summary["sim"]["relay_pulses"]) == ("pass", 2)


@pytest.mark.parametrize("kind", ["jam", "drive-alarm", "wired-stop", "person"])
def test_every_ending_in_mid_press_leaves_the_outputs_safe(tmp_path, kind):
    def interrupt(run, table, row):
        if kind == "person" and table == "channels" and row.time_s > 15 and row.value < -100:
            run.axis.abort(Interrupted("stopped on request"))

    strikes = [] if kind == "person" else [faults(f'kind="{kind}", at_s=15')]
    summary = run_life(tmp_path, OUTPUTS, PRESSING, channels(FORCE), *strikes, began=listening(interrupt), cycles=50)
    assert summary["verdict"] == ("interrupted" if kind == "person" else "fault")
    assert summary["sim"]["relays_on"] == ONLY_STOPPED


def test_a_load_that_cannot_be_switched_off_is_told_loudly(tmp_path):
    summary = run_life(tmp_path, OUTPUTS, PRESSING, faults('kind="link-loss", device="outputs", at_s=15'), cycles=50)
    assert summary["verdict"] == "fault"
    assert "THE LOAD MAY STILL ACT" in summary["reason"]


def test_a_load_that_no_output_has_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"duty\.steps\[1\]\.load is press, which is not in outputs\.loads"):
        run_life(tmp_path, PRESSING, cycles=1)


@pytest.mark.parametrize("at_s", [0, 20])
def test_a_declared_load_that_does_not_act_stops_the_test(tmp_path, at_s):
    summary = run_life(tmp_path, PUSH_AND_PULL, faults(f'kind="load-lost", at_s={at_s}'), cycles=60)
    assert summary["verdict"] == "fault"
    assert "the load is missing" in summary["reason"]


def test_a_broken_coupling_is_found_without_a_scale_and_its_cycles_do_not_count(tmp_path):
    broken = faults('kind="coupling-broken", at_s=14')
    summary = run_life(tmp_path / "run", broken, rig_file=without("scale", tmp_path), cycles=30)
    assert summary["verdict"] == "fault"
    assert "the coupling is broken" in summary["reason"]
    assert summary["life"]["cycles"] == max(row.cycle for row in rows_of(tmp_path / "run", "checkpoints", Checkpoint))


@pytest.mark.parametrize("at_s", [5.3, 5.8, 6.3, 6.8, 7.3, 9.3])
@pytest.mark.parametrize("mishap", ['kind="host-stall"', 'kind="link-loss", duration_s=0.8'])
def test_a_gap_in_a_checkpoint_neither_stops_the_test_nor_bends_its_friction(tmp_path, mishap, at_s):
    runs = {"calm": (), "gap": (faults(f"{mishap}, at_s={at_s}"),)}
    for name, overrides in runs.items():
        assert run_life(tmp_path / name, *overrides, cycles=1)["verdict"] == "pass"
    calm, gap = (rows_of(tmp_path / name, "checkpoints", Checkpoint)[0].friction_nm for name in runs)
    assert gap == pytest.approx(calm, rel=0.03)


def test_steps_run_on_and_sampled_cycles_still_settle(tmp_path):
    waits, runs_on = (run_life(tmp_path / str(each), f"duty.settle={each}", cycles=101) for each in ("true", "false"))
    assert runs_on["life"]["hours"] < 0.65 * waits["life"]["hours"]
    cycles = rows_of(tmp_path / "false", "cycles", Cycle)
    assert [row.cycle for row in cycles if row.settling_s is not None] == [1, 100, 101]
    assert max(row.peak_torque_nm for row in cycles) <= 1.1 * cycles[0].peak_torque_nm


def test_a_finished_test_is_extended_to_a_new_total(tmp_path):
    run_life(tmp_path, cycles=3)
    with pytest.raises(InputError, match="the new goal is the total"):
        resume_life(tmp_path, cycles=3)
    summary = resume_life(tmp_path, cycles=7)
    assert (summary["verdict"], summary["life"]["cycles"]) == ("pass", 7)
    assert "the goal was 3 cycles, and is 7 cycles" in events_of(tmp_path, "resume")[0]


@pytest.mark.parametrize(("growth_percent", "verdict"), [(0, "pass"), (300, "fail")])
def test_a_drive_that_reports_only_its_current_shows_friction_by_that(tmp_path, growth_percent, verdict):
    rig_file = tmp_path / "iai.toml"
    rig_file.write_text(starter_text("KH6010P-400A1", rig_file, "iai-robo-cylinder"), encoding="utf-8")
    wear = f"sim.wear={{life_km=0.001, shape=1000, backlash_growth_um=0, friction_growth_percent={growth_percent}}}"
    summary = run_life(tmp_path / "run", wear, "life.checkpoint_cycles=20", rig_file=rig_file, cycles=40)
    (friction,) = (check for check in summary["checks"] if check["name"] == "friction")
    assert (summary["verdict"], friction["verdict"], friction["unit"]) == (verdict, verdict, "A")
    assert run_cli("report", tmp_path / "run").status == 0
    assert "the mean current" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
