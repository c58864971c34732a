"""The trace of a move, as a record holds it."""

from dataclasses import dataclass

from profiles.planner import Profile
from rig.analysis.settling import Point, Response, on_the_drives_clock
from rig.runs.note import Note
from rig.runs.record import Record

MOST_POINTS = 20_000


@dataclass(frozen=True, kw_only=True)
class SettleMove:
    """Its readings are in table "trace"."""

    from_mm: float
    profile: Profile
    step_mm: float
    window_um: float


SETTLE_MOVE = Note[SettleMove]("settle", SettleMove)


def repeated_move(record: Record) -> Response | None:
    move, points = SETTLE_MOVE.read(record), record.rows("trace", Point)
    return Response(move.from_mm, move.profile, points, move.step_mm) if move and points else None


def overshooting_move(record: Record) -> Response | None:
    """The last move that was given up because it did not settle."""
    if not {"events", "moves", "samples"} <= set(record.tables):
        return None
    ((end_s,),) = record.query("SELECT max(time_s) FROM events WHERE kind = 'overshoot'")
    columns = "time_s, from_mm, to_mm, speed_mm_s, accel_mm_s2, decel_mm_s2"
    moves = (
        record.query(f"SELECT {columns} FROM moves WHERE time_s < ? ORDER BY rowid DESC LIMIT 1", [end_s])
        if end_s
        else []
    )
    if not moves:
        return None
    ((sent_s, from_mm, to_mm, *rates),) = moves
    rows = record.query(
        "SELECT time_s - ?1, commanded_mm, position_mm, speed_mm_s, torque_nm, scale_mm FROM samples "
        "WHERE time_s BETWEEN ?1 AND ?2 ORDER BY rowid DESC LIMIT ?3",
        [sent_s, end_s, MOST_POINTS],
    )
    profile = Profile.fitted(to_mm - from_mm, *rates)
    points = on_the_drives_clock([Point(*row) for row in rows], from_mm, profile)
    return Response(from_mm, profile, points) if points else None
