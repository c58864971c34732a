import pytest

from tests.running import BENCH, run_cli


def plan(*options):
    return run_cli("plan", BENCH, "--from", 0, "--to", 250, *options)


def test_the_ideal_profile_follows_the_closed_form():
    figures = plan("--json").json
    assert figures["duration_s"] == pytest.approx(250 / 500 + 500 / 2940)
    assert (figures["peak_speed_mm_s"], figures["accel_mm_s2"], figures["limited_by"]) == (500, 2940, "speed limit")


def test_the_drive_gets_whole_rpm_and_milliseconds_on_the_safe_side():
    sent = plan("--json", "--set", "limits.speed_mm_s=333.3").json["as_sent"]
    assert sent["peak_speed_mm_s"] == pytest.approx(1999 * 10 / 60)
    assert sent["accel_mm_s2"] == pytest.approx(1000 * 10 / 60 / 0.057)


@pytest.mark.parametrize(("name", "start"), [("move.png", b"\x89PNG"), ("move.PDF", b"%PDF"), ("move.svg", b"<?xml")])
def test_the_plot_takes_its_format_from_its_name(tmp_path, name, start):
    assert "limited by speed limit" in plan("--plot", tmp_path / name).out
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_plot_has_a_title_a_position_curve_and_room_for_the_torque(tmp_path):
    plan("--plot", tmp_path / "move.svg")
    svg = (tmp_path / "move.svg").read_text(encoding="utf-8")
    assert all(text in svg for text in ("from 0 to 250 mm", "Position (mm)", "off the scale"))


def test_a_move_of_no_length_takes_no_time():
    assert run_cli("plan", BENCH, "--from", 7, "--to", 7, "--json").json["duration_s"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--to", 5000], "outside the travel"),
        (["--set", "axis.payload_kg=150", "--set", "axis.incline_deg=90"], "holding the load"),
        (["--plot", "move.txt"], ".png, .svg or .pdf"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    result = plan(*options, "--json")
    assert (result.status, message in result.json["error"]) == (2, True)
