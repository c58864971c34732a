"""Life tests on the simulator, judged against its truth and against closed forms."""

import math
from random import Random

import pytest

from rig.axis.rows import MoveSent, Sample
from rig.procedures.life.checkpoint import scatter
from rig.runs.life_rows import Checkpoint, Cycle, Traced
from tests.life_runs import CYCLE_KM, events_of, listening, rows_of, run_life, verdicts, without
from tests.running import BENCH, CONFIG

RADIUS_M = 0.01 / math.tau
ONLY = {
    "backlash": ("sim.wear.friction_growth_percent=0", "sim.wear.scatter_growth_um=0"),
    "friction": ("sim.wear.backlash_growth_um=0", "sim.wear.scatter_growth_um=0"),
}


@pytest.mark.parametrize(("figure", "seed"), [("backlash", 1), ("friction", 3)])
def test_wear_is_flagged_and_then_caught_within_one_checkpoint_of_its_true_crossing(tmp_path, figure, seed):
    ages = {}

    def listen(run, table, row):
        if table == "cycles":
            ages[row.cycle] = run.snapshot()["age"]

    wear = (f"sim.seed={seed}", "sim.wear.life_km=0.0006", "sim.wear.shape=8", "sim.viscous_n_s_m=0", *ONLY[figure])
    rig_file = without("scale", tmp_path) if figure == "friction" else BENCH
    folder = tmp_path / "run"
    summary = run_life(folder, *wear, "life.checkpoint_cycles=8", rig_file=rig_file, cycles=99, began=listening(listen))

    # At age 1 the simulator has grown by just what the criteria allow. The checkpoint's own moves wear it too.
    crossing = next((cycle for cycle, age in ages.items() if age >= 1), max(ages))
    assert max(ages.values()) > 0.9
    assert summary["verdict"] == "fail"
    assert [name for name, verdict in verdicts(summary).items() if verdict == "fail"] == [figure]
    assert crossing <= summary["life"]["cycles"] <= crossing + 8
    assert summary["life"]["distance_km"] == pytest.approx(summary["life"]["cycles"] * CYCLE_KM)
    assert figure in events_of(folder, "drift")[0]


def test_growing_scatter_ends_the_life_by_repeatability(tmp_path):
    wear = ("sim.wear.life_km=0.0001", "sim.wear.scatter_growth_um=3", "sim.wear.friction_growth_percent=0")
    summary = run_life(tmp_path, *wear, "sim.wear.shape=50", "life.backlash_growth_um=100", cycles=20)
    assert verdicts(summary) == {"backlash": "pass", "repeatability": "fail", "friction": "pass"}


@pytest.mark.parametrize("seed", range(1, 21))
def test_a_healthy_axis_raises_no_alarm(tmp_path, seed):
    summary = run_life(tmp_path, f"sim.seed={seed}", cycles=2)
    assert summary["verdict"] == "pass"
    assert set(verdicts(summary).values()) == {"pass"}
    assert events_of(tmp_path, "drift") == events_of(tmp_path, "warning") == []


@pytest.mark.parametrize(("warm_up_s", "verdict"), [(0, "fail"), (16, "pass")])
def test_friction_that_rises_with_warmth_is_not_taken_for_wear(tmp_path, monkeypatch, warm_up_s, verdict):
    monkeypatch.setattr("sim.machine.WARMING_TIME_S", 10.0)
    warming = ("sim.heating_k_per_m_s=300", "sim.wear.friction_percent_per_k=10", f"life.warm_up_s={warm_up_s}")
    no_scale = without("scale", tmp_path)
    summary = run_life(tmp_path / "run", *warming, "life.friction_growth_percent=30", rig_file=no_scale, cycles=40)
    frictions_nm = [row.friction_nm for row in rows_of(tmp_path / "run", "checkpoints", Checkpoint)]
    assert max(frictions_nm) > 1.3 * frictions_nm[0]
    assert (summary["verdict"], verdicts(summary)["friction"]) == (verdict, verdict)


