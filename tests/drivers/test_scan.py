import asyncio
import itertools
import json
import sys

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from drivers import scan as scanner
from drivers.errors import PortError
from drivers.links.channel import SerialFormat
from drivers.scan import COMMON_UNITS, Finding, formats_to_try, scan
from rig.cli.app import main
from sim.bench import Bench
from sim.serve import serve
from tests.drivers.scripted import Registers, Wire, late, rtu
from tests.sim.wire_host import MACHINE, PORT, device
from tests.virtual_time import virtual

SLOW, QUICK = SerialFormat(9600), SerialFormat(115200)


@virtual
async def test_each_device_is_found_in_its_own_format_with_reads_only():
    answers = {(1, 3): Registers(), (2, 127): lambda frame: rtu("7F 83 02"), (2, 9): lambda frame: b"\xf0\x0f"}
    wire = Wire(lambda frame: answers.get((wire.openings, frame[0]), lambda frame: None)(frame))
    findings = await scan("COM9", [SLOW, QUICK], COMMON_UNITS, opener=wire.open)
    assert findings == [Finding(3, SLOW, False), Finding(9, QUICK, True), Finding(127, QUICK, False)]
    assert {frame[1] for frame in wire.sent} == {3}
    assert not wire.is_open


@pytest.mark.parametrize("unit", [3, 127])
@virtual
async def test_slow_device_is_found_under_its_own_unit(unit):
    wire = Wire(lambda frame: frame[0] == unit and Registers()(frame), *[late(0.09)] * 99)
    assert await scan("COM9", [QUICK], COMMON_UNITS, opener=wire.open) == [Finding(unit, QUICK, False)]


def test_formats_are_tried_only_where_the_port_has_one():
    assert [str(each) for each in formats_to_try("COM9", [9600])] == ["9600 8N2", "9600 8E1", "9600 8O1"]
    assert formats_to_try("rtu+tcp://127.0.0.1:502", [9600]) == [None]


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
async def test_command_finds_the_simulators_devices_over_a_pty(capsys, monkeypatch):
    monkeypatch.setattr(scanner, "COMMON_UNITS", range(1, 7))
    devices = device("drive", "leadshine-servo"), device("scale", "wayjun-wj150", unit=2)
    bench = Bench(MACHINE, [*devices, device("switches", "waveshare-io", unit=5)])
    async with serve(bench, [PORT]) as ports:
        assert await asyncio.to_thread(main, ["scan", ports[PORT], "--json"]) == 0
    assert [found["unit"] for found in json.loads(capsys.readouterr().out)["devices"]] == [1, 2, 5]
    assert bench.truth()["moves_started"] == bench.truth()["stored_writes"] == 0


def test_command_on_an_absent_port_is_a_device_fault(tmp_path, capsys):
    assert main(["scan", str(tmp_path / "ttyUSB0")]) == 3
    assert "does not exist; plug the adapter in" in capsys.readouterr().err


@pytest.mark.parametrize("refused", [{2}, {1, 2, 3}])
@virtual
async def test_a_format_that_the_port_refuses_is_passed_over(refused):
    wire, tries, told = Wire(lambda frame: frame[0] == 3 and Registers()(frame)), itertools.count(1), []

    async def opener(*arguments):
        if next(tries) in refused:
            raise PortError("no such rate")
        return await wire.open(*arguments)

    work = scan("COM9", [SLOW, SerialFormat(230400), QUICK], [3], opener=opener, on_refusal=lambda *a: told.append(a))
    if len(refused) == 3:
        with pytest.raises(PortError, match="no such rate"):
            await work
    else:
        assert await work == [Finding(3, SLOW, False), Finding(3, QUICK, False)]
        assert [(each.baud, str(error)) for each, error in told] == [(230400, "no such rate")]


def test_command_without_a_port_lists_the_ports(capsys, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: [ListPortInfo("COM10", True), ListPortInfo("COM4", True)])
    assert main(["scan", "--json"]) == 0
    assert [each["port"] for each in json.loads(capsys.readouterr().out)["ports"]] == ["COM4", "COM10"]
