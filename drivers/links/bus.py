"""The one owner of a port: who speaks next, when, and what happens if nobody answers.

Callers only wait on a future; the transactions run in the event loop's callbacks. So a cancelled caller
cannot leave one half done, and a request costs no task.
"""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from drivers.errors import DeviceError, LinkError, PortError, UnansweredTrigger
from drivers.links.advice import no_reply
from drivers.links.channel import Opener, SerialFormat
from drivers.links.listener import Counters, Listener
from drivers.links.port import Port
from drivers.links.request import Request, Station

ATTEMPTS = 3
QUIET_AFTER_FAILURE_S = 0.03  # SIKONETZ3 asks for this much; it also outlasts a USB adapter's 16 ms
REOPEN_INTERVAL_S = 0.1
_TIMER_STEP_S = 0.001  # epoll rounds each wait up to this, which would stretch every silent interval


class Kind(Enum):
    REPEATABLE = auto()
    """A read, or a write that does no harm twice."""
    TRIGGER = auto()
    """Starts motion, so it goes out at most once."""
    STOP = auto()
    """Goes out next, even if its caller is cancelled, and withdraws the device's waiting triggers."""
    PROBE = auto()
    """A read that may well find nobody, and is not repeated."""


_STOP = Kind.STOP  # looking a member up is slow, and every request would


@dataclass(slots=True, eq=False)
class _Job:
    station: Station
    request: Request
    kind: Kind
    result: asyncio.Future[bytes]
    failures: int = 0
    must_send: bool = False
    """A stop goes out at first without its fence, and later whether or not the fence was answered."""


@dataclass(slots=True, eq=False)
class _Flight:
    job: _Job
    request: Request
    is_fence: bool
    held_reply: bytes | None = None


