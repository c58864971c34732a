"""One line, with its timing and its faults.

A request takes its wire time; the device notices its end, acts, waits, and replies. The host gets the whole
reply when its last byte has arrived.
"""

import asyncio
import math
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from sim.machine import Machine
from sim.wire.framing import TcpFraming, framing_for
from sim.wire.twin import Twin

NETWORK_S = 0.0005  # each way
ROUNDING_S = 1e-6
LATE_S = 0.15  # past the host's default timeout
SPLIT_S = 0.016  # a USB adapter's latency timer
MODEM_LINES = 0b1111  # CTS, DSR, CD and RI, as inputs 1 to 4
LONGEST_REQUEST = 260
LONGEST_QUEUE_S = 1.0

Schedule = Callable[..., Any]
"""Like `loop.call_at`."""


class Channel:
    """One host's connection to a line."""

    def __init__(self, line: "Line", on_data: Callable[[bytes], None], on_lost: Callable[[], None]) -> None:
        self._line, self._on_data, self._on_lost = line, on_data, on_lost
        self._heard, self._heard_until_s = b"", -math.inf
        self._open = True

    def write(self, data: bytes) -> None:
        if not self._open:
            return
        line = self._line
        now_s = line.loop.time()
        heard, start_s = self._heard, now_s if now_s > self._heard_until_s else self._heard_until_s
        if heard and (now_s > self._heard_until_s + line.forget_s or len(heard) > LONGEST_REQUEST):
            heard = b""
        self._heard_until_s = start_s + len(data) * line.char_s
        if self._heard_until_s > now_s + LONGEST_QUEUE_S:
            self._heard_until_s = now_s + LONGEST_QUEUE_S
        if heard:
            start_s -= len(heard) * line.char_s
        heard += data
        if line.may_echo and line.echoes():
            line.loop.call_at(self._heard_until_s, self.deliver, bytes(data))
        try:
            while heard and (length := line.framing.request_length(heard)):
                line.carry(self, heard[:length], start_s)
                heard, start_s = heard[length:], start_s + length * line.char_s
        except ConnectionAbortedError:
            self.close()
            line.loop.call_soon(self._on_lost)
        self._heard = heard

    def deliver(self, data: bytes) -> None:
        if self._open:
            self._on_data(data)

    def close(self) -> None:
        self._open = False

    def modem_lines(self) -> int:
        machine = self._line.machine
        machine.sync()
        if machine.faults.active("link-loss", "switches"):
            raise OSError("the adapter has been unplugged")
        machine.switches_are_read = True
        return machine.inputs & MODEM_LINES


