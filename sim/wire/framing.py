"""Where a request ends, whom it is for, and how the reply is wrapped. No clock and no I/O."""

from collections.abc import Sequence
from typing import Protocol

from sim.wire.crc import crc_is_good, with_crc
from sim.wire.twin import ModbusTwin, NoTwinError, StreamTwin, Twin

BROADCAST = 0
BUSY = 6
TCP_HEADER = 7
FIXED_LENGTH_FUNCTIONS = frozenset({1, 2, 3, 4, 5, 6})
BYTE_COUNT_AT = {0x0F: 6, 0x10: 6, 0x17: 10}


class Framing(Protocol):
    def request_length(self, heard: bytes) -> int:
        """The length of the first request in these bytes, or 0 while it is incomplete."""

    def addressees(self, request: bytes) -> Sequence[Twin]: ...

    def answer(self, twin: Twin, request: bytes) -> bytes:
        """Empty where the device stays silent."""

    def is_intact(self, request: bytes) -> bool: ...

    def garble(self, reply: bytes) -> bytes: ...


class _Modbus:
    def __init__(self, twins: Sequence[ModbusTwin]) -> None:
        self._twins: dict[Twin, ModbusTwin] = {twin: twin for twin in twins}
        self._by_unit = [[twin for twin in twins if twin.answers_to(unit)] for unit in range(256)]

    def _ask(self, twin: Twin, pdu: bytes) -> bytes:
        """A drive is busy only where the fault names it."""
        machine, role = twin.machine, twin.spec.role
        if machine.mishaps.possible:
            planned = machine.faults.active("device-busy", role)
            exposed = role != "drive" or (planned is not None and planned.device == role)
            if exposed and (busy := machine.mishaps.take("device-busy", role)):
                return bytes([pdu[0] | 0x80, min(255, int(busy.size or BUSY))])
        return self._twins[twin].answer(pdu)


class RtuFraming(_Modbus):
    """Lengths follow from the function code, since a pty or a socket does not keep the gaps between frames."""

    def request_length(self, heard: bytes) -> int:
        if len(heard) < 4:
            return 0
        if heard[1] in FIXED_LENGTH_FUNCTIONS:
            length = 8
        elif at := BYTE_COUNT_AT.get(heard[1]):
            length = at + 3 + (heard[at] if len(heard) > at else 0)
        else:
            return len(heard) if crc_is_good(heard) else 0
        return length if len(heard) >= length else 0

    def addressees(self, request: bytes) -> Sequence[Twin]:
        return list(self._twins) if request[0] == BROADCAST else self._by_unit[request[0]]

    def answer(self, twin: Twin, request: bytes) -> bytes:
        device = self._twins[twin]
        pdu = self._ask(twin, request[1:-2]) if crc_is_good(request) else device.answer_bad_crc(request[1])
        return with_crc(request[:1] + pdu) if pdu and request[0] != BROADCAST else b""

    def is_intact(self, request: bytes) -> bool:
        return crc_is_good(request)

    def garble(self, reply: bytes) -> bytes:
        """One bit of the data, so that a host which skips the CRC gets a wrong number."""
        return reply[:-3] + bytes([reply[-3] ^ 0x40]) + reply[-2:]


class TcpFraming(_Modbus):
    def request_length(self, heard: bytes) -> int:
        if len(heard) < TCP_HEADER:
            return 0
        length = 6 + int.from_bytes(heard[4:6])
        if heard[2:4] != b"\0\0" or not TCP_HEADER < length <= 260:
            raise ConnectionAbortedError("not a Modbus TCP header")
        return length if len(heard) >= length else 0

    def addressees(self, request: bytes) -> Sequence[Twin]:
        return self._by_unit[request[6]]

    def answer(self, twin: Twin, request: bytes) -> bytes:
        pdu = self._ask(twin, request[TCP_HEADER:])
        return request[:4] + (len(pdu) + 1).to_bytes(2) + request[6:7] + pdu if pdu else b""

    def is_intact(self, request: bytes) -> bool:
        return True

    def garble(self, reply: bytes) -> bytes:
        """TCP delivers data intact or not at all, but a gateway can mix up its transaction numbers."""
        return bytes([reply[0] ^ 0x40]) + reply[1:]


class StreamFraming:
    def __init__(self, twin: StreamTwin) -> None:
        self._twin = twin

    def request_length(self, heard: bytes) -> int:
        return self._twin.request_length(heard)

    def addressees(self, request: bytes) -> Sequence[Twin]:
        return (self._twin,)

    def answer(self, twin: Twin, request: bytes) -> bytes:
        return self._twin.answer(request)

    def is_intact(self, request: bytes) -> bool:
        return True

    def garble(self, reply: bytes) -> bytes:
        return self._twin.garble(reply)


def framing_for(port: str, twins: Sequence[Twin]) -> Framing:
    if len(twins) == 1 and isinstance(twins[0], StreamTwin):
        return StreamFraming(twins[0])
    modbus = [twin for twin in twins if isinstance(twin, ModbusTwin)]
    if other := next((twin.spec for twin in twins if twin not in modbus), None):
        raise NoTwinError(
            f"{other.type} does not speak Modbus, so it cannot share {port}; give it its own {other.role}.port"
        )
    return TcpFraming(modbus) if port.startswith("tcp://") else RtuFraming(modbus)
