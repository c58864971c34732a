"""The kinds of failure that callers tell apart."""

from rig.errors import AxisFault

UNCONFIRMED = "STANDSTILL COULD NOT BE CONFIRMED: THE AXIS MAY STILL BE MOVING. USE THE WIRED STOP"


class MachineFault(AxisFault):
    """It tells of the mechanics or their wiring, while the devices themselves work."""


class Blocked(MachineFault):
    """The motor pushes, and the carriage does not seem to follow."""


class OverTorque(Blocked):
    """The torque stayed above its limit."""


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
