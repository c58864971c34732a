"""Logs of drives and programs: their headings, units and layouts."""

import io

import numpy as np
import pytest
from pytest import approx
from scipy.io import savemat

from rig.errors import InputError
from rig.formats.logs import lines, matlab
from tests.rig.formats.logs.reading import notes_of, read_log
from tests.rig.formats.samples import CASES
from tests.shared_data import shared_file

GRAPH = CASES / "log-speed-and-torque.csv"


def mat_file(variables, **options):
    savemat(data := io.BytesIO(), variables, **options)
    return data.getvalue()


@pytest.mark.parametrize(
    ("heading", "mapping", "figures", "signal", "value"),
    [
        ("Encoder (m)", "position_mm=Encoder", {}, "position_mm", 2000),
        ("Encoder [µm]", "position_m=2", {}, "position_mm", 0.002),
        ("enc_um", "position_mm=enc_um", {}, "position_mm", 0.002),
        ("pid.0.pos-in", "position_mm=2", {}, "position_mm", 2),
        ("Encoder (m)", "position_mm=Encoder*1000", {}, "position_mm", 2000),
        ("Thrust (kN)", "force_N=Thrust*-1", {}, "force_n", -2000),
        ("Current (A)", "torque_Nm=Current*0.1", {}, "torque_nm", 0.2),
        ("u", "current_mA=u", {"torque_constant_nm_a": 0.5}, "torque_nm", 0.001),
        ("Current Actual Value [mA]", None, {"torque_constant_nm_a": 0.5}, "torque_nm", 0.001),
        ("Position Actual Value [inc]", None, {"lead_mm": 5, "pulses_per_turn": 1000}, "position_mm", 0.01),
        ("Motor position (deg)", None, {"lead_mm": 180}, "position_mm", 1),
        ("Velocity (m/min)", None, {}, "speed_mm_s", 2000 / 60),
        ("ActTorque (%)", None, {"rated_torque_nm": 3}, "torque_nm", 0.06),
    ],
)
def test_the_unit_of_a_heading_is_heeded(saved, heading, mapping, figures, signal, value):
    found, _ = read_log(saved(f"time_s,{heading}\n0,2\n0.5,2\n"), *filter(None, [mapping]), **figures)
    assert found[signal] == approx([value] * 2)


