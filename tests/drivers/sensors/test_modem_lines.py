import os
import sys

import pytest
import serial

from drivers.errors import PortError, SettingError
from drivers.links.bus import Bus
from drivers.sensors.modem_lines import ModemLines
from tests.drivers.scripted import FAST, bus_on, settings_of

LINES = ("cts", "dsr", "cd", "ri")


@pytest.fixture
async def switches():
    if sys.platform == "win32":
        pytest.skip("needs pseudo-terminals")
    ends = os.openpty()
    async with bus_on(None, os.ttyname(ends[1])) as bus:
        yield ModemLines(bus, settings_of("switches", "modem-lines"))
    for end in ends:
        os.close(end)


async def test_inputs_1_to_4_are_cts_dsr_cd_and_ri(switches, monkeypatch):
    for bit, asserted in enumerate(LINES):
        for line in LINES:
            monkeypatch.setattr(serial.Serial, line, line == asserted)
        assert await switches.read_inputs() == 1 << bit


async def test_port_without_modem_lines_gives_an_error_and_not_open_switches(switches):
    with pytest.raises(PortError, match="use a port that has them"):
        await switches.read_inputs()


def test_network_port_is_refused():
    with pytest.raises(SettingError, match=r"set switches\.port to a serial port"):
        ModemLines(Bus("tcp://127.0.0.1:502", FAST), settings_of("switches", "modem-lines"))
