"""A simulated axis with its devices on their lines. A host sees nothing of it but bytes."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any

from sim.clock import VirtualLoop
from sim.devices import build_twin
from sim.devices.combined import combined
from sim.machine import Machine
from sim.spec import MachineSpec
from sim.wire.line import Channel, Line
from sim.wire.twin import DeviceSpec, NoTwinError

__all__ = ["Bench", "Channel", "DeviceSpec", "NoTwinError"]

MODEM_LINES = "modem-lines"
WIRED_SWITCHES = ("drive", MODEM_LINES)  # read through another device's inputs, or a port's
STALL_S, STALL_LOOK_S = 0.6, 0.05
FOLLOW_S = 5.0

Truth = dict[str, Any]


class Bench:
    """Build it inside a running event loop, from which it takes its time."""

    def __init__(self, spec: MachineSpec, devices: Sequence[DeviceSpec]) -> None:
        self._loop = asyncio.get_running_loop()
        self._ahead_s = self._loop.time()
        self.devices = tuple(devices)
        self.machine = Machine(spec, self._now_s)
        twins = combined(build_twin(self.machine, device) for device in devices if device.type not in WIRED_SWITCHES)
        twins += [further for twin in twins for further in twin.further_twins(twins)]
        ports = dict.fromkeys(each.port for each in (*devices, *(twin.spec for twin in twins)) if each.type != "drive")
        act_at = self._act_ahead if len(ports) == 1 else self._loop.call_at
        self.lines = {
            port: Line(port, [twin for twin in twins if twin.spec.port == port], self.machine, act_at) for port in ports
        }
        if any(device.role == "switches" and device.type != "drive" for device in devices):
            for line in self.lines.values():
                line.switch_reader = "switches"
        self._final: Truth | None = None
        if spec.roughness.stall_s or "host-stall" in self.machine.faults:
            self._loop.call_soon(self._look_for_stall)

    def _look_for_stall(self) -> None:
        """A host in another process cannot be made to hang, so its replies are held back for as long."""
        if self._final is not None:
            return
        wait_s = STALL_LOOK_S
        if any(line.pending for line in self.lines.values()):
            wait_s /= 50  # a frame that has left the host must still act on time
        else:
            self.machine.sync()
            if stall := self.machine.mishaps.take("host-stall"):
                duration_s = stall.size or STALL_S
                for line in self.lines.values():
                    line.held_until_s = self._loop.time() + duration_s
                if isinstance(self._loop, VirtualLoop):
                    self._loop.stall(duration_s)
                else:
                    wait_s += duration_s
        self._loop.call_later(wait_s, self._look_for_stall)

    def _now_s(self) -> float:
        now_s = self._loop.time()
        return now_s if now_s > self._ahead_s else self._ahead_s

    def _act_ahead(self, when_s: float, act: Callable[..., None], *args: Any) -> None:
        """With one line, nothing can look at the machine before a request arrives. That saves a timer."""
        if when_s > self._ahead_s:
            self._ahead_s = when_s
        act(*args)

    async def open(self, port: str, on_data: Callable[[bytes], None], on_lost: Callable[[], None]) -> Channel:
        """`on_lost` is called when the far end hangs up, as a Modbus TCP server does on nonsense."""
        if port not in self.lines:
            raise OSError(f"no simulated device is on {port}; there are {', '.join(self.lines)}")
        return Channel(self.lines[port], on_data, on_lost)

    def truth(self) -> Truth:
        """What really happened, for judging the rig. The rig itself never acts on it."""
        machine = self.machine
        machine.sync()
        return {
            "time_s": machine.time_s,
            "hard_stop_hits": machine.dynamics.hard_stop_hits,
            "moving_at_end": machine.moving,
            "hardest_hit_mm_s": machine.dynamics.hardest_hit_m_s * 1000,
            "moves_started": machine.servo.moves_started,
            "stored_writes": machine.stored_writes,
            "carriage_mm": machine.carriage_mm,
            "enabled_at_end": machine.servo.enabled,
            "collisions": sum(line.collisions for line in self.lines.values()),
            "dropped_mm": machine.dropped_mm,
            "mishaps": machine.mishaps.count,
        } | (machine.relays.truth() if any(device.role == "outputs" for device in self.devices) else {})

    def final_truth(self) -> Truth:
        """Once the host has let go. Hits and falls include those of the next seconds, when nobody watches."""
        if self._final is None:
            at_end = self.truth()
            self.machine.run_on(FOLLOW_S)
            later = self.truth()
            self._final = at_end | {key: later[key] for key in ("hard_stop_hits", "hardest_hit_mm_s", "dropped_mm")}
        return self._final
