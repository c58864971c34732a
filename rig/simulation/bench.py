"""The machine and the devices that a rig file describes, as the simulator wants them."""

import math
from dataclasses import fields, replace

from drivers.settings import DeviceSettings
from rig.config.devices import Switch
from rig.config.mechanism import LIGHTEST_LOAD_KG
from rig.config.rig import Rig
from rig.config.sim import SimTable
from rig.errors import InputError
from rig.simulation.model import with_model
from rig.simulation.wear import with_wear
from sim.bench import Bench, DeviceSpec, NoTwinError
from sim.faults import Fault, Role
from sim.machine import STEEL_EXPANSION_PER_K
from sim.rough import CLEAN, ROUGH, Roughness
from sim.spec import MachineSpec, ScaleSpec, SwitchSpec

HOME_DOG_MM = 5.0
ROOM_BEHIND_SWITCH_MM = 6.0
USUAL_START_MM = 40.0
QUIET_SCALE_UM = 0.15
VISCOUS_AT_RPM = 3000


def build_bench(rig: Rig) -> Bench:
    """Call it inside the running event loop."""
    try:
        return Bench(machine_spec(rig), device_specs(rig))
    except NoTwinError as error:
        raise InputError(f"{rig.source.path}: {error}") from None


def machine_spec(rig: Rig) -> MachineSpec:
    sim, axis, train = rig.file.sim, rig.axis, rig.axis.drivetrain
    extra_kg = 0.0 if sim.payload_kg is None else sim.payload_kg - rig.file.axis.payload_kg
    lead_mm = sim.lead_mm / train.gear_ratio if sim.lead_mm else train.lead_mm
    train = replace(train, lead_mm=lead_mm, mass_kg=max(LIGHTEST_LOAD_KG, train.mass_kg + extra_kg))
    beyond_mm = [max(-switch.position_mm, switch.position_mm - axis.travel_mm) for switch in rig.switches]
    hard_stop_mm = max(beyond_mm, default=0.0) + ROOM_BEHIND_SWITCH_MM
    start_mm = min(0.2 * axis.travel_mm, USUAL_START_MM) if sim.start_mm is None else sim.start_mm
    high_stop_mm = sim.stroke_mm - hard_stop_mm if sim.stroke_mm else axis.travel_mm + hard_stop_mm
    if not -hard_stop_mm < start_mm < high_stop_mm:
        raise InputError(
            f"{rig.source.path}: sim.start_mm is beyond the hard stops, at {-hard_stop_mm:g} and "
            f"{high_stop_mm:g} mm; choose a place between them"
        )
    usual_viscous = train.drag_torque_nm / train.radius_m / (VISCOUS_AT_RPM * train.lead_mm / 60_000)
    spec = MachineSpec(
        drivetrain=train,
        rated_torque_nm=rig.motor.rated_torque_nm,
        peak_torque_nm=rig.motor.peak_torque_nm,
        travel_mm=axis.travel_mm,
        start_mm=start_mm,
        hard_stop_mm=hard_stop_mm,
        stroke_mm=sim.stroke_mm,
        brake=axis.brake,
        motor_reversed=bool(rig.devices.drive and rig.devices.drive.reversed),
        stiffness_n_um=sim.stiffness_n_um or (1.0 if axis.parts.belt else 100.0),
        backlash_um=sim.backlash_um,
        lead_error_um_per_m=sim.lead_error_um_per_m,
        periodic_error_um=sim.periodic_error_um,
        scatter_um=sim.scatter_um,
        viscous_n_s_m=(train.viscous_n_s_m or usual_viscous) if sim.viscous_n_s_m is None else sim.viscous_n_s_m,
        breakaway_ratio=sim.breakaway_ratio,
        ambient_c=sim.ambient_c,
        heating_k_per_m_s=sim.heating_k_per_m_s,
        scale=_scale_spec(rig),
        switches=tuple(_switch_spec(each, high_stop_mm) for each in rig.switches if each.name != sim.missing_switch),
        stop_contact=SwitchSpec("stop", stop.input, stop.normally_closed, 0, 0) if (stop := rig.stop_input) else None,
        limits_in_drive=sim.limits_in_drive,
        pulses_per_rev=rig.devices.drive.pulses_per_rev if rig.devices.drive else 1,
        roughness=_roughness(sim),
        faults=tuple(Fault(**entry.model_dump()) for entry in sim.faults),
        seed=sim.seed,
    )
    return with_wear(with_model(spec, rig), rig)


