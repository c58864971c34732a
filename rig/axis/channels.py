"""Reads the further channels beside the polling, and stops the axis on a confirmed value beyond a limit.

Each port has a task of its own, so a slow sensor holds up nothing on another port. On a port that the polling uses,
the task rests for several times as long as it has read.
"""

import asyncio
import math
from dataclasses import dataclass
from itertools import count

from drivers.channels import Channel
from drivers.devices import Devices
from drivers.errors import DeviceError, LinkError, Refusal
from rig.axis.faults import LinkLost
from rig.axis.rows import ChannelReading
from rig.axis.supervisor import Supervisor
from rig.config.channels import ChannelEntry
from rig.config.rig import Rig
from rig.errors import AxisFault
from rig.verdict import quantity

REST_PER_READ = 7.0
ATTEMPTS, RETRY_S, GIVEN_UP_S = 3, 0.1, 10.0
DITHER, GOLDEN = 0.4, 0.618034  # an even rhythm could meet each cycle at the same place


@dataclass(slots=True)
class _Source:
    entry: ChannelEntry
    driver: Channel
    due_s: float = -math.inf
    failures: int = 0
    failing_since_s: float = 0.0
    given_up: bool = False

    @property
    def name(self) -> str:
        return f"channel {self.entry.name}"


class Channels:
    def __init__(self, rig: Rig, devices: Devices, supervisor: Supervisor) -> None:
        self._supervisor, self._stale_s = supervisor, rig.file.guards.stale_s
        self._sources = [_Source(entry, devices.channels[entry.name]) for entry in rig.file.channels]
        tables = rig.devices.drive, rig.devices.scale, rig.devices.switches
        self._polled_ports = {table.port for table in tables if table is not None}
        self._tasks: list[asyncio.Task[None]] = []
        self.values: dict[str, float] = {}
        """The latest of each channel that answers. It is replaced whole, as other threads read it."""

    @property
    def all_answer(self) -> bool:
        return not any(source.failures for source in self._sources if source.entry.is_needed)

    async def greet(self) -> None:
        """Raises one error that names all that fail."""
        problems = []
        for source in self._sources:
            try:
                for warning in await source.driver.prepare():
                    self._supervisor.log("warning", warning)
                self._accept(source, await self._read_patiently(source))
            except DeviceError as error:
                problems.append(f"{source.name}: {error}")
        if problems:
            raise DeviceError("\n".join(problems))

    async def require_within_limits(self) -> None:
        """Before the drive is enabled."""
        for source in (each for each in self._sources if each.entry.has_stop_limit):
            allows = source.entry.allows
            if not allows(await self._read_patiently(source)) and not allows(
                value := await self._read_patiently(source)
            ):
                raise _beyond_limit(source, value)

    def start(self) -> None:
        ports = dict.fromkeys(source.entry.port for source in self._sources)
        self._tasks = [asyncio.create_task(self._keep_reading(port)) for port in ports]

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _keep_reading(self, port: str) -> None:
        now_s, free_s = self._supervisor.now_s, -math.inf
        sources = [source for source in self._sources if source.entry.port == port]
        for turn in count():
            source, stretch = min(sources, key=lambda each: each.due_s), 1 + DITHER * (turn * GOLDEN % 1 - 0.5)
            await asyncio.sleep(max(0.0, source.due_s - now_s(), (free_s - now_s()) * (stretch + DITHER / 2)))
            began_s = now_s()
            source.due_s = began_s + source.entry.interval_s * stretch
            try:
                await self._take(source)
            except Exception as failure:  # a bug too: a limit must not go unwatched in silence
                self._supervisor.abort(failure)
            if port in self._polled_ports:  # a stall of this computer is not the channel's doing
                free_s = now_s() + REST_PER_READ * min(now_s() - began_s, 3 * source.entry.timeout_s)

    async def _take(self, source: _Source) -> None:
        """A reading that would stop the axis is taken again at once."""
        supervisor, doubts = self._supervisor, self._supervisor.poller.doubts
        while True:
            try:
                value = source.entry.scaled(await source.driver.read_value())
            except DeviceError as error:
                return self._note_failure(source, error)
            if source.entry.allows(value) or not supervisor.states.guarded:
                self._accept(source, value)
                doubts.withdrawn(source.name, supervisor.now_s())
                return None
            if doubts.proved(source.name, supervisor.now_s(), f"read {quantity(value, source.entry.symbol)}"):
                self._accept(source, value)
                raise _beyond_limit(source, value)

    def _accept(self, source: _Source, value: float) -> None:
        if source.given_up:
            self._supervisor.log("link", f"{source.name} answers again")
        source.failures, source.given_up = 0, False
        self.values = self.values | {source.entry.name: value}
        self._supervisor.sink("channels", ChannelReading(self._supervisor.now_s(), source.entry.name, value))

    def _note_failure(self, source: _Source, error: DeviceError) -> None:
        """Silence and a busy device get as long as the polling gives them. An overload counts the second time."""
        supervisor, now_s = self._supervisor, self._supervisor.now_s()
        source.failing_since_s = source.failing_since_s if source.failures else now_s
        source.failures, source.due_s = source.failures + 1, now_s + RETRY_S
        lasted_s = now_s - source.failing_since_s
        if not isinstance(error, LinkError | Refusal):
            proved = supervisor.poller.doubts.proved(source.name, now_s, f"gave an error ({error})") or source.given_up
        else:
            proved = source.failures >= ATTEMPTS and lasted_s > self._stale_s
        if not proved:
            return
        self.values = {name: value for name, value in self.values.items() if name != source.entry.name}
        if not source.entry.is_needed:
            if not source.given_up:
                supervisor.log("warning", f"{source.name} gives no readings, and the run goes on without it: {error}")
            source.given_up, source.due_s = True, now_s + GIVEN_UP_S
        elif supervisor.states.guarded and isinstance(error, LinkError):
            raise LinkLost(f"link lost for {lasted_s:.1f} s: {source.name}: {error}")
        elif supervisor.states.guarded:
            raise AxisFault(f"{source.name}: {error}")

    async def _read_patiently(self, source: _Source) -> float:
        for _ in range(ATTEMPTS - 1):
            try:
                return source.entry.scaled(await source.driver.read_value())
            except DeviceError:
                await asyncio.sleep(RETRY_S)
        return source.entry.scaled(await source.driver.read_value())


def _beyond_limit(source: _Source, value: float) -> AxisFault:
    entry = source.entry
    too_high = entry.stop_above is not None and value > entry.stop_above
    side, limit = ("above", entry.stop_above) if too_high else ("below", entry.stop_below)
    return AxisFault(
        f"{source.name} is at {quantity(value, entry.symbol)}, {side} its stop_{side} of "
        f"{quantity(limit, entry.symbol)}; remove the cause, or change that limit"
    )
