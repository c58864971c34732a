import json

import pytest

from rig.cli.app import main
from rig.runs.notes import note_beginning
from rig.runs.recorder import Recorder
from tests.shared_data import shared_file

TABLE = "life_km,failed,count\n700,1,1\n950,1,1\n1100,1,1\n1200,0,2\n"
SURVIVORS = "life_km,failed,count\n1000,0,22\n"


@pytest.fixture
def rig(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a&b.csv").write_text(TABLE)
    (tmp_path / "survivors.csv").write_text(SURVIVORS)

    def run(*arguments, status=0):
        assert main(["weibull", *map(str, arguments)]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    return run


def test_a_published_fit(rig):
    result = rig(shared_file("life/shock_absorbers.csv"), "--confidence", 0.9, "--json")
    expected = {"shape": 3.16047, "scale": 27718.7, "b10": 13600, "b10_low": 10103, "b10_high": 16709}
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=5e-5)
    assert (result["unit"], result["failures"], result["survivors"]) == ("km", 11, 27)


def test_the_report_names_its_method_and_is_never_overwritten(rig, tmp_path):
    assert "with only 3 failures" in rig("a&b.csv", "--prove", 500, "--out", "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for part in ("<h1>a&amp;b.csv", "<svg", "95 %, likelihood ratio", "3 failed, 2 survived", "no sample may fail"):
        assert part in page
    assert "already exists" in rig("--prove", 1, "--shape", 2, "--out", "r.html", status=2)
    assert (tmp_path / "r.html").read_text(encoding="utf-8") == page


def test_survivors_alone_give_a_bound_once_a_shape_is_assumed(rig, tmp_path):
    assert "--shape" in rig("survivors.csv", status=2)
    # 22 units without a failure show B10 at 90 %, with a little to spare.
    result = rig("survivors.csv", "--shape", 1, "--confidence", 0.9, "--out", "r.html", "--json")
    assert (result["b10_low"], result["b10"]) == (pytest.approx(1006.7, abs=0.1), None)
    assert "at least 1007 km" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_plan_finds_the_length_or_the_units(rig):
    plan = ["--prove", 1000, "--shape", 1.5]
    assert rig(*plan, "--test-life", 480, "--json")["plan"]["tests"] == [{"units": 86, "test_life": 480}]
    assert rig(*plan, "--units", 5, "--confidence", 0.9).split("\n")[2].split() == ["5", "2674"]  # 2673.4, rounded up


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name a life table"),
        ("--prove 100", "both --prove and --shape"),
        ("--prove nan --shape 2", "above zero"),
        ("--prove 1 --shape 0", "above zero"),
        ("--prove 1 --shape 1e-9", "too large or too small"),
        ("--prove 1 --shape 2 --units 1 --test-life 1", "not both"),
        ("a&b.csv --units 3", "give --prove"),
        ("a&b.csv --confidence 95", "between 0 and 1"),
        ("a&b.csv survivors.csv", "is not a run"),
        (". --sheet X", "leave out --sheet"),
        ("absent.csv", "does not exist"),
    ],
)
def test_bad_requests_are_refused(rig, arguments, message):
    assert message in rig(*arguments.split(), status=2)


def test_a_run_of_another_kind_is_refused(rig, tmp_path):
    with Recorder(tmp_path) as recorder:
        note_beginning(recorder, "accuracy", "bench", simulated=True)
    assert "only runs of rig life" in rig(tmp_path, status=2)
