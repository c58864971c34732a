"""The simulated axis's wear and outside load, from the rig file."""

import math
from dataclasses import replace

from profiles.errors import PlanError
from profiles.mechanics.life import mean_load_n
from rig.config.outputs import Load
from rig.config.rig import Rig
from rig.errors import InputError
from rig.sizing.duty import Move, plan_duty
from sim.spec import MachineSpec
from sim.wear import LoadedMove, WearSpec

UNRATED_L10_KM = 10_000.0
LEAST_PRELOAD_N = 1.0


def with_wear(spec: MachineSpec, rig: Rig) -> MachineSpec:
    table, train = rig.file.sim.wear, rig.axis.drivetrain
    try:
        duty = plan_duty(rig)
    except (InputError, PlanError):
        return spec  # no life test can run, and no other command is to be refused for that
    l10_km = duty.governing.l10_km if duty.governing else math.inf
    l10_km = l10_km if math.isfinite(l10_km) else UNRATED_L10_KM
    # An idle nut wears too. Where its preload is not known, the force of its drag stands in.
    preload_n = max(rig.axis.preload_n or train.drag_torque_nm / train.radius_m, LEAST_PRELOAD_N)
    # A force that is the same in every step is taken for a weight, which no fixture takes off.
    loads = {load.name: load for load in rig.file.outputs.loads} if rig.file.outputs else {}
    forces_n = {0.0 if move.step.load in loads else move.step.force_n for move in duty.moves}
    weight_n = forces_n.pop() if len(forces_n) == 1 else 0.0
    wear = WearSpec(
        l10_km=l10_km,
        load_n=mean_load_n((abs(phase.thrust_n) + preload_n, phase.distance_mm) for phase in duty.phases),
        preload_n=preload_n,
        acceleration=l10_km / table.life_km if table.life_km else table.acceleration or 1.0,
        shape=table.shape,
        backlash_growth_um=table.backlash_growth_um,
        scatter_growth_um=table.scatter_growth_um,
        friction_growth=table.friction_growth_percent / 100,
        friction_per_k=table.friction_percent_per_k / 100,
        moves=tuple(_loaded(move, weight_n, loads.get(move.step.load or "")) for move in duty.moves),
    )
    return replace(spec, wear=wear, weight_n=weight_n)


def _loaded(move: Move, weight_n: float, load: Load | None) -> LoadedMove:
    plain = LoadedMove(move.from_mm, move.step.to_mm, move.step.force_n - weight_n)
    return plain._replace(relay=load.relay, active_when_on=load.safe == "off") if load else plain
