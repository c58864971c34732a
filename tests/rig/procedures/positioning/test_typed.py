import io
import os

import pytest

from rig.procedures.positioning.typed import Keyboard, Typed
from rig.runs.record import Record
from tests.rig.positioning import QUICK, bench_text, measure
from tests.running import as_options, run_cli

GAUGE = "accuracy.instrument={name='Gauge <7>', accuracy_um=1, resolution_um=0.5}"


def typing(values, *lines):
    return Keyboard(values, io.StringIO("".join(f"{line}\n" for line in lines)), io.StringIO(), wait_s=5)


def test_piped_deviations_need_no_scale_and_a_slip_is_asked_again(tmp_path, monkeypatch):
    (tmp_path / "rig.toml").write_text(bench_text("scale"), encoding="utf-8")
    lines = ["\ufeff1,5", "", "1o", "nan", "4000", "0.004 mm", "400", "400", "−2 µm", "−2 µm"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\r\n".join(lines)))
    options = ("--sim", "--json", "--typed", "deviations", "--out", tmp_path / "run", *as_options(*QUICK, GAUGE))
    result = run_cli("accuracy", tmp_path / "rig.toml", *options)
    with Record(tmp_path / "run") as record:
        assert record.query("SELECT raw_um FROM readings") == [(1.5,), (4,), (400,), (-2,)]
        assert [row.text for row in record.rows("typed", Typed) if not row.taken][:4] == ["", "1o", "nan", "4000"]
    assert (result.status, result.json["iso230_2"]["B_um"]) == (1, 396)
    assert "'1o' is not a reading" in result.err
    assert "Gauge &lt;7&gt;" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_positions_count_from_the_first_and_an_unknown_instrument_gives_no_verdict(tmp_path):
    ended = measure(tmp_path, keyboard=typing("positions", 100))
    assert (ended.summary["verdict"], ended.iso) == ("interrupted", None)
    assert "the input ended after 1 of 4 readings" in ended.summary["reason"]
    near_mm, far_mm = ended.notes["accuracy"]["targets_mm"]
    far_reads_mm = 100 + far_mm - near_mm
    done = measure(tmp_path, keyboard=typing("positions", 100, far_reads_mm + 0.003, far_reads_mm + 0.005, 100.002))
    assert [row.deviation_um for row in done.rows] == pytest.approx([0, 3, 5, 2])
    assert done.summary["verdict"] == "inconclusive"
    assert "accuracy.instrument.accuracy_um" in done.summary["reason"]


def test_the_axis_stays_under_watch_while_nobody_types(tmp_path):
    reading, writing = os.pipe()
    with os.fdopen(reading) as lines, os.fdopen(writing, "w"):
        keyboard = Keyboard("deviations", lines, io.StringIO())
        done = measure(tmp_path, 'sim.faults=[{kind="drive-alarm", at_s=6}]', keyboard=keyboard)
    assert "[1/4]" in keyboard.prompts.getvalue()
    assert (done.summary["verdict"], done.rows) == ("fault", [])
    assert "drive alarm" in done.summary["reason"]
