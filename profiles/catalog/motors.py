"""Small servo motors. The robot catalogs give no torque or inertia, so each row says where it is from."""

from dataclasses import dataclass
from functools import cache

from profiles.catalog.tables import figure, find_named, read_table


@dataclass(frozen=True)
class Motor:
    model: str
    maker: str
    power_w: float
    rated_torque_nm: float
    peak_torque_nm: float | None
    rated_speed_rpm: float | None
    max_speed_rpm: float | None
    inertia_kg_cm2: float | None  # of the rotor, without a brake
    brake_inertia_kg_cm2: float | None  # what a holding brake adds
    evidence: str
    confirmed: bool  # False for recalled figures: fit for a simulation, not for sizing a machine


@cache
def all_motors() -> tuple[Motor, ...]:
    return tuple(
        Motor(
            model=row["model"],
            maker=row["maker"],
            power_w=float(row["power_w"]),
            rated_torque_nm=float(row["rated_torque_nm"]),
            peak_torque_nm=figure(row, "peak_torque_nm"),
            rated_speed_rpm=figure(row, "rated_speed_rpm"),
            max_speed_rpm=figure(row, "max_speed_rpm"),
            inertia_kg_cm2=figure(row, "inertia_kg_cm2"),
            brake_inertia_kg_cm2=figure(row, "brake_inertia_kg_cm2"),
            evidence=row["evidence"],
            confirmed=row["confirmed"] == "yes",
        )
        for row in read_table("motors")
    )


def find_motor(model: str) -> Motor:
    """The motor of this model name, with or without its maker in front."""
    names = {name: motor for motor in all_motors() for name in (motor.model, f"{motor.maker} {motor.model}")}
    return find_named(model, names, "motor")
