"""The bench in real time, with clients that know nothing of it."""

import asyncio
import os
import re
import shutil
import sys
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest
import serial

from sim.bench import Bench, NoTwinError
from sim.serve import run_real, serve
from tests.sim.wire_host import INPUTS_1_AND_7, MACHINE, PORT, START_MM, device, rtu

READ, COUNT = rtu("02 03 00 10 00 02"), rtu("02 03 04 00 00 00 00")
needs_ptys = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")
needs_mbpoll = pytest.mark.skipif(shutil.which("mbpoll") is None, reason="mbpoll is not installed")


@asynccontextmanager
async def served(port=PORT, baud=115200, **options):
    kinds = {"drive": "leadshine-servo", "scale": "wayjun-wj150", "switches": "waveshare-io"}
    devices = [device(*pair, port=port, baud=baud, unit=unit) for unit, pair in enumerate(kinds.items(), 1)]
    bench = Bench(replace(MACHINE, switches=INPUTS_1_AND_7), devices)
    async with serve(bench, [port], **options) as ports:
        yield bench, ports[port]


@asynccontextmanager
async def connected(address):
    host, _, number = address.partition("://")[2].partition(":")
    assert host == "127.0.0.1"
    reader, writer = await asyncio.open_connection(host, number)
    try:
        yield reader, writer
    finally:
        writer.close()


async def mbpoll(port, options, *values):
    if port.startswith("tcp://"):
        host, _, number = port.removeprefix("tcp://").partition(":")
        link = ["-m", "tcp", "-p", number, host]
    else:
        link = ["-m", "rtu", "-b", "115200", "-P", "none", port]
    arguments = ["-0", "-1", "-o", "10", *options.split(), *link, *map(str, values)]
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.STDOUT}
    output, _ = await (await asyncio.create_subprocess_exec("mbpoll", *arguments, **pipes)).communicate()
    return output.decode()


def values_in(output):
    return [int(value) for value in re.findall(r"^\[\d+\]:\s+(-?\d+)", output, re.MULTILINE)]


@needs_mbpoll
@pytest.mark.parametrize("port", [pytest.param(PORT, marks=needs_ptys), "tcp://bench:502"])
async def test_mbpoll_moves_the_axis_and_reads_every_device(port):
    async with served(port) as (bench, real):
        assert "Written 1" in await mbpoll(real, "-a 1 -r 0x0401", 0x83)
        await asyncio.sleep(0.8)  # the drive takes 0.7 s to switch its motor on
        assert "Written 8" in await mbpoll(real, "-a 1 -r 0x6200", 1, 1, 4464, 3000, 30, 30, 0, 0x10)
        await asyncio.sleep(0.5)  # the move takes 0.23 s
        assert values_in(await mbpoll(real, "-a 1 -r 0x6002")) == [0]
        assert values_in(await mbpoll(real, "-a 1 -r 0x602C -t 4:int -B")) == [pytest.approx(70_000, abs=10)]
        assert values_in(await mbpoll(real, "-a 2 -r 16 -t 4:int")) == [pytest.approx(70_000, abs=10)]
        assert values_in(await mbpoll(real, "-a 3 -r 0 -c 8 -t 1")) == [1, 0, 0, 0, 0, 0, 1, 0]
        assert "Illegal data address" in await mbpoll(real, "-a 1 -r 0x3000")
        assert bench.truth()["carriage_mm"] == pytest.approx(START_MM + 70, abs=0.01)


def ask_serially(path, request, length, **options):
    with serial.Serial(path, timeout=10, **options) as port:
        port.write(request)
        return port.read(length)


@needs_ptys
async def test_a_pty_outlives_its_clients_and_keeps_nothing_of_theirs():
    async with served() as (_, path):
        await asyncio.to_thread(ask_serially, path, rtu("03 02 00 00 00 08") + READ[:3], 0, parity="E")
        await asyncio.sleep(0.1)
        assert await asyncio.to_thread(ask_serially, path, READ, len(COUNT), parity="E") == COUNT
    assert not await asyncio.to_thread(os.path.exists, path)


def test_a_serial_line_on_a_socket_is_no_faster_than_its_baud_rate():
    async def exchange_s():
        async with served(baud=2400, tcp=True) as (_, address), connected(address) as (reader, writer):
            assert address.startswith("rtu+tcp://")
            started_s = asyncio.get_running_loop().time()
            writer.write(READ)
            assert await reader.readexactly(len(COUNT)) == COUNT
            return asyncio.get_running_loop().time() - started_s

    assert run_real(exchange_s()) >= (8 + 3.5 + 9) * 10 / 2400


async def test_each_client_gets_its_own_replies_and_nonsense_ends_only_its_sender():
    async with served("tcp://bench:502") as (_, address), connected(address) as good, connected(address) as bad:
        bad[1].write(b"GET / HTTP/1.1\r\n\r\n")
        good[1].write(bytes.fromhex("00 07 00 00 00 06 03 02 00 00 00 08"))
        assert await bad[0].read() == b""
        assert await good[0].readexactly(10) == bytes.fromhex("00 07 00 00 00 04 03 02 01 41")


async def test_modem_lines_cannot_be_served():
    bench = Bench(MACHINE, [device("switches", "modem-lines")])
    with pytest.raises(NoTwinError, match="no modem lines; use --sim"):
        async with serve(bench, [PORT]):
            pass
