"""The simulated axis's true state. Only the simulator is told; the rig has to find it by measuring."""

from typing import Annotated, Literal

from pydantic import Field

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
    scale_expansion_um_per_m_k: float | None = key(None, "Default: accuracy.thermal's, or steel's.", ge=-50, le=500)
    scale_range_mm: list[float] | None = key(None, "Default: scale.range_mm.", min_length=2, max_length=2)
    stroke_mm: float | None = key(None, "From hard stop to hard stop. Default: as the switches need.", ge=20, le=1e6)
    missing_switch: Literal["negative", "positive", "home"] | None = key(None, "Nothing is wired to its input.")
    limits_in_drive: Literal["inhibit", "alarm"] | None = key(None, "What the drive does at a limit switch.")
    grbl_settings: dict[str, Annotated[float, Field(ge=0, le=1e9)]] = key({}, 'Of a simulated Grbl: { "$120" = 200 }.')
    rough: bool = key(False, "A healthy axis on an imperfect bench. It sets the next nine keys.")
    latency_s: float | None = key(None, "Each reply is up to this much late.", ge=0, le=5)
    lost_frames_percent: float | None = key(None, "Of requests, and of replies.", ge=0, le=100)
    bounce_s: float | None = key(None, "How long a switch bounces after each change.", ge=0, le=5)
    torque_noise_percent: float | None = key(None, "Standard deviation, of the rated torque.", ge=0, le=100)
    hunting_pulses: float | None = key(None, "The motor hunts by ± this much at rest.", ge=0, le=10_000)
    refresh_s: float | None = key(None, "The scale's value is renewed this often.", ge=0, le=60)
    glitch_every_s: float | None = key(None, "Mean time between wrong readings of one kind; 0 for none.", ge=0)
    stall_s: float | None = key(None, "The host stalls for up to this long, about every 30 s.", ge=0, le=60)
    coasts: bool | None = key(None, "Nothing slows a disabled motor.")
    model_file: str | None = key(None, "A model from `rig identify`, so that the axis behaves like that one.")
    wear: WearTable = key(WearTable(), "How the axis wears.")
    faults: list[FaultEntry] = key([], "What goes wrong, and when.", max_length=1000)
