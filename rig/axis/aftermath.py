"""How the failure that stopped the axis is worded, and what the readings at standstill add to it."""

import contextlib
from collections.abc import Iterator

from drivers.errors import DeviceError, LinkError
from rig.axis.faults import Blocked, DriveAlarm, LinkLost, MachineFault, NoisySensor, StoppedByPerson, Unsettled
from rig.axis.guards import WIRED_STOP
from rig.axis.poller import Overseer, Poller
from rig.axis.rows import LIMITS, SWITCH_BITS
from rig.axis.standstill import swing_mm
from rig.errors import AxisFault

SAME_MOMENT_S = 0.15  # the drive and the switches are read one after the other, and a contact bounces


class Aftermath:
    def __init__(self, poller: Poller, overseer: Overseer, still_mm: float) -> None:
        self._poller, self._still_mm = poller, still_mm
        self._guards, self._now_s, self._log = overseer.guards, overseer.now_s, overseer.log
        self._hints: list[tuple[type[MachineFault], str]] = []
        self._lost_while_enabled = False
        self._aside: tuple[DriveAlarm, float] | None = None
        self._plain_edge_seen = False
        self.limit_alarm: DriveAlarm | None = None
        """The alarm with which the drive answers its limit switches, once that has been seen."""

    @contextlib.contextmanager
    def hinting(self, hint: str, kind: type[MachineFault] = Blocked) -> Iterator[None]:
        """Add a sentence to a fault of this kind that comes in the meantime."""
        self._hints.append(entry := (kind, hint))
        try:
            yield
        finally:
            self._hints.remove(entry)

    def worded(self, failure: Exception) -> Exception:
        if isinstance(failure, DeviceError):
            return LinkLost(f"link lost: {failure}") if isinstance(failure, LinkError) else AxisFault(str(failure))
        if isinstance(failure, NoisySensor):
            failure = self.swinging() or failure
        for kind, hint in self._hints:
            if hint and isinstance(failure, kind):
                return type(failure)(f"{failure.finding}. {hint}", commission=True)
        return failure

    def swinging(self) -> Unsettled | None:
        if not (found_mm := swing_mm(self._poller.motor_track, self._still_mm)):
            return None
        self._log("overshoot", found := f"the axis overshoots by {found_mm:.2g} mm, and goes on swinging")
        return Unsettled(f"{found}; tune the drive")

    def begins(self, failure: Exception, *, guarded: bool) -> None:
        self._lost_while_enabled = guarded and isinstance(failure, LinkLost) and "drive" in self._poller.errors

    def finding(self, failure: Exception) -> str:
        """A sentence that changes what the failure means, or nothing."""
        state, engaged = self._poller.state, self._poller.switches.steady
        # Silence does not tell a lost link from lost power, but the drive's next answer may.
        if isinstance(failure, LinkLost) and self._lost_while_enabled and state.enabled is False and not state.alarm:
            return "The drive answers again but is no longer enabled, as after a power dip"
        unexplained = isinstance(failure, AxisFault) and not isinstance(failure, StoppedByPerson)
        if unexplained and engaged & SWITCH_BITS["stop"]:
            return f"At the same time, {WIRED_STOP}"
        if unexplained and state.alarm and state.alarm not in str(failure):  # it came between two frames of a reading
            return f"The drive now shows alarm {state.alarm}"
        if isinstance(failure, DriveAlarm):
            for name in LIMITS.keys() - self._guards.off:
                if engaged & SWITCH_BITS[name]:
                    return f"The {name} limit switch is engaged, which causes an alarm if it is wired to the drive too"
        return ""

    @property
    def has_alarm_aside(self) -> bool:
        return self._aside is not None

    def sets_aside(self, failure: Exception) -> bool:
        """A limit switch that the rig searches for may be wired to the drive too, and trip it. Standstill tells."""
        if isinstance(failure, DriveAlarm) and self._guards.sought and not self._plain_edge_seen:
            self._aside = failure, self._now_s()
        return self._aside is not None

    def unexplained_alarm(self) -> DriveAlarm | None:
        """At standstill: the alarm that was set aside, unless such a switch engaged at the same moment."""
        if self._aside is None:
            return None
        (alarm, time_s), self._aside, switches = self._aside, None, self._poller.switches
        sought = any(switches.raw & SWITCH_BITS[name] for name in self._guards.sought)
        if not sought or abs(switches.changed_s - time_s) > SAME_MOMENT_S:
            return alarm
        self.limit_alarm = alarm
        return None

    def note_plain_edge(self) -> None:
        """A limit switch has engaged with no alarm. So an earlier alarm had another cause, and so has any later one."""
        self._plain_edge_seen, alarm, self.limit_alarm = True, self.limit_alarm, None
        if alarm is not None:
            raise alarm
