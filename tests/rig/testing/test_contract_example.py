"""The example of docs/own-driver.md, installed as a user's package is, and the suite's eye for its flaws."""

import importlib
import re
import sys
import tomllib
from pathlib import Path

import pytest

from drivers.registry import driver_names

PAGE = Path(__file__).parents[3] / "docs" / "own-driver.md"
FILES = {name: text for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", PAGE.read_text("utf-8"), re.DOTALL)}


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(file="acme_driver.py", old="", new=""):
        assert old in FILES[file]
        for name, text in FILES.items():
            (tmp_path / name).write_text(text.replace(old, new) if name == file else text)
        project = tomllib.loads(FILES["pyproject.toml"])["project"]
        metadata = tmp_path / "acme_axisrig-1.0.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-axisrig\nVersion: 1.0\n")
        lines = []
        for group, entries in project["entry-points"].items():
            lines += [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
        (metadata / "entry_points.txt").write_text("\n".join(lines))
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module("test_acme").TestAcme()

    yield install
    for name in FILES:
        sys.modules.pop(name.removesuffix(".py"), None)


def test_example_is_found_and_passes_the_whole_suite(install):
    suite = install()
    checks = [name for name in dir(suite) if name.startswith("test_")]
    assert "acme-servo" in driver_names("drive")
    assert len(checks) > 10
    for name in checks:
        getattr(suite, name)()


FLAWS = [
    ("unit.trigger(MOVE, words, stops_before=self.unit.stops)", "unit.write(MOVE, words)", "move_runs_once", "moves"),
    ("unit.stop(", "unit.write(", "stop_jumps", "the stop took until"),
    ("COMMAND, STOP)", "COMMAND, DISABLE)", "stop_holds", "released|rest"),
    ("COMMAND, STOP)", "COMMAND, CLEAR)", "new_host_stops", "went on"),
    ("kit.from_words(words[2:])", "words[3]", "moves_arrive", "position_mm is"),
    ("trigger(MOVE, words,", "trigger(MOVE, words[:4] + words[6:] + words[4:6],", "speed_and_each_ramp", "accel"),
    ("COMMANDED_POSITION}", "COMMANDED_POSITION, kit.Ability.TORQUE}", "reading_changes", "torque_nm and the ability"),
    ("COMMANDED_POSITION}", "COMMANDED_POSITION, kit.Ability.WATCHDOG}", "watchdog", "watchdog and its ability"),
    ('f"E{alarm}" if alarm else None', "None", "alarm", "unreported"),
    ("(found, 1,", "(self.pulses_per_rev, 1,", "other_gearing", "unnoticed"),
    ("steps * self.step_mm for", "(steps + 1) * self.step_mm for", "rounding", "rounded target"),
]


@pytest.mark.parametrize(("old", "new", "check", "complaint"), FLAWS, ids=[flaw[2] for flaw in FLAWS])
def test_flawed_driver_fails(install, old, new, check, complaint):
    suite = install("acme_driver.py", old, new)
    (name,) = (name for name in dir(suite) if name.startswith(f"test_{check}"))
    with pytest.raises(AssertionError, match=complaint):
        getattr(suite, name)()


def test_stored_write_fails(install):
    suite = install("acme_twin.py", "address, words=2)", "address, words=2, on_write=self.count_stored_write)")
    with pytest.raises(AssertionError, match="non-volatile"):
        suite.test_readings_in_motion_are_true()
