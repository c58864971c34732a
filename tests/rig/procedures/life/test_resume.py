import contextlib
import json
import shutil
import sqlite3
from itertools import pairwise

import pytest

from rig.axis.rows import Sample
from rig.errors import InputError, Interrupted
from rig.procedures.life.resume import reopened, reruns
from rig.runs.life_rows import Checkpoint, Cycle
from rig.runs.record import Record
from rig.runs.rig_notes import recorded_rig
from tests.life_runs import CYCLE_KM, events_of, listening, resume_life, rows_of, run_life, summary_of, without
from tests.running import BENCH


def stop_after(cycle):
    def listen(run, table, row):
        if table == "cycles" and row.cycle == cycle:
            run.axis.abort(Interrupted("stopped"))

    return listening(listen)


def change_note(folder, name, change):
    with contextlib.closing(sqlite3.connect(folder / "record.sqlite")) as db, db:
        (text,) = db.execute("SELECT json FROM notes WHERE name = ?", [name]).fetchone()
        db.execute("UPDATE notes SET json = ? WHERE name = ?", [json.dumps(change(json.loads(text))), name])


@pytest.fixture
def no_scale(tmp_path):
    return without("scale", tmp_path)


@pytest.fixture
def stopped(tmp_path, no_scale):
    assert run_life(tmp_path / "run", rig_file=no_scale, cycles=4, began=stop_after(2))["verdict"] == "interrupted"
    return tmp_path / "run"


@pytest.mark.parametrize("kind", ["jam", "power-dip", "link-loss"])
def test_a_fault_leaves_its_trace_and_does_not_come_again(tmp_path, no_scale, kind):
    folder = tmp_path / "run"
    first = run_life(folder, f'sim.faults=[{{kind="{kind}", at_s=12}}]', rig_file=no_scale, cycles=14)
    assert first["verdict"] == "fault"
    assert 3 < first["life"]["cycles"] < 14
    times_s = [sample.time_s for sample in rows_of(folder, "samples", Sample) if 6 < sample.time_s < 12]
    assert max(after - before for before, after in pairwise([6, *times_s, 12])) < 0.1

    assert resume_life(folder)["verdict"] == "pass"
    cycles = rows_of(folder, "cycles", Cycle)
    assert [row.cycle for row in cycles] == list(range(1, 15))
    assert all(after.time_s > before.time_s for before, after in pairwise(cycles))
    assert len(events_of(folder, "home")) == 2


def test_a_run_whose_devices_never_answered_can_be_resumed(tmp_path, no_scale):
    assert run_life(tmp_path / "run", 'sim.faults=[{kind="link-loss"}]', rig_file=no_scale, cycles=1)["life"]["goal"]
    assert resume_life(tmp_path / "run")["verdict"] == "pass"


def test_wear_and_first_values_outlast_a_resume_and_a_worn_axis_is_not_moved_again(tmp_path):
    wear = ("sim.wear.life_km=0.0005", "sim.wear.shape=50", "life.checkpoint_cycles=8")
    before = run_life(tmp_path, *wear, cycles=500, began=stop_after(10))
    after = resume_life(tmp_path)
    assert (after["verdict"], after["life"]["cycles"]) == ("fail", 24)
    assert [check["limit"] for check in after["checks"]] == [check["limit"] for check in before["checks"]]
    assert [row.cycle for row in rows_of(tmp_path, "checkpoints", Checkpoint)] == [0, 8, 16, 24]

    change_note(tmp_path, "ending", lambda ending: None)  # as if killed just before it was written
    again = resume_life(tmp_path)
    assert (again["verdict"], again["reason"], again["sim"]["moves_started"]) == ("fail", after["reason"], 0)


