"""Mistakes made when the axis was built.

Directions, inputs and contacts are stated as what the machine is, not as a change to the rig file. So a rig
file that has been corrected agrees with the machine, even with the fault still listed. Lead and payload are
changes to the machine that is given, which a corrected file holds still with `sim.lead_mm` and `sim.payload_kg`.
"""

from dataclasses import replace

from sim.faults import FaultPlan
from sim.spec import MachineSpec, SwitchSpec

EXTRA_PAYLOAD_KG = 10.0


def miswired(spec: MachineSpec, faults: FaultPlan) -> MachineSpec:
    train = spec.drivetrain
    if fault := faults.built_in("wrong-lead"):
        train = replace(train, lead_mm=fault.size / train.gear_ratio if fault.size else train.lead_mm * 2)
    if fault := faults.built_in("wrong-payload"):
        train = replace(train, mass_kg=train.mass_kg + (fault.size or max(EXTRA_PAYLOAD_KG, train.mass_kg)))
    if fault := faults.built_in("wrong-incline"):
        train = replace(train, incline_deg=fault.size or 90.0)
    return replace(
        spec,
        limits_in_drive=spec.limits_in_drive or ("inhibit" if "limits-in-drive" in faults else None),
        drivetrain=train,
        motor_reversed=spec.motor_reversed or faults.built_in("motor-reversed") is not None,
        scale=replace(spec.scale, reversed=True) if faults.built_in("scale-reversed") else spec.scale,
        switches=_miswired_switches(spec.switches, faults),
    )


def _miswired_switches(switches: tuple[SwitchSpec, ...], faults: FaultPlan) -> tuple[SwitchSpec, ...]:
    named = {switch.name: switch for switch in switches}
    if "negative" not in named or "positive" not in named:
        return switches
    if faults.built_in("switches-swapped"):
        first, second = sorted((named["negative"].input, named["positive"].input))
        named["negative"] = replace(named["negative"], input=second)
        named["positive"] = replace(named["positive"], input=first)
    if (fault := faults.built_in("switch-inverted")) and fault.switch in named:
        other = named["negative" if fault.switch == "positive" else "positive"]
        named[fault.switch] = replace(named[fault.switch], normally_closed=not other.normally_closed)
    return tuple(named.values())
