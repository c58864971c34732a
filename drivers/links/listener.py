"""Sorts the bytes from a port into echoes, late replies, noise and the awaited reply. No I/O, no clock.

A serial reply does not say which request it answers, so every unanswered request is kept as a debt:

- A device answers in order. A reply therefore goes to the oldest debt that it fits, before the request in
  flight, and shows that the device's older debts were overtaken.
- While a debt is open, a request whose reply would look the same cannot be trusted; the bus sends its fence.
- A gateway can still deliver an overtaken reply. A reply that looks like one is held for as long as the
  device needs to answer, and dropped if a second one follows.
"""

from dataclasses import dataclass

from drivers.links.request import Request, Station

# How long a reply is expected, in timeouts. Without a fence the device cannot be asked in the meantime.
PATIENCE_WITH_FENCE, PATIENCE_WITHOUT_FENCE = 30, 10
_KEPT_BYTES = 1024  # four of the longest frames


@dataclass(slots=True)
class Counters:
    """What happened on one bus since it was built."""

    requests: int = 0
    retries: int = 0
    timeouts: int = 0
    corrupt_replies: int = 0
    late_replies: int = 0
    stray_bytes: int = 0
    echoes: int = 0
    refusals: int = 0
    lost_connections: int = 0


@dataclass(slots=True, eq=False)
class _Debt:
    station: Station
    request: Request
    expires_at: float
    overtaken_in_s: float | None = None
    """The round trip of the later request that was answered first."""


class Listener:
    def __init__(self, counters: Counters, echo: bool | None) -> None:
        self.echo = self._declared_echo = echo
        self._unclaimed = b""
        self._counters = counters
        self._debts: list[_Debt] = []
        self._awaited: tuple[Station, Request] | None = None
        self._sent_at = 0.0
        self._echo_seen = False
        self._reply_to_copy: bytes | None = None

    def forget_adapter(self) -> None:
        self.echo = self._declared_echo

    def owed_until(self, station: Station, request: Request, now: float) -> float | None:
        """Until when a reply to `request` could be mistaken for an earlier one's; None if it cannot."""
        if not self._debts:
            return None
        self._forget_expired(now)
        alike = self._alike(station, request)
        return max((debt.expires_at for debt in alike if debt.overtaken_in_s is None), default=None)

    def hold_s(self, station: Station, request: Request) -> float | None:
        """How long to hold a reply back in case it is an overtaken one; None if there is no such doubt."""
        if not self._debts:
            return None
        return max((debt.overtaken_in_s or 0.0 for debt in self._alike(station, request)), default=None)

    def expect(self, station: Station, request: Request, now: float) -> None:
        if self._debts:
            self._forget_expired(now)
        if self._unclaimed:
            kept = request.unfinished(self._unclaimed)
            self._counters.stray_bytes += len(self._unclaimed) - len(kept)
            self._unclaimed = kept
        if self._debts:
            self._debts = [debt for debt in self._debts if debt.expires_at > now]
        self._reply_to_copy = None
        self._awaited, self._sent_at, self._echo_seen = (station, request), now, False

    def hear(self, data: bytes, now: float) -> bytes | None:
        """Take in bytes, and return the awaited reply once it is whole."""
        self._unclaimed = (self._unclaimed + data)[-_KEPT_BYTES:]
        if self._awaited is None:
            self._collect_debts(now)
            return None
        station, request = self._awaited
        if self.echo is not False and not self._is_past_echo(request):
            return None
        self._collect_debts(now)
        span = request.find(self._unclaimed)
        if span is None:
            if self.echo is False and not self._echo_seen and self._strip_echo(request):
                return self.hear(b"", now)
            return None
        start, end = span
        reply, self._unclaimed = self._unclaimed[start:end], self._unclaimed[end:]
        self._counters.stray_bytes += start
        # A byte or two before the reply is noise; more may be an echo that was itself corrupted.
        self.echo = self._echo_seen or bool(self._declared_echo) or 2 * start > len(request.frame)
        self._awaited = None
        self._overtake(self._debts, station, now)
        return reply

    def settle_for_copy(self, now: float) -> bytes | None:
        """The late reply to an earlier copy of the awaited request, if one came; the request is then owed."""
        if self._reply_to_copy is not None:
            self.give_up(now)
        return self._reply_to_copy

    @property
    def has_leftovers(self) -> bool:
        return bool(self._unclaimed.strip(b"\r\n"))

    def give_up(self, now: float) -> bytes:
        """Stop waiting for the reply, and return what came in its place."""
        spoilt, self._unclaimed = self._unclaimed, b""
        if self._awaited is not None:
            station, request = self._awaited
            if self._debts or not request.is_spoilt_reply(spoilt):
                patience = PATIENCE_WITH_FENCE if request.fence else PATIENCE_WITHOUT_FENCE
                self._debts.append(_Debt(station, request, now + patience * station.timeout_s))
        self._awaited = None
        return spoilt

    def _forget_expired(self, now: float) -> None:
        self._debts = [debt for debt in self._debts if debt.expires_at > now]

    def _alike(self, station: Station, request: Request) -> list[_Debt]:
        return [debt for debt in self._debts if debt.station is station and debt.request.looks_like(request)]

    def _is_past_echo(self, request: Request) -> bool:
        if self._echo_seen or not request.detects_echo or self._strip_echo(request):
            return True
        return not request.frame.startswith(self._unclaimed)

    def _strip_echo(self, request: Request) -> bool:
        start = self._unclaimed.find(request.frame) if request.detects_echo else -1
        if start < 0 or (start > 0 and not request.is_mirrored):
            return False
        self._unclaimed = self._unclaimed[:start] + self._unclaimed[start + len(request.frame) :]
        self._echo_seen = True
        self._counters.echoes += self.echo is not None or not request.is_mirrored
        return True

    def _collect_debts(self, now: float) -> None:
        # Open debts come first: crediting an overtaken one instead would leave them open for ever.
        for debt in self._debts and sorted(self._debts, key=lambda debt: debt.overtaken_in_s is not None):
            span = debt.request.find(self._unclaimed)
            if span is None or debt not in self._debts:
                continue
            if debt.overtaken_in_s is None:
                self._overtake(self._debts[: self._debts.index(debt)], debt.station, now)
            elif self._awaited is not None and self._awaited[1].find(self._unclaimed) == span:
                continue
            if self._awaited is not None and self._awaited[1].frame == debt.request.frame:
                self._reply_to_copy = self._unclaimed[span[0] : span[1]]
            self._unclaimed = self._unclaimed[: span[0]] + self._unclaimed[span[1] :]
            self._debts.remove(debt)
            self._counters.late_replies += 1

    def _overtake(self, debts: list[_Debt], station: Station, now: float) -> None:
        for debt in debts:
            if debt.station is station and debt.overtaken_in_s is None:
                debt.overtaken_in_s = min(now - self._sent_at, station.timeout_s)
