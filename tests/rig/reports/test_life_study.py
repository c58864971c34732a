import pytest

from rig.analysis.weibull import Life
from rig.errors import InputError
from rig.reports.life_study import sample_of_runs, study
from rig.reports.weibull import describe


def run(verdict, km, simulated=True):
    life = {"distance_km": km, "cycles": 1000 * km}
    return {"run": f"runs/{verdict}-{km}", "name": "bench", "verdict": verdict, "simulated": simulated, "life": life}


RUNS = [run("fail", 5), run("fail", 7), run("pass", 9), run("fault", 3), run("running", 2), run("interrupted", 0)]


def test_only_a_failed_run_is_a_failure():
    table = sample_of_runs(RUNS, "km").table
    assert table.lives == (Life(5, True), Life(7, True), Life(9, False), Life(3, False), Life(2, False))
    assert "runs/fault-3 ended in a fault" in table.notes[0]
    assert "runs/interrupted-0 finished no cycle" in table.notes[1]


def test_simulated_lives_are_marked():
    result = study(sample_of_runs(RUNS, "cycles"), confidence=0.9)
    assert (result["simulated"], result["unit"]) == (True, "cycles")
    assert 1000 < result["b10"] < 9000
    assert describe(result).startswith("Simulated")


@pytest.mark.parametrize(
    ("runs", "unit", "message"),
    [
        ([*RUNS, RUNS[0]], "km", "named twice"),
        ([RUNS[0], run("fail", 8, simulated=False)], "km", "cannot be pooled; leave out runs/fail-5"),
        ([*RUNS, run("fail", 0)], "km", "failed before its first cycle"),
        (RUNS[-1:], "km", "none of these runs"),
        (RUNS, "hours", "km or cycles"),
    ],
)
def test_runs_that_would_bend_the_fit_are_refused(runs, unit, message):
    with pytest.raises(InputError, match=message):
        sample_of_runs(runs, unit)
