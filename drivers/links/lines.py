"""Requests whose reply is one line of text."""

import re
from dataclasses import dataclass

from drivers.links.request import Request, Span

_LINE_BREAKS = b"\r\n"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class LineRequest(Request):
    """`reply` must match the whole line, without its ending. Other lines, such as banners, are passed over."""

    line_end: bytes

    def match(self, line: bytes) -> re.Match[bytes] | None:
        return self.reply.fullmatch(line.removesuffix(self.line_end).strip(_LINE_BREAKS))

    def fields(self, line: bytes) -> tuple[bytes, ...]:
        """The groups of a line that `find` accepted; one that took no part is empty."""
        match = self.match(line)
        return match.groups(b"") if match else ()

    def is_intact(self, reply: bytes) -> bool:
        return self.match(reply) is not None

    def find(self, received: bytes) -> Span | None:
        start = 0
        while (end := received.find(self.line_end, start)) >= 0:
            end += len(self.line_end)
            if self.is_intact(received[start:end]):
                return start, end
            start = end
        return None

    def is_spoilt_reply(self, received: bytes) -> bool:
        lines, ending, rest = received.rpartition(self.line_end)
        return bool(ending and lines.strip() and not rest.strip())


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class UnowedRequest(LineRequest):
    """The bus does not wait for a reply that is overdue, as the driver has its own way to keep late ones apart."""

    def is_spoilt_reply(self, received: bytes) -> bool:
        return True