def device_specs(rig: Rig) -> list[DeviceSpec]:
    tables = rig.devices
    given: list[tuple[Role, DeviceSettings | None]] = [
        ("drive", tables.drive),
        ("scale", tables.scale),
        ("switches", tables.switches),
        ("temperature", tables.temperature),
        ("outputs", rig.file.outputs),
    ]
    given += [("channels", channel) for channel in rig.file.channels]
    devices = [(role, settings) for role, settings in given if settings is not None]
    specs = []
    for role, settings in devices:
        sharers = [each for _, each in devices if each.port == settings.port]
        baud, data_bits, parity, stop_bits = (
            getattr(next((each for each in sharers if key in each.model_fields_set), sharers[0]), key)
            for key in ("baud", "data_bits", "parity", "stop_bits")
        )
        table = settings.model_dump() | (tables.probes.model_dump() if tables.probes and role == "temperature" else {})
        if role == "drive":  # a controller that counts in millimetres has been told the lead
            table.setdefault("lead_mm", rig.axis.drivetrain.lead_mm)
            table.setdefault("grbl_settings", rig.file.sim.grbl_settings)
        bits = 1 + data_bits + (parity != "none") + stop_bits
        specs.append(DeviceSpec(role, settings.type, settings.port, settings.unit, baud, bits, table))
    return specs


def _roughness(sim: SimTable) -> Roughness:
    given = {field.name: value for field in fields(Roughness) if (value := getattr(sim, field.name)) is not None}
    return replace(ROUGH if sim.rough else CLEAN, **given)


def _scale_spec(rig: Rig) -> ScaleSpec:
    scale, sim = rig.devices.scale, rig.file.sim
    if scale is None:
        return ScaleSpec()
    noise_um = scale.repeatability_um / 3 if scale.repeatability_um else QUIET_SCALE_UM
    error_um_per_m = (scale.accuracy_um or 0.0) / 4 / (rig.axis.travel_mm / 1000)
    if sim.scale_error_um_per_m is not None:
        error_um_per_m = sim.scale_error_um_per_m
    thermal, expansion = rig.file.accuracy.thermal, sim.scale_expansion_um_per_m_k
    if expansion is None:
        stated = thermal.reference_um_per_m_k if thermal else None
        usual = STEEL_EXPANSION_PER_K * 1e6 if stated is None else stated
        expansion = 0.0 if sim.scale_error_um_per_m else usual  # a slope that is given is the whole slope
    range_mm = sim.scale_range_mm or scale.range_mm
    return ScaleSpec(
        resolution_um=scale.resolution_um or 1.0,
        noise_um=noise_um if sim.scale_noise_um is None else sim.scale_noise_um,
        error_um_per_m=error_um_per_m - expansion * (sim.ambient_c - 20),  # a tape that has grown reads short
        # A servo overshoots its commanded speed a little, and no real head fails exactly at its rating.
        max_speed_mm_s=scale.max_speed_mm_s and 1.1 * scale.max_speed_mm_s,
        reversed=scale.reversed,
        range_mm=(min(range_mm), max(range_mm)) if range_mm else None,
    )


def _switch_spec(switch: Switch, high_stop_mm: float) -> SwitchSpec:
    at_mm, part = min(switch.position_mm, high_stop_mm - ROOM_BEHIND_SWITCH_MM), switch.part
    span_mm = {"negative": (-math.inf, at_mm), "positive": (at_mm, math.inf), "home": (at_mm - HOME_DOG_MM, at_mm)}
    figures = {
        "hysteresis_mm": part and part.recalled_hysteresis_mm,
        "scatter_mm": part and part.recalled_repeatability_mm and part.recalled_repeatability_mm / 6,
    }
    known = {name: value for name, value in figures.items() if isinstance(value, float)}
    return SwitchSpec(switch.name, switch.input, switch.normally_closed, *span_mm[switch.name], **known)