class Line:
    def __init__(self, port: str, twins: Sequence[Twin], machine: Machine, act_at: Schedule) -> None:
        self.loop, self.machine, self.framing = asyncio.get_running_loop(), machine, framing_for(port, twins)
        self._twins, self._act_at, self._faults = twins, act_at, machine.faults
        self._overhearing = [twin for twin in twins if twin.overhears]
        self._serial, self._paced = "://" not in port, not port.startswith("tcp://")
        self.char_s = twins[0].spec.char_s if twins and self._paced else 0.0
        self._strict_forget_s = min((twin.longest_gap_s for twin in twins), default=0.0)
        self._quiet_from_s = -math.inf
        self._late_reply_s = (-math.inf, -math.inf)
        self._roughness, self._random = (
            machine.spec.roughness,
            Random(f"{machine.spec.seed} {twins and twins[0].spec.role}"),
        )
        # TCP repeats what a network loses. What is lost there is lost on the serial side of a Modbus gateway.
        lossy = self._paced or isinstance(self.framing, TcpFraming)
        self._loss = self._roughness.lost_frames_percent / 100 * lossy
        self._sent_s = self._delivered_s = -math.inf
        self.held_until_s = -math.inf
        """No reply reaches the host before this."""
        self.switch_reader = "drive"
        """The role of the device whose inputs the host heeds."""
        self.pending = 0
        """Requests that are on their way to their device."""
        self.may_echo = self._serial and "echo" in self._faults
        self._faulty = bool(self._faults)
        self.collisions = 0
        self.strict = self._serial and not any(twin.full_duplex for twin in twins)
        """A request that comes too soon is lost. Otherwise it waits its turn, as it does in a gateway."""

    @property
    def forget_s(self) -> float:
        return self._strict_forget_s if self.strict else Twin.longest_gap_s

    def echoes(self) -> bool:
        self.machine.sync()
        return any(self._faults.active("echo", twin.spec.role) for twin in self._twins)

    def carry(self, channel: Channel, request: bytes, start_s: float) -> None:
        twins = self.framing.addressees(request)
        silent_s, detect_s = 0.0, 0.0 if self._paced else NETWORK_S
        if twins and self._paced:
            silent_s, detect_s = twins[0].silent_s, twins[0].detect_s
        wire_s = len(request) * self.char_s
        wait_s = self._quiet_from_s + silent_s - start_s
        if self.strict:
            late_from_s, late_to_s = self._late_reply_s
            if wait_s > ROUNDING_S or late_from_s - wire_s < start_s < late_to_s:
                self.collisions += 1
                self._quiet_from_s = max(self._quiet_from_s, start_s + wire_s)
                return
        elif wait_s > LONGEST_QUEUE_S:
            self.collisions += 1
            return
        elif wait_s > 0:
            start_s += wait_s
        self._quiet_from_s = start_s + wire_s
        act_s = self._quiet_from_s + detect_s
        if not (self._loss and self._random.random() < self._loss):
            self.pending += 1
            self._act_at(act_s, self._act, channel, twins, request, act_s)

    def _act(self, channel: Channel, twins: Sequence[Twin], request: bytes, now_s: float) -> None:
        self.pending -= 1
        self.machine.sync()
        faults = self._faults if self._faulty else None
        for twin in self._overhearing:
            if self.framing.is_intact(request) and not self._faults.active("link-loss", twin.spec.role):
                self.machine.servo.feed_watchdog()
        for twin in twins:
            if faults is not None and (faults.active("link-loss", twin.spec.role) or twin.is_starting_up):
                continue
            self.machine.switches_are_read = twin.spec.role == self.switch_reader
            twin.caller = channel
            if reply := self.framing.answer(twin, request):
                start_s = now_s + twin.reply_delay_s
                if start_s < self._quiet_from_s:
                    start_s = self._quiet_from_s
                if faults is not None:
                    self._send_badly(channel, reply, start_s, twin.spec.role)
                else:
                    self._quiet_from_s = self._send(channel, reply, start_s)

    def _send(self, channel: Channel, data: bytes, start_s: float) -> float:
        end_s = start_s + (len(data) * self.char_s if self._paced else NETWORK_S)
        heard_s = end_s if end_s > self.held_until_s else self.held_until_s
        if latency_s := self._roughness.latency_s:
            heard_s += latency_s * self._random.random()
            if end_s >= self._sent_s:  # what was sent in order arrives in order
                heard_s = max(heard_s, self._delivered_s + ROUNDING_S)
            self._sent_s, self._delivered_s = end_s, heard_s
        if not (self._loss and self._random.random() < self._loss):
            self.loop.call_at(heard_s, channel.deliver, data)
        return end_s

    def _send_badly(self, channel: Channel, reply: bytes, start_s: float, role: str) -> None:
        if self._faults.take("corrupt-reply", role):
            reply = self.framing.garble(reply)
        if late := self._faults.take("late-reply", role):
            start_s += late.size or LATE_S
            self._late_reply_s = (start_s, self._send(channel, reply, start_s))
            if self._twins[0].in_order:
                self._quiet_from_s = self._late_reply_s[1]
        elif len(reply) > 1 and (split := self._faults.take("split-reply", role)):
            half = len(reply) // 2
            pause_from_s = self._send(channel, reply[:half], start_s)
            self._quiet_from_s = self._send(channel, reply[half:], pause_from_s + (split.size or SPLIT_S))
        else:
            self._quiet_from_s = self._send(channel, reply, start_s)
