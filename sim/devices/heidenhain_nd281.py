"""Heidenhain ND 281 B, showing millimetres, and as slow as its manual allows."""

from sim.devices.readout import Readout

STX, ACK, NAK, XON, XOFF, ESC = b"\x02", b"\x06", b"\x15", b"\x11", b"\x13", b"\x1b"
BLANK_LINE = b"\n"
NUMBER_WIDTH = 10
INPUT_BUFFER = 100


class HeidenhainNd281(Readout):
    detect_s, reply_delay_s = 0.001, 0.049
    _zero_mm = 0.0
    _held: bytes | None = None
    """Output that waits for XON."""

    def request_length(self, heard: bytes) -> int:
        return heard.find(b"\r") + 1 if heard.startswith(ESC) else 1

    def answer(self, request: bytes) -> bytes:
        if request == XOFF:
            self._held = self._held or b""
            return b""
        if request == XON:
            reply, self._held = self._held or b"", None
            return reply
        reply = self._measured() if request == STX else self._remote(request[1:-1]) if request[:1] == ESC else b""
        if self._held is None:
            return reply
        self._held = (self._held + reply)[:INPUT_BUFFER]
        return b""

    def _display(self) -> tuple[str, str]:
        """The sign and the number."""
        shown_mm = self.position_mm() - self._zero_mm
        return "-" if shown_mm < 0 else "+", f"{abs(shown_mm):.{self.decimals(1.0)}f}"

    def _measured(self) -> bytes:
        sign, number = self._display()
        unit = " " if len(number) <= NUMBER_WIDTH else "?"
        return f"{sign}{number[-NUMBER_WIDTH:]:>{NUMBER_WIDTH}} {unit}  \r\n".encode() + BLANK_LINE

    def _remote(self, command: bytes) -> bytes:
        sign, number = self._display()
        lines = {
            b"A0000": [f"{text:<10}" for text in ("ND 281 B", "", "")],
            b"A0100": [f"{sign}{number:>{NUMBER_WIDTH}}"],
            b"A0200": [f"{sign}{number.replace('.', ''):0>9}"],  # in display steps, whatever they are
            b"A0400": [" " * 10],
        }
        if command in lines:
            return STX + "".join(f"{line}\r\n" for line in lines[command]).encode()
        if command == b"S0000":
            self._zero_mm = self.position_mm()
        return ACK if command in (b"S0000", b"S0001", b"S0002") else NAK
