"""Other projects, in an environment where axisrig is installed."""

import subprocess
import sys

import pytest

USES_FIXTURE = "async def test_it(axis):\n    await axis.dwell(0.1)\n"
OWN_OPTION = "def pytest_addoption(parser):\n    parser.addoption('--rig', {})\n"
SEES_OPTION = "def test_it(request):\n    assert request.config.getoption('--rig') == {!r}\n"


@pytest.fixture
def python(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # the others only cost time

    def run(files, *arguments):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr

    return run


PYTEST = "-m", "pytest", "-p", "_axisrig.plugin"


def test_plain_folders_with_our_names_stay_importable(python):
    names = ["drivers.dmm", "drivers.errors", "sim.spice", "sim.clock", "profiles.oven", "rig.fixture"]
    files = {name.replace(".", "/") + ".py": f"print({name!r})" for name in names}
    status, said = python(files, "-c", "; ".join("from {} import {}".format(*name.split(".")) for name in names))
    assert (status, said.split()) == (0, names)


def test_plain_folders_and_the_api_work_together(python):
    script = "from drivers import dmm; from rig import Drive; print(dmm.VOLTS, Drive.__name__)"
    assert python({"drivers/dmm.py": "VOLTS = 5"}, "-c", script) == (0, "5 Drive\n")


@pytest.mark.parametrize(
    ("hiding", "arguments"),
    [
        ("sim.py", ("-c", "from rig import open_axis")),
        ("profiles.py", ("-c", "from rig import plan_move")),
        ("drivers/__init__.py", ("-c", "import rig.devkit")),
        ("drivers/settings.py", ("-c", "from rig import load_rig")),
        ("sim/__init__.py", ("-c", "import rig.testing.contract")),
        ("profiles.py", ("-m", "rig", "--version")),
        ("sim.py", PYTEST),
        ("rig.py", PYTEST),
    ],
)
def test_a_file_that_hides_ours_is_named_and_not_run(python, tmp_path, hiding, arguments):
    status, said = python({hiding: "print('it ran')", "test_it.py": USES_FIXTURE}, *arguments)
    assert status != 0
    assert f"{tmp_path / hiding} hides a part of the package" in said
    assert "it ran" not in said


def test_a_name_that_needs_no_hidden_package_still_works(python):
    assert python({"sim.py": ""}, "-c", "from rig import plan_move") == (0, "")


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"rig.py": "OURS = 1", "test_it.py": "import rig\ndef test_it():\n    assert rig.OURS"}, ()),
        ({"conftest.py": OWN_OPTION.format(""), "test_it.py": SEES_OPTION.format("b")}, ("--rig", "b")),
        (
            {"a/conftest.py": OWN_OPTION.format("action='store_true'"), "a/test_it.py": SEES_OPTION.format(True)},
            ("--rig", "a"),
        ),
        ({"a/b/conftest.py": OWN_OPTION.format("default='c'"), "a/b/test_it.py": SEES_OPTION.format("c")}, ()),
        ({"test_it.py": SEES_OPTION.format(None)}, ()),
        (
            {"tests/conftest.py": "def pytest_addoption(parser):\n    parser.addoption('--oven', action='store_true')"}
            | {"tests/test_it.py": SEES_OPTION.format("b.toml"), "b.toml": ""},
            ("--rig", "b.toml", "--oven"),
        ),
    ],
    ids=["own module", "own option", "own flag", "late conftest", "ours unused", "ours used"],
)
def test_the_plugin_leaves_a_project_its_own_names(python, files, options):
    status, said = python(files, *PYTEST, *options)
    assert status == 0, said
    assert "1 passed" in said


def test_a_projects_own_option_never_names_our_hardware(python):
    files = {"conftest.py": OWN_OPTION.format(""), "test_it.py": USES_FIXTURE}
    assert python(files, *PYTEST, "--rig=absent.toml")[0] == 0
    status, said = python(files, *PYTEST, "--axisrig=absent.toml")
    assert status == 1
    assert "absent.toml" in said