def test_hours_count_cycling_alone_and_each_resume_warms_up_anew(tmp_path, no_scale):
    folder, checks = tmp_path / "run", ("life.warm_up_s=1", "life.checkpoint_cycles=1")
    run_life(folder, *checks, rig_file=no_scale, hours=4 / 3600, began=stop_after(4))
    assert resume_life(folder)["verdict"] == "pass"
    *_, before_last, last = rows_of(folder, "cycles", Cycle)
    assert before_last.running_s < 4 <= last.running_s < last.time_s / 4
    assert [row.warm for row in rows_of(folder, "checkpoints", Checkpoint)][:7] == [0, 0, 1, 1, 0, 0, 1]


def test_a_greasing_pause_releases_the_axis_and_a_resume_logs_it_as_done(tmp_path, no_scale):
    folder = tmp_path / "run"
    paused = run_life(folder, "life.greasing=Pause", f"life.grease_km={3 * CYCLE_KM}", rig_file=no_scale, cycles=5)
    assert (paused["verdict"], paused["life"]["cycles"]) == ("interrupted", 3)
    assert f"rig resume {folder}" in paused["reason"]
    assert not paused["sim"]["enabled_at_end"]
    assert resume_life(folder)["verdict"] == "pass"
    assert [text.split()[0] for text in events_of(folder, "greasing")] == ["due", "done,"]


def test_grease_ages_through_downtime(stopped):
    change_note(stopped, "run", lambda run: run | {"started": "2020-01-01T00:00:00+00:00"})
    assert resume_life(stopped)["verdict"] == "pass"
    (due,) = events_of(stopped, "greasing")
    assert due.startswith("due at cycle 2")
    assert " days" in due


def test_another_rig_is_refused_and_the_run_stays_as_it_was(stopped, no_scale):
    for override in ("drive.pulses_per_rev=5000", "duty.load_factor=3", "life.warm_up_s=5", "sim.seed=2"):
        with pytest.raises(InputError, match=override.split("=")[0]), reopened(stopped, [override]):
            pass
    no_scale.write_text(no_scale.read_text().replace("payload_kg = 5.0", "payload_kg = 9.0"))
    with pytest.raises(InputError, match=r"axis\.payload_kg was 5\.0 and is 9\.0"), reopened(stopped):
        pass
    assert (summary_of(stopped)["reason"], summary_of(stopped)["life"]["resumes"]) == ("stopped", 0)


def test_a_changed_compensation_table_is_refused(tmp_path):
    rig_file, table = shutil.copy(BENCH, tmp_path), tmp_path / "tables" / "own.csv"
    table.parent.mkdir()
    table.write_text(
        "# axisrig compensation format: 1\nposition_mm,correction_up_um,correction_down_um\n0,0,0\n12,1,1\n"
    )
    run_life(
        tmp_path / "run",
        "axis.compensation_file=tables/own.csv",
        'sim.faults=[{kind="link-loss"}]',
        rig_file=rig_file,
        cycles=1,
    )
    with reopened(tmp_path / "run") as found:
        assert found.sitting.test.rig.named_files["axis.compensation_file"].read_bytes() == table.read_bytes()
    table.write_text(table.read_text().replace("12,1,1", "12,2,2"))
    with pytest.raises(InputError, match="compensation_file no longer holds"), reopened(tmp_path / "run"):
        pass


def test_links_may_change_in_the_file_or_by_set_and_are_remembered_without_the_file(stopped, no_scale):
    no_scale.write_text("# moved\n" + no_scale.read_text().replace("/dev/ttyUSB0", "COM4"))
    with reopened(stopped, ["switches.unit=9"]) as found:
        found.note_resume()
        first = found.sitting
    assert "drive.port was /dev/ttyUSB0 and is COM4" in events_of(stopped, "resume")[0]

    no_scale.unlink()
    with reopened(stopped) as found:
        devices = found.sitting.test.rig.devices
    assert (devices.drive.port, devices.switches.unit) == ("COM4", 9)

    with Record(stopped) as record, recorded_rig(record) as rig:
        begun, resumed = reruns(rig, record)
    assert (begun.from_s, begun.procedure.standing.done.cycle, resumed.procedure.rig.devices) == (0, 0, devices)
    assert (resumed.procedure.standing, *resumed[2:]) == (first.test.standing, *first[1:])