class Bus:
    """Constructing one does no I/O. `open` it, `transact`, and `close` it."""

    _loop: asyncio.AbstractEventLoop
    _now: Callable[[], float]

    def __init__(
        self,
        port: str,
        serial_format: SerialFormat,
        *,
        echo: bool | None = None,
        opener: Opener | None = None,
        trace: Callable[[str], None] | None = None,
    ) -> None:
        self.port, self.format, self.counters = port, serial_format, Counters()
        self._port = Port(port, serial_format, opener, self._on_data, self._on_lost)
        self.is_network = self._port.address is not None
        self.is_modbus_tcp = self._port.address is not None and self._port.address.modbus_tcp
        self._character_s = 0.0 if self.is_modbus_tcp else serial_format.character_s
        self._silent_s = 0.0 if self.is_modbus_tcp else serial_format.silent_interval_s
        self._is_real = opener is None
        self._opener, self._trace = opener, trace
        self.neighbours: Mapping[str, Bus] = {}
        """The rig's other buses, by port."""
        self._second_links: list[Bus] = []
        self.overhear: Callable[[bytes], None] | None = None
        """Is shown every byte that arrives, for a device that also speaks unasked."""
        self._listener = Listener(self.counters, echo)
        self._queue: list[_Job] = []
        self._flight: _Flight | None = None
        self._timer: asyncio.Handle | None = None
        self._reopening: asyncio.Task[None] | None = None
        self._in_use = False
        self._last_byte_at = self._quiet_until = self._reopen_at = -math.inf
        self._waiting_since: float | None = None
        self._last_gap_s = 0.0
        self._transactions = 0
        self._has_answered: set[str] = set()

    def second_link(self, port: str) -> "Bus":
        """For a device with two ports. Its driver opens this one when it needs it; it is closed with the first."""
        link = self.neighbours.get(port) or Bus(port, self.format, opener=self._opener, trace=self._trace)
        self._second_links.append(link)
        return link

    async def open(self) -> None:
        if self._in_use:
            return
        self._loop = asyncio.get_running_loop()
        # On Windows the loop's clock ticks every 16 ms, which cannot time a silent interval.
        self._now = time.perf_counter if self._is_real else self._loop.time
        await self._port.open()
        self._in_use = True

    async def close(self) -> None:
        """Release the port, once a stop that is on its way has been answered or given up."""
        try:
            if stops := [job.result for job in self._queue if job.kind is Kind.STOP]:
                await asyncio.wait(stops)
        finally:
            self._in_use, self._flight = False, None
            self._cancel_timer()
            self._fail_all(f"port {self.port} was closed")
            self._port.close()
            if self._reopening is not None:
                self._reopening.cancel()
                await asyncio.wait([self._reopening])
                self._reopening = None
            for link in self._second_links:
                await link.close()
        await asyncio.sleep(0)  # a socket is released in the loop's next turn

    def transact(self, station: Station, request: Request, kind: Kind = Kind.REPEATABLE) -> asyncio.Future[bytes]:
        """The reply to this very request, or `LinkError`."""
        if not self._in_use:
            raise PortError(f"{station.name}: the port is not open")
        is_stop = kind is _STOP
        job = _Job(station, request, kind, self._loop.create_future(), 0, is_stop)
        if is_stop:
            self._withdraw_triggers(station)
            self._queue.insert(sum(other.kind is Kind.STOP for other in self._queue), job)
        else:
            self._queue.append(job)
        self._advance()
        return asyncio.shield(job.result) if is_stop else job.result

    async def read_modem_lines(self) -> int:
        await asyncio.sleep(_TIMER_STEP_S)  # a loop that polls only these must still let others run
        if self._in_use and not self._port.is_open:
            self._start_reopening()
        if not self._port.is_open:
            raise PortError(f"port {self.port} is not open; check its cable")
        return self._port.modem_lines()

    def hold_rts(self, asserted: bool) -> None:
        """Choose the level of RTS, from the next opening on."""
        self._port.rts = asserted

    def next_transaction_number(self) -> int:
        self._transactions = self._transactions % 0xFFFF + 1
        return self._transactions

    def _withdraw_triggers(self, station: Station) -> None:
        flight = self._flight
        sent = flight.job if flight is not None and not flight.is_fence else None
        for job in list(self._queue):
            if job.kind is Kind.TRIGGER and job.station is station and job is not sent:
                self._finish(job, overtaken_by_stop(station))

    def _advance(self) -> None:
        """Send the next frame, or arrange to be called when that may be possible."""
        if self._flight is not None:
            return
        if self._timer is not None:
            self._cancel_timer()
        queue = self._queue
        while queue and queue[0].result.done():
            del queue[0]
        if not queue:
            self._waiting_since = None
            return
        if not self._port.is_open:
            self._start_reopening()
            return
        job, now = queue[0], self._now()
        request, due = self._next_frame(job, now)
        if due <= now:
            self._send(job, request, now)
        elif not self._is_real:
            self._timer = self._loop.call_at(due, self._send_when_due, job, request)
        elif due - now > _TIMER_STEP_S:
            self._timer = self._loop.call_later(due - now - _TIMER_STEP_S, self._advance)
        else:
            self._timer = self._loop.call_soon(self._advance)

    def _send_when_due(self, job: _Job, request: Request) -> None:
        """Any news would have cancelled the timer, except that the caller has given up."""
        if job.result.done():
            self._advance()
        else:
            self._send(job, request, self._now())

    def _next_frame(self, job: _Job, now: float) -> tuple[Request, float]:
        station, request = job.station, job.request
        if self._waiting_since is None:
            self._waiting_since = now
        gap_s = self._silent_s
        if self._last_gap_s or station.gap_s:
            gap_s = max(gap_s, self._last_gap_s, station.gap_s)
        # A line that never falls silent must not hold a request back for ever.
        latest = self._waiting_since + station.timeout_s
        due = (self._last_byte_at if self._last_byte_at < latest else latest) + gap_s
        if due < self._quiet_until and job.kind is not Kind.STOP:
            due = self._quiet_until
        owed_until = self._listener.owed_until(station, request, now)
        if job.must_send or (owed_until is None and not (self._listener.echo is None and request.is_mirrored)):
            return request, due
        if request.fence is not None:
            return request.fence, due
        return request, due if job.kind is Kind.STOP else max(due, owed_until or due)

    def _send(self, job: _Job, request: Request, now: float) -> None:
        is_fence, request = request is not job.request, request.for_sending()
        self._flight = _Flight(job, request, is_fence)
        job.must_send = is_fence and job.kind is Kind.STOP
        self._waiting_since, self._last_gap_s = None, job.station.gap_s
        self.counters.requests += 1
        self._listener.expect(job.station, request, now)
        wire_s = (len(request.frame) + request.reply_bytes) * self._character_s
        self._timer = self._loop.call_later(wire_s + job.station.timeout_s, self._on_timeout)
        self._port.write(request.frame)
        if self._trace:
            self._log(now, ">", request.traced or request.frame)

    def _log(self, now: float, direction: str, data: bytes) -> None:
        if self._trace:
            with contextlib.suppress(OSError):  # a closed pipe or a full disk must not keep a stop from the drive
                self._trace(f"{now:.4f} {self.port} {direction} {data.hex(' ').upper()}")

    def _on_data(self, data: bytes) -> None:
        now = self._last_byte_at = self._now()
        if self._trace:
            self._log(now, "<", data)
        if self.overhear:
            self.overhear(data)
        flight, late_before = self._flight, self.counters.late_replies
        reply = self._listener.hear(data, now)
        if flight is None:
            self._advance()
        elif flight.held_reply is not None:
            if self.counters.late_replies > late_before or self._listener.has_leftovers:
                flight.held_reply = b""
        elif reply is not None:
            self._on_reply(flight, reply)
        elif flight.job.kind is Kind.STOP and not flight.is_fence and (late := self._listener.settle_for_copy(now)):
            self._succeed(flight, late)  # no move was acknowledged since that earlier stop, so it will do
        elif flight.request.nudge:
            self._port.write(flight.request.nudge)

    def _on_reply(self, flight: _Flight, reply: bytes) -> None:
        hold_s = self._listener.hold_s(flight.job.station, flight.request)
        if hold_s is None:
            self._succeed(flight, reply)
            return
        flight.held_reply = b"" if self._listener.has_leftovers else reply
        self._cancel_timer()
        hold_s = 2 * hold_s + len(reply) * self._character_s
        self._timer = self._loop.call_later(hold_s, self._on_hold_over, flight)

    def _on_hold_over(self, flight: _Flight) -> None:
        if flight.held_reply:
            self._succeed(flight, flight.held_reply)
        else:
            self._listener.hear(b"", self._now())
            self._fail_attempt(LinkError, "answers too late; raise timeout_s")

    def _succeed(self, flight: _Flight, reply: bytes) -> None:
        self._flight = None
        self._has_answered.add(flight.job.station.name)
        if not flight.is_fence:
            self._finish(flight.job, reply)
        self._advance()

    def _on_timeout(self) -> None:
        spoilt = self._listener.give_up(self._now())
        self.counters.corrupt_replies += bool(spoilt)
        self.counters.timeouts += not spoilt
        had_worked = self._flight is not None and self._flight.job.station.name in self._has_answered
        self._fail_attempt(LinkError, no_reply(spoilt, had_worked=had_worked, is_modbus_tcp=self.is_modbus_tcp))

    def _on_lost(self) -> None:
        self.counters.lost_connections += 1
        self._listener.give_up(self._now())
        self._listener.forget_adapter()
        self._fail_attempt(PortError, "lost its port; check the cable and the adapter")

    def _fail_attempt(self, error_type: type[LinkError], cause: str) -> None:
        flight, self._flight = self._flight, None
        if flight is not None:
            job = flight.job
            job.failures += not job.must_send
            self._quiet_until = self._now() + (0.0 if job.kind is Kind.PROBE else QUIET_AFTER_FAILURE_S)
            if job.kind is Kind.TRIGGER and not flight.is_fence:
                self._finish(job, unanswered_trigger(job.station))
            elif job.kind is Kind.PROBE or job.failures >= ATTEMPTS:
                self._finish(job, error_type(f"{job.station.name} {cause}"))
            elif not job.result.done():
                self.counters.retries += 1
        self._advance()

    def _finish(self, job: _Job, outcome: bytes | DeviceError) -> None:
        if job in self._queue:
            self._queue.remove(job)
        if job.result.done():
            return
        if isinstance(outcome, bytes):
            job.result.set_result(outcome)
        else:
            job.result.set_exception(outcome)
            job.result.exception()  # a cancelled stop has nobody left to look at it

    def _fail_all(self, cause: str) -> None:
        for job in list(self._queue):
            self._finish(job, PortError(f"{job.station.name}: {cause}"))

    def _start_reopening(self) -> None:
        if self._reopening is None:
            self._reopening = self._loop.create_task(self._reopen())

    async def _reopen(self) -> None:
        await asyncio.sleep(max(0.0, self._reopen_at - self._now()))
        self._reopen_at = self._now() + REOPEN_INTERVAL_S
        try:
            await self._port.open()
        except PortError as error:
            self._fail_all(f"the connection was lost, and {error}")
        self._reopening = None
        self._advance()

    def _cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None


def unanswered_trigger(station: Station) -> UnansweredTrigger:
    return UnansweredTrigger(f"{station.name} did not acknowledge a move, which may or may not be running")


def overtaken_by_stop(station: Station) -> DeviceError:
    return DeviceError(f"{station.name}: a stop came first, so the move was not sent")