class TestLoadedCycle:
    """Out fast, on slowly against 200 N, and back."""

    @pytest.fixture(scope="class")
    @classmethod
    def run(cls, tmp_path_factory):
        folder, moves = tmp_path_factory.mktemp("loaded"), []

        def began(run):
            move_to = run.axis.move_to

            async def watched(*arguments):
                moves.append((moved := await move_to(*arguments)).sent)
                return moved

            run.axis.move_to = watched

        steps = "duty.steps=[{to_mm=40, speed_mm_s=100}, {to_mm=60, speed_mm_s=25, force_n=-200}, "
        steps += "{to_mm=2, speed_mm_s=100}]"
        truth = ("axis.travel_mm=62", "sim.backlash_um=7", "sim.viscous_n_s_m=0")
        return folder, run_life(folder, steps, *truth, "life.trace_cycles=5", cycles=7, began=began), moves

    def test_friction_backlash_and_torque_are_the_simulators(self, run):
        cycle, checkpoint = rows_of(run[0], "cycles", Cycle)[-1], rows_of(run[0], "checkpoints", Checkpoint)[0]
        friction_nm = 0.075 + 0.004 * 5.5 * 9.81 * RADIUS_M / 0.9
        assert checkpoint.friction_nm == pytest.approx(friction_nm, rel=0.06)
        assert cycle.friction_down_nm == pytest.approx(friction_nm, rel=0.06)
        assert cycle.friction_up_nm == pytest.approx(friction_nm + 200 * RADIUS_M * (1 / 0.9 - 1), rel=0.06)
        assert checkpoint.backlash_um == pytest.approx(7, abs=0.8)
        assert cycle.peak_torque_nm >= friction_nm + 200 * RADIUS_M / 0.9 > cycle.rms_torque_nm > friction_nm

    def test_damage_from_the_measured_load_is_that_of_the_formula(self, run):
        life = run[1]["life"]
        assert life["screw_load"] == "measured"
        assert life["screw_damage"] == pytest.approx(life["distance_km"] / life["l10_km"]["screw"], rel=0.1)

    def test_no_checkpoint_runs_into_the_work_faster_than_the_cycle(self, run):
        into_work = [move for move in run[2] if move.to_mm > max(40.001, move.from_mm)]
        assert len(into_work) == 7 + 2
        assert {(round(move.speed_mm_s), move.external_n) for move in into_work} == {(25, -200)}

    def test_only_traced_cycles_have_samples_and_moves(self, run):
        traces = rows_of(run[0], "traces", Traced)
        assert [trace.cycle for trace in traces] == [1, 2, 3, 5, 7]
        assert len(rows_of(run[0], "moves", MoveSent)) == 3 * len(traces)
        for sample in rows_of(run[0], "samples", Sample):
            during = traces[0].from_s < sample.time_s < traces[-1].to_s
            assert not during or any(trace.from_s <= sample.time_s <= trace.to_s for trace in traces)


def test_a_load_that_the_rig_file_omits_shows_in_the_damage(tmp_path):
    steps = "duty.steps=[{to_mm=28, speed_mm_s=60}, {to_mm=2, speed_mm_s=60}]"
    heavier = 'sim.faults=[{kind="wrong-payload", size=13.47}]'
    lift = without("scale", tmp_path, CONFIG / "vertical.toml")
    life = run_life(tmp_path / "run", "axis.travel_mm=30", steps, heavier, rig_file=lift, cycles=1)["life"]
    assert life["screw_damage"] == pytest.approx(2**3 * life["distance_km"] / life["l10_km"]["screw"], rel=0.15)


@pytest.mark.parametrize(
    ("drive", "unmeasured"),
    [
        ('type="oriental-az"', set()),
        ('type="oriental-blv"', set()),
        ('type="delta-asda", allow_unconfirmed=true', set()),
        ('type="leadshine-stepper"', {"friction", "torque", "temperature"}),
        ('type="igus-d1"', {"friction", "torque", "temperature", "following error"}),
    ],
)
def test_every_drive_gives_what_it_can_and_the_rest_is_named(tmp_path, drive, unmeasured):
    port = "tcp://127.0.0.1:502" if "igus" in drive else "COM9"
    no_scale = without("scale", tmp_path)
    summary = run_life(tmp_path / "run", f'drive={{{drive}, port="{port}", baud=115200}}', rig_file=no_scale, cycles=2)
    life, cycle = summary["life"], rows_of(tmp_path / "run", "cycles", Cycle)[-1]
    assert (summary["verdict"], life["cycles"]) == ("pass", 2)
    assert set(life["unmeasured"]) == unmeasured | {"backlash", "repeatability"}
    assert (cycle.rms_torque_nm is None) == ("torque" in unmeasured) == ("wear was not judged" in summary["reason"])
    assert (cycle.following_error_mm is None) == ("following error" in unmeasured)
    if "torque" in unmeasured:
        assert life["screw_damage"] == pytest.approx(life["distance_km"] / life["l10_km"]["screw"])


def test_a_motor_that_works_harder_than_planned_is_warned_of_once(tmp_path):
    heavy = ("axis.incline_deg=90", "axis.brake=true", 'sim.faults=[{kind="wrong-payload", size=38}]')
    run_life(tmp_path / "run", *heavy, "guards.torque_nm=5", rig_file=without("scale", tmp_path), cycles=3)
    (warning,) = events_of(tmp_path / "run", "warning")
    assert "may overheat" in warning


def test_greasing_is_noted_at_each_interval_and_a_distance_ends_the_test(tmp_path):
    no_scale = without("scale", tmp_path)
    summary = run_life(tmp_path / "run", f"life.grease_km={3 * CYCLE_KM}", rig_file=no_scale, km=7 * CYCLE_KM)
    assert (summary["verdict"], summary["life"]["cycles"]) == ("pass", 7)
    assert [text.split(",")[0] for text in events_of(tmp_path / "run", "greasing")] == [
        "due at cycle 3",
        "due at cycle 6",
    ]


def test_scatter_is_the_standard_deviation_and_a_drift_hardly_counts():
    random = Random(1)
    series = [[offset + 0.01 * index + random.gauss(0, 2) for index in range(2000)] for offset in (0, 50)]
    assert scatter(series) == pytest.approx(2, rel=0.05)
