"""A life test as its record holds it. None is a figure that the devices at hand do not give."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from rig.analysis.trend import RECENT, Criterion, Trend
from rig.runs.life_notes import LIFE_PLAN
from rig.runs.record import Record

OUTAGE, AUTO_RESUME = "outage", "auto-resume"
"""Kinds of event: the test waits to go on by itself, or does."""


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
    friction_a: float | None = None
    """The motor's current, where the drive reports no torque."""


class ChannelCycle(NamedTuple):
    """In table "channel_cycles": the readings of one channel in one cycle, if there were any."""

    cycle: int
    channel: str
    low: float
    mean: float
    high: float


class Level(NamedTuple):
    """In table "levels": a channel's mean size over the warm cycles before a checkpoint."""

    time_s: float
    cycle: int
    distance_km: float
    channel: str
    value: float

    @property
    def warm(self) -> int:
        return 1


class Touch(NamedTuple):
    """In table "touches": the carriage reached the datum's switch, so the cycles up to here moved it."""

    time_s: float
    cycle: int
    shift_mm: float | None
    """Where the switch was found, less where homing found it. None for a drive that homes itself."""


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


def cycle_numbered(record: Record, number: int) -> Cycle:
    sql = f"SELECT {', '.join(Cycle._fields)} FROM cycles WHERE cycle = ? ORDER BY rowid DESC LIMIT 1"
    return next(map(Cycle._make, record.query(sql, [number]) if number else ()), Cycle())


def telling_checkpoints(record: Record, recent: int = RECENT) -> list[Checkpoint]:
    """The first two and the `recent` last, of all and of the warm ones: what trends need, however long the run."""
    return [Checkpoint._make(row) for row in _telling(record, "checkpoints", Checkpoint._fields, ["1", "warm"], recent)]


def telling_levels(record: Record, channel: str) -> list[Level]:
    return [Level._make(row) for row in _telling(record, "levels", Level._fields, ["channel = ?1"], RECENT, channel)]


def telling_rows(record: Record, criterion: Criterion) -> list[Checkpoint] | list[Level]:
    return telling_levels(record, criterion.name) if criterion.of_channel else telling_checkpoints(record)


def trends_of(record: Record) -> list[Trend]:
    plan = LIFE_PLAN.read(record)
    return [Trend(criterion, telling_rows(record, criterion)) for criterion in plan.criteria] if plan else []


def _telling(
    record: Record, table: str, columns: Sequence[str], kinds: Sequence[str], recent: int, *parameters: str
) -> list[tuple[Any, ...]]:
    if table not in record.tables:
        return []
    parts = [
        f"SELECT * FROM (SELECT rowid FROM {table} WHERE {which} ORDER BY rowid {order} LIMIT {count})"
        for which in kinds
        for order, count in (("ASC", 2), ("DESC", recent))
    ]
    chosen = f"FROM {table} WHERE rowid IN ({' UNION '.join(parts)}) ORDER BY rowid"
    return record.query(f"SELECT {record.select_list(table, columns)} {chosen}", parameters)
