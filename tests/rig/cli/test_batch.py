import csv
from statistics import NormalDist

import numpy as np
import pytest

from rig.analysis.capability import spread_of
from tests.inspections import copy_run, inspect
from tests.running import run_cli

ACCURACIES_UM = [8.0, 10.0, 12.0] * 10


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    assert inspect(folder, 'inspect.steps=["accuracy"]').status == 0
    return folder


@pytest.fixture(scope="module")
def lot(one, tmp_path_factory):
    """30 specimens. The first passed only its retest, and the last one failed its own."""
    folder = tmp_path_factory.mktemp("lot")
    for number, um in enumerate(ACCURACIES_UM):
        copy_run(one, folder / f"day-2/{number}", f"=S[{number}]", started="2026-03-02T10:00:00+00:00", accuracy_um=um)
    # Its clock shows a later hour, but in a zone that lies ahead.
    copy_run(one, folder / "z", "=S[0]", started="2026-03-02T17:00:00+08:00", verdict="fail", accuracy_um=40.0)
    copy_run(one, folder / "a", "=S[29]", started="2026-03-03T10:00:00+00:00", verdict="fail", accuracy_um=12.0)
    copy_run(one, folder / "b", "=S[5]", started="2026-03-04T10:00:00+00:00", verdict="interrupted")
    (folder / "damaged").mkdir()
    (folder / "damaged/record.sqlite").write_bytes(b"not a record" * 100)
    return folder


def accuracy_of(batch):
    return next(each for each in batch["figures"] if each["name"] == "accuracy")


def test_a_retested_serial_number_counts_once_and_shows_its_first_result(lot):
    batch = run_cli("batch", lot, lot / "z", "--json").json
    assert (batch["units"], batch["yield"], batch["first_yield"], batch["retested"]) == (30, 29 / 30, 29 / 30, 2)
    retested = {
        each["serial"]: (each["first_verdict"], each["verdict"]) for each in batch["serials"] if each["tests"] > 1
    }
    assert retested == {"=S[0]": ("fail", "pass"), "=S[29]": ("pass", "fail")}
    assert sum("did not run to their end" in each or "cannot be read:" in each for each in batch["warnings"]) == 2


def test_cpk_is_that_of_the_last_results(lot):
    found, s = accuracy_of(run_cli("batch", lot, "--json").json), (80 / 29) ** 0.5
    assert (found["mean"], found["s"], found["cpk"]) == pytest.approx((10, s, (25 - 10) / (3 * s)))
    assert found["first"]["highest"] == 40


def test_the_interval_of_cpk_holds_the_truth_95_times_in_100():
    samples = np.random.default_rng(1).normal(10, 2, (1500, 30))
    intervals = [spread_of(list(map(float, each)), 18).cpk_interval for each in samples]
    error = NormalDist().inv_cdf(0.999) * (0.95 * 0.05 / 1500) ** 0.5
    assert np.mean([low <= 8 / 6 <= high for low, high in intervals]) == pytest.approx(0.95, abs=error)


def test_few_specimens_give_no_cpk(lot):
    found = accuracy_of(run_cli("batch", *(lot / f"day-2/{number}" for number in range(5)), "--json").json)
    assert (found["n"], found["cpk"], found["no_cpk"]) == (5, None, "under 25 specimens")


def test_a_simulated_pass_never_mends_a_real_failure(one, tmp_path):
    copy_run(one, tmp_path / "real", "1", started="2026-03-01T10:00:00+00:00", verdict="fail", simulated=False)
    copy_run(one, tmp_path / "simulated", "1", started="2026-03-02T10:00:00+00:00")
    batch = run_cli("batch", tmp_path, "--json").json
    assert (batch["units"], batch["yield"], batch["simulated"]) == (1, 0, False)


@pytest.mark.parametrize(("lang", "words"), [("en", "First-pass yield"), ("zh", "一次合格率")])
def test_the_page_is_written_once(lot, tmp_path, lang, words):
    command = ("batch", lot, "--lang", lang, "--out", page := tmp_path / "lot.html")
    assert [run_cli(*command).status for _ in range(2)] == [0, 2]
    assert all(each in page.read_text(encoding="utf-8") for each in (words, "96.6 %", "<svg", "=S[29]"))


def test_a_folder_with_no_inspection_is_refused(tmp_path):
    assert "holds no finished inspection" in run_cli("batch", tmp_path, "--json").json["error"]
    assert "does not exist" in run_cli("runs", tmp_path / "typo", "--json").json["error"]


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ((), 33),
        (("--verdict", "FAIL"), 2),
        (("--serial", "=s[2*"), 12),
        (("--since", "2026-03-03", "--until", "2026-03-03"), 1),
        (("--kind", "life"), 0),
        (("--model", "KH6010*", "--kind", "inspect"), 33),
    ],
)
def test_runs_are_filtered_and_a_damaged_one_hides_no_other(lot, options, count):
    result = run_cli("runs", lot, *options, "--json")
    assert (result.status, len(result.json["runs"])) == (0, count)
    assert "damaged" in result.err


def test_runs_export_as_one_table_in_which_a_serial_number_is_no_formula(lot, tmp_path):
    table = tmp_path / "failed.csv"
    assert run_cli("runs", lot, "--verdict", "fail", "--out", table).status == 0
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["serial"], float(row["accuracy (µm)"])) for row in rows] == [("'=S[0]", 40), ("'=S[29]", 12)]
