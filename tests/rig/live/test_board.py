from itertools import pairwise

from rig.axis.rows import Event
from rig.live.board import Board
from rig.runs.record import Record
from tests.rig.live.support import Checkpoint, Cycle, do_nothing, run_once


def test_a_long_trend_keeps_its_ends_and_even_spacing():
    board = Board("a", "folder")
    for number in range(1000):
        board.hear("checkpoints", Checkpoint(0.0, number, float(number), 2.0, None, None))
    distances_km = [point.distance_km for point in board.history.trend]
    assert (distances_km[0], distances_km[-1]) == (0, 999)
    assert 32 <= len(distances_km) <= 64
    assert len({after - before for before, after in pairwise(distances_km[:-1])}) == 1


def test_only_the_latest_events_are_kept():
    board = Board("a", "folder")
    for number in range(20):
        board.hear("events", Event(number, "note", str(number)))
    assert [event.text for event in board.history.events] == [str(number) for number in range(12, 20)]


def test_time_left_goes_by_the_pace_since_progress_began(monkeypatch):
    board, found = Board("a", "folder"), []
    # Resumed at one half; homing takes a minute, and then a tenth takes 100 s.
    for now_s, share in [(1000.0, 0.5), (1060.0, 0.5), (1160.0, 0.6)]:
        with monkeypatch.context() as patch:
            patch.setattr("time.monotonic", lambda now_s=now_s: now_s)
            board.hear("notes", ("progress", {"doing": "cycling", "share": share}))
        found.append(board.status().left_s)
    assert found == [None, None, 400.0]


def test_a_resumed_run_begins_with_what_its_record_holds(tmp_path):
    async def wear(run):
        run.axis.log("drift", "friction rises")
        for number in (1, 2):
            run.recorder.add("cycles", Cycle(number, number, number / 2, 0.1))
            run.recorder.add("checkpoints", Checkpoint(number, number, number / 2, 3.0 * number, None, 0.02))
        return await do_nothing(run)

    board = Board("a", "folder")
    with Record(run_once(tmp_path, wear)) as record:
        board.recall(record)
    assert (board.status().cycle, board.status().distance_km, board.status().kind) == (2, 1.0, "accuracy")
    assert [(point.backlash_um, point.repeatability_um) for point in board.history.trend] == [(3, None), (6, None)]
    assert [event.text for event in board.history.events] == ["friction rises"]
