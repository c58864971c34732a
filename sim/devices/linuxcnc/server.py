"""What the two servers share: the greeting, the echo, and who may command."""

import re
from abc import abstractmethod
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from sim.machine import Machine
from sim.wire.twin import DeviceSpec, StreamTwin

_SWITCHES = {"ON": True, "OFF": False}


@dataclass(slots=True, eq=False)
class _Session:
    linked: bool = False
    echo: bool = True
    verbose: bool = False


class TextServer(StreamTwin):
    longest_gap_s = 3600.0
    protocol_version = "1.1"

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        self.passwords: tuple[str, str] = ("EMC", "EMCTOO")
        self._sessions: WeakKeyDictionary[object, _Session] = WeakKeyDictionary()
        self._in_command: _Session | None = None

    @abstractmethod
    def catch_up(self) -> None: ...

    @abstractmethod
    def get(self, subject: str, words: list[str]) -> str | None:
        """The whole reply, or None for a NAK."""

    @abstractmethod
    def set(self, subject: str, words: list[str]) -> str | None:
        """What is sent before the ACK, or None for a NAK."""

    def answer(self, request: bytes) -> bytes:
        session = self._sessions.setdefault(self.caller or self, _Session())
        text = request.decode("latin-1")
        replies = [text] if session.linked and session.echo else []
        self.reply_delay_s = 0.0
        self.catch_up()
        replies += [self._obey(session, words) for line in re.split("[\r\n]", text) if (words := line.split())]
        return "".join(replies).encode("latin-1")

    def garble(self, reply: bytes) -> bytes:
        """TCP delivers a text intact or not at all."""
        return reply

    def _obey(self, session: _Session, words: list[str]) -> str:
        verb, subject = words[0].upper(), "".join(words[1:2]).upper()
        if verb == "HELLO":
            if len(words) < 4 or words[1] != self.passwords[0]:
                return "HELLO NAK\r\n"
            session.linked = True
            return f"HELLO ACK EMCNETSVR {self.protocol_version}\r\n"
        if verb == "GET":
            if subject in ("ECHO", "VERBOSE"):
                return f"{subject} {'ON' if getattr(session, subject.lower()) else 'OFF'}\r\n"
            reply = self.get(subject, words[2:])
            return f"GET {subject} NAK\r\n\r\n" if reply is None else reply
        if verb != "SET":
            return ""
        if not session.linked:
            return "SET NAK\r\n"
        reply = self._set(session, subject, words[2:])
        return f"SET {subject} NAK\n\r" if reply is None else reply + f"SET {subject} ACK\n\r" * session.verbose

    def _set(self, session: _Session, subject: str, words: list[str]) -> str | None:
        value = "".join(words[:1])
        if subject in ("ECHO", "VERBOSE") and value.upper() in _SWITCHES:
            setattr(session, subject.lower(), _SWITCHES[value.upper()])
            return ""
        if subject == "ENABLE" and (value == self.passwords[1] or value.upper() == "OFF"):
            self._in_command = session if value == self.passwords[1] else None
            return ""
        return self.set(subject, words) if session is self._in_command else None
