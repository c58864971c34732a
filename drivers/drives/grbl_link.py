"""Grbl's serial protocol: reports, lines with their `ok`, and what it says unasked.

One stream carries everything in order. So a late report is only an older one, and every report that comes after a
line's `ok` was made after that line.
"""

import asyncio
import re
from dataclasses import dataclass

from drivers.errors import DeviceError, LinkError, PortError, Refusal
from drivers.links.bus import ATTEMPTS, Bus, Kind
from drivers.links.lines import UnowedRequest
from drivers.links.station import station_on
from drivers.settings import DeviceSettings

POLL, HOLD, CANCEL_JOG, RESET = b"?", b"!", b"\x85", b"\x18"
START_UP_S = 3.0  # opening the port resets most Arduino boards, and their boot loader waits for up to 2 s
_NUMBERS = rb"-?\d+\.\d+(?:,-?\d+\.\d+)*"
_REPORT = re.compile(rb"[^<]*<([A-Za-z]+(?::\d+)?)\|([MW])Pos:(%b)((?:\|[^|<>]*)*)>" % _NUMBERS)
_ANSWER = re.compile(rb"ok|error:(\d+)")
_BANNER, _ALARM = re.compile(rb"[^\[<$]*Grbl\w* "), re.compile(rb"ALARM:(\d+)")
_REPORT_BYTES, _LISTING_BYTES, _LONGEST_LINE, _MOST_LINES = 100, 1500, 512, 1000


@dataclass(frozen=True, slots=True)
class Report:
    state: str
    in_work_frame: bool
    positions: list[str]
    fields: dict[str, str]


class GrblLink:
    def __init__(self, bus: Bus, settings: DeviceSettings) -> None:
        self._bus, self.station = bus, station_on(bus, "drive", settings, has_unit=False)
        self.name = self.station.name
        self.alarm_number: int | None = None
        """It is sent only once."""
        self.needs_reset = False
        """After a hard limit, it answers nothing else."""
        self.restarted = False
        """A banner has come that neither the opening of the port nor the driver explains."""
        self.line_is_unanswered = False
        self._awaits_banner, self._has_met = True, False
        self._partial = b""
        self._lines: list[str] | None = None
        self._reports = {
            before: UnowedRequest(before + POLL, _REPORT, _REPORT_BYTES, line_end=b"\n")
            for before in (b"", HOLD, CANCEL_JOG)
        }
        bus.overhear = self._hear

    async def report(self, before: bytes = b"", kind: Kind = Kind.REPEATABLE) -> Report:
        """`before` is a real-time byte, which has no reply of its own."""
        request, now_s = self._reports[before], asyncio.get_running_loop().time
        patient_until_s = now_s() + START_UP_S * self._awaits_banner
        while True:
            try:
                state, frame, positions, rest = request.fields(await self._bus.transact(self.station, request, kind))
                break
            except PortError:
                raise
            except LinkError:
                if now_s() >= patient_until_s:
                    self._awaits_banner = False
                    raise LinkError(self._silence()) from None
        self._awaits_banner, self._has_met = False, True
        fields = dict(field.partition(":")[::2] for field in rest.decode("latin-1").split("|"))
        return Report(state.decode(), frame == b"W", positions.decode().split(","), fields)

    async def send_line(self, line: str, kind: Kind = Kind.REPEATABLE, reply_bytes: int = 4) -> None:
        """It ends in LF alone, as Grbl takes CR LF for two lines. Raises `Refusal` with the number of an error."""
        request = UnowedRequest(line.encode() + b"\n", _ANSWER, reply_bytes, line_end=b"\n")
        self.line_is_unanswered = True
        (code,) = request.fields(await self._bus.transact(self.station, request, kind))
        if code:
            raise Refusal(f"{self.name} answered {line} with error:{int(code)}", int(code))

    async def listing(self, command: str, *needed: str) -> list[str]:
        """The lines before its `ok`. It is asked again after an error, as half a line of another host's spoils one."""
        failure = DeviceError(f"{self.name} answers {command} without {' or '.join(needed)}; check its cable")
        for _ in range(ATTEMPTS):
            self._lines = lines = list[str]()
            try:
                await self.send_line(command, reply_bytes=_LISTING_BYTES)
            except Refusal as refusal:
                failure = refusal
                continue
            finally:
                self._lines = None
            if all(any(line.startswith(start) for line in lines) for start in needed):
                return lines
        raise failure

    async def reset(self) -> None:
        """It keeps its count, and drops any line that waits. In motion, it would stop with no ramp."""
        request = UnowedRequest(RESET, re.compile(_BANNER.pattern + rb".*"), _REPORT_BYTES, line_end=b"\n")
        self._awaits_banner = True
        try:
            await self._bus.transact(self.station, request, Kind.STOP)
        except LinkError:
            await self.report(kind=Kind.STOP)  # its banner can be changed, and may take its time
        self.needs_reset = self.line_is_unanswered = False

    def _silence(self) -> str:
        if self._has_met:
            return f"{self.name} no longer answers; check its cable and its power"
        return (
            f"{self.name} sends no report of Grbl 1.1; check its cable and the baud rate. "
            "After a hard limit, Grbl is silent until you reset it"
        )

    def _hear(self, data: bytes) -> None:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-_LONGEST_LINE:]
        for line in lines:
            if line.startswith(b"<"):
                continue
            line = line.strip()
            if self._lines is not None and len(self._lines) < _MOST_LINES:
                self._lines.append(line.decode("latin-1"))
            if _ANSWER.fullmatch(line):
                self.line_is_unanswered = False
            elif alarm := _ALARM.search(line):
                self.alarm_number = int(alarm[1])
            elif line.endswith(b"[MSG:Reset to continue]"):
                self.needs_reset = True
            elif _BANNER.match(line):
                self.restarted |= not self._awaits_banner
                self.needs_reset = self.line_is_unanswered = False
