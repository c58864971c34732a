"""A life test as its record holds it. None is a figure that the devices at hand do not give."""

from typing import NamedTuple

from rig.runs.record import Record


class Cycle(NamedTuple):
    """In table "cycles". Distance, running time and damage add up from the first cycle."""

    time_s: float = 0.0
    cycle: int = 0
    distance_km: float = 0.0
    running_s: float = 0.0
    """Spent in cycles: without homing, checkpoints and downtime."""
    peak_torque_nm: float | None = None
    rms_torque_nm: float | None = None
    friction_up_nm: float | None = None
    """At constant speed, less the torque that holds the load."""
    friction_down_nm: float | None = None
    following_error_mm: float | None = None
    settling_s: float | None = None
    low_end_um: float | None = None
    """Where the axis rested, less the target: by the scale, or else by the motor."""
    high_end_um: float | None = None
    drive_temperature_c: float | None = None
    probe_temperature_c: float | None = None
    """Of the hottest probe."""
    screw_damage: float | None = None
    """The share of its L10 that is used up."""
    guide_damage: float | None = None


class Checkpoint(NamedTuple):
    """In table "checkpoints"."""

    time_s: float
    cycle: int
    distance_km: float
    backlash_um: float | None
    repeatability_um: float | None
    friction_nm: float | None
    warm: int
    """1 once the axis has cycled for `life.warm_up_s` without a break."""


class Traced(NamedTuple):
    """In table "traces": every sample and move between these times is in the record."""

    cycle: int
    from_s: float
    to_s: float


class Resumed(NamedTuple):
    """In table "resumes", with all that the run went on from."""

    time_s: float
    json: str


def last_cycle(record: Record) -> Cycle:
    return next(iter(record.rows("cycles", Cycle, last=1)), Cycle())


def telling_checkpoints(record: Record, recent: int) -> list[Checkpoint]:
    """The first and the `recent` last, of all and of the warm ones: what trends need, however long the run."""
    if "checkpoints" not in record.tables:
        return []
    parts = [
        f"SELECT * FROM (SELECT rowid FROM checkpoints WHERE {which} ORDER BY rowid {order} LIMIT {count})"
        for which in ("1", "warm")
        for order, count in (("ASC", 1), ("DESC", recent))
    ]
    columns = ", ".join(Checkpoint._fields)
    found = record.query(f"SELECT {columns} FROM checkpoints WHERE rowid IN ({' UNION '.join(parts)}) ORDER BY rowid")
    return [Checkpoint._make(row) for row in found]
