"""How close polling comes to the wire's limit, beside two other Modbus masters. Needs pseudo-terminals.

A poll is one frame each to a drive, a scale counter and an input module on one line. The wire's limit is the
frames' own time plus the silent interval after each request and each reply.
"""

import asyncio
import contextlib
import json
import os
import selectors
import statistics
import subprocess
import sys
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import minimalmodbus
from pymodbus.client import AsyncModbusSerialClient

from drivers.contracts import Gearing
from drivers.devices import Devices
from drivers.links.channel import OnData, OnLost, Opener, SerialFormat
from drivers.registry import driver_class
from profiles.mechanics.torque import Drivetrain
from sim.bench import Bench, DeviceSpec
from sim.clock import run_virtual
from sim.spec import MachineSpec
from sim.wire.pty import PtyPort

PORT, FORMAT = "bench", SerialFormat(115200)
POLLS, ROUNDS, VIRTUAL_POLLS = 40, 5, 5000
TARGET_SHARE = 0.9
WAKE_EARLY_S = 0.0004
GEARING = Gearing(lead_mm=10, rated_torque_nm=0.637, peak_torque_nm=1.91)
MACHINE = MachineSpec(Drivetrain(10, 5, 0.106, 0.1), 0.637, 1.91, travel_mm=400, start_mm=50)
DEVICES = (
    DeviceSpec("drive", "leadshine-servo", PORT, 1, FORMAT.baud),
    DeviceSpec("scale", "wayjun-wj150", PORT, 2, FORMAT.baud),
    DeviceSpec("switches", "waveshare-io", PORT, 3, FORMAT.baud),
)

T = TypeVar("T")
Exchanges = dict[bytes, bytes]
"""The requests of one poll, with their replies."""


def measure() -> dict[str, object]:
    first_exchanges, exchanges = run_virtual(_record_two_polls())
    frames = [*exchanges, *exchanges.values()]
    limit_s = sum(len(frame) * FORMAT.character_s + FORMAT.silent_interval_s for frame in frames)
    masters: dict[str, Callable[[str], list[float]]] = {
        "axisrig": lambda port: asyncio.run(_poll_with_drivers(port)),
        "pymodbus": lambda port: asyncio.run(_poll_with_pymodbus(port, exchanges)),
        "minimalmodbus": lambda port: _poll_with_minimalmodbus(port, exchanges),
    }
    times_s: dict[str, list[float]] = {name: [] for name in masters}
    with _one_core(), _simulator() as port:
        for _ in range(ROUNDS):  # in turns, so that a busy moment hits them all
            for name, poll in masters.items():
                times_s[name] += poll(port)
                time.sleep(0.05)  # for the simulator to see its client leave

    def share(each_s: list[float], average: Callable[[list[float]], float]) -> float:
        count = len(exchanges)
        return round(limit_s / sum(average(each_s[frame::count]) for frame in range(count)), 3)

    return {
        "baud": FORMAT.baud,
        "frames_per_poll": len(exchanges),
        "wire_limit_polls_per_s": round(1 / limit_s, 1),
        "share_of_limit": {name: share(each, statistics.mean) for name, each in times_s.items()},
        # By each frame's median time, which leaves out the moments when the machine ran something else.
        "median_share_of_limit": {name: share(each, statistics.median) for name, each in times_s.items()},
        "target_share": TARGET_SHARE,
        "note": "pymodbus keeps no silent interval; the simulator holds its requests back, which a wire would not",
        "host_cpu_us_per_transaction": round(run_virtual(_host_cpu_s(first_exchanges)) * 1e6, 1),
        "met": share(times_s["axisrig"], statistics.mean) >= TARGET_SHARE,
    }


def _moved_bench() -> Bench:
    """Until the drive has shown a count other than 0, its driver checks the position with a second frame."""
    bench = Bench(MACHINE, DEVICES)
    bench.machine.servo.enable()
    bench.machine.servo.start_move(1, 600, 6000, 6000)
    bench.machine.run_on(1.0)
    return bench


def _devices(port: str, opener: Opener | None = None, trace: Callable[[str], None] | None = None) -> Devices:
    drive, scale, switches = (
        driver_class(device.role, device.type).Settings(
            type=device.type, port=port, unit=device.unit, baud=FORMAT.baud, stop_bits=1, timeout_s=1.0
        )
        for device in DEVICES
    )
    scale = scale.model_copy(update={"resolution_um": 1.0})
    return Devices(drive, GEARING, scale, switches, opener=opener, trace=trace)


