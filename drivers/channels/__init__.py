"""Further measured values: a force, a vibration, or any number in a Modbus register."""

from typing import Protocol

from drivers.channels.modbus_value import ModbusValue
from drivers.channels.settings import ChannelSettings, ChannelType
from drivers.channels.simbatouch import Simbatouch
from drivers.channels.witmotion import Wtvb02

__all__ = ["CHANNEL_DRIVERS", "Channel", "ChannelSettings"]


class Channel(Protocol):
    async def prepare(self) -> list[str]:
        """Read what a value depends on, or raise `DeviceError`. Returns warnings about the device's settings."""

    async def read_value(self) -> float:
        """Before the user's factor and offset. Each frame is sent once, so a silent device holds its bus briefly."""


CHANNEL_DRIVERS: dict[ChannelType, type[Simbatouch | Wtvb02 | ModbusValue]] = {
    "simbatouch-sbt": Simbatouch,
    "witmotion-wtvb02": Wtvb02,
    "modbus-value": ModbusValue,
}
