"""Real ports: pseudo-terminals and loopback sockets, with pymodbus's server at the far end."""

import asyncio
import contextlib
import os
import socket
import sys

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.errors import LinkError, PortError, Refusal, SettingError
from drivers.links import serial_port
from drivers.links.bus import Bus
from drivers.links.channel import SerialFormat
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings
from tests.drivers.scripted import FAST, bus_on, unit_on

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")


@contextlib.asynccontextmanager
async def pymodbus_server(framer, port=0):
    """Unit 5, with inputs 1 and 7 on, holding registers 100, 101, ... and input registers 200, 201, ..."""
    coils = [SimData(0, values=[False, True] + [False] * 14, datatype=DataType.BITS)]
    inputs = [SimData(0, values=[bit in (0, 6) for bit in range(16)], datatype=DataType.BITS)]
    holding, readings = ([SimData(0, values=[*range(n, n + 30)], datatype=DataType.REGISTERS)] for n in (100, 200))
    server = ModbusTcpServer(
        SimDevice(5, (coils, inputs, holding, readings)), framer=framer, address=("127.0.0.1", port)
    )
    await server.serve_forever(background=True)
    try:
        yield server.transport.sockets[0].getsockname()[1]
    finally:
        await server.shutdown()


@contextlib.contextmanager
def pty():
    master, slave = os.openpty()
    try:
        yield master, os.ttyname(slave)
    finally:
        os.close(slave)
        with contextlib.suppress(OSError):
            os.close(master)


@contextlib.contextmanager
def pty_bridged_to(tcp_port):
    loop = asyncio.get_running_loop()
    with pty() as (master, path), socket.create_connection(("127.0.0.1", tcp_port)) as server:
        loop.add_reader(master, lambda: server.sendall(os.read(master, 999)))
        loop.add_reader(server, lambda: os.write(master, server.recv(999)))
        try:
            yield path
        finally:
            loop.remove_reader(master)
            loop.remove_reader(server)


def patient_unit(bus):
    return ModbusUnit(bus, "drive", DeviceSettings(type="demo", port=bus.port, unit=5, timeout_s=2))


async def use_every_function(port):
    async with bus_on(None, port) as bus:
        unit = patient_unit(bus)
        assert await unit.read(3, 2) == (103, 104)
        assert await unit.read(3, 2, function=4) == (203, 204)
        assert (await unit.read_bits(0, 12), await unit.read_bits(0, 12, function=1)) == (0x41, 0x02)
        await unit.write(1, 0x0D0A)
        await unit.trigger(2, [0xFFFF, 0x1113], stops_before=0)
        await unit.stop(4, 0x40)
        assert await unit.read(0, 6) == (100, 0x0D0A, 0xFFFF, 0x1113, 0x40, 105)
        with pytest.raises(Refusal, match="no such address"):
            await unit.read(500)
    assert bus.counters.retries == bus.counters.stray_bytes == 0


@pytest.mark.parametrize(("scheme", "framer"), [("tcp", FramerType.SOCKET), ("rtu+tcp", FramerType.RTU)])
async def test_every_function_works_over_a_network(scheme, framer):
    async with pymodbus_server(framer) as number:
        await use_every_function(f"{scheme}://127.0.0.1:{number}")


@needs_pty
@pytest.mark.parametrize("has_descriptors", [True, False], ids=["watched", "threaded as on Windows"])
async def test_every_function_works_over_a_serial_port(has_descriptors, monkeypatch):
    monkeypatch.setattr(serial_port, "_HAS_DESCRIPTORS", has_descriptors)
    async with pymodbus_server(FramerType.RTU) as number:
        with pty_bridged_to(number) as path:
            await use_every_function(path)


async def test_server_that_goes_away_is_reported_and_found_again():
    async with contextlib.AsyncExitStack() as stack:
        async with pymodbus_server(FramerType.SOCKET) as number:
            unit = patient_unit(await stack.enter_async_context(bus_on(None, f"tcp://127.0.0.1:{number}")))
            assert await unit.read(0) == (100,)
        with pytest.raises(PortError, match=r"was lost, and cannot connect to tcp://.*check the address"):
            await unit.read(0)
        async with pymodbus_server(FramerType.SOCKET, number):
            assert await unit.read(1) == (101,)


@needs_pty
async def test_port_in_use_is_refused_until_it_is_released():
    with pty() as (_, path):
        async with bus_on(None, path):
            with pytest.raises(PortError, match=f"^port {path} is busy; close the other program"):
                await Bus(path, FAST).open()
        async with bus_on(None, path) as bus:
            with pytest.raises(LinkError, match="does not answer; check its power"):
                await unit_on(bus).read(0)


@needs_pty
async def test_adapter_that_is_pulled_out_is_reported():
    with pty() as (master, path):
        async with bus_on(None, path) as bus:
            os.close(master)
            with pytest.raises(PortError, match="the connection was lost"):
                await unit_on(bus).read(0)
    assert bus.counters.lost_connections == 1


@needs_pty
async def test_parity_is_checked_where_the_format_has_it():
    import termios

    with pty() as (master, path):
        async with bus_on(None, path, SerialFormat(9600, 7, "even", 2)):
            assert termios.tcgetattr(master)[0] & termios.INPCK


async def test_absent_port_is_named_with_the_mend(tmp_path):
    with pytest.raises(PortError, match="does not exist; plug the adapter in or correct the port"):
        await Bus(str(tmp_path / "ttyUSB0"), FAST).open()


async def test_file_is_not_taken_for_a_port(tmp_path):
    (file := tmp_path / "rig.toml").write_text("mine")
    with pytest.raises(PortError, match="cannot be opened as a serial port"):
        await Bus(str(file), FAST).open()
    assert file.read_text() == "mine"


@pytest.mark.parametrize(
    "port", ["tcp://localhost", "tcp:localhost:502", "udp://localhost:502", "tcp://localhost:99999", "COM3\n"]
)
def test_malformed_port_is_refused_with_the_forms_that_exist(port):
    with pytest.raises(SettingError, match="malformed; write a serial port such as"):
        Bus(port, FAST)