def _driver_reads(devices: Devices) -> list[Callable[[], Awaitable[object]]]:
    if not (devices.scale and devices.inputs):
        raise RuntimeError("a device is missing")
    return [devices.drive.read, devices.scale.read_position_mm, devices.inputs.read_inputs]


async def _record_two_polls() -> list[Exchanges]:
    lines: list[str] = []
    polls = []
    async with _devices(PORT, _moved_bench().open, lines.append) as devices:
        for _ in range(2):
            for read in _driver_reads(devices):
                await read()
            frames = [bytes.fromhex(line.split(maxsplit=3)[3]) for line in lines]
            polls.append(dict(zip(frames[::2], frames[1::2], strict=True)))
            lines.clear()
    return polls


def _timed(reads: Sequence[T], times_s: list[float]) -> Iterator[T]:
    """Poll after poll, noting the time of each read. The first poll only warms up."""
    yield from reads
    for read in [*reads] * POLLS:
        began = time.perf_counter()
        yield read
        times_s.append(time.perf_counter() - began)


def _reads(exchanges: Exchanges) -> list[tuple[int, int, int, int]]:
    """Unit, function, address and count of each request."""
    return [(frame[0], frame[1], int.from_bytes(frame[2:4]), int.from_bytes(frame[4:6])) for frame in exchanges]


async def _poll_with_drivers(port: str) -> list[float]:
    times_s: list[float] = []
    async with _devices(port) as devices:
        for read in _timed(_driver_reads(devices), times_s):
            await read()
    return times_s


async def _poll_with_pymodbus(port: str, exchanges: Exchanges) -> list[float]:
    times_s: list[float] = []
    async with AsyncModbusSerialClient(port, baudrate=FORMAT.baud, timeout=1, retries=0) as client:
        for unit, function, address, count in _timed(_reads(exchanges), times_s):
            read = client.read_discrete_inputs if function == 2 else client.read_holding_registers
            if (await read(address, count=count, device_id=unit)).isError():
                raise RuntimeError(f"unit {unit} refused a read")
    return times_s


def _poll_with_minimalmodbus(port: str, exchanges: Exchanges) -> list[float]:
    times_s: list[float] = []
    instrument = minimalmodbus.Instrument(port, 1)
    with instrument.serial as line:
        line.baudrate, line.timeout = FORMAT.baud, 1
        for unit, function, address, count in _timed(_reads(exchanges), times_s):
            instrument.address = unit
            (instrument.read_bits if function == 2 else instrument.read_registers)(address, count, function)
    return times_s


@dataclass
class _Playback:
    """A far end that costs next to nothing: it answers from a recording, one timer later."""

    exchanges: Exchanges
    on_data: OnData

    def write(self, data: bytes) -> None:
        asyncio.get_running_loop().call_later(0.005, self.on_data, self.exchanges[data])

    def close(self) -> None:
        pass


async def _host_cpu_s(exchanges: Exchanges) -> float:
    """Drivers, bus and event loop in virtual time, for one transaction."""

    async def opener(port: str, on_data: OnData, on_lost: OnLost) -> _Playback:
        return _Playback(exchanges, on_data)

    async with _devices(PORT, opener) as devices:
        began = time.process_time()
        for read in _driver_reads(devices) * VIRTUAL_POLLS:
            await read()
        return (time.process_time() - began) / (VIRTUAL_POLLS * len(DEVICES))


@contextlib.contextmanager
def _one_core() -> Iterator[None]:
    """Host and simulator take turns anyway, and a virtual machine can need milliseconds to wake a second core."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextlib.contextmanager
def _simulator() -> Iterator[str]:
    command = [sys.executable, __file__, "--serve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        if not (process.stdout and (port := process.stdout.readline().strip())):
            raise RuntimeError("the simulator did not start")
        yield port


class _PunctualSelector(selectors.SelectSelector):
    """A wire never oversleeps, so the simulator wakes early and spins until each reply is due."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        return super().select(timeout and max(0.0, timeout - WAKE_EARLY_S))


async def _serve_until_input_ends() -> None:
    line = _moved_bench().lines[PORT]
    line.strict = False  # or a master that keeps no silent interval would get no reply at all
    with contextlib.closing(PtyPort(line)) as pty:
        print(pty.path, flush=True)
        await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(_PunctualSelector())) as runner:
            runner.run(_serve_until_input_ends())
    else:
        print(json.dumps(measure(), indent=2))
