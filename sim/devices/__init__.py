"""Each device's side of the wire, written from its documents and never from its driver.

Another package adds a twin through the entry-point group `axisrig.twins`: the driver's name, and a subclass
of `ModbusTwin` or `StreamTwin`.
"""

from inspect import isabstract
from pkgutil import resolve_name

from sim.machine import Machine
from sim.wire.twin import DeviceSpec, ModbusTwin, NoTwinError, StreamTwin, Twin

ENTRY_POINT_GROUP = "axisrig.twins"
BUILT_IN = {
    "leadshine-servo": "leadshine_servo:LeadshineServo",
    "leadshine-stepper": "leadshine_stepper:LeadshineStepper",
    "oriental-az": "oriental_az:OrientalAz",
    "oriental-blv": "oriental_blv:OrientalBlv",
    "igus-d1": "igus_d1:IgusD1",
    "delta-asda": "delta_asda:DeltaAsda",
    "panasonic-a6": "panasonic_a6:PanasonicA6",
    "iai-robo-cylinder": "iai_robo_cylinder:IaiRoboCylinder",
    "grbl": "grbl:Grbl",
    "linuxcnc": "linuxcnc:LinuxCncRsh",
    "linuxcnc-pin": "linuxcnc:Halrmt",
    "wayjun-wj150": "wayjun:Wj150",
    "wayjun-wj153": "wayjun:Wj153",
    "wayjun-wj166": "wayjun:Wj166",
    "wayjun-wj66": "wayjun:Wj66",
    "modbus-counter": "modbus_counter:ModbusCounter",
    "heidenhain-nd281": "heidenhain_nd281:HeidenhainNd281",
    "usdigital-qsb": "usdigital_qsb:UsDigitalQsb",
    "siko-sikonetz3": "siko_sikonetz3:Sikonetz3",
    "rls-e201": "rls_e201:RlsE201",
    "mitutoyo-digimatic": "gauges:MitutoyoDigimatic",
    "keyence-dl-rs1a": "gauges:KeyenceDlRs1a",
    "ascii-readout": "ascii_readout:AsciiReadout",
    "waveshare-io": "waveshare_io:WaveshareIo",
    "modbus-inputs": "modbus_inputs:ModbusInputs",
    "r4dcb08": "eletechsup:R4dcb08",
    "pta8d08": "eletechsup:Pta8d08",
    "simbatouch-sbt": "channels:Simbatouch",
    "witmotion-wtvb02": "channels:Wtvb02",
    "modbus-value": "channels:ModbusValue",
    "waveshare-relay": "relays:WaveshareRelay",
    "modbus-coils": "relays:ModbusCoils",
}


def build_twin(machine: Machine, spec: DeviceSpec) -> Twin:
    built_in = BUILT_IN.get(spec.type)
    twin_class: type[Twin] = resolve_name(f"{__name__}.{built_in}") if built_in else _plugged_in(spec)
    return twin_class(machine, spec)


def _plugged_in(spec: DeviceSpec) -> type[Twin]:
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    place = f'{spec.role}.type "{spec.type}"'
    entry = next(iter(entry_points(group=ENTRY_POINT_GROUP, name=spec.type)), None)
    if entry is None:
        raise NoTwinError(
            f"{place} has no simulated twin; run it on hardware, or have its package "
            f'offer a twin in the entry-point group "{ENTRY_POINT_GROUP}"'
        )
    try:
        found = entry.load()
    except Exception as error:  # importing another package can raise anything
        raise NoTwinError(f"{place}: its twin {entry.value} does not load ({error}); mend that package") from error
    if not (isinstance(found, type) and issubclass(found, ModbusTwin | StreamTwin)) or isabstract(found):
        raise NoTwinError(f"{place}: make {entry.value} a complete subclass of ModbusTwin or StreamTwin")
    return found
