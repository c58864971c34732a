"""Short gauges, which touch the carriage over a part of its travel."""

import math
import re

from sim.devices.readout import Readout

SLACK_S = 0.005


class MitutoyoDigimatic(Readout):
    """An indicator behind an IT-007R. Out of touch, its plunger rests at its end, and that is what it shows."""

    reply_delay_s = 0.03
    _asked_s = -math.inf

    def request_length(self, heard: bytes) -> int:
        return heard.find(b"\r") + 1

    def answer(self, request: bytes) -> bytes:
        settings, now_s = self.spec.settings, self.machine.time_s
        if request.strip() != b"1" or now_s < self._asked_s + settings.get("interval_s", 1.0) - SLACK_S:
            return b""
        self._asked_s, unit_mm = now_s, 25.4 if settings.get("inches") else 1.0
        return f"01A{self.position_mm() / unit_mm:+010.{max(1, self.decimals(unit_mm))}f}\r".encode()


class KeyenceDlRs1a(Readout):
    """With GT2 amplifiers up to the one that the rig file names. The others show 0."""

    reply_delay_s = 0.004

    def request_length(self, heard: bytes) -> int:
        end = heard.find(b"\r") + 1
        return end + (heard[end : end + 1] == b"\n") if end else 0

    def answer(self, request: bytes) -> bytes:
        command, *fields = request.strip().decode("latin-1").split(",")
        return f"{self._reply(command, fields)}\r\n".encode("latin-1")

    def _reply(self, command: str, fields: list[str]) -> str:
        last = self.spec.settings.get("amplifier", 0)
        if command not in ("M0", "SR"):
            return f"ER,{command[:2]},00"
        if len(fields) != (0 if command == "M0" else 2):
            return f"ER,{command},21"
        if command == "M0":
            return ",".join(["M0", *["+000.0000"] * last, self._value()])
        if not re.fullmatch(r"[0-9]{2},[0-9]{3}", asked := ",".join(fields)):
            return "ER,SR,20"
        if int(fields[0]) > last:
            return "ER,SR,65"
        return f"SR,{asked},00000" if fields[1] == "006" else "ER,SR,22"

    def _value(self) -> str:
        shown_mm = self.position_mm()
        if not self.machine.scale.in_range or abs(shown_mm) > 999:
            shown_mm = math.copysign(999.9999, shown_mm or -1)
        return f"{shown_mm:+09.4f}"
