"""Comparisons of life tests, of positioning tests, and of more than two runs."""

import random

import pytest
from pytest import approx

from rig.errors import InputError
from rig.replay.compare import compare_runs
from rig.reports.summary import describe, write_report
from rig.runs.desk_notes import CurvePoint
from rig.runs.record import Record
from tests.life_runs import rows_of, run_life, without
from tests.rig.replay.desk import summary_of
from tests.rig.replay.test_runs import edited
from tests.running import run_cli

WEAR = ("life_km=0.0001", "shape=8", "friction_growth_percent=0", "scatter_growth_um=0")
TARGETS_MM = (0, 100, 200, 300, 400)


def analyzed(folder, *, slope_um_m=50, reversal_um=2, targets_mm=TARGETS_MM, runs=5):
    noise = random.Random(folder.name)
    rows = [
        f"{mm},{way},{run + 1},{slope_um_m * mm / 1000 - reversal_um * (way == 'down') + noise.gauss(0, 0.3):.2f}\n"
        for run in range(runs)
        for way in ("up", "down")
        for mm in targets_mm
    ]
    folder.with_suffix(".csv").write_text("target_mm,direction,run,deviation_um\n" + "".join(rows))
    assert run_cli("analyze", folder.with_suffix(".csv"), "--out", folder).status in (0, 4)
    return folder


def changed(run):
    return {each["name"]: each["change"] for each in run["changes"] if each["changed"]}


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return analyzed(tmp_path_factory.mktemp("tables") / "good")


def test_each_later_run_is_held_against_the_first_and_all_curves_are_overlaid(good, tmp_path):
    same, tilted = analyzed(tmp_path / "same"), analyzed(tmp_path / "<b>tilted", slope_um_m=-50)
    result = run_cli("compare", good, same, tilted, "--out", tmp_path / "c", "--json")
    assert result.status == 1 and [run["verdict"] for run in result.json["runs"]] == [None, "pass", "fail"]
    assert changed(result.json["runs"][2]) == approx({"rise_um": -40}, abs=1) and not changed(result.json)
    assert result.json["reason"] == "run 3: the runs differ in rise of the mean line"
    ends_um = {at.run: at.y for at in rows_of(tmp_path / "c", "curves", CurvePoint) if (at.x, at.side) == (400, "up")}
    assert ends_um == approx({1: 20, 2: 20, 3: -20}, abs=0.5)
    page = (tmp_path / "c" / "report.html").read_text(encoding="utf-8")
    assert "3: &lt;b&gt;tilted" in page and "<b>" not in page


@pytest.mark.parametrize(
    ("other", "why"),
    [({"targets_mm": TARGETS_MM[:3]}, "different targets"), ({"runs": 1}, "does not show the scatter")],
)
def test_tests_that_measure_something_else_do_not_pass_as_alike(good, tmp_path, other, why):
    result = summary_of(compare_runs(good, analyzed(tmp_path / "other", **other), tmp_path / "c"))
    assert result["verdict"] == "inconclusive" and "accuracy A" in result["reason"].partition("not compared")[2]
    assert why in describe(result)


def test_a_comparison_of_the_first_release_still_has_its_report(good, tmp_path):
    run = compare_runs(good, good, tmp_path / "c")
    row = '{"name": "mass_kg", "first": 40, "second": 50, "change": 10, "standard_error": 0.1, "changed": true}'
    sql = f"""UPDATE notes SET json = '{{"first": "a", "second": "b", "changes": [{row}]}}' WHERE name = 'comparison'"""
    summary = summary_of(old := edited(run, tmp_path / "old", sql))
    assert "+10.00 ± 0.10 changed" in describe(summary)
    with Record(old) as record:
        assert "50 kg" in write_report(record, summary).read_text(encoding="utf-8")


def test_too_many_runs_are_refused(good, tmp_path):
    with pytest.raises(InputError, match="21 runs are too many"):
        compare_runs(good, good, tmp_path / "c", more=[good] * 19)


@pytest.mark.slow
def test_life_tests_are_compared_at_their_last_checkpoints(tmp_path):
    def life(name, *overrides, **options):
        summary = run_life(tmp_path / name, "life.checkpoint_cycles=4", *overrides, cycles=12, **options)
        return tmp_path / name, summary

    (sound, _), (worn, ended) = life("sound"), life("worn", *(f"sim.wear.{each}" for each in WEAR))
    blind, _ = life("blind", rig_file=without("scale", tmp_path))
    assert "worn out" in ended["reason"]
    _, by_wear, by_motor = summary_of(compare_runs(sound, worn, tmp_path / "c", more=[blind]))["runs"]
    assert list(changed(by_wear)) == ["backlash_um"] and changed(by_wear)["backlash_um"] > 10
    assert by_motor["verdict"] == "pass" and "not compared: backlash at the last checkpoint" in by_motor["reason"]
