"""The simulated axis's wear, from the rig file."""

from rig.config.rig import Rig
from sim.spec import MachineSpec


def with_wear(spec: MachineSpec, rig: Rig) -> MachineSpec:
    return spec
