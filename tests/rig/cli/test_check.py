import json
from pathlib import Path

import pytest

from rig.cli.app import main
from rig.config.rig import load_rig
from rig.sizing.checks import check_rig
from rig.sizing.duty import plan_duty
from tests.rig.example_rigs import CONFIG


@pytest.fixture
def check(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(example, *arguments, status=0):
        assert main(["check", str(CONFIG / f"{example}.toml"), *arguments]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    return run


@pytest.mark.parametrize("example", ["screw", "belt", "plain", "vertical"])
def test_example_loads_plans_and_passes(example):
    rig = load_rig(CONFIG / f"{example}.toml")
    sizing = check_rig(rig)
    assert sizing.outcome.verdict == "pass"
    assert [warning[:18] for warning in rig.warnings] == ["a step has a force"] * (example == "screw")
    assert plan_duty(rig).moves == sizing.duty.moves


def test_json_and_report(check):
    result = check("screw", "--json", "--set", 'name="<b>A&B</b>"')
    keys = ["name", "verdict", "value", "limit", "advice", "unit", "margin", "formula"]
    assert all(list(each)[: len(keys)] == keys for each in result["checks"])
    html = Path(result["report"]).read_text(encoding="utf-8")
    assert "&lt;b&gt;A&amp;B" in html
    assert "<b>" not in html
    assert "<svg" in html
    assert all(each["name"][1:] in html for each in result["checks"])


def test_failure_exits_with_1_and_a_report_is_never_overwritten(check):
    text = check("vertical", "--set", "axis.brake=false", "--out", "here", status=1)
    assert "FAIL: brake: " in text
    assert "already exists" in check("vertical", "--out", "here", status=2)
