"""What differs from one PC to another. Windows is acted here; tests/windows runs its Python."""

import asyncio
import math
import threading
import time
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

from rig import host
from rig.axis.supervisor import Supervisor
from rig.ownership import serial_names
from rig.runs import record
from rig.runs.notes import note_beginning
from rig.runs.recorder import Recorder
from tests.running import BENCH, SHORT, as_options, run_cli

CLOSE_EVENT, CTRL_C_EVENT = 2, 0


def test_a_loop_with_a_coarse_clock_gets_a_fine_one(monkeypatch):
    monotonic, clock_info = time.monotonic, time.get_clock_info
    coarse = SimpleNamespace(resolution=1 / 64)
    monkeypatch.setattr(time, "monotonic", lambda: math.floor(64 * monotonic()) / 64)
    monkeypatch.setattr(time, "get_clock_info", lambda name: coarse if name == "monotonic" else clock_info(name))

    async def shortest_wait_s():
        host.sharpen_clock(asyncio.get_running_loop())
        waits_s = []
        for _ in range(10):
            began_s = time.perf_counter()
            await asyncio.sleep(0.005)
            waits_s.append(time.perf_counter() - began_s)
        return min(waits_s)

    assert asyncio.run(shortest_wait_s()) >= 0.0049


def test_commissioning_copes_with_equal_time_stamps(tmp_path, monkeypatch):
    now_s = Supervisor.now_s
    monkeypatch.setattr(Supervisor, "now_s", lambda self: math.floor(64 * now_s(self)) / 64)
    fast_bus = as_options(*SHORT, "drive.baud=921600")
    result = run_cli("commission", BENCH, "--sim", "--json", "--out", tmp_path, *fast_bus)
    assert "moving mass" in [check["name"] for check in result.json["checks"] if check["value"] is not None]


def test_a_closed_console_is_told_to_the_axis_and_holds_the_process_back(monkeypatch):
    console, heard, told = host._Console(), [], threading.Event()
    monkeypatch.setattr(host, "_console", lambda: console)
    monkeypatch.setattr(host, "LAST_WAIT_S", 0.05)
    with host.on_process_ending(lambda cause: (heard.append(cause), told.set())):
        assert console.on_event(CTRL_C_EVENT) is False
        assert console.on_event(CLOSE_EVENT) is True
    with host.on_process_ending(heard.append):  # an axis that is opened just afterwards must not move either
        pass
    assert heard == ["the console window was closed"] * 2


@pytest.mark.parametrize("written", ["COM14", "com14", r"\\.\COM14"])
def test_a_com_port_has_one_name_from_any_folder(written):
    assert serial_names(written, "win32") == ["COM14"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\lab\a b\record.sqlite"), "file:////nas/lab/a%20b/record.sqlite?mode=ro"),
        (PureWindowsPath(r"C:\runs\record.sqlite"), "file:///C:/runs/record.sqlite?mode=ro"),
        (PurePosixPath("/runs/#1?/record.sqlite"), "file:///runs/%231%3F/record.sqlite?mode=ro"),
    ],
)
def test_a_record_on_a_share_has_an_address_that_sqlite_takes(path, uri):
    assert record.read_only_uri(path) == uri


def test_another_account_sees_a_live_run_as_running(tmp_path, monkeypatch):
    def refused(*arguments, **keywords):
        raise PermissionError

    with Recorder(tmp_path) as recorder:
        note_beginning(recorder, "test", "live", simulated=True)
        recorder.flush()
        monkeypatch.setattr(record, "FileLock", refused)
        with record.Record(tmp_path) as found:
            assert found.outcome.verdict == "running"
    with record.Record(tmp_path) as found:
        assert found.outcome == record.KILLED