@pytest.mark.parametrize(
    ("heading", "mapping", "message"),
    [
        ("x_m", "position_mm=2", "seems to state another unit"),
        ("Encoder (0.1 mm)", "position_mm=2", "seems to state another unit"),
        ("control_V", "force_N=2", r"\*FACTOR"),
        ("Torque (Nm)", "force_N=2", "seems to state another unit"),
        ("Encoder (counts)", "position_mm=2", "give --lead-mm and --pulses-per-turn"),
        ("Torque (%)", "torque_Nm=2", "give --rated-torque-nm"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_asked_about(saved, heading, mapping, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(f"time_s,{heading}\n0,2\n0.5,2\n"), mapping)


def test_a_factor_that_overrules_a_heading_is_noted_and_an_idle_figure_refused(saved):
    path = saved("Time (ms),Encoder (m)\n0,2\n5,2\n")
    found, told = read_log(path, "time_s=1", "position_mm=2*1")
    assert (found["time_s"], found["position_mm"], told["units"]["time_s"]) == ([0, 0.005], [2, 2], "ms")
    assert "'Encoder (m)' says m, but the factor" in notes_of(told)
    with pytest.raises(InputError, match="--rated-torque-nm is for a torque in per cent"):
        read_log(path, rated_torque_nm=1)


def test_a_column_of_row_numbers_keeps_the_header_and_is_never_the_time():
    path = CASES / "log-index-column.csv"
    with pytest.raises(InputError, match=r"among 'stamp', 'x_fb', 'thrust'; .*'time_s=stamp'"):
        read_log(path)
    with pytest.raises(InputError, match="numbers the rows"):
        read_log(path, "time_s=1", "position_mm=3", "force_N=4")


def test_a_header_that_is_left_out_is_noted(saved):
    assert "line above the numbers" in notes_of(read_log(saved("a,b\n1,5,6\n2,7,8\n"), period_s=1)[1])


def test_the_demand_is_the_command_and_a_current_is_explained(saved):
    found, told = read_log(CASES / "log-demand-heading.csv")
    assert (found["position_ref_mm"][0], told["signals"]["position_ref_mm"]) == (2.0834, "Position Demand (mm)")
    assert "'Current (A)' is in A" in notes_of(told) and "--torque-constant-nm-a and --lead-mm" in notes_of(told)
    found, told = read_log(saved("time_s,Position Target (mm),Position Actual (mm)\n0,9,1\n1,9,2\n"))
    assert "position_ref_mm" not in found and "may jump to the end of a move" in notes_of(told)


def test_a_doubt_about_a_signal_that_is_not_needed_refuses_nothing(saved):
    found, told = read_log(saved("time_s,position_mm,Speed (mm/s),Velocity (m/s)\n0,1,,2\n1,2,3,4\n"))
    assert found["position_mm"] == [1, 2] and "speed_mm_s" not in found and not told["warnings"]


def test_a_mitsubishi_graph_gives_position_command_and_force(saved, monkeypatch):
    assert "import it with --lead-mm" in notes_of(read_log(GRAPH)[1])
    figures = {"lead_mm": 10, "rated_torque_nm": 0.64, "pulses_per_turn": 1000}
    found, told = read_log(GRAPH, **figures)
    assert (told["samples"], told["period_s"], found["position_mm"][1]) == (500, 0.005, approx(1251 / 6 * 0.005))
    assert (found["position_ref_mm"][0], found["force_n"][0]) == approx((2.08, 0.147 * 0.64 * 628.3185))
    assert "INP" in found and "Analog 4" not in found
    monkeypatch.setattr(lines, "BATCH_CHARACTERS", 3000)
    cut = GRAPH.read_text().replace(",", ";").replace(".", ",").replace("pls,", "pls.").splitlines()[:305]
    again, told = read_log(saved("\r\n".join(cut) + "\r\n\r\n"), **figures)
    assert again["position_ref_mm"] == approx(found["position_ref_mm"][:300])
    assert "announces 500 samples, but holds 300" in notes_of(told)


def test_a_matlab_file():
    found, told = read_log(CASES / "log-matlab.mat")
    assert (told["samples"], told["period_s"], found["force_n"][0]) == (50, 0.005, approx(59.29, abs=0.005))


def test_matlab_structures_matrices_and_scalars(saved):
    ramp = np.arange(5.0)
    variables = {"t": ramp / 10, "log": {"q": np.c_[ramp, -ramp].astype("int16")}, "kp": 160.0, "who": "x", "p": [1, 2]}
    found, told = read_log(saved(mat_file(variables, do_compression=True)), "time_s=t", "position_m=log.q_2")
    assert found["position_mm"] == [0, -1000, -2000, -3000, -4000]
    assert "kp = 160" in notes_of(told) and "who, p (2 values)" in notes_of(told)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"TDSm\x0e\0\0\0", "a LabVIEW TDMS file.*export"),
        (b"PAR1\x15\x04\x15\xff", "a Parquet file"),
        (b"MATLAB 7.3 MAT-file, Platform\0", "save it again with the option -v7"),
        (b'<?xml version="1.0"?>\n<traceSession><traceData>', "a SINUMERIK trace"),
        ((CASES / "log-matlab.mat").read_bytes()[:700], "damaged or cut short"),
        (mat_file({"abc": np.arange(3.0)}).replace(b"abc\0\x09", b"abc\0\xd9"), "damaged"),
        (mat_file({"kp": 1.0}), "no vector of numbers"),
        (mat_file({"zeros": np.zeros(2000)}, do_compression=True), "bytes unpacked"),
    ],
    ids=range(8),
)
def test_a_binary_file_that_is_not_read_is_named(saved, monkeypatch, content, message):
    monkeypatch.setattr(matlab, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match=message):
        read_log(saved(content))


