"""The simulated axis's true state. Only the simulator is told; the rig has to find it by measuring."""

from typing import Literal

from rig.config.life import WearTable
from rig.config.table import Table, key
from sim.faults import FaultKind, Role


class FaultEntry(Table):
    kind: FaultKind = key(..., "What goes wrong.")
    at_s: float = key(0.0, "When, in the simulator's time.", ge=0)
    duration_s: float | None = key(None, "Default: a state lasts for good, and an event happens once.", gt=0)
    device: Role | None = key(None, "For faults of the wire.")
    switch: Literal["negative", "positive", "home"] = key("negative", "For faults of a switch.")
    size: float | None = key(None, "How much, in the unit that the kind implies.", gt=0, le=1e5)


class SimTable(Table):
    served: bool = key(False, "The ports lead to rig sim serve, so every run is marked as simulated.")
    seed: int = key(1, "One seed gives one result.")
    start_mm: float | None = key(None, "Where the carriage stands at power-up.")
    lead_mm: float | None = key(None, "The true lead, before any fault. Default: the axis's.", ge=0.01, le=1000)
    payload_kg: float | None = key(None, "The true payload, before any fault. Default: the axis's.", ge=0, le=100_000)
    backlash_um: float = key(2.0, "Play between screw and nut.", ge=0, le=10_000)
    lead_error_um_per_m: float = key(10.0, "Slope of the lead error.", ge=-100_000, le=100_000)
    periodic_error_um: float = key(0.8, "Amplitude of the lead error, once per turn.", ge=0, le=200)
    scatter_um: float = key(0.2, "Standard deviation of where a move ends.", ge=0, le=100)
    stiffness_n_um: float | None = key(None, "Default: 100 for a screw, 1 for a belt.", ge=0.01, le=1e6)
    viscous_n_s_m: float | None = key(None, "Default: as much as the drag at 3000 rpm.", ge=0, le=1e6)
    breakaway_ratio: float = key(1.2, "Friction at rest over friction when sliding.", ge=1, le=3)
    ambient_c: float = key(20.0, "Temperature of the room.", ge=-40, le=80)
    heating_k_per_m_s: float = key(10.0, "The screw's final rise at a mean speed of 1 m/s.", ge=0, le=1000)
    scale_noise_um: float | None = key(None, "Standard deviation. Default: by the scale's figures.", ge=0, le=1000)
    scale_error_um_per_m: float | None = key(None, "Default: within the scale's accuracy.", ge=-1e5, le=1e5)
    model_file: str | None = key(None, "A model from `rig identify`, so that the axis behaves like that one.")
    wear: WearTable = key(WearTable(), "How the axis wears.")
    faults: list[FaultEntry] = key([], "What goes wrong, and when.", max_length=1000)
