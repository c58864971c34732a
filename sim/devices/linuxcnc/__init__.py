"""LinuxCNC with linuxcncrsh and halrmt. The tests in `tests/linuxcnc/` hold it to the real program."""

from sim.devices.linuxcnc.halrmt import Halrmt
from sim.devices.linuxcnc.rsh import LinuxCncRsh

__all__ = ["Halrmt", "LinuxCncRsh"]
