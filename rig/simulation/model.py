"""A model file's axis, as the simulator wants it."""

import math
from dataclasses import replace

from rig.config.figures import in_key
from rig.config.model_file import LONGEST_STEP_S, LoopsTable, Model, read_model
from rig.config.rig import Rig
from sim.plant.build import ENDLESS_FORCE_N, FINEST_STEP_M
from sim.plant.dynamics import Loops
from sim.plant.model import PlantModel
from sim.spec import MachineSpec


def with_model(spec: MachineSpec, rig: Rig) -> MachineSpec:
    if (path := rig.named_files.get("sim.model_file")) is None:
        return spec
    with in_key("sim.model_file"):
        return replace(spec, model=plant_model(read_model(path)))


def plant_model(model: Model) -> PlantModel:
    return PlantModel(
        mass_kg=model.mass_kg,
        rotating_kg=model.rotating_kg,
        payload_kg=model.payload_kg,
        viscous_n_s_m=model.viscous_n_s_m,
        viscous_asymmetry=model.viscous_asymmetry,
        coulomb_n=model.coulomb_n,
        breakaway_ratio=model.breakaway_ratio,
        stribeck_m_s=model.stribeck_mm_s / 1000,
        offset_n=model.offset_n,
        efficiency=model.efficiency,
        backlash_m=None if model.backlash_um is None else model.backlash_um * 1e-6,
        loops=None if model.loops is None else _loops(model.loops),
    )


def substeps(period_s: float) -> int:
    return math.ceil(period_s / LONGEST_STEP_S - 1e-3)


def _loops(table: LoopsTable) -> Loops:
    return Loops(
        period_s=table.period_s,
        kp_1_s=table.kp_1_s,
        kv_n_s_m=table.kv_n_s_m,
        ki_n_m=table.ki_n_m,
        force_limit_n=table.force_limit_n or ENDLESS_FORCE_N,
        encoder_step_m=FINEST_STEP_M,
        feedforward=table.feedforward,
        force_lag_s=table.force_lag_s,
        substeps=substeps(table.period_s),
        speed_ticks=round(table.speed_ticks or 2),
    )
