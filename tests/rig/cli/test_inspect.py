import itertools
import shutil
from datetime import date, timedelta

import pytest
from PIL import Image
from pypdf import PdfReader

from drivers.channels.modbus_value import ModbusValue
from rig.reports.words import words_in
from tests.inspections import TORQUE_ONLY, inspect, says, text_of
from tests.running import BENCH, run_cli

LONG_SERIAL = "滑台-<b>(x)\\{0}-" + "0123456789" * 8
GAUGE = "inspect.gauges=[{ accuracy_um = 1, resolution_um = 0.5 }]"
PARALLELISM = ('inspect.steps=["parallelism"]', "inspect.gauge_points=5", "inspect.parallelism_mm=0.02")


def instrument(due):
    return f'station.instruments=[{{ name = "Laser", serial = "L-7", calibrated = 2001-02-03, due = {due} }}]'


def verdicts(summary):
    return {each["name"]: each["verdict"] for each in summary["checks"] if each["step"] != "wiring"}


@pytest.fixture(scope="module")
def passed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inspected")
    Image.new("RGBA", (300, 100), "teal").save(logo := folder / "logo.png")
    station = ('station.company="Example Motion Co."', f"station.logo_file='{logo}'", instrument("2999-01-01"))
    options = ("--serial", LONG_SERIAL, "--operator", "QC-2", "--temperature-c", "21.5")
    result = inspect(folder / "run", *station, options=options)
    logo.unlink()
    return result


def test_a_good_specimen_passes_the_catalogs_list(passed):
    summary = passed.json
    assert (passed.status, summary["kind"], summary["serial"]) == (0, "inspect", LONG_SERIAL)
    names = ["accuracy", "repeatability", "two-way repeatability", "starting torque", "tight spots"]
    assert verdicts(summary) == dict.fromkeys(names, "pass")
    assert (summary["sim"]["hard_stop_hits"], summary["sim"]["moving_at_end"]) == (0, False)


def test_the_certificate_is_one_page_with_all_that_a_customer_needs(passed):
    pdf = passed.json["certificate"]
    facts = ("Example Motion Co.", "KH6010P-400A1", LONG_SERIAL, passed.json["ended"][:10], "QC-2", "21.5 °C")
    limits = ("≤ 25 µm", "≤ 3 µm", "≤ 15 N·cm")
    assert says(pdf, *facts, *limits, "Laser L-7 2001-02-03 2999-01-01", "PASS", "SIMULATED", "Approved by")
    assert text_of(pdf).count("±") == 1 + 5
    assert not any(standard in text_of(pdf) for standard in ("ISO", "JIS"))
    assert len(PdfReader(pdf).pages[0].images) == 1


def test_the_record_alone_gives_it_again_in_chinese(passed, tmp_path):
    shutil.copy(f"{passed.json['run']}/record.sqlite", tmp_path)
    pdf = run_cli("report", tmp_path, "--lang", "zh", "--json").json["certificate"]
    assert says(pdf, "检验报告单", "定位精度", "合格", "仿真数据", LONG_SERIAL)
    assert "[U+" not in text_of(pdf) and "Inspection" not in text_of(pdf)
    assert says(tmp_path / "certificate.pdf", "Inspection certificate")
    assert "<b>(x)" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_every_translation_takes_the_values_of_its_english():
    from rig.reports.words import _CHINESE

    assert [text for text in _CHINESE if words_in("zh")(text).count("{}") != text.count("{}")] == []


@pytest.mark.parametrize(
    ("overrides", "check", "words"),
    [
        (['inspect.steps=["accuracy"]', "sim.lead_error_um_per_m=2000"], "accuracy", "accuracy"),
        (['inspect.steps=["tight-spots"]', 'sim.faults=[{ kind = "tight-spot" }]'], "tight spots", "tight spots"),
        ([TORQUE_ONLY, "sim.breakaway_ratio=3"], "starting torque", "starting torque"),
    ],
)
def test_a_bad_specimen_fails_and_its_certificate_says_where(tmp_path, overrides, check, words):
    result = inspect(tmp_path, *overrides)
    assert (result.status, verdicts(result.json)[check]) == (1, "fail")
    assert says(result.json["certificate"], "FAIL", f"Outside its limit: {words}")


def test_wrong_wiring_ends_it_and_gives_a_corrected_file(tmp_path):
    result = inspect(tmp_path, 'sim.faults=[{ kind = "scale-reversed" }]')
    assert (result.status, verdicts(result.json)) == (1, {})
    assert result.json["sim"]["hard_stop_hits"] == 0
    assert "reversed = true" in (tmp_path / "corrected.toml").read_text(encoding="utf-8")
    assert says(result.json["certificate"], "The check of the wiring ended the inspection", "Accuracy not reached")


def test_a_fault_gives_no_pass(tmp_path):
    result = inspect(tmp_path, 'sim.faults=[{ kind = "link-loss" }]')
    assert result.status == 3
    assert says(result.json["certificate"], "NOT COMPLETED") and "PASS" not in text_of(result.json["certificate"])


