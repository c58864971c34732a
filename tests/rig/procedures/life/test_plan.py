import pytest

from rig.config.life import LifeTable, WearTable
from rig.config.rig import load_rig
from rig.connect import build_devices
from rig.errors import InputError
from rig.procedures.life.plan import Goal, LifePlan
from rig.runs.life_rows import Checkpoint, Cycle
from tests.life_runs import without
from tests.running import BENCH, CONFIG

TEN = Goal(10)


def plan_of(*overrides, rig_file=BENCH, goal=TEN):
    rig = load_rig(rig_file, overrides)
    return LifePlan(rig, build_devices(rig).drive, goal)


@pytest.mark.parametrize("goal", [{}, {"cycles": 0}, {"km": -1.0}, {"hours": float("nan")}, {"km": float("inf")}])
def test_a_goal_must_be_given_and_be_above_zero(goal):
    with pytest.raises(InputError, match=r"--cycles|--km|--hours"):
        Goal(**goal)


def test_the_first_goal_reached_counts_and_rounding_adds_no_cycle():
    assert Goal(100, hours=1.0).share(Cycle(cycle=10, running_s=1800.0)) == 0.5
    assert Goal(km=0.1 * 3).share(Cycle(distance_km=0.3)) == 1


@pytest.mark.parametrize(("goal", "interval"), [(Goal(30), 10), (Goal(4000), 200), (Goal(km=5000.0), 1000)])
def test_the_checkpoints_interval_follows_the_length_of_the_test(goal, interval):
    assert plan_of(goal=goal).checkpoint_cycles == interval


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("duty.steps=[{to_mm=10, force_n=500}, {to_mm=200, force_n=500}]", "would overheat the motor"),
        ("duty.steps=[{to_mm=10}, {to_mm=10.0001}]", "less than the drive's step"),
        ("duty.steps=[{to_mm=10}, {to_mm=999}]", "outside the travel"),
        ("life.backlash_growth_um=1", "finer than this scale can tell; give 4 or more"),
        ("sim.wear={life_km=1, acceleration=5}", "not both"),
    ],
)
def test_a_test_that_cannot_be_run_or_judged_is_refused(override, message):
    with pytest.raises(InputError, match=message):
        plan_of(override)


def test_a_criterion_that_no_device_can_measure_is_refused(tmp_path):
    with pytest.raises(InputError, match="backlash_growth_um needs a scale"):
        plan_of("life.backlash_growth_um=20", rig_file=without("scale", tmp_path))
    with pytest.raises(InputError, match="the drive reports no torque"):
        plan_of("life.friction_growth_percent=20", "drive.type=leadshine-stepper")
    with pytest.raises(InputError, match="needs limit switches"):
        plan_of(rig_file=without("switches", tmp_path))


@pytest.mark.parametrize(
    ("name", "governing", "blind"),
    [("screw", "screw", []), ("belt", "guide", []), ("plain", "guide", []), ("vertical", "screw", ["backlash"])],
)
def test_each_example_has_a_plan_that_names_its_governing_part_and_its_blind_spots(name, governing, blind):
    figures = plan_of(rig_file=CONFIG / f"{name}.toml").figures()
    assert figures.lives[0].part == governing
    assert [each.name for each in figures.criteria if each.blind] == blind


def test_a_force_that_differs_by_direction_blinds_the_friction():
    plan = plan_of("duty.steps=[{to_mm=10}, {to_mm=200, force_n=-100}]")
    assert "includes the outside force" in plan.criteria[-1].blind


def test_the_manual_lists_every_key_and_column():
    page = (CONFIG.parent / "docs" / "life.md").read_text(encoding="utf-8")
    names = [*LifeTable.model_fields, *WearTable.model_fields, *Cycle._fields, *Checkpoint._fields]
    assert [name for name in names if f"`{name}`" not in page] == []
