"""A bare host for talking to twins, with the frames' CRCs from pymodbus."""

import asyncio
import struct
from dataclasses import replace

from pymodbus.framer import FramerRTU

from profiles.mechanics.torque import Drivetrain
from sim.bench import Bench, DeviceSpec
from sim.spec import MachineSpec, SwitchSpec

PORT = "/dev/ttyUSB0"
START_MM = 50.0
MACHINE = MachineSpec(
    Drivetrain(lead_mm=10, mass_kg=5, rotor_kg_cm2=0.106, screw_kg_cm2=0.1, drag_torque_nm=0.02),
    rated_torque_nm=0.637,
    peak_torque_nm=1.91,
    travel_mm=400,
    start_mm=START_MM,
)
INPUTS_1_AND_7 = tuple(SwitchSpec(f"s{n}", n, False, 0, 400) for n in (1, 7))


def rtu(body):
    body = bytes.fromhex(body) if isinstance(body, str) else body
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def device(role, kind, *, port=PORT, unit=1, baud=115200, **settings):
    return DeviceSpec(role, kind, port, unit, baud, 10, settings)


def words(value):
    """High word first."""
    return divmod(value & 0xFFFFFFFF, 0x10000)


class Refused(Exception):
    pass


class Host:
    @classmethod
    async def of(cls, *devices, **machine):
        host = cls()
        host.bench = Bench(replace(MACHINE, **machine), devices)
        host.machine, host.unit, host.heard, host.lost = host.bench.machine, devices[0].unit, [], []
        now = asyncio.get_running_loop().time
        host.channel = await host.bench.open(
            devices[0].port, lambda data: host.heard.append((now(), data)), lambda: host.lost.append(now())
        )
        return host

    def truth(self, key):
        return self.bench.truth()[key]

    def show(self, counts):
        """Put a count on the scale, without the time that moving there takes."""
        self.machine.scale.counts = lambda: counts

    async def ask(self, request, wait_s=0.1):
        self.heard.clear()
        self.channel.write(request)
        await asyncio.sleep(wait_s)
        return b"".join(data for _, data in self.heard)

    async def ask_hex(self, request):
        return (await self.ask(bytes.fromhex(request))).hex(" ").upper()

    async def call(self, pdu):
        reply = await self.ask(rtu(bytes([self.unit]) + pdu), 0.05)
        assert reply == rtu(reply[:-2])
        if reply[1] & 0x80:
            raise Refused(reply[2])
        return reply[2:-2]

    async def read(self, address, layout="H", function=3):
        """Registers as a `struct` layout; a single field comes bare."""
        data = await self.call(struct.pack(">BHH", function, address, struct.calcsize(">" + layout) // 2))
        fields = struct.unpack(">" + layout, data[1:])
        return fields if len(fields) > 1 else fields[0]

    async def write(self, address, *values):
        data = b"".join((value & 0xFFFF).to_bytes(2) for value in values)
        if len(values) == 1:
            await self.call(struct.pack(">BH", 6, address) + data)
        else:
            await self.call(struct.pack(">BHHB", 16, address, len(values), len(data)) + data)
