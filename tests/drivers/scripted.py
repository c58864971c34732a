"""A scripted far end for the bus, in virtual time. It shares no code with the drivers or the simulator's twins."""

import asyncio
import contextlib
import struct

from drivers.links.bus import Bus
from drivers.links.channel import SerialFormat
from drivers.links.modbus import ModbusUnit
from drivers.registry import driver_class
from drivers.settings import DeviceSettings

LATENCY_S = 0.004
FAST = SerialFormat(115200)


def now():
    return asyncio.get_running_loop().time()


def rtu(body):
    """The frame with its CRC, worked out bit by bit."""
    body = bytes.fromhex(body) if isinstance(body, str) else body
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return body + crc.to_bytes(2, "little")


class Registers(dict):
    """Answers Modbus RTU for any unit. A register that was never set holds its own address."""

    def __missing__(self, address):
        return address

    def __call__(self, frame):
        function, address, count = struct.unpack_from(">BHH", frame, 1)
        if function in (3, 4):
            words = [self[address + index] for index in range(count)]
            return rtu(frame[:2] + struct.pack(f">B{count}H", 2 * count, *words))
        values = [count] if function == 6 else struct.unpack_from(f">{count}H", frame, 7)
        self.update(enumerate(values, address))
        return rtu(frame[:6])


def printed(replies):
    """Answers only these requests, given as bytes or in hex."""

    def raw(frame):
        return bytes.fromhex(frame) if isinstance(frame, str) else frame

    return {raw(request): raw(reply) for request, reply in replies.items()}.get


def lost(reply):
    return []


def late(delay_s):
    return lambda reply: [(delay_s, reply)]


def instead(other):
    return lambda reply: [(LATENCY_S, other)]


def flipped(index, mask=0x10):
    def spoil(reply):
        spoilt = bytearray(reply)
        spoilt[index] ^= mask
        return [(LATENCY_S, bytes(spoilt))]

    return spoil


def byte_by_byte(reply):
    return [(LATENCY_S + index * 0.001, bytes([byte])) for index, byte in enumerate(reply)]


class Wire:
    """Each entry of `fates` turns the next reply into (delay, bytes) pairs; after them, replies are prompt."""

    def __init__(self, device=None, *fates, echo=False, in_order=True):
        self.device = Registers() if device is None else device
        self.fates, self.echo, self.in_order = list(fates), echo, in_order
        self.sent, self.sent_at, self.heard_at = [], [], []
        self.openings, self.is_open, self.is_plugged = 0, False, True
        self._busy_until = 0.0

    async def open(self, port, on_data, on_lost):
        if not self.is_plugged:
            raise OSError("unplugged")
        self._on_data, self.drop = on_data, on_lost
        self.openings += 1
        self.is_open = True
        return self

    def write(self, frame):
        self.sent.append(frame)
        self.sent_at.append(now())
        if self.echo:
            self.say(0.001, frame[:3])
            self.say(0.002, frame[3:])
        reply = self.device(frame)
        fate = self.fates.pop(0) if self.fates else late(LATENCY_S)
        for delay_s, data in fate(reply) if reply else []:
            if self.in_order:
                delay_s = max(delay_s, self._busy_until + 0.0005 - now())
                self._busy_until = now() + delay_s
            self.say(delay_s, data)

    def say(self, delay_s, data):
        def deliver(on_data):
            self.heard_at.append(now())
            on_data(data)

        if data:
            asyncio.get_running_loop().call_later(delay_s, deliver, self._on_data)

    def close(self):
        self.is_open = False

    @property
    def sent_hex(self):
        return [frame.hex(" ").upper() for frame in self.sent]


@contextlib.asynccontextmanager
async def bus_on(wire, port="COM9", serial_format=FAST, **options):
    bus = Bus(port, serial_format, opener=wire and wire.open, **options)
    await bus.open()
    try:
        yield bus
    finally:
        await bus.close()


def settings_of(role, type_name, port="COM9", **keys):
    return driver_class(role, type_name).Settings(type=type_name, port=port, **keys)


@contextlib.asynccontextmanager
async def driver_on(wire, role, type_name, *more, **keys):
    async with bus_on(wire) as bus:
        yield driver_class(role, type_name)(bus, settings_of(role, type_name, **keys), *more)


STOP = bytes.fromhex("01 06 60 02 00 40 37 FA")
prompt = late(LATENCY_S)


def unit_on(bus, unit=1, **options):
    return ModbusUnit(bus, "drive", DeviceSettings(type="demo", port=bus.port, unit=unit), **options)


def silent(frame):
    return None


class RequestNumbers(Registers):
    """Every register holds the number of the request that read it."""

    requests = 0

    def __missing__(self, address):
        return self.requests

    def __call__(self, frame):
        self.requests += 1
        return super().__call__(frame)
