"""A long command tells how long it still takes, also in a log."""

import pytest

from rig.cli.desk import progress_of
from rig.cli.time_left import TimeLeft


def test_a_log_gets_the_time_left_and_is_never_silent_for_long(monkeypatch, capsys):
    clock = [0.0]
    monkeypatch.setattr("rich.console.monotonic", lambda: clock[0])
    with progress_of("life") as progress:
        for clock[0], share in ((0, 0.0), (100, 0.0), (101, 0.0001), (700, 0.001), (800, 0.002), (3700, 0.5)):
            progress("cycling", share)
    assert capsys.readouterr().err.splitlines() == [
        "life:   0% cycling",
        "life:   0% cycling, about 7 days left",
        "life:  50% cycling, about 60 min left",
    ]


def test_the_pace_counts_from_a_resumed_start_and_anew_in_a_second_part():
    left = TimeLeft()
    assert left.estimate_s(0, 0.5) is None
    assert left.estimate_s(10, 0.6) == pytest.approx(40)
    assert left.estimate_s(20, 0.1) is None
    assert left.estimate_s(30, 0.55) == pytest.approx(10)
    assert left.estimate_s(40, None) is None
