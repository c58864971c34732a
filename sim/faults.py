"""What can go wrong with a simulated axis, and when."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

FaultKind = Literal[
    # The machine
    "jam",
    "drive-alarm",
    "power-dip",
    "scale-frozen",
    "coupling-slip",
    "switch-dead",
    "switch-stuck",
    "over-temperature",
    "tight-spot",
    "wired-stop",
    "coupling-broken",
    "load-lost",
    # One wrong reading, and a host that hangs
    "switch-glitch",
    "scale-glitch",
    "probe-glitch",
    "probe-missing",
    "device-busy",
    "host-stall",
    # The wire
    "link-loss",
    "lost-trigger",
    "late-reply",
    "corrupt-reply",
    "split-reply",
    "echo",
    # How it was built: these hold from the start, whatever `at_s` says
    "counter-wrap",
    "motor-reversed",
    "scale-reversed",
    "switches-swapped",
    "switch-inverted",
    "wrong-lead",
    "wrong-word-order",
    "wrong-payload",
    "wrong-incline",
    "limits-in-drive",
]
Role = Literal["drive", "scale", "switches", "temperature", "channels", "outputs"]
NEVER_MENDED = ("echo", "tight-spot")  # they stop no run
USUAL_DURATIONS_S = {"wired-stop": 1.0}  # a button that is let go again is the harder one to notice


@dataclass(frozen=True, slots=True)
class Fault:
    kind: FaultKind
    at_s: float = 0.0
    duration_s: float | None = None
    """Without it, a state lasts for good and an event happens once."""
    device: str | None = None
    """For faults of the wire: a `Role`. Without it, any device."""
    switch: str = "negative"
    size: float | None = None
    """How much, in the unit that the kind implies."""


class FaultPlan:
    def __init__(self, faults: Iterable[Fault], now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._by_kind: dict[FaultKind, list[Fault]] = {}
        self.mended_s = -math.inf
        """Whoever resumes a run has first mended the faults up to then."""
        self.last_taken_s: dict[FaultKind, float] = {}
        for fault in faults:
            lasting = replace(fault, duration_s=fault.duration_s or USUAL_DURATIONS_S.get(fault.kind))
            self._by_kind.setdefault(fault.kind, []).append(lasting)

    def __bool__(self) -> bool:
        return bool(self._by_kind)

    def __contains__(self, kind: FaultKind) -> bool:
        return kind in self._by_kind

    def built_in(self, kind: FaultKind) -> Fault | None:
        """A fault of this kind, whatever its time."""
        return next(iter(self._by_kind.get(kind, ())), None)

    def all_active(self, kind: FaultKind) -> list[Fault]:
        now_s = self._now_s()
        return [
            fault
            for fault in self._by_kind.get(kind, ())
            if fault.at_s <= now_s < fault.at_s + (fault.duration_s or math.inf)
            and (fault.at_s > self.mended_s or kind in NEVER_MENDED)
        ]

    def active(self, kind: FaultKind, device: str | None = None) -> Fault | None:
        """A state: it holds from `at_s`, for `duration_s` or for good."""
        if kind not in self._by_kind:
            return None
        return next((fault for fault in self.all_active(kind) if fault.device in (None, device)), None)

    def take(self, kind: FaultKind, device: str | None = None) -> Fault | None:
        """An event: it happens at its first chance after `at_s`, or at every chance within `duration_s`."""
        fault = self.active(kind, device)
        if fault is not None:
            self.last_taken_s[kind] = self._now_s()
            if fault.duration_s is None:
                self._by_kind[kind].remove(fault)
        return fault
