import math

import openpyxl
import pytest
from pytest import approx

from rig.errors import InputError
from rig.formats.logs import lines, source
from rig.formats.logs.signals import signal_of
from tests.rig.formats.logs.reading import notes_of, read_log

CLEAN = "time_s,position_mm,force_N\n0.0,1.5,-2.25\n0.1,2.5,10.5\n0.2,3.75,1200.5\n"
EXPECTED = {"time_s": [0.0, 0.1, 0.2], "position_mm": [1.5, 2.5, 3.75], "force_n": [-2.25, 10.5, 1200.5]}


def rows(count, start=0):
    return "".join(f"{index / 100},{index + 0.5}\n" for index in range(start, start + count))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200").replace("\n", ";\n"), "utf-8"),
        (CLEAN.replace(",", "   "), "utf-8"),
        (CLEAN.upper().replace("\n", "\n\n"), "utf-8"),
        ("丝杠测试记录\n\n" + CLEAN.replace("time_s,position_mm", "时间(s),位置(mm)"), "gbk"),
        ("sep=,\n# " + CLEAN, "utf-8"),
        (CLEAN.replace("time_s,position_mm,force_N", "Time,Actual position,Force\ns,mm,N"), "utf-8"),
        ("\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.split()), "utf-8"),
        (CLEAN + "\0" * 500, "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, text, encoding):
    assert read_log(saved(text, encoding))[0] == EXPECTED


def test_a_workbook_reads_like_its_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Axis 2"], list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert read_log(tmp_path / "log.xlsx")[0] == EXPECTED


@pytest.mark.parametrize(
    ("heading", "meaning"),
    [
        ("position_ref_m", ("position_ref_mm", 1000)),
        ("position_m (m)", ("position_mm", 1000)),
        ("ActPos [µm]", ("position_mm", 0.001)),
        ("Time in ms", ("time_s", 0.001)),
        ("Torque (N·m)", ("torque_nm", 1)),
        ("load_kN", ("load_n", 1000)),
        *((each, None) for each in ("position", "position_m (mm)", "Position (mm/s)", "Load (%)", "pos (0.1 mm)", "")),
    ],
)
def test_a_heading_counts_only_with_one_clear_unit(heading, meaning):
    assert signal_of(heading) == meaning


def test_other_columns_are_kept_and_can_be_mapped(saved):
    found, told = read_log(saved("t_ms,enc,u,state\n0,4,0.5,on\n2,8,,off\n"), "position_um=ENC*0.5")
    assert found["time_s"] == [0, 0.002] and found["position_mm"] == [0.002, 0.004]
    assert found["state"] == ["on", "off"] and found["u"][0] == 0.5 and math.isnan(found["u"][1])
    assert told["other_columns"] == ["enc", "u", "state"]


def test_a_torque_becomes_a_force_by_the_lead(saved):
    path = saved("time_s,torque_Nm\n0,1\n1,2\n")
    assert read_log(path, lead_mm=10)[0]["force_n"] == approx([628.3185, 1256.637])
    assert "--lead-mm" in notes_of(read_log(path)[1])


def test_dates_count_from_the_first(saved):
    text = "Timestamp,position_mm\n2024-02-29T23:59:59.750,1\n2024-03-01T00:00:00.250,2\n"
    assert read_log(saved(text))[0]["time_s"] == [0, 0.5]


def test_gaps_uneven_steps_and_bad_rows_are_reported(saved):
    text = "time_s,position_mm\n" + rows(50) + "0.49,7\n0.503,1O\n# paused\n0.506,50\n" + rows(50, 200)
    found, told = read_log(saved(text))
    assert told["samples"] == len(found["time_s"]) == 101 and told["gaps"] == 1
    assert told["period_s"] == approx(0.01, rel=0.01)
    for expected in ("1.494 s from 0.506 s", "uneven", "before them were left out: line 52", "line 53", "line 54"):
        assert expected in notes_of(told)


@pytest.mark.parametrize("last", ["0,0\n", "0.3,0\n", "0.1,17", "0.3", "End of log\n"])
def test_a_junk_last_row_is_left_out_and_reported(saved, last):
    found, told = read_log(saved("time_s,position_mm\n" + rows(30) + last))
    assert found["position_mm"][-1] == 29.5 and "line 32" in notes_of(told)


def test_an_axis_may_end_at_zero(saved):
    assert read_log(saved("time_s,position_mm\n0,3\n1,2\n2,1\n3,0\n"))[0]["position_mm"] == [3, 2, 1, 0]


def test_the_size_of_a_batch_changes_nothing(saved, monkeypatch):
    path = saved("time_s;position_mm\n" + "".join(f"{i};{i}{',5' * (i > 150)}\n" for i in range(401)) + "0;0\n")
    whole = read_log(path)
    monkeypatch.setattr(lines, "BATCH_CHARACTERS", 400)
    assert read_log(path) == whole and whole[0]["position_mm"][-1] == 400.5


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("time_s,position_mm\n" + rows(9) + rows(9), (), r"line 11: the time goes back"),
        ("time,position_mm\n0,1\n1,2\n", (), r"states no unit.*--column 'time_s=time'"),
        ("a,b\n0,1\n1,2\n", (), r"no time column.*--period-s"),
        ("time_s,position_mm,position_m\n0,1,2\n1,2,3\n", (), r"both 'position_mm' and 'position_m'"),
        ("time_s,position_mm\n" + "0,1\n" * 9 + "1,1\n", (), r"too few digits"),
        ("time_s,position_mm\n" + "".join(f"{i},x\n" for i in range(9)), (), r"line 2, column 'position_mm': 'x'"),
        ("time_s;position_mm\n1;1.234\n2;5\n", (), r"--decimal"),
        ("time_s,position_mm\n", (), r"fewer than two samples"),
        (CLEAN, ("jerk_mm_s3=1",), r"write SIGNAL=COLUMN"),
        (CLEAN, ("position_mm=enc",), r"no column 'enc'.*'time_s'"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_its_mend(saved, text, columns, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(text), *columns)


@pytest.mark.parametrize("head_bytes", [1_000_000, 40_000], ids=["while reading", "by its size"])
def test_too_many_rows_are_refused(saved, monkeypatch, head_bytes):
    monkeypatch.setattr(source, "MAX_ROWS", 1000)
    monkeypatch.setattr(lines, "HEAD_BYTES", head_bytes)
    with pytest.raises(InputError, match="limit of 1,000 rows"):
        read_log(saved("time_s,position_mm\n" + rows(5000)))
