"""These tests start a Windows Python under Wine. `make test-windows` sets that up; otherwise they are left out."""

import contextlib
import os
import subprocess
from pathlib import Path

import pytest

from rig.config.rig import load_rig
from tests.mid_move import QUICK
from tests.running import BENCH, served

# Every file and socket call goes through Wine's server, so a busy machine makes replies very late.
PATIENT = ("guards.stale_s=8", "drive.timeout_s=0.5", "scale.timeout_s=0.5", "switches.timeout_s=0.5")


def pytest_addoption(parser):
    parser.addoption("--windows-python", metavar="EXE", help="The python.exe that Wine runs.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--windows-python", None):
        config.hook.pytest_deselected(items=[item for item in items if "windows" in item.fixturenames])
        items[:] = [item for item in items if "windows" not in item.fixturenames]


@pytest.fixture
def windows(request, tmp_path):
    """Starts Python with these arguments. It does not outlive the test."""
    with contextlib.ExitStack() as stack:

        def start(*arguments, cwd=tmp_path):
            command = ["wine", request.config.getoption("--windows-python"), *map(str, arguments)]
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            environment = os.environ | {"PYTEST_ADDOPTS": "", "PYTHONUTF8": "1", "PYTHONDONTWRITEBYTECODE": ""}
            process = subprocess.Popen(command, cwd=cwd, encoding="utf-8", errors="replace", env=environment, **pipes)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def on_com10(tmp_path):
    """A simulator on the Linux side, whose port is COM10 in rig.toml. Gives its truth, once the block has ended."""

    @contextlib.contextmanager
    def serve(*overrides):
        truth, link = {}, Path(os.environ["WINEPREFIX"], "dosdevices", "com10")
        with served(BENCH, tmp_path, *QUICK, *PATIENT, *overrides, truth=truth) as rig_file:
            link.unlink(missing_ok=True)
            link.symlink_to(pty := load_rig(rig_file).devices.drive.port)
            (tmp_path / "rig.toml").write_text(rig_file.read_text().replace(pty, "COM10"))
            yield truth

    return serve
