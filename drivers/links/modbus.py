"""Modbus RTU, TCP and RTU over TCP. Only this module imports pymodbus, for its framers and PDUs."""

import asyncio
import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from drivers.errors import DeviceError, LinkError, Refusal
from drivers.links.bus import ATTEMPTS, Bus, Kind, overtaken_by_stop, unanswered_trigger
from drivers.links.request import Request, Span
from drivers.links.station import station_on
from drivers.settings import DeviceSettings

_CODEC = DecodePDU(is_server=False)
_RTU, _TCP = FramerRTU(_CODEC), FramerSocket(_CODEC)
_READS: dict[int, type[ModbusPDU]] = {
    1: bit_message.ReadCoilsRequest,
    2: bit_message.ReadDiscreteInputsRequest,
    3: register_message.ReadHoldingRegistersRequest,
    4: register_message.ReadInputRegistersRequest,
}
_EXCEPTIONS = {
    1: "no such function",
    2: "no such address",
    3: "value out of range",
    4: "device failure",
    6: "busy",
}
_GATEWAY_FAILURES = (0x0A, 0x0B)
_PASSING_FAILURES = (6, 8, *_GATEWAY_FAILURES)  # 8 is Leadshine's answer to a corrupted request
_TCP_HEADER_BYTES = 7
_STOP, _BUSY = Kind.STOP, 6
BUSY_PAUSE_S = 0.05  # a busy device that is asked again at once is still busy


@lru_cache(maxsize=64)  # at rest, replies repeat
def _ends_in_its_crc(frame: bytes) -> bool:
    crc, table = 0xFFFF, FramerRTU.crc16_table
    for byte in frame:
        crc = table[crc & 0xFF ^ byte] ^ crc >> 8
    return crc == 0


@dataclass(frozen=True, slots=True, eq=False)
class _RtuRequest(Request):
    def is_intact(self, reply: bytes) -> bool:
        return _ends_in_its_crc(reply)


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class _TcpRequest(Request):
    """`reply` matches the unit and the PDU; the header before them gives number and length."""

    next_number: Callable[[], int]

    def for_sending(self) -> Request:
        return replace(self, frame=self.next_number().to_bytes(2) + self.frame[2:])

    def find(self, received: bytes) -> Span | None:
        start = -1
        while (start := received.find(self.frame[:4], start + 1)) >= 0:
            end = start + 6 + int.from_bytes(received[start + 4 : start + 6])
            if end <= len(received) and self.reply.fullmatch(received, start + 6, end):
                return start, end
        return None

    def looks_like(self, other: Request) -> bool:
        return self.frame[:2] == other.frame[:2]


