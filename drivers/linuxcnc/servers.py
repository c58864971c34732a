"""The protocol that linuxcncrsh and halrmt share.

- Replies have no end mark, and some requests get none. So each frame ends with `get echo`, whose reply marks the end.
- The right to command belongs to the connection that asked for it last. So each frame of commands asks again,
  and a frame that only reads never does.
- An ACK means only that the line was received.
- All connections share one parser, so a line that meets another client's may get a wrong reply, or none.
"""

import asyncio
import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from drivers.errors import DeviceError, LinkError, PortError, UnansweredTrigger
from drivers.links.bus import Bus, Kind
from drivers.links.request import Request, Span, Station

TRIED_PROTOCOL = "1.1"
TRIES = 6
PINS_PER_FRAME = 16  # the bus keeps no more of a reply
COMMAND_WAIT_S = 1.0  # linuxcncrsh sleeps in steps of 0.1 s until LinuxCNC has taken a command
_HELLO = re.compile(rb"HELLO (ACK|NAK)[^\r\n]*[\r\n]")
_END = re.compile(rb"(?:^|[\r\n])ECHO O(?:N|FF)\r\n")
_BITS = {"TRUE": 1.0, "FALSE": 0.0}


@dataclass(frozen=True, slots=True, eq=False)
class _Exchange(Request):
    """The reply is all that comes up to the end of the match."""

    def find(self, received: bytes) -> Span | None:
        match = self.reply.search(received)
        return (0, match.end()) if match else None

    def is_spoilt_reply(self, received: bytes) -> bool:
        return False


_FENCE = _Exchange(b"get verbose\r\n", re.compile(rb"VERBOSE O(?:N|FF)\r\n"), 0, detects_echo=False)


class _NotInCommand(DeviceError):
    """The server did not give this connection the right to command."""


@dataclass(frozen=True, slots=True)
class Passwords:
    connect: str
    enable: str
    key_prefix: str
    """How the rig file's keys for them begin."""


class Server:
    def __init__(self, bus: Bus, role: str, program: str, timeout_s: float, passwords: Passwords | None = None) -> None:
        self.name = f"{role}: {program} at {bus.port}"
        self._bus, self._program, self._passwords = bus, program, passwords
        self._for_reads = Station(self.name, timeout_s)
        self._for_commands = Station(self.name, timeout_s + COMMAND_WAIT_S * (program == "linuxcncrsh"))
        self._greeted_at_loss: int | None = None
        self._greeting = asyncio.Lock()
        self._has_answered = False
        self._commanding: asyncio.Future[bytes] | None = None

    @property
    def is_busy(self) -> bool:
        """A command is under way, and a read would have to wait for it."""
        return self._commanding is not None and not self._commanding.done()

    async def greet(self) -> None:
        """Once for each connection. Reading needs no greeting."""
        if self._passwords is None or self._greeted_at_loss == self._bus.counters.lost_connections:
            return
        async with self._greeting:
            losses = self._bus.counters.lost_connections
            if self._greeted_at_loss == losses:
                return
            hello = [f"hello {self._passwords.connect} rig 1.0", "set echo off"]
            reply = await self._exchange(self._request(hello, _HELLO, self._passwords.connect), self._for_commands)
            self._require_welcome(reply[-1].split(), self._passwords)
            await self.ask("set verbose on")
            self._greeted_at_loss = losses

    async def ask(self, *lines: str) -> list[str]:
        return (await self._exchange(self._request([*lines, "get echo"], _END), self._for_reads))[:-1]

    async def get(self, *subjects: str) -> list[str]:
        """What follows the keyword in each reply. The keyword is checked, as some requests repeat an earlier reply."""
        keywords = [f"{subject.upper()} " for subject in subjects]
        for _ in range(TRIES):
            replies = await self.ask(*(f"get {subject}" for subject in subjects))
            if len(replies) == len(subjects) and all(map(str.startswith, replies, keywords)):
                return [reply.removeprefix(keyword).strip() for reply, keyword in zip(replies, keywords, strict=True)]
        raise self._unexpected(replies)

    async def get_numbers(self, *subjects: str) -> list[float]:
        texts = await self.get(*subjects)
        try:
            return [float(text) for text in texts]
        except ValueError:
            raise self._unexpected(texts) from None

    def send(self, *lines: str, kind: Kind = Kind.REPEATABLE) -> "asyncio.Future[bytes]":
        """Queue commands at once, after `greet`. `replies_to` waits for them, and may be left out."""
        password = self._passwords.enable if self._passwords else "off"
        request = self._request([f"set enable {password}", *lines, "get echo"], _END, password)
        self._commanding = self._bus.transact(self._for_commands, request, kind)
        return self._commanding

    async def replies_to(self, sent: "asyncio.Future[bytes]") -> list[str]:
        replies = await self._lines(sent)
        if "SET ENABLE NAK" in replies and self._passwords is not None:
            raise _NotInCommand(
                f"{self.name} refuses the enable password; give that of its option -e in "
                f"{self._passwords.key_prefix}enable_password"
            )
        if "SET ENABLE ACK" not in replies and self._greeted_at_loss == self._bus.counters.lost_connections:
            raise _NotInCommand(f"{self.name} did not take a command; check that no other program uses it")
        if "SET ENABLE ACK" not in replies:
            raise PortError(f"{self.name} lost its connection in the middle of a command; check the network")
        return replies[replies.index("SET ENABLE ACK") + 1 : -1]

    async def command(self, *lines: str, kind: Kind = Kind.REPEATABLE) -> list[str]:
        await self.greet()
        return await self.replies_to(self.send(*lines, kind=kind))

    def _request(self, lines: Iterable[str], reply: re.Pattern[bytes], password: str = "") -> Request:
        first, *others = (f"{line}\r\n".encode() for line in lines)
        request = _Exchange(first + b"".join(others), reply, 0, _FENCE, detects_echo=False, nudge=b"\n")
        if not password:
            return request
        return replace(request, traced=first.replace(password.encode(), b"*") + b"".join(others))

    async def _exchange(self, request: Request, station: Station) -> list[str]:
        try:
            await self._bus.open()
        except PortError as error:
            raise PortError(f"{self.name} cannot be reached; {self._how_to_start()} ({error})") from error
        return await self._lines(self._bus.transact(station, request))

    async def _lines(self, sent: "asyncio.Future[bytes]") -> list[str]:
        try:
            reply = await sent
        except UnansweredTrigger:
            raise
        except PortError as error:
            raise PortError(f"{self.name} has closed its connection; it or LinuxCNC has ended") from error
        except LinkError as error:
            advice = "check the network, and that LinuxCNC still runs" if self._has_answered else self._how_to_start()
            raise LinkError(f"{self.name} does not answer; {advice}") from error
        self._has_answered = True
        return [line.strip() for line in re.split("[\r\n]", reply.decode("utf-8", "replace")) if line.strip()]

    def _how_to_start(self) -> str:
        return f"check the port, and that LinuxCNC runs with {self._program} (APP = {self._program} in its ini file)"

    def _require_welcome(self, words: Sequence[str], passwords: Passwords) -> None:
        if "ACK" not in words:
            raise _NotInCommand(
                f"{self.name} refuses the password; give that of its option -w in {passwords.key_prefix}password"
            )
        if words[-1] != TRIED_PROTOCOL:
            raise DeviceError(
                f"{self.name} speaks protocol version {words[-1][:20]}, and the rig has been tried only with version "
                f"{TRIED_PROTOCOL}; use LinuxCNC 2.9"
            )

    def _unexpected(self, replies: Sequence[str]) -> DeviceError:
        return DeviceError(
            f"{self.name} gave the unexpected reply {' | '.join(replies)[:80]!r}; check the port: linuxcncrsh is "
            "usually at 5007, and halrmt at 5006"
        )


