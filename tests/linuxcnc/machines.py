"""How a test describes a LinuxCNC machine, and the operator who stands beside it. Twin and real program share both."""

import asyncio
import contextlib
import re
from dataclasses import dataclass

from sim.devices.linuxcnc.ini import Ini

RSH, HAL = "tcp://127.0.0.1:5007", "tcp://127.0.0.1:5006"
RIG_FILE = f"""\
[axis]
lead_mm = 10
stroke_mm = 250
accuracy_mm = 0.03

[motor]
model = "SGMAH-02A"

[drive]
type = "linuxcnc"
port = "{RSH}"

[scale]
type = "linuxcnc-pin"
port = "{HAL}"
pin = "encoder.0.position"   # in the machine's units
resolution_um = 0.1
accuracy_um = 0.5
"""
START_MM = 2.0
"""From the home position."""
PATIENCE_S = 60.0
TRIES = 10  # the real servers garble lines that come from two clients at once


@dataclass(frozen=True, kw_only=True)
class Setup:
    lowest_mm: float = -50.0
    highest_mm: float = 400.0
    home_mm: float = 0.0
    home_offset_mm: float = -1.0
    homes_on_the_spot: bool = False
    fastest_mm_s: float = 500.0
    steepest_mm_s2: float = 2000.0
    unit_mm: float = 1.0
    axes: str = "x"
    axis: str = "x"
    passwords: tuple[str, str] = ("EMC", "EMCTOO")
    lead_error_um_per_m: float = 0.0
    backlash_um: float = 0.0

    @property
    def ini(self):
        return Ini(**{name: getattr(self, name) for name in Ini.__slots__})


class Connection:
    """A client that knows nothing of the driver."""

    def __init__(self):
        self.heard, self.channel = b"", None

    def hear(self, data):
        self.heard += data

    async def ask(self, text, until=rb"[\r\n]{2}$"):
        self.heard = b""
        self.channel.write(text.encode())
        async with asyncio.timeout(PATIENCE_S):
            while not re.search(until, self.heard):  # noqa: ASYNC110
                await asyncio.sleep(0.002)
        return self.heard.decode()

    async def lines(self, *requests):
        reply = await self.ask("".join(f"{each}\r\n" for each in (*requests, "get echo")), rb"ECHO O(N|FF)\r\n$")
        return [line.strip() for line in re.split("[\r\n]", reply) if line.strip()][:-1]


async def _unless_garbled(exchange):
    with contextlib.suppress(TimeoutError):
        return await asyncio.wait_for(exchange, 1.0)


class Operator:
    """Each action is on a connection of its own, as another program's would be."""

    def __init__(self, opener, passwords, rsh=RSH, hal=HAL):
        self._opener, self._passwords, self._rsh, self._hal = opener, passwords, rsh, hal

    @contextlib.asynccontextmanager
    async def connected(self, port, *, in_command=False):
        connection = Connection()
        connection.channel = await self._opener(port, connection.hear, lambda: None)
        try:
            if in_command:
                await connection.lines(f"hello {self._passwords[0]} operator 1.0", "set echo off", "set verbose on")
            yield connection
        finally:
            connection.channel.close()

    async def command(self, *lines, port=None):
        async with self.connected(port or self._rsh, in_command=True) as connection:
            return (await connection.lines(f"set enable {self._passwords[1]}", *(f"set {each}" for each in lines)))[1:]

    async def in_hal(self, *lines):
        for _ in range(TRIES):
            replies = await _unless_garbled(self.command(*lines, port=self._hal))
            if replies and all(reply.endswith("ACK") for reply in replies):
                return
        raise AssertionError(replies)

    async def get(self, subject):
        async with self.connected(self._rsh) as connection:
            return " ".join(await connection.lines(f"get {subject}")).removeprefix(f"{subject.upper()} ")

    async def pin(self, name):
        for _ in range(TRIES):
            async with self.connected(self._hal) as connection:
                replies = await _unless_garbled(connection.lines(f"get pinval {name}"))
            if replies and replies[0].startswith(f"PINVAL {name} "):
                text = replies[0].split()[2]
                return text == "TRUE" if text in ("TRUE", "FALSE") else float(text)
        raise AssertionError(replies)

    async def notes(self):
        async with self.connected(self._hal) as connection:
            return await connection.lines("get sigval axisrig")

    async def wait_for(self, name, holds=bool):
        async with asyncio.timeout(PATIENCE_S):
            while not holds(await self.pin(name)):  # noqa: ASYNC110
                await asyncio.sleep(0.01)

    async def home(self, *joints):
        await self.command("machine on", "mode manual")
        for joint in joints or (0,):
            await self.command(f"home {joint}")
            await self.wait_for(f"joint.{joint}.homed")

    async def mdi(self, *lines):
        await self.command("mode mdi", *(f"mdi {line}" for line in lines))
        await self.wait_for("motion.in-position")
