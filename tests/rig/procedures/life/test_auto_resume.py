"""A life test goes on by itself only if its user allows it, and only after a lost link or a stalled computer."""

import pytest

from rig.errors import Interrupted
from rig.runs.life_rows import OUTAGE, Cycle
from tests.life_runs import ONLY_STOPPED, OUTPUTS, PRESSING, faults, listening, rows_of, run_life

LOST = 'kind="link-loss", at_s=15, duration_s=20'


def test_without_the_opt_in_a_lost_link_ends_the_test(tmp_path):
    summary = run_life(tmp_path, faults(LOST), cycles=30)
    assert (summary["verdict"], summary["life"]["auto_resumes"]) == ("fault", 0)


@pytest.mark.parametrize(
    "outage", [LOST, 'kind="link-loss", at_s=15, duration_s=3', 'kind="host-stall", at_s=15, size=4']
)
def test_it_homes_and_goes_on_with_exact_counts(tmp_path, outage):
    summary = run_life(tmp_path, "life.auto_resume=1", OUTPUTS, PRESSING, faults(outage), cycles=20)
    assert (summary["verdict"], summary["life"]["auto_resumes"]) == ("pass", 1)
    assert [row.cycle for row in rows_of(tmp_path, "cycles", Cycle)] == list(range(1, 21))
    assert (summary["sim"]["relays_on"], summary["sim"]["hard_stop_hits"]) == (ONLY_STOPPED, 0)


def test_it_goes_on_no_more_often_than_allowed(tmp_path):
    again = 'kind="link-loss", at_s=60, duration_s=5'
    summary = run_life(tmp_path, "life.auto_resume=1", faults(LOST, again), cycles=300)
    assert (summary["verdict"], summary["life"]["auto_resumes"]) == ("fault", 1)
    assert "life.auto_resume" in summary["reason"]


@pytest.mark.parametrize("while_lost", [False, True], ids=["alone", "while the link is lost"])
@pytest.mark.parametrize(
    "cause", ['kind="drive-alarm"', 'kind="power-dip"', 'kind="wired-stop", duration_s=60', 'kind="switch-stuck"']
)
def test_it_never_follows_another_cause(tmp_path, cause, while_lost):
    entries = [f"{cause}, at_s=20", *[LOST] * while_lost]
    summary = run_life(tmp_path, "life.auto_resume=5", "switches.stop.input=4", faults(*entries), cycles=60)
    assert (summary["verdict"], summary["life"]["auto_resumes"]) == ("fault", 0)


def test_it_never_follows_a_jam(tmp_path):
    summary = run_life(tmp_path, "life.auto_resume=5", faults('kind="jam", at_s=15, duration_s=1'), cycles=60)
    assert (summary["verdict"], summary["life"]["auto_resumes"]) == ("fault", 0)


def test_a_stop_by_a_person_during_the_outage_is_final(tmp_path):
    def stop(run, table, row):
        if table == "events" and row.kind == OUTAGE:
            run.axis.abort(Interrupted("stopped on request"))

    summary = run_life(tmp_path, "life.auto_resume=5", faults(LOST), began=listening(stop), cycles=60)
    assert summary["verdict"] in ("interrupted", "fault")
    assert summary["life"]["auto_resumes"] == 0
