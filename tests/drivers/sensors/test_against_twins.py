"""Each sensor's driver against its simulated twin. The two were written apart, from the makers' documents."""

import asyncio
import contextlib
from dataclasses import replace

import pytest

from drivers.contracts import Gearing, Move
from drivers.devices import Devices
from drivers.registry import driver_names
from sim.bench import Bench, DeviceSpec
from sim.faults import Fault
from sim.spec import SwitchSpec
from tests.drivers.scripted import settings_of
from tests.sim.wire_host import MACHINE
from tests.virtual_time import virtual

KEYS = {
    "ascii-readout": {"request": "?\r", "pattern": r"([-+ \d.]+)"},
    "linuxcnc-pin": {"pin": "encoder.0.position"},
    "modbus-counter": {"address": 40, "word_order": "low-first", "function": 4},
    "modbus-inputs": {"address": 16, "count": 12, "function": 1, "inverted": True},
    "siko-sikonetz3": {"unit": 7},
    "wayjun-wj166": {"channel": 3},
}
SCALES = driver_names("scale")


@contextlib.asynccontextmanager
async def rig_with(role, name, **machine):
    keys = KEYS.get(name, {}) | ({"resolution_um": 1} if role == "scale" else {})
    port = "tcp://127.0.0.1:5006" if name == "linuxcnc-pin" else "COM2"
    tables = {"drive": settings_of("drive", "leadshine-servo", "COM1"), role: settings_of(role, name, port, **keys)}
    specs = [
        DeviceSpec(role, table.type, table.port, table.unit, table.baud, 10, table.model_dump())
        for role, table in tables.items()
    ]
    bench = Bench(replace(MACHINE, **machine), specs)
    async with Devices(gearing=Gearing(10, 0.637, 1.91), opener=bench.open, **tables) as devices:
        assert await devices.drive.check_settings() == []
        await devices.drive.enable()
        yield devices, bench


async def move_by(drive, distance_mm):
    await drive.start_move(Move((await drive.read()).commanded_mm + distance_mm, 400, 4000, 4000))
    await asyncio.sleep(abs(distance_mm) / 400 + 0.3)


@pytest.mark.parametrize("name", SCALES)
@pytest.mark.parametrize("faults", [(), (Fault("counter-wrap"),)], ids=["plain", "wrapping at 200 mm"])
@virtual
async def test_scale_follows_the_carriage_both_ways(name, faults):
    async with rig_with("scale", name, faults=faults, start_mm=150) as (devices, bench):
        await devices.scale.prepare()
        offset_mm = await devices.scale.read_position_mm() - 150
        for target_mm, distance_mm in (230, 80), (140, -90):
            await move_by(devices.drive, distance_mm)
            position_mm = await devices.scale.read_position_mm() - offset_mm
            assert position_mm == pytest.approx(bench.truth()["carriage_mm"], abs=0.0021)
            assert position_mm == pytest.approx(target_mm, abs=0.02)
    assert [bus.counters.retries for bus in devices.buses.values()] == [0, 0]
    assert bench.truth()["stored_writes"] == bench.truth()["collisions"] == 0


@pytest.mark.parametrize("name", SCALES)
@pytest.mark.parametrize("kind", ["late-reply", "corrupt-reply", "split-reply", "echo"])
@virtual
async def test_scale_reads_the_same_through_a_passing_fault(name, kind):
    async with rig_with("scale", name, faults=(Fault(kind, at_s=1, device="scale"),)) as (devices, _):
        await devices.scale.prepare()
        await move_by(devices.drive, 5)
        before_mm = await devices.scale.read_position_mm()
        await asyncio.sleep(1)
        for _ in range(3):
            assert await devices.scale.read_position_mm() == pytest.approx(before_mm, abs=0.0011)


@pytest.mark.parametrize("name", driver_names("switches"))
@virtual
async def test_inputs_show_open_and_closed_switches(name):
    switches = SwitchSpec("open", 1, False, 55, 70), SwitchSpec("closed", 4, True, 55, 70)
    async with rig_with("switches", name, switches=switches) as (devices, _):
        assert await devices.inputs.read_inputs() == 0b1000
        await move_by(devices.drive, 10)
        assert await devices.inputs.read_inputs() == 0b0001


@pytest.mark.parametrize("name", driver_names("temperature"))
@pytest.mark.parametrize("ambient_c", [-11.2, 21.9])
@virtual
async def test_thermometer_shows_the_cold_machine(name, ambient_c):
    async with rig_with("temperature", name, ambient_c=ambient_c) as (devices, _):
        assert (await devices.thermometer.read_temperatures_c())[0] == ambient_c