class Hal(Server):
    """Floats come with seven digits. A bit reads as 0 or 1."""

    def __init__(self, bus: Bus, role: str, timeout_s: float, passwords: Passwords | None = None) -> None:
        super().__init__(bus, role, "halrmt", timeout_s, passwords)
        self._names_last_found: dict[tuple[str, ...], set[str]] = {}

    async def command(self, *lines: str, kind: Kind = Kind.REPEATABLE) -> list[str]:
        """Setting a pin twice does no harm."""
        for _ in range(TRIES - 1):
            with contextlib.suppress(_NotInCommand):
                replies = await super().command(*lines, kind=kind)
                if len(replies) == len(lines) and not any("NAK" in reply.split()[1:3] for reply in replies):
                    return replies
                continue
            self._greeted_at_loss = None  # the greeting may have been garbled too
        return await super().command(*lines, kind=kind)

    async def find(self, names: Sequence[str], subject: str = "pinval") -> dict[str, float]:
        """Every pin whose name begins with one of these, read in this order."""
        found: dict[str, float] = {}
        for start in range(0, len(names), PINS_PER_FRAME):
            found |= await self.values(*(f"get {subject} {name}" for name in names[start : start + PINS_PER_FRAME]))
        return found

    async def values(self, *lines: str) -> dict[str, float]:
        """A name may truly be missing, so a reply counts only if it has the same names as the one before."""
        for _ in range(2 * TRIES):
            replies, before = await self.ask(*lines), self._names_last_found.get(lines)
            with contextlib.suppress(DeviceError):
                found = self.values_in(replies)
                self._names_last_found[lines] = set(found)
                if set(found) == before:
                    return found
        raise self._unexpected(replies)

    def values_in(self, replies: Sequence[str]) -> dict[str, float]:
        try:
            return {name: _value(text) for _, name, text, *_ in map(str.split, replies)}
        except ValueError:
            raise self._unexpected(replies) from None

    async def read(self, names: Sequence[str]) -> list[float]:
        for _ in range(TRIES):
            if (found := await self.find(names)).keys() >= set(names):
                break
        for name in names:
            if name not in found:
                longer = [each for each in found if each.startswith(name)]
                advice = f"did you mean {longer[-1]}?" if longer else "`halcmd show pin` lists those that it has"
                raise DeviceError(f"{self.name} has no pin {name}; {advice}")
            if not math.isfinite(found[name]):
                raise DeviceError(f"{self.name} shows {found[name]} on the pin {name}; check what feeds it in HAL")
        return [found[name] for name in names]


def refusal_in(replies: Iterable[str]) -> str | None:
    """halrmt follows a NAK with an ACK, so only the NAK tells."""
    return next((reply for reply in replies if reply.startswith("SET ") and "NAK" in reply.split()[1:3]), None)


def _value(text: str) -> float:
    return _BITS[text] if text in _BITS else float(text)
