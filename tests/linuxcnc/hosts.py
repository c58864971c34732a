"""The three things that a test may run against, behind one face."""

import asyncio
import contextlib
import functools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest import mock

from drivers.devices import Devices
from drivers.links.channel import network_address
from drivers.links.tcp_port import open_tcp
from rig.axis.axis import Axis
from rig.config.editing import edited_text
from rig.config.rig import RigSource, build_rig, load_rig
from rig.connect import build_devices
from rig.simulation.bench import device_specs, machine_spec
from sim.bench import Bench
from sim.clock import VirtualLoop
from tests.linuxcnc import real
from tests.linuxcnc.machines import HAL, RIG_FILE, RSH, START_MM, Operator, Setup
from tests.running import as_options, run_cli, started


async def open_socket(port, on_data, on_lost):
    return await open_tcp(network_address(port), port, on_data, on_lost)


class Host:
    """After `start`, a person has reset the emergency stop. The machine is off, and not homed.

    `start` takes the keys in which the rig file differs from the example, and then those of `Setup`.
    """

    opener = None

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.rig_file = folder / "rig.toml"

    def run(self, work):
        return asyncio.run(work)

    def rig(self, *arguments, meanwhile=None):
        """A command, as on hardware. `meanwhile` is what the operator does while it runs."""
        with ThreadPoolExecutor(1) as thread:
            beside = thread.submit(asyncio.run, meanwhile or asyncio.sleep(0))
            result = run_cli(*arguments)
            assert beside.exception() is None, (beside.exception(), result)
        return result

    def write_rig_file(self, keys):
        text = edited_text(build_rig(RigSource(RIG_FILE, keys, self.rig_file)), {}) if keys else RIG_FILE
        self.rig_file.write_text(text)

    def devices(self, *overrides, trace=None):
        return build_devices(load_rig(self.rig_file, overrides), self.opener, trace)

    @contextlib.asynccontextmanager
    async def axis(self, *overrides):
        async with self.devices(*overrides) as devices, Axis(load_rig(self.rig_file, overrides), devices) as axis:
            yield axis


class Real(Host):
    async def start(self, *keys, joint_lines="", files=(), **figures):
        setup = Setup(**figures)
        self.write_rig_file(keys)
        texts = {"machine.ini": real.ini_text(setup, joint_lines), "machine.hal": real.hal_text(setup), **dict(files)}
        self.stack.close()
        folder = self.folder / f"machine-{len(list(self.folder.glob('*.log')))}"
        self.program = self.stack.enter_context(real.running(folder, texts))
        self.operator = Operator(open_socket, setup.passwords)
        await self.operator.command("estop off")
        await self.operator.wait_for("iocontrol.0.emc-enable-in")
        return self.operator

    def kill(self, server):
        self.program.kill(server)


def _truth(setup):
    figures = {"start_mm": START_MM, "scatter_um": 0, "scale_noise_um": 0, "scale_error_um_per_m": 0}
    figures |= {"periodic_error_um": 0, "heating_k_per_m_s": 0}
    figures |= {"backlash_um": setup.backlash_um, "lead_error_um_per_m": setup.lead_error_um_per_m}
    return [f"sim.{key}={value}" for key, value in figures.items()]


class Twin(Host):
    """In this process, and in virtual time."""

    _runner = None

    def run(self, work):
        """The machine lasts from one command to the next, so they all share one loop."""
        self._runner = self._runner or self.stack.enter_context(asyncio.Runner(loop_factory=VirtualLoop))
        return self._runner.run(work)

    def rig(self, *arguments, meanwhile=None):
        def devices(*tables, **options):
            return Devices(*tables, **options | {"opener": options["opener"] or self.opener})

        beside = self._runner.get_loop().create_task(meanwhile or asyncio.sleep(0))
        same_loop = mock.patch("asyncio.Runner", lambda: contextlib.nullcontext(self._runner))
        with same_loop, mock.patch("rig.connect.Devices", devices):
            result = run_cli(*arguments)
        self.run(asyncio.wait([beside]))
        assert beside.exception() is None, (beside.exception(), result)
        return result

    def kill(self, server):
        self._killed.add(port := {"linuxcncrsh": RSH, "halrmt": HAL}[server])
        for channel, on_lost in self._connections[port]:
            channel.close()
            on_lost()

    async def opener(self, port, on_data, on_lost):
        if port in self._killed:
            raise ConnectionRefusedError("Connection refused")
        channel = await self.bench.open(port, on_data, on_lost)
        self._connections[port].append((channel, on_lost))
        return channel

    async def start(self, *keys, **figures):
        setup = Setup(**figures)
        self.write_rig_file(keys)
        self._killed, self._connections = set(), {RSH: [], HAL: []}
        rig = load_rig(self.rig_file, _truth(setup))
        own = {"ini": setup.ini, "password": setup.passwords[0], "enable_password": setup.passwords[1]}
        own |= {"torque_pin": "torque.out"}
        drive, scale = device_specs(rig)
        self.bench = Bench(machine_spec(rig), [replace(drive, settings=drive.settings | own), scale])
        self.operator = Operator(self.opener, setup.passwords)
        return self.operator


class ServedTwin(Host):
    """`rig sim serve`, in real time."""

    async def start(self, *keys):
        self.write_rig_file(keys)
        setup, plain = Setup(), self.rig_file.rename(self.folder / "plain.toml")
        command = "sim", "serve", plain, "--write", self.rig_file, "--json", *as_options(*_truth(setup))
        ports = json.loads(self.stack.enter_context(started(*command)).stdout.readline())
        ports = ports.get("ports", ports)
        self.operator = Operator(open_socket, setup.passwords, ports["drive"], ports["scale"])
        return self.operator


def on_host(test):
    """Run an async test in the time of its host."""

    @functools.wraps(test)
    def run(**arguments):
        next(each for each in arguments.values() if isinstance(each, Host)).run(test(**arguments))

    return run
