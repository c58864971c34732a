"""The true state of a simulated axis, which the rig has to find by measuring."""

from dataclasses import dataclass
from typing import Literal

from profiles.mechanics.torque import Drivetrain
from sim.faults import Fault
from sim.plant.model import PlantModel
from sim.rough import CLEAN, Roughness
from sim.wear import WearSpec


@dataclass(frozen=True, slots=True)
class ScaleSpec:
    resolution_um: float = 1.0
    noise_um: float = 0.0
    """Standard deviation of a reading."""
    error_um_per_m: float = 0.0
    max_speed_mm_s: float | None = None
    """Travel beyond this speed is not counted."""
    reversed: bool = False
    range_mm: tuple[float, float] | None = None
    """Where a short gauge touches the carriage."""


@dataclass(frozen=True, slots=True)
class SwitchSpec:
    """Engaged while the carriage is between `from_mm` and `to_mm`."""

    name: str
    input: int
    normally_closed: bool
    from_mm: float
    to_mm: float
    hysteresis_mm: float = 0.05
    scatter_mm: float = 0.002


@dataclass(frozen=True, slots=True)
class MachineSpec:
    """Positions are those of the carriage; 0 is the negative end of the usable travel."""

    drivetrain: Drivetrain
    rated_torque_nm: float
    peak_torque_nm: float
    travel_mm: float
    start_mm: float
    hard_stop_mm: float = 8.0
    """How far beyond each end of the travel its hard stop lies."""
    stroke_mm: float | None = None
    """From the negative hard stop to the positive one, where that lies elsewhere."""
    weight_n: float = 0.0
    """An outside force along the axis that acts all the time."""
    brake: bool = False
    motor_reversed: bool = False
    stiffness_n_um: float = 100.0
    backlash_um: float = 0.0
    lead_error_um_per_m: float = 0.0
    periodic_error_um: float = 0.0
    """Amplitude, once per turn."""
    scatter_um: float = 0.0
    """Standard deviation of where a move ends."""
    viscous_n_s_m: float = 0.0
    breakaway_ratio: float = 1.2
    """Friction at rest over friction when sliding."""
    ambient_c: float = 20.0
    heating_k_per_m_s: float = 0.0
    """The screw's final rise in temperature at a mean speed of 1 m/s."""
    scale: ScaleSpec = ScaleSpec()
    switches: tuple[SwitchSpec, ...] = ()
    limits_in_drive: Literal["inhibit", "alarm"] | None = None
    """What the drive itself does when it runs into a limit switch."""
    stop_contact: SwitchSpec | None = None
    """An input that tells of the wired stop. Its positions mean nothing."""
    pulses_per_rev: float = 10_000
    roughness: Roughness = CLEAN
    faults: tuple[Fault, ...] = ()
    seed: int = 1
    wear: WearSpec | None = None
    model: PlantModel | None = None
    """An identified axis, whose figures take the place of those above."""
