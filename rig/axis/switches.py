"""The switches, as they read now and as they have settled."""

import math

from rig.axis.doubts import Doubts
from rig.axis.rows import SWITCH_BITS
from rig.config.rig import Rig

DEBOUNCE_S = 0.05  # a contact bounces for up to 30 ms
ROCKING_S = 2.0  # a carriage that has stopped at a switch's edge may swing across it for this long


class Switches:
    def __init__(self, rig: Rig, doubts: Doubts) -> None:
        self._wired, self._doubts = (*rig.switches, *filter(None, [rig.stop_input])), doubts
        self._read = False
        self.raw = 0
        """The sum of those engaged in the last reading, which may be a bounce or a spike."""
        self.steady = 0
        self.settled = True
        self.changed_s = -math.inf
        """When `raw` last changed."""
        self.spikes = self.stop_presses = 0
        self._edges_s: dict[str, float] = {}

    def note(self, time_s: float, inputs: int) -> None:
        raw = 0
        for switch in self._wired:
            if (inputs >> (switch.input - 1) & 1) != switch.normally_closed:
                raw |= SWITCH_BITS[switch.name]
        if not self._read:
            self._read, self.raw, self.steady = True, raw, raw
        if raw != self.raw:
            self.raw, self.changed_s, self.settled = raw, time_s, False
        if not self.settled:
            for switch in self._wired:
                self._weigh(time_s, switch.name)
            self.settled = not any(f"{switch.name} switch" in self._doubts for switch in self._wired)

    def _weigh(self, time_s: float, name: str) -> None:
        bit, sensor = SWITCH_BITS[name], f"{name} switch"
        if not (self.raw ^ self.steady) & bit:
            at_edge = time_s - self._edges_s.get(name, -math.inf) < ROCKING_S
            self.spikes += self._doubts.withdrawn(sensor, time_s, DEBOUNCE_S, blame=not at_edge)
            return
        # A person's stop may be short, and two readings of it are enough.
        lasting_s = 0.0 if name == "stop" and self.raw & bit else DEBOUNCE_S
        if self._doubts.proved(sensor, time_s, f"read as {'engaged' if self.raw & bit else 'clear'}", lasting_s):
            self.steady ^= bit
            self._edges_s[name] = time_s
            self.stop_presses += name == "stop" and bool(self.steady & bit)
