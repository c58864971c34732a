"""The devices of one rig, on their shared buses."""

import contextlib
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from drivers.channels import CHANNEL_DRIVERS, Channel, ChannelSettings
from drivers.contracts import Drive, Gearing, Inputs, Scale, Thermometer
from drivers.errors import PortError, SettingError
from drivers.links.bus import Bus
from drivers.links.channel import Opener, SerialFormat
from drivers.links.modbus import ModbusUnit
from drivers.registry import driver_class
from drivers.relays import RELAY_DRIVERS, ModbusCoils, RelaySettings
from drivers.settings import DeviceSettings, DriveSettings, ScaleSettings

_ADDRESSED_PROTOCOLS = ("modbus", "sikonetz3")
_NO_DATA_PROTOCOL = "modem-lines"  # leaves the port's data wires to any other device


@dataclass(frozen=True, slots=True)
class _Member:
    role: str
    settings: DeviceSettings
    driver: Any

    def __str__(self) -> str:
        return f"{self.role} {self.settings.type}"


class Devices:
    """Building them does no I/O; `async with` opens every port, and releases them all whatever happens."""

    def __init__(
        self,
        drive: DriveSettings,
        gearing: Gearing,
        scale: ScaleSettings | None = None,
        switches: DeviceSettings | None = None,
        temperature: DeviceSettings | None = None,
        *,
        channels: Sequence[ChannelSettings] = (),
        outputs: RelaySettings | None = None,
        opener: Opener | None = None,
        trace: Callable[[str], None] | None = None,
    ) -> None:
        given = {"drive": drive, "scale": scale, "switches": switches, "temperature": temperature}
        members = {
            role: _Member(role, settings, driver_class(role, settings.type))
            for role, settings in given.items()
            if settings is not None
        }
        extras = [_Member(f"channels[{n}]", each, CHANNEL_DRIVERS[each.type]) for n, each in enumerate(channels, 1)]
        extras += [_Member("outputs", outputs, RELAY_DRIVERS[outputs.type])] if outputs else []
        ports: dict[str, list[_Member]] = {}
        for member in (*members.values(), *extras):
            ports.setdefault(member.settings.port, []).append(member)
        self.buses: Mapping[str, Bus] = {
            port: _shared_bus(port, sharers, opener, trace) for port, sharers in ports.items()
        }
        for bus in self.buses.values():
            bus.neighbours = self.buses

        def build(role: str, *more: Gearing) -> Any:
            member = members.get(role)
            return member and member.driver(self.buses[member.settings.port], member.settings, *more)

        self.drive: Drive = build("drive", gearing)
        self.scale: Scale | None = build("scale")
        if meet_drive := getattr(self.scale, "meet_drive", None):
            meet_drive(self.drive)
        self.inputs: Inputs | None = build("switches")
        self.thermometer: Thermometer | None = build("temperature")
        # One for each device, however many values it gives, so that the bus can tell whose reply is late.
        units: dict[tuple[str, int], ModbusUnit] = {}

        def unit(role: str, settings: DeviceSettings) -> ModbusUnit:
            new = ModbusUnit(self.buses[settings.port], role, settings)
            return units.setdefault((settings.port, settings.unit), new)

        self.relays: ModbusCoils | None = None
        if outputs is not None:
            self.relays = RELAY_DRIVERS[outputs.type](unit("outputs", outputs), outputs)
        self.channels: Mapping[str, Channel] = {
            each.name: CHANNEL_DRIVERS[each.type](unit("channel", each), each) for each in channels
        }
        self._opened = contextlib.AsyncExitStack()

    async def __aenter__(self) -> Self:
        async with contextlib.AsyncExitStack() as opened:
            failures = []
            for bus in self.buses.values():
                opened.push_async_callback(bus.close)
                try:
                    await bus.open()
                except PortError as error:
                    failures.append(str(error))
            if failures:
                raise PortError("\n".join(failures))
            self._opened = opened.pop_all()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._opened.aclose()


def _may_be_one_device(*members: _Member) -> bool:
    """A sensor may give several channels, and one module may have both the inputs and the relays."""
    makers = {member.settings.type.partition("-")[0] for member in members} - {"modbus"}
    return len(makers) < 2 and all(member.role.startswith(("switches", "channels", "outputs")) for member in members)


def _shared_bus(port: str, members: list[_Member], opener: Opener | None, trace: Callable[[str], None] | None) -> Bus:
    talkers = [member for member in members if member.driver.protocol != _NO_DATA_PROTOCOL]
    for first, second in itertools.combinations(talkers, 2):
        protocol = first.driver.protocol
        if protocol != second.driver.protocol or protocol not in _ADDRESSED_PROTOCOLS:
            raise SettingError(
                f"{first} ({protocol}) and {second} ({second.driver.protocol}) cannot share {port}; "
                f"give {second.role}.port a port of its own"
            )
        if first.settings.unit == second.settings.unit and not _may_be_one_device(first, second):
            raise SettingError(
                f"{first} and {second} are both unit {first.settings.unit} on {port}; "
                f"give one of them another address, on the device and in {second.role}.unit"
            )

    def agreed(key: str) -> Any:
        stated = {m.role: getattr(m.settings, key) for m in members if key in m.settings.model_fields_set}
        if len(set(stated.values())) > 1:
            found = " and ".join(f"{role}.{key} = {value}" for role, value in stated.items())
            raise SettingError(f"{found} contradict each other on {port}; give {key} once for the port")
        return next(iter(stated.values()), getattr((talkers or members)[0].settings, key))

    serial_format = SerialFormat(agreed("baud"), agreed("data_bits"), agreed("parity"), agreed("stop_bits"))
    return Bus(port, serial_format, echo=agreed("echo"), opener=opener, trace=trace)
