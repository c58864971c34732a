"""Each device's side of the wire, written from its documents and never from its driver.

Another package adds a twin through the entry-point group `axisrig.twins`: the driver's name, and a subclass
of `ModbusTwin` or `StreamTwin`.
"""

from pkgutil import resolve_name

from sim.machine import Machine
from sim.wire.twin import DeviceSpec, NoTwinError, Twin

ENTRY_POINT_GROUP = "axisrig.twins"
BUILT_IN = {
    "leadshine-servo": "leadshine_servo:LeadshineServo",
    "leadshine-stepper": "leadshine_stepper:LeadshineStepper",
    "oriental-az": "oriental_az:OrientalAz",
    "oriental-blv": "oriental_blv:OrientalBlv",
    "igus-d1": "igus_d1:IgusD1",
    "delta-asda": "delta_asda:DeltaAsda",
    "wayjun-wj150": "wayjun:Wj150",
    "wayjun-wj153": "wayjun:Wj153",
    "wayjun-wj166": "wayjun:Wj166",
    "wayjun-wj66": "wayjun:Wj66",
    "modbus-counter": "modbus_counter:ModbusCounter",
    "heidenhain-nd281": "heidenhain_nd281:HeidenhainNd281",
    "usdigital-qsb": "usdigital_qsb:UsDigitalQsb",
    "siko-sikonetz3": "siko_sikonetz3:Sikonetz3",
    "rls-e201": "rls_e201:RlsE201",
    "waveshare-io": "waveshare_io:WaveshareIo",
    "modbus-inputs": "modbus_inputs:ModbusInputs",
    "r4dcb08": "eletechsup:R4dcb08",
    "pta8d08": "eletechsup:Pta8d08",
}


def build_twin(machine: Machine, spec: DeviceSpec) -> Twin:
    twin: Twin = resolve_name(_class_name(spec))(machine, spec)
    return twin


def _class_name(spec: DeviceSpec) -> str:
    if spec.type in BUILT_IN:
        return f"{__name__}.{BUILT_IN[spec.type]}"
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    for entry in entry_points(group=ENTRY_POINT_GROUP, name=spec.type):
        return entry.value
    raise NoTwinError(
        f'{spec.role}.type "{spec.type}" has no simulated twin; run it on hardware, or have its package '
        f'offer a twin in the entry-point group "{ENTRY_POINT_GROUP}"'
    )
