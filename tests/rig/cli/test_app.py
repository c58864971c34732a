import os
import subprocess
import sys

import pytest
import typer

from rig.cli.app import SECTIONS, app
from tests.running import RIG, run_cli

COMMANDS = typer.main.get_command(app).commands
LEAVES = {
    " ".join(filter(None, (name, part))): leaf
    for name, command in COMMANDS.items()
    for part, leaf in getattr(command, "commands", {"": command}).items()
}


def options_of(command):
    return {option for parameter in command.params for option in parameter.opts}


def test_the_overview_lists_every_command():
    assert sorted(name for names in SECTIONS.values() for name in names) == sorted(COMMANDS)
    assert "At the axis:" in run_cli("--help").out


@pytest.mark.parametrize("name", LEAVES)
def test_every_command_has_an_example_and_the_shared_options(name):
    options = options_of(LEAVES[name])
    assert f" rig {name}" in run_cli(*name.split(), "--help").out.partition("Example")[2]
    assert "--json" in options
    assert "rig_file" not in options or "--set" in options
    assert "--yes" not in options or {"--sim", "--trace"} <= options


def test_starting_up_imports_nothing_heavy():
    script = "import sys, rig.cli.app; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "scipy", "pydantic", "matplotlib", "pymodbus", "jinja2", "asyncio", "aiohttp"}.isdisjoint(loaded)


def test_units_and_paths_stay_readable_in_an_ascii_locale(tmp_path):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = [
        subprocess.run([*RIG, *command.split()], cwd=tmp_path, env=plain, capture_output=True).stdout.decode()
        for command in ("init KH6010P-400A1 --out 轴.toml", "plan 轴.toml --from 0 --to 9")
    ]
    assert "Wrote 轴.toml" in printed[0]
    assert "2940 mm/s^2" in printed[1]


def test_a_usage_error_is_one_json_object():
    result = run_cli("plan", "rig.toml", "--from", 0, "--to", "far", "--json")
    assert (result.status, "--to" in result.json["error"]) == (2, True)


def test_a_refusal_is_one_json_object_too():
    result = run_cli("status", "absent.toml", "--json")
    assert (result.status, result.json) == (2, {"error": "absent.toml does not exist; check the name and the folder"})
