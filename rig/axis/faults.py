"""The kinds of failure that callers tell apart."""

from rig.errors import AxisFault

UNCONFIRMED = "STANDSTILL COULD NOT BE CONFIRMED: THE AXIS MAY STILL BE MOVING. USE THE WIRED STOP"


class MachineFault(AxisFault):
    """It tells of the mechanics or their wiring, while the devices themselves work."""

    def __init__(self, finding: str, *, commission: bool = False) -> None:
        """With `commission`, the message sends the user to that command, which itself shows only the finding."""
        super().__init__(f"{finding}; run rig commission" if commission else finding)
        self.finding = finding


class Blocked(MachineFault):
    """The motor pushes, and the carriage does not seem to follow."""


class OverTorque(Blocked):
    """The torque stayed above its limit."""


class Unsettled(MachineFault):
    """The motor went beyond its target, and did not come to rest on it in time."""


class DriveAlarm(AxisFault):
    """The drive reports an alarm."""


class StoppedByPerson(AxisFault):
    """An emergency stop or the wired stop is active. Only a person may start the axis again."""


class NoisySensor(AxisFault):
    """Too many readings of one sensor were wrong."""


class Stopped(AxisFault):
    """A move was ended by `Axis.stop`, which costs the axis nothing that it knew."""


class LinkLost(AxisFault):
    """A device fell silent, and nothing shows that anything else is wrong."""


class HostStalled(AxisFault):
    """This computer did not watch a move for too long."""


class Unconfirmed(AxisFault):
    """A stop after which no reading showed standstill."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(f"{str(cause) or repr(cause)}. {UNCONFIRMED}")
        self.cause = cause