def test_camonitor_channels_are_split_by_name():
    found, told = read_log(CASES / "log-one-row-per-update.log", "position_mm=LAB:X-PosAct")
    assert (found["time_s"], told["duration_s"]) == (approx([0, 0.05, 0.15, 0.25]), 0.25)
    assert found["position_mm"] == approx([10, 10, 10.7, 10.99])
    assert found["LAB:X-PosSet"] == approx([10, 10.25, 10.75, 11])
    assert "LAB:X-PosAct 3, LAB:X-PosSet 3" in notes_of(told)


def test_a_silent_channel_holds_its_value(saved):
    updates = [("a", tenth, tenth) for tenth in range(10)] + [
        ("b", 0, 1),
        ("b", 1, 1),
        ("b", 2, 2),
        ("b", 8, "4 HIGH MINOR"),
    ]
    text = "".join(f"{name} 2024-01-17 09:30:00.{tenth} {value}\n" for name, tenth, value in updates)
    assert read_log(saved(text))[0]["b"] == approx([1, 1, 2, 2, 2, 2, 2, 2, 4, 4])


def test_a_real_camonitor_log_reads_by_name_and_as_a_table():
    path = shared_file("metrology/ecmc-reports/slit-11358-standstill.log")
    by_name, as_table = read_log(path, "position_mm=2")[0], read_log(path, "time_s=3", "position_mm=4")[0]
    assert len(by_name["time_s"]) == 953 and by_name["position_mm"] == approx(as_table["position_mm"])


@pytest.mark.parametrize("name", ["comma", "space", "eof", "colon", "short"])
def test_every_form_of_a_twincat_export(saved, name):
    tabs = (CASES / "twincat-eof.csv").read_text()
    made = {"colon": tabs.replace("\t", ":"), "short": tabs[tabs.index("Name\tActPos") :]}
    found, told = read_log(saved(made[name]) if name in made else CASES / f"twincat-{name}.csv")
    assert (told["samples"], told["period_s"], told["warnings"]) == (20, 0.0005, [])
    assert found["position_mm"] == approx(np.linspace(10, 10.95, 20))


def test_twincat_names_with_spaces_are_never_shifted_onto_other_columns(saved):
    text = (
        "Name a\nFile b\nStarttime 1\n\nName my speed ActPos Name Set Pos\nData-Type REAL32 REAL64 Data-Type REAL64\n"
        "Unit (None) mm (Length) Unit mm\n\n0 7 1.5 0 3\n1 8 2.5 1 4\n"
    )
    found, told = read_log(saved(text), "position_mm=3")
    assert (found["channel 2"], found["position_mm"], found["position_ref_mm"]) == ([7, 8], [1.5, 2.5], [3, 4])
    assert "go by their numbers, from 2: 'my speed ActPos'" in notes_of(told)


WAVE = 50 * np.sin(np.arange(6000) / 900)


@pytest.mark.parametrize(
    ("position_mm", "jumps"),
    [
        (np.delete(WAVE, np.s_[1000:4312]), [1.0]),
        (np.r_[np.zeros(300), 50 + WAVE[:900]].round(3), [0.3]),
        (WAVE.round(), []),
        (np.repeat(WAVE[::20], 20), []),
        (WAVE + np.random.default_rng(1).normal(0, 0.3, len(WAVE)), []),
        (np.minimum(np.arange(900.0), 400), []),
    ],
    ids=["lost samples", "lost from rest", "coarse", "slowly updated", "noisy", "hard stop"],
)
def test_only_an_impossible_jump_is_a_gap(saved, monkeypatch, position_mm, jumps):
    monkeypatch.setattr(lines, "BATCH_CHARACTERS", 5000)
    text = "".join(f"{row} {value:.6f} \n" for row, value in enumerate(position_mm))
    told = read_log(saved(text), "position_mm=2", period_s=0.001)[1]
    assert (told["jumps_s"], told["gaps"]) == (approx(jumps), len(jumps))
    assert ("samples were lost" in notes_of(told)) == bool(jumps)