def test_an_expired_calibration_prevents_a_pass(tmp_path):
    result = inspect(tmp_path, TORQUE_ONLY, instrument(yesterday := date.today() - timedelta(days=1)))
    assert (result.status, verdicts(result.json)) == (4, {"starting torque": "pass"})
    assert f"Laser expired on {yesterday}" in result.json["reason"]
    assert says(result.json["certificate"], "INCONCLUSIVE", "NOT VALID")


def test_a_step_that_the_drive_cannot_make_prevents_a_pass(tmp_path):
    result = inspect(tmp_path, TORQUE_ONLY, "drive.type=leadshine-stepper")
    assert (result.status, verdicts(result.json)) == (4, {"starting torque": "inconclusive"})


@pytest.mark.parametrize(
    ("typed", "range_um", "verdict"),
    [("0 4 -3,5 9 2", 12.5, "pass"), ("0 4 19 9 2", 19, "inconclusive"), ("0 9 23 9 2", 23, "fail")],
)
def test_typed_parallelism_is_the_range_of_the_gauge(tmp_path, typed, range_um, verdict):
    summary = inspect(tmp_path, *PARALLELISM, GAUGE, typed="\n".join(typed.split()) + "\n").json
    assert (summary["checks"][-1]["value"], summary["verdict"]) == (range_um, verdict)


@pytest.mark.parametrize(("counts", "verdict"), [([7], "inconclusive"), ([0, 0, 0, 12, 900, 12], "pass")])
def test_a_gauge_that_is_read_has_to_move_and_survives_a_spoilt_reading(tmp_path, monkeypatch, counts, verdict):
    readings = itertools.cycle(counts)

    async def read_value(self):
        return next(readings)

    monkeypatch.setattr(ModbusValue, "read_value", read_value)
    keys = 'type = "modbus-value", port = "/dev/ttyUSB0", unit = 9, address = 0, measured_in = "mm", factor = 0.001'
    channel = f'channels=[{{ name = "dial", {keys} }}]'
    summary = inspect(tmp_path, *PARALLELISM, channel, GAUGE.replace("{", '{ channel = "dial",')).json
    assert (summary["verdict"], summary["checks"][-1]["value"]) == (verdict, 12 if verdict == "pass" else 0)


def test_with_no_serial_number_it_goes_on_specimen_after_specimen(tmp_path):
    result = inspect(tmp_path, TORQUE_ONLY, options=(), typed="A/1\r\nbad\x07scan\n../A 2\n\nA-3\n")
    assert (result.status, [each["serial"] for each in result.json["runs"]]) == (0, ["A/1", "../A 2"])
    assert "cannot be printed" in result.err
    assert len(list(tmp_path.glob("*/certificate.pdf"))) == 2


def test_a_fault_ends_the_series(tmp_path):
    result = inspect(tmp_path, 'sim.faults=[{ kind = "link-loss" }]', options=(), typed="A-1\nA-2\n")
    assert (result.status, len(result.json["runs"])) == (3, 1)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        (f"station.logo_file='{BENCH}'", "is not a whole PNG or JPEG"),
        ('inspect.steps=["lead"]', "give accuracy.lead_grade"),
        ('inspect.steps=["parallelism"]', "needs a gauge"),
        (GAUGE.replace("{", '{ channel = "dial",'), "add it under [[channels]]"),
    ],
)
def test_a_plan_that_cannot_end_well_is_refused_before_any_run(tmp_path, override, words):
    result = inspect(tmp_path, override)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert words in result.json["error"]


@pytest.mark.slow
def test_the_lead_is_graded_too_and_the_run_replays(tmp_path):
    graded = ('inspect.steps=["accuracy", "lead"]', "axis.travel_mm=60", "accuracy.lead_grade=C5", "accuracy.targets=8")
    summary = inspect(tmp_path / "run", *graded).json
    assert (summary["verdict"], summary["lead"]["grade"] is not None) == ("pass", True)
    assert run_cli("replay", tmp_path / "run", "--out", tmp_path / "again").status == 0


@pytest.mark.slow
def test_a_whole_catalog_robot_takes_at_most_180_s(tmp_path):
    summary = run_cli("inspect", BENCH, "--sim", "--serial", "1", "--out", tmp_path, "--json").json
    assert summary["verdict"] == "pass" and summary["sim"]["time_s"] <= 180


@pytest.mark.parametrize("command", ["commission", "accuracy", "life"])
def test_every_other_test_takes_a_serial_number_and_an_operator(tmp_path, command):
    options = ("--set", 'sim.faults=[{ kind = "link-loss" }]', *("--cycles", 1) * (command == "life"))
    found = run_cli(command, BENCH, "--sim", "--serial", "7", "--operator", "B", "--out", tmp_path, "--json", *options)
    assert (found.json["serial"], found.json["operator"]) == ("7", "B")
