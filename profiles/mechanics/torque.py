"""The torque that the motor must give to move the load."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Drivetrain:
    """Everything that the motor has to move. Positive travel is uphill.

    Lead, inertia and drag are as the motor feels them, through any gear.
    """

    lead_mm: float
    """Travel per motor turn."""
    mass_kg: float
    """Payload and carriage."""
    rotor_kg_cm2: float
    screw_kg_cm2: float
    """With the coupling."""
    efficiency: float = 0.9
    friction_coefficient: float = 0.004
    drag_torque_nm: float = 0.0
    incline_deg: float = 0.0
    gear_ratio: float = 1.0
    """Motor turns for one turn of the screw or pulley."""
    viscous_n_s_m: float = 0.0
    """Friction that grows with speed, as a force at the carriage. Only `at_speed` counts it."""

    def at_speed(self, speed_mm_s: float) -> "Drivetrain":
        """With the viscous friction at this speed as a part of its drag."""
        if not self.viscous_n_s_m:
            return self
        viscous_nm = self.viscous_n_s_m * abs(speed_mm_s) / 1000 * self.radius_m
        return replace(self, drag_torque_nm=self.drag_torque_nm + viscous_nm, viscous_n_s_m=0.0)

    @property
    def screw_lead_mm(self) -> float:
        """Travel per turn of the screw or pulley."""
        return self.lead_mm * self.gear_ratio

    @cached_property
    def radius_m(self) -> float:
        """Travel per radian."""
        return self.lead_mm / 1000 / math.tau

    @cached_property
    def rotating_kg_cm2(self) -> float:
        return self.rotor_kg_cm2 + self.screw_kg_cm2

    @cached_property
    def gravity_n(self) -> float:
        return self.mass_kg * GRAVITY_M_S2 * math.sin(math.radians(self.incline_deg))

    @cached_property
    def friction_n(self) -> float:
        return self.friction_coefficient * self.mass_kg * GRAVITY_M_S2 * math.cos(math.radians(self.incline_deg))

    @property
    def is_preloaded_by_gravity(self) -> bool:
        """Then the nut stays on one flank of the screw, and its play does not show."""
        return abs(self.gravity_n) > self.friction_n

    @property
    def inertia_ratio(self) -> float:
        """Screw and load over rotor."""
        return (self.screw_kg_cm2 + self.mass_kg * self.radius_m**2 * 1e4) / self.rotor_kg_cm2

    def thrust_n(self, direction: int, accel_mm_s2: float, external_n: float = 0.0) -> float:
        """The nut's force on the carriage. All signs are along the axis; `direction` is 1, -1, or 0 at rest."""
        return self.mass_kg * accel_mm_s2 / 1000 + self.gravity_n + direction * self.friction_n - external_n

    def torque_nm(self, direction: int, accel_mm_s2: float, external_n: float = 0.0) -> float:
        """Signs as for `thrust_n`. The screw's losses add while the motor drives, and help while it brakes."""
        thrust_n = self.thrust_n(direction, accel_mm_s2, external_n)
        through_screw = 1 / self.efficiency if thrust_n * direction > 0 else self.efficiency if direction else 1.0
        spin_up_nm = self.rotating_kg_cm2 * 1e-4 * accel_mm_s2 / 1000 / self.radius_m
        return spin_up_nm + direction * self.drag_torque_nm + thrust_n * self.radius_m * through_screw

    def accel_mm_s2(self, direction: int, torque_nm: float, external_n: float = 0.0) -> float:
        """The acceleration that a torque gives while moving: the inverse of `torque_nm`."""
        radius_m = self.radius_m
        rotating_kg = self.rotating_kg_cm2 * 1e-4 / radius_m**2
        force_n = (torque_nm - direction * self.drag_torque_nm) / radius_m
        steady_n = self.gravity_n + direction * self.friction_n - external_n
        # The thrust changes sign where the motor's force only just spins up the rotating parts.
        driving = (force_n + rotating_kg * steady_n / self.mass_kg) * direction > 0
        through_screw = 1 / self.efficiency if driving else self.efficiency
        return 1000 * (force_n - steady_n * through_screw) / (rotating_kg + self.mass_kg * through_screw)
