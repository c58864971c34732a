import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from rig.errors import InputError
from rig.formats.logs.reader import Log, LogOptions
from tests.rig.formats.logs.reading import notes_of, read_log
from tests.rig.formats.samples import CASES
from tests.shared_data import shared_file

HALSCOPE_28 = "Sampling period is 999985 nSec \n\n" + "".join(
    f"cmd {cmd} (null) +0.0 fb {fb} \n" for cmd, fb in (("+2.25", "+1.25"), ("+2.50", "-2.25"), ("+0.00", "+0.00"))
)
HALSCOPE_29 = "# Sampling period is 999985 ns\ncmd;fb\n2.25;1.25\n2.5;-2.25\n"
HALSCOPE_210 = HALSCOPE_29.replace("fb\n", "fb\n# Position: 0.5;0.5\n# Scale: 10;20\n")
HALSAMPLER = "overrun\n7 1.000000 1 \n8 1.500000 0 \n9 2.000000 0 \n10 2.500000 1 \n"
TWINCAT = (
    "Name;Scope\nFile;C:\\a.csv\nStarttime of export;1\nEndtime of export;2\n\n\n"
    "Name;ActPos;SetPos;Name;Torque\nSampleTime[ms];1;1;SampleTime[ms];2\nUnit;mm (Length);mm;Unit;Nm\n\n"
    "0.0;1,5;2;0;10\n1;2,5;3;2;20\n2;3,5;4\n"
)
SEEDED = settings(
    derandomize=True, deadline=None, database=None, max_examples=200, suppress_health_check=list(HealthCheck)
)


@pytest.mark.parametrize("text", [HALSCOPE_28, HALSCOPE_28.replace(".", ","), HALSCOPE_29, HALSCOPE_210])
def test_every_halscope_layout_gives_the_same_samples(saved, text):
    found, _ = read_log(saved(text), "position_ref_mm=cmd", "position_mm=fb")
    assert found == {"time_s": [0, 0.000999985], "position_ref_mm": [2.25, 2.5], "position_mm": [1.25, -2.25]}


def test_halsampler_needs_a_period_and_its_first_overrun_is_no_loss(saved):
    with pytest.raises(InputError, match="--period-s"):
        read_log(saved(HALSAMPLER))
    found, told = read_log(saved(HALSAMPLER), "position_mm=2", period_s=0.001)
    assert found["position_mm"] == [1, 1.5, 2, 2.5]
    assert (told["gaps"], told["warnings"]) == (0, [])
    told = read_log(saved(HALSAMPLER.replace("\n9", "\noverrun\n9")), "position_mm=2", period_s=0.001)[1]
    assert told["gaps"] == 1 and "lost samples at line 4" in notes_of(told)
    assert read_log(saved(HALSAMPLER), "time_s=1*0.002")[0]["time_s"] == approx([0.014, 0.016, 0.018, 0.02])


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_twincat_channels_are_brought_to_the_fastest_rate(saved, delimiter):
    found, told = read_log(saved(TWINCAT.replace(";", delimiter)))
    assert found["time_s"] == [0, 0.001, 0.002] and found["position_ref_mm"] == [2, 3, 4]
    assert found["position_mm"] == [1.5, 2.5, 3.5] and found["torque_nm"] == [10, 15, 20]
    assert "interpolated" in notes_of(told)


def test_twincat_names_may_hold_the_space_that_separates_them(saved):
    text = "Name a\nFile b\nStarttime 1\n\nName my speed Name ActPos\nUnit (None) Unit mm\n\n0 7 0 1.5\n1 8 1 2.5\n"
    assert read_log(saved(text))[0] == {"time_s": [0, 0.001], "position_mm": [1.5, 2.5], "my speed": [7, 8]}


def test_a_real_halscope_log_loses_only_its_row_of_zeros():
    found, told = read_log(shared_file("metrology/halscope/svm2-x-axis.log"))
    assert told["samples"] == 2000 and "last row" in notes_of(told) and len(told["other_columns"]) == 6
    assert found["hm2_7i76e.0.encoder.02.position"][::1999] == [-55.995, -41.8805]


def test_a_real_halscope_log_with_nan_is_read_whole():
    assert read_log(shared_file("metrology/halscope/interpolators.log"))[1]["samples"] == 1001


def test_a_real_twincat_export():
    found, told = read_log(shared_file("metrology/twincat/scope-semicolon.csv"))
    assert (told["samples"], told["period_s"], len(told["other_columns"])) == (1000, 0.001, 19)
    assert found["var_INT8"][-1] == -25 and found["func_units_scaled (dV)"][-1] == -9980


CSV = "time_s,position_mm,note\n" + "".join(f"0.{i},{i}.5,a\n" for i in range(8))
OF_CASES = [
    (CASES / name).read_text()[:700]
    for name in ("twincat-space.csv", "log-one-row-per-update.log", "log-speed-and-torque.csv")
]
SCRAPS = st.sampled_from([*';,\t "\n-.0#\0', "1e999", "1e308", "nan", "Name", "9" * 400, "(null)", "é", "overrun\n"])


@SEEDED
@given(
    st.sampled_from([CSV, HALSCOPE_28, HALSCOPE_210, HALSAMPLER, TWINCAT, *OF_CASES]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), SCRAPS), max_size=4),
    st.sampled_from([None, 0.001]),
)
def test_a_damaged_log_is_read_or_refused_and_never_crashes(saved, text, damage, period_s):
    for share, length, scrap in damage:
        place = int(share * len(text))
        text = text[:place] + scrap + text[place + length :]
    with contextlib.suppress(InputError):
        log = Log(saved(text), LogOptions(period_s=period_s))
        time_s = [each for chunk in log.chunks() for each in chunk["time_s"]]
        assert time_s == sorted(set(time_s)) and len(time_s) == log.description()["samples"]


@SEEDED
@given(
    st.lists(st.floats(-1e6, 1e6).filter(bool), min_size=2, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), ("|", ".")]),
    st.sampled_from(["{!r}", "{:.17e}"]),
)
def test_numbers_come_back_exactly_in_any_dialect(saved, values, dialect, form):
    body = "".join(f"{row}.25@{form.format(value)}\n" for row, value in enumerate(values))
    path = saved(f"time_s@position_mm\n{body}".replace(".", dialect[1]).replace("@", dialect[0]))
    try:
        found = read_log(path)[0]
    except InputError as error:
        assert "--decimal" in str(error)
    else:
        assert found["position_mm"] == values
