"""Drivers by name: ours from a table, a user's own from entry points. Each is imported when asked for."""

import difflib
import importlib.metadata
import pkgutil
from typing import Any, Literal

from drivers.errors import SettingError
from drivers.settings import DeviceSettings, DriveSettings, ScaleSettings

Role = Literal["drive", "scale", "switches", "temperature"]

_BUILT_IN = {
    "drive": {
        "leadshine-servo": "drivers.drives.leadshine_servo:LeadshineServo",
        "leadshine-stepper": "drivers.drives.leadshine_stepper:LeadshineStepper",
        "oriental-az": "drivers.drives.oriental_az:OrientalAz",
        "oriental-blv": "drivers.drives.oriental_blv:OrientalBlv",
        "igus-d1": "drivers.drives.igus_d1:IgusD1",
        "delta-asda": "drivers.drives.delta_asda:DeltaAsda",
        "linuxcnc": "drivers.linuxcnc.drive:LinuxCnc",
        "panasonic-a6": "drivers.drives.panasonic_a6:PanasonicA6",
        "iai-robo-cylinder": "drivers.drives.iai_robo_cylinder:IaiRoboCylinder",
        "grbl": "drivers.drives.grbl:Grbl",
    },
    "scale": {
        "wayjun-wj150": "drivers.sensors.wayjun:WayjunWj150",
        "wayjun-wj153": "drivers.sensors.wayjun:WayjunWj153",
        "wayjun-wj166": "drivers.sensors.wayjun:WayjunWj166",
        "wayjun-wj66": "drivers.sensors.wayjun:WayjunWj66",
        "heidenhain-nd281": "drivers.sensors.heidenhain_nd281:HeidenhainNd281",
        "usdigital-qsb": "drivers.sensors.usdigital_qsb:UsDigitalQsb",
        "siko-sikonetz3": "drivers.sensors.siko_sikonetz3:SikoSikonetz3",
        "rls-e201": "drivers.sensors.rls_e201:RlsE201",
        "ascii-readout": "drivers.sensors.ascii_readout:AsciiReadout",
        "modbus-counter": "drivers.sensors.modbus_counter:ModbusCounter",
        "linuxcnc-pin": "drivers.linuxcnc.scale:LinuxCncPin",
        "mitutoyo-digimatic": "drivers.sensors.mitutoyo_digimatic:MitutoyoDigimatic",
        "keyence-dl-rs1a": "drivers.sensors.keyence_dl_rs1a:KeyenceDlRs1a",
    },
    "switches": {
        "waveshare-io": "drivers.sensors.modbus_inputs:WaveshareIo",
        "modbus-inputs": "drivers.sensors.modbus_inputs:ModbusInputs",
        "modem-lines": "drivers.sensors.modem_lines:ModemLines",
    },
    "temperature": {
        "r4dcb08": "drivers.sensors.eletechsup:R4dcb08",
        "pta8d08": "drivers.sensors.eletechsup:Pta8d08",
    },
}
_GROUPS = {
    "drive": "axisrig.drives",
    "scale": "axisrig.scales",
    "switches": "axisrig.switches",
    "temperature": "axisrig.temperature",
}
_SETTINGS: dict[str, type[DeviceSettings]] = {"drive": DriveSettings, "scale": ScaleSettings}


def driver_names(role: str) -> list[str]:
    """Ours first, then those of installed packages."""
    installed = importlib.metadata.entry_points(group=_GROUPS[role]).names
    return [*_BUILT_IN[role], *sorted(installed - _BUILT_IN[role].keys())]


def driver_class(role: str, type_name: str) -> Any:
    """A class with `Settings`, `evidence` and `protocol`, whose instances keep the role's contract."""
    if type_name in _BUILT_IN[role]:
        return pkgutil.resolve_name(_BUILT_IN[role][type_name])
    for entry in importlib.metadata.entry_points(group=_GROUPS[role], name=type_name):
        return _load(role, entry)
    names = driver_names(role)
    nearest = difflib.get_close_matches(type_name.lower(), names, n=1, cutoff=0.5)
    guess = f"did you mean {nearest[0]!r}? Known" if nearest else "known"
    raise SettingError(f"{role}.type {type_name!r} is unknown; {guess} types: {', '.join(names)}")


def _load(role: str, entry: importlib.metadata.EntryPoint) -> Any:
    origin = f"{role}.type {entry.name!r} ({entry.value})"
    try:
        driver = entry.load()
    except Exception as error:  # another package's code can fail in any way
        raise SettingError(f"{origin} cannot be loaded: {error!r}; mend or reinstall its package") from error
    base, settings = _SETTINGS.get(role, DeviceSettings), getattr(driver, "Settings", None)
    described = all(isinstance(getattr(driver, name, None), str) for name in ("evidence", "protocol"))
    if not (described and isinstance(settings, type) and issubclass(settings, base)):
        raise SettingError(
            f"{origin} is not a driver; give the class `Settings` (a subclass of {base.__name__}) "
            "and the texts `evidence` and `protocol`"
        )
    return driver