class ModbusUnit:
    """One Modbus device. Registers are unsigned 16-bit values at zero-based addresses."""

    def __init__(
        self, bus: Bus, role: str, settings: DeviceSettings, *, gap_s: float = 0.0, unit: int | None = None
    ) -> None:
        self.station = station_on(bus, role, settings, gap_s=gap_s, has_unit=unit is None)
        self.name = self.station.name
        self.stops = 0
        """How many stops were asked for; see `trigger`."""
        self._bus = bus
        self._unit = settings.unit if unit is None else unit
        self._pdu = slice(_TCP_HEADER_BYTES, None) if bus.is_modbus_tcp else slice(1, -2)
        self._reads: dict[tuple[int, int, int], Request] = {}

    async def read(
        self, address: int, count: int = 1, *, function: int = 3, kind: Kind = Kind.REPEATABLE
    ) -> tuple[int, ...]:
        pdu = await self._ask(self._read_request(function, address, count), kind)
        return _words(count).unpack_from(pdu, 2)

    async def read_bits(self, address: int, count: int, *, function: int = 2) -> int:
        """Bit 0 is the one at `address`."""
        pdu = await self._ask(self._read_request(function, address, count), Kind.REPEATABLE)
        return int.from_bytes(pdu[2:], "little") & ((1 << count) - 1)

    async def write(self, address: int, values: int | Sequence[int]) -> None:
        """A write that does no harm twice. One value goes by function 6, a sequence by function 16."""
        await self._ask(self._write_request(address, values), Kind.REPEATABLE)

    async def write_coil(
        self, address: int, value: int, *, shown_at: int | None = None, kind: Kind = Kind.REPEATABLE
    ) -> None:
        """Function 5 with any value, as relay modules take more than on and off. `shown_at` is a readable coil."""
        pdu = struct.pack(">BHH", 5, address, value)
        fence = self._read_request(1, address if shown_at is None else shown_at, 1)
        await self._ask(self._request(pdu, re.escape(pdu), 5, fence), kind)

    async def switch(self, coil: int, *, on: bool, status_at: int, kind: Kind = Kind.REPEATABLE) -> None:
        """For a drive, whose coils need not be readable. `status_at` is a register that is."""
        pdu = struct.pack(">BHH", 5, coil, 0xFF00 * on)
        await self._ask(self._request(pdu, re.escape(pdu), 5, self._read_request(3, status_at, 1)), kind)

    def require_no_stop(self, stops_before: int) -> None:
        if self.stops != stops_before:
            raise overtaken_by_stop(self.station)

    async def trigger(self, address: int, values: int | Sequence[int], *, stops_before: int) -> None:
        """A write that starts motion: sent once, and not at all if `stops` has grown past `stops_before`.

        Note `stops` before the first `await` of a move, so that a stop from another task always wins.
        """
        self.require_no_stop(stops_before)
        await self._ask(self._write_request(address, values), Kind.TRIGGER)

    async def stop(self, address: int, values: int | Sequence[int]) -> None:
        """A write that ends motion, ahead of everything that waits."""
        await self._ask(self._write_request(address, values), Kind.STOP)

    async def exchange(self, pdu: bytes, reply: bytes, reply_bytes: int, kind: Kind = Kind.REPEATABLE) -> bytes:
        """Send any other function, and return the reply's PDU, which the regular expression `reply` matches."""
        return await self._ask(self._request(pdu, reply, reply_bytes, None), kind)

    async def _ask(self, request: Request, kind: Kind) -> bytes:
        self.stops += kind is _STOP
        refusals = 0
        while True:
            pdu = (await self._bus.transact(self.station, request, kind))[self._pdu]
            if not pdu[0] & 0x80:
                return pdu
            self._bus.counters.refusals += 1
            refusals += 1
            if pdu[1] not in _PASSING_FAILURES or refusals == ATTEMPTS or kind in (Kind.TRIGGER, Kind.PROBE):
                raise self._refusal(request.frame[self._pdu], pdu[1], kind)
            if pdu[1] == _BUSY and kind is not _STOP:
                await asyncio.sleep(BUSY_PAUSE_S * refusals)

    def _refusal(self, asked: bytes, code: int, kind: Kind) -> DeviceError:
        if code in _GATEWAY_FAILURES and kind is Kind.TRIGGER:
            return unanswered_trigger(self.station)
        if code in _GATEWAY_FAILURES:
            return LinkError(f"{self.name} does not answer its gateway; check its power, wiring and unit")
        meaning = f" ({_EXCEPTIONS[code]})" if code in _EXCEPTIONS else ""
        where = f" at 0x{asked[1:3].hex().upper()}" if asked[0] <= 16 else ""
        return Refusal(
            f"{self.name} refused function {asked[0]}{where} with code {code}{meaning}; "
            "check that its type and unit are right",
            code,
        )

    def _read_request(self, function: int, address: int, count: int) -> Request:
        key = function, address, count
        if key not in self._reads:
            if function in (1, 2):  # a few bits more or less would fill the same bytes
                fence = self._new_read(3 - function, address, count, None)
            else:
                fence = self._new_read(function, address, 1 if count == 2 else 2, None)
            self._reads[key] = self._new_read(function, address, count, fence)
        return self._reads[key]

    def _new_read(self, function: int, address: int, count: int, fence: Request | None) -> Request:
        size = (count + 7) // 8 if function in (1, 2) else 2 * count
        reply = re.escape(bytes([function, size])) + b".{%d}" % size
        return self._request(_encode(_READS[function](address=address, count=count)), reply, 2 + size, fence)

    def _write_request(self, address: int, values: int | Sequence[int]) -> Request:
        message: ModbusPDU
        if isinstance(values, int):
            message = register_message.WriteSingleRegisterRequest(address=address, registers=[values])
        else:
            message = register_message.WriteMultipleRegistersRequest(address=address, registers=list(values))
        pdu = _encode(message)
        return self._request(pdu, re.escape(pdu[:5]), 5, self._read_request(3, address, message.count))

    def _request(self, pdu: bytes, reply: bytes, reply_bytes: int, fence: Request | None) -> Request:
        unit, refusal = re.escape(bytes([self._unit])), re.escape(bytes([pdu[0] | 0x80]))
        if self._bus.is_modbus_tcp:
            return _TcpRequest(
                _TCP.encode(pdu, self._unit, 0),
                re.compile(b"%b(?:%b|%b.+)" % (unit, reply, refusal), re.DOTALL),
                _TCP_HEADER_BYTES + reply_bytes,
                detects_echo=False,
                next_number=self._bus.next_transaction_number,
            )
        pattern = re.compile(b"%b(?:%b|%b.).." % (unit, reply, refusal), re.DOTALL)
        return _RtuRequest(_RTU.encode(pdu, self._unit, 0), pattern, reply_bytes + 3, fence)


@lru_cache
def _words(count: int) -> struct.Struct:
    return struct.Struct(f">{count}H")


def _encode(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + _CODEC.encode(message)
