"""What the bus needs to know of a protocol: the bytes to send, and how to recognise their reply."""

import re
from dataclasses import dataclass

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Station:
    """One device on a bus."""

    name: str
    """Role, type, port, unit and serial format, for messages."""
    timeout_s: float
    gap_s: float = 0.0
    """Silence that the device needs before and after its frames, where that exceeds the bus's own."""


@dataclass(frozen=True, slots=True, eq=False)
class Request:
    frame: bytes
    reply: re.Pattern[bytes]
    """Matches a whole reply, refusals included. Replies to requests with equal patterns look alike."""
    reply_bytes: int
    """The usual length of the reply."""
    fence: "Request | None" = None
    """A harmless read whose reply looks different. Once it is answered, earlier replies are out of the way."""
    detects_echo: bool = True
    """False where a reply may well begin with the request's own bytes."""
    nudge: bytes = b""
    """Harmless bytes to send whenever a part of the reply has come. A TCP server that writes line by line holds back
    the rest until it gets an acknowledgement, which the host delays by 40 ms or more unless it has data to send."""
    traced: bytes | None = None
    """What a trace shows in place of a frame that holds a password."""

    def for_sending(self) -> "Request":
        """The request as it goes out this time; a protocol with transaction numbers takes the next one."""
        return self

    def find(self, received: bytes) -> Span | None:
        """Where the first complete, intact reply lies."""
        start = 0
        while match := self.reply.search(received, start):
            if self.is_intact(match[0]):
                return match.span()
            start = match.start() + 1
        return None

    def is_intact(self, reply: bytes) -> bool:
        """Whether the checksum holds, where the protocol has one."""
        return True

    def is_spoilt_reply(self, received: bytes) -> bool:
        """Whether these unusable bytes were the whole reply, so that no other is to be expected."""
        return len(received) == self.reply_bytes

    def unfinished(self, received: bytes) -> bytes:
        """Those bytes from before the request whose remainder could pass for a whole reply."""
        return b""

    def looks_like(self, other: "Request") -> bool:
        return self.reply == other.reply

    @property
    def is_mirrored(self) -> bool:
        """Whether the acknowledgement is a copy of the request, as an adapter's echo is too."""
        return self.detects_echo and self.find(self.frame) == (0, len(self.frame))
