"""The three things that a test may run against, behind one face."""

import asyncio
import contextlib
import functools
import json
from dataclasses import replace

from drivers.links.channel import network_address
from drivers.links.tcp_port import open_tcp
from rig.axis.axis import Axis
from rig.config.rig import load_rig
from rig.connect import build_devices
from rig.simulation.bench import device_specs, machine_spec
from sim.bench import Bench
from sim.clock import run_virtual
from tests.linuxcnc import real
from tests.linuxcnc.machines import RIG_FILE, START_MM, Operator, Setup
from tests.running import as_options, started


async def open_socket(port, on_data, on_lost):
    return await open_tcp(network_address(port), port, on_data, on_lost)


class Host:
    """After `start`, a person has reset the emergency stop. The machine is off, and not homed."""

    opener = None

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.rig_file = folder / "rig.toml"
        self.rig_file.write_text(RIG_FILE)

    def run(self, work):
        return asyncio.run(work)

    def devices(self, *overrides, trace=None):
        return build_devices(load_rig(self.rig_file, overrides), self.opener, trace)

    @contextlib.asynccontextmanager
    async def axis(self, *overrides):
        async with self.devices(*overrides) as devices, Axis(load_rig(self.rig_file, overrides), devices) as axis:
            yield axis


class Real(Host):
    async def start(self, joint_lines="", files=(), **keys):
        setup = Setup(**keys)
        texts = {"machine.ini": real.ini_text(setup, joint_lines), "machine.hal": real.hal_text(setup), **dict(files)}
        self.stack.close()
        folder = self.folder / f"machine-{len(list(self.folder.glob('*.log')))}"
        self.program = self.stack.enter_context(real.running(folder, texts))
        self.operator = Operator(open_socket, setup.passwords)
        await self.operator.command("estop off")
        await self.operator.wait_for("iocontrol.0.emc-enable-in")
        return self.operator


def _truth(setup):
    figures = {"start_mm": START_MM, "scatter_um": 0, "scale_noise_um": 0, "scale_error_um_per_m": 0}
    figures |= {"backlash_um": setup.backlash_um, "lead_error_um_per_m": setup.lead_error_um_per_m}
    return [f"sim.{key}={value}" for key, value in figures.items()]


class Twin(Host):
    """In this process, and in virtual time."""

    def run(self, work):
        return run_virtual(work)

    async def start(self, **keys):
        setup = Setup(**keys)
        rig = load_rig(self.rig_file, _truth(setup))
        own = {"ini": setup.ini, "password": setup.passwords[0], "enable_password": setup.passwords[1]}
        own |= {"torque_pin": "torque.out"}
        drive, scale = device_specs(rig)
        self.bench = Bench(machine_spec(rig), [replace(drive, settings=drive.settings | own), scale])
        self.opener = self.bench.open
        self.operator = Operator(self.opener, setup.passwords)
        return self.operator


class ServedTwin(Host):
    """`rig sim serve`, in real time."""

    async def start(self, **keys):
        setup, plain = Setup(**keys), self.rig_file.rename(self.folder / "plain.toml")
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
