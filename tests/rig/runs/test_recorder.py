import sqlite3
from contextlib import closing

import pytest

from rig.axis.rows import Event
from rig.errors import InputError
from rig.runs.layout import RECORD, RESCUED, make_folder
from rig.runs.notes import note_beginning, note_ending
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.verdict import Outcome

NASTY = "x'); DROP TABLE notes; -- 轴"


def begun(folder):
    recorder = Recorder(folder)
    note_beginning(recorder, "test", NASTY, simulated=True)
    recorder.flush()
    return recorder


def test_what_is_written_is_read_back_as_text(tmp_path):
    with begun(tmp_path) as recorder:
        recorder.add("events", Event(1.5, "fault", NASTY))
        recorder.attach("axis.parts_file", "parts.csv", b"\xff\x00")
        note_ending(recorder, Outcome("fail", "worn"))
    with Record(tmp_path) as record:
        assert (record.name, record.outcome) == (NASTY, ("fail", "worn"))
        assert record.rows("events", Event) == [(1.5, "fault", NASTY)]
        assert record.files() == {"axis.parts_file": b"\xff\x00"}
    assert {path.name for path in tmp_path.iterdir()} <= {RECORD, "record.lock"}


def test_a_run_without_an_ending_is_running_only_while_its_writer_lives(tmp_path):
    with begun(tmp_path), Record(tmp_path) as record:
        assert record.outcome.verdict == "running"
    with Record(tmp_path) as record:
        assert record.outcome.verdict == "interrupted"


def test_a_second_writer_is_refused(tmp_path):
    with begun(tmp_path), pytest.raises(InputError, match="another process is writing"):
        Recorder(tmp_path, resume=True)


def test_rows_that_belong_together_are_not_written_by_half(tmp_path):
    with begun(tmp_path) as recorder, recorder.together():
        recorder.add("events", Event(1.0, "first", ""))
        recorder.flush()
        with Record(tmp_path) as record:
            assert record.count("events") == 0
        recorder.add("events", Event(2.0, "second", ""))
    with Record(tmp_path) as record:
        assert [event.kind for event in record.rows("events", Event, last=5)] == ["first", "second"]


def test_a_full_disk_is_reported_and_the_ending_still_written(tmp_path):
    heard = []
    with begun(tmp_path) as recorder:
        recorder.on_failure = heard.append
        recorder._db.execute("PRAGMA max_page_count = 10")
        recorder.add("events", Event(1.0, "large", "x" * 100_000))
        note_ending(recorder, Outcome("fault", "no room"))
    assert len(heard) == 1 and "disk is full" in heard[0]
    with Record(tmp_path) as record:
        assert record.outcome == ("fault", "no room")


def test_a_later_format_is_refused(tmp_path):
    begun(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / RECORD)) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format version 2, from a later axisrig"):
        Record(tmp_path)


@pytest.mark.parametrize(
    ("content", "message"), [(None, "is not a run"), (b"", "holds no run yet"), (b"junk" * 999, "cannot be read")]
)
def test_what_is_no_record_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / RECORD).write_bytes(content)
    with pytest.raises(InputError, match=message):
        Record(tmp_path)


def test_a_folder_with_anything_in_it_is_never_used(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="never overwrites"):
        make_folder(tmp_path, "rig", "life")


def test_new_folders_differ_and_stay_under_their_parent(tmp_path):
    folders = {make_folder(None, "../轴 #1", "life", tmp_path) for _ in range(3)}
    assert len(folders) == 3
    assert all(folder.parent == tmp_path and "轴-1-life" in folder.name for folder in folders)


def test_a_display_that_has_gone_does_not_end_the_run(tmp_path):
    def closed_pipe(table, row):
        raise BrokenPipeError

    with begun(tmp_path) as recorder:
        recorder.listeners.append(closed_pipe)
        recorder.add("events", Event(1.5, "warning", "warm"))
        note_ending(recorder, Outcome("pass", "done"))
    with Record(tmp_path) as record:
        assert (record.outcome.verdict, record.count("events")) == ("pass", 1)


def test_rows_wait_while_a_viewer_holds_the_write_lock(tmp_path):
    with begun(tmp_path) as recorder:
        with closing(sqlite3.connect(tmp_path / RECORD, isolation_level=None)) as viewer:
            viewer.execute("BEGIN IMMEDIATE")
            recorder.add("events", Event(1.0, "note", "kept"))
            assert not recorder.try_flush()
        assert recorder.try_flush()
    with Record(tmp_path) as record:
        assert (recorder.failure, record.count("events")) == (None, 1)


def test_a_write_lock_that_stays_is_the_stated_cause_and_no_row_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.runs.recorder.LOCKED_OUT_WAIT_S", 0.0)
    recorder = begun(tmp_path)
    with closing(sqlite3.connect(tmp_path / RECORD, isolation_level=None)) as viewer, recorder:
        viewer.execute("BEGIN IMMEDIATE")
        recorder.add("events", Event(1.0, "note", "kept"))
    assert "another program holds a write lock" in recorder.failure
    with Record(tmp_path / RESCUED) as record:
        assert record.count("events") == 1
