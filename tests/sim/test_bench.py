import asyncio

import pytest

from sim.bench import NoTwinError
from tests.sim.wire_host import Host, device, words
from tests.virtual_time import virtual

OWN_TWIN = """
from sim.devices.bank import RegisterBank
from sim.wire.twin import StreamTwin

class Counter(RegisterBank):
    def declare(self):
        self.monitor(self.spec.settings["address"], lambda: self.machine.scale_counts(32) + 7, words=2)

class Unfinished(StreamTwin):
    pass
"""
ENTRY_POINTS = """
[axisrig.twins]
acme-counter = acme_twins:Counter
acme-unfinished = acme_twins:Unfinished
acme-name = acme_twins:__name__
acme-missing = acme_twins_gone:Counter
"""


@pytest.fixture
def acme_package(tmp_path, monkeypatch):
    (tmp_path / "acme_twins.py").write_text(OWN_TWIN)
    (record := tmp_path / "acme_twins-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: acme-twins\nVersion: 1\n")
    (record / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)


@virtual
async def test_a_twin_from_another_package_is_found(acme_package):
    host = await Host.of(device("scale", "acme-counter", address=5))
    assert await host.read(5, "i") == 7


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("acme-unknown", r'scale\.type "acme-unknown" has no simulated twin.*"axisrig\.twins"'),
        ("acme-missing", "acme_twins_gone:Counter does not load .No module named"),
        ("acme-unfinished", "complete subclass"),
        ("acme-name", "complete subclass"),
    ],
)
@virtual
async def test_a_missing_or_broken_twin_is_refused(acme_package, kind, message):
    with pytest.raises(NoTwinError, match=message):
        await Host.of(device("scale", kind))


@virtual
async def test_a_readout_cannot_share_a_modbus_line():
    with pytest.raises(NoTwinError, match=r"rls-e201 does not speak Modbus.*its own scale\.port"):
        await Host.of(device("drive", "leadshine-servo"), device("scale", "rls-e201"))


@virtual
async def test_an_unknown_port_names_those_there_are():
    host = await Host.of(device("drive", "leadshine-servo"), device("switches", "drive", port=""))
    with pytest.raises(OSError, match=r"no simulated device is on COM1; there are /dev/ttyUSB0$"):
        await host.bench.open("COM1", print, print)


@virtual
async def test_devices_on_two_lines_see_one_machine():
    host = await Host.of(device("drive", "leadshine-stepper"), device("scale", "rls-e201", port="COM2"))
    heard = []
    scale = await host.bench.open("COM2", heard.append, print)
    await host.write(0x6200, 1, *words(10_000), 600, 100, 100, 0, 0x10)
    await asyncio.sleep(0.5)
    scale.write(b">")
    await asyncio.sleep(0.01)
    assert int(heard[0][:8], 16) == pytest.approx(10_000, abs=1)


@virtual
async def test_truth_tells_of_a_crash():
    await asyncio.sleep(5)  # its time counts from when it was built
    host = await Host.of(device("drive", "leadshine-stepper"))
    await host.write(0x6200, 1, *words(-200_000), 600, 100, 100, 0, 0x10)
    assert host.truth("moving_at_end")
    await asyncio.sleep(1.95)
    assert host.bench.truth() == {
        "time_s": pytest.approx(2, abs=0.001),
        "hard_stop_hits": 1,
        "hardest_hit_mm_s": pytest.approx(100, rel=0.01),
        "carriage_mm": pytest.approx(-8, abs=0.1),
        "moving_at_end": False,
        "enabled_at_end": False,
        "moves_started": 1,
        "stored_writes": 0,
        "collisions": 0,
        "dropped_mm": 0,
        "mishaps": 0,
    }
