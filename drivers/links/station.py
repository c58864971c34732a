"""Naming a device on its bus."""

from drivers.links.bus import Bus
from drivers.links.request import Station
from drivers.settings import DeviceSettings


def station_on(bus: Bus, role: str, settings: DeviceSettings, *, gap_s: float = 0.0, has_unit: bool = True) -> Station:
    details = [f"unit {settings.unit}"] * has_unit + [str(bus.format)] * (not bus.is_network)
    where = f"{bus.port} ({', '.join(details)})" if details else bus.port
    return Station(f"{role} {settings.type} on {where}", settings.timeout_s, gap_s)
