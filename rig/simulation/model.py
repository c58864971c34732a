"""The simulated axis's model, from the rig file."""

from rig.config.rig import Rig
from sim.spec import MachineSpec


def with_model(spec: MachineSpec, rig: Rig) -> MachineSpec:
    return spec
