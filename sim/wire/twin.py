"""What a line asks of a simulated device."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sim.faults import Role
from sim.machine import Machine

START_UP_S = 0.7


class NoTwinError(ValueError):
    """The simulator cannot stand in for a device as the rig file describes it."""


@dataclass(frozen=True, slots=True)
class DeviceSpec:
    role: Role
    type: str
    """The driver's name."""
    port: str
    """As in the rig file. Devices with one port share a line."""
    unit: int = 1
    baud: int = 9600
    """With `bits_per_char`, that of the port: the same for all devices that share it."""
    bits_per_char: int = 10
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The device's whole table from the rig file."""

    @property
    def char_s(self) -> float:
        return self.bits_per_char / self.baud


class Twin:
    """One device's side of the wire. The machine is up to date whenever a twin is asked anything."""

    silent_s = 0.0
    """The device misses a request that starts sooner than this after the last frame on its line."""
    detect_s = 0.0
    """From the end of a request until the device acts on it."""
    reply_delay_s = 0.0
    """From then until its reply starts."""
    longest_gap_s = 0.05
    """The device drops an unfinished request after a pause this long."""
    full_duplex = False
    """Its line has a wire for each direction, so nothing collides."""
    in_order = False
    """No gateway lies in its line, so a late reply holds up those behind it."""
    overhears = False
    """Frames for other devices feed its watchdog too."""
    caller: object = None
    """The connection that the present request came on, for a server that tells its clients apart."""

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        self.machine, self.spec = machine, spec

    def further_twins(self, others: "Sequence[Twin]") -> "list[Twin]":
        """The same device's servers on other ports."""
        return []

    @property
    def is_starting_up(self) -> bool:
        """Whether it hears nothing, as its supply has only just come back."""
        dip = self.machine.faults.last_taken_s.get("power-dip")
        return self.spec.role == "drive" and dip is not None and self.machine.time_s < dip + START_UP_S


class ModbusTwin(Twin, ABC):
    """Speaks Modbus in whichever framing its port has."""

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        # The Modbus serial line guide: 3.5 characters, which have 11 bits there, and a fixed time above 19200 baud.
        pause_s = 3.5 * max(spec.char_s, 11 / spec.baud) if spec.baud <= 19200 else 0.00175
        self.silent_s = self.detect_s = self.longest_gap_s = pause_s

    def answers_to(self, unit: int) -> bool:
        return unit == self.spec.unit

    @abstractmethod
    def answer(self, pdu: bytes) -> bytes:
        """From a function code and its data to those of the reply."""

    def answer_bad_crc(self, function: int) -> bytes:
        """Most devices stay silent."""
        return b""


class StreamTwin(Twin, ABC):
    """Speaks a protocol of its own, alone on its line."""

    full_duplex = True

    @abstractmethod
    def request_length(self, heard: bytes) -> int:
        """The length of the first request in these bytes, or 0 while it is incomplete."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """Empty where the device stays silent."""

    def garble(self, reply: bytes) -> bytes:
        """Text has no check, so noise that leaves a number cannot be found by any host. This leaves none."""
        return reply.translate(bytes.maketrans(b"0123456789", b"~" * 10))
