import pytest

from benchmarks.life import generate_record
from rig.analysis.trend import RECENT
from rig.reports.life_plots import BANDS, cycle_bands
from rig.reports.life_words import duration
from rig.reports.summary import summarize, write_report
from rig.runs.life_rows import telling_checkpoints
from rig.runs.record import Record

CYCLES = 20_000


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("life") / "run"
    generate_record(folder, CYCLES)
    with Record(folder) as record:
        yield record


def test_bands_are_few_and_lose_no_single_spike(record):
    bands = cycle_bands(record)
    assert bands["peak_torque_nm"].mean.size <= BANDS
    assert bands["peak_torque_nm"].high.max() == record.query("SELECT max(peak_torque_nm) FROM cycles")[0][0] > 1
    assert bands["distance_km"].high[-1] == pytest.approx(CYCLES * 558e-6)


def test_trends_need_only_the_first_and_the_last_checkpoints(record):
    cycles = [row.cycle for row in telling_checkpoints(record, RECENT)]
    assert cycles == [1000, 2000, *range(CYCLES - 1000 * (RECENT - 1), CYCLES + 1, 1000)]


def test_the_report_of_a_long_run_is_small(record):
    summary = summarize(record)
    assert (summary["life"]["cycles"], summary["life"]["drifting"]) == (CYCLES, ["backlash"])
    page = write_report(record, summary).read_text()
    assert page.count("<svg") == 3
    assert len(page) < 1_000_000


@pytest.mark.parametrize(("time_s", "text"), [(2.26, "2.26 s"), (600, "10 min"), (9000, "2.5 h"), (1e9, "11600 days")])
def test_a_duration_is_in_a_unit_that_people_use(time_s, text):
    assert duration(time_s) == text
