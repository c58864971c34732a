"""A run that the rig recorded, as one piece for each of its moves.

The host's clock is some milliseconds off the drive's, which at speed is more than the whole following error.
So a sample is placed in its move by the commanded position that came with it: a command, not a response.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PPoly

from profiles.planner import Profile
from rig.analysis.trace import Floats, Trace
from rig.axis.rows import Datum, Event, MoveSent, Sample, StopSent
from rig.replay.player import Commands, Piece, Start
from rig.runs.record import Record

REST_S = 1.0  # how much of the rest after a move is replayed
SETTLING_S = 0.15  # here the command stands, so nothing times a sample, and the axis still moves
HOST_TIMING_S = 0.01
LONGEST_BREAK_S = 2.0
FEWEST_SAMPLES = 2
SAME_MM, STILL_MM = 1e-6, 0.0011
AT_REST_MM_S = 0.5
TAKEN_UP_MM = 0.5  # after this much travel, any backlash is on one side


class Leg(NamedTuple):
    """A move, and the samples up to the next move, datum or fault."""

    move: MoveSent
    before: Sample | None
    samples: list[Sample]
    stop_s: float | None
    datum: int
    """How many datums were set before it."""
    faulted: bool

    @property
    def ran_on(self) -> bool:
        """It began while the motor was still closing in on its last target, at a speed that no sample gives."""
        before = self.before
        return before is not None and abs(before.speed_mm_s or 0.0) > AT_REST_MM_S


def legs_of(record: Record) -> Iterator[Leg]:
    moves = record.rows("moves", MoveSent)
    if not moves or "samples" not in record.tables:
        return
    datums_s = [each.time_s for each in record.rows("datums", Datum)]
    stops_s = [each.time_s for each in record.rows("stops", StopSent)]
    faults_s = {each.time_s for each in record.rows("events", Event) if each.kind in ("fault", "interrupt")}
    move_at = {move.time_s: move for move in moves}
    cuts_s = sorted({-math.inf, *move_at, *datums_s, *faults_s, math.inf})
    rows = record.stream(f"SELECT {record.select_list('samples', Sample._fields)} FROM samples ORDER BY rowid")
    before = None
    for cut, group in groupby(map(Sample._make, rows), key=lambda sample: bisect_right(cuts_s, sample.time_s)):
        move, end_s, samples, last = move_at.get(cuts_s[cut - 1]), cuts_s[cut], [], None
        until_s = -math.inf if move is None else move.time_s + _profile(move, move.to_mm).duration_s + REST_S
        for last in group:
            samples += [last] if last.time_s <= until_s else []
        if move is not None and len(samples) >= FEWEST_SAMPLES:
            datum = bisect_right(datums_s, move.time_s)
            stop_s = next((each for each in stops_s[bisect_right(stops_s, move.time_s) :][:1] if each < end_s), None)
            fresh = before and before.time_s > max([move.time_s - REST_S, *datums_s[:datum][-1:]])
            yield Leg(move, before if fresh else None, samples, stop_s, datum, end_s in faults_s)
        before = last


def leg_pieces(legs: Iterable[Leg], radius_m: float) -> Iterator[Piece]:
    """The outside force that a move was planned for is taken to have acted."""
    last: tuple[Leg, float, float] | None = None
    for leg in legs:
        move, to_mm = leg.move, _end_mm(leg)
        profile = _profile(move, to_mm)
        if not profile.duration_s:
            last = None
            continue
        curve = _curve(profile)
        begun_s, since_s, kept = _timed(leg, profile, curve)
        if kept.sum() < FEWEST_SAMPLES:
            last = None
            continue
        continues = bool(
            last
            and (last[0].datum, last[0].faulted) == (leg.datum, False)
            and abs(last[1] - move.from_mm) < SAME_MM
            and 0 < begun_s - last[2] < LONGEST_BREAK_S
        )
        if leg.ran_on and not continues:
            last = None
            continue
        commands = _commands(leg, curve, begun_s, radius_m, continues=continues)
        since_s, samples = since_s[kept], [each for each, keep in zip(leg.samples, kept, strict=True) if keep]
        torque_nm = _column(samples, "torque_nm")
        recorded = Trace(
            begun_s + since_s,
            np.array([each.position_mm for each in samples]) / 1000,
            commands.reference_m(begun_s + since_s),
            None if torque_nm is None else torque_nm / radius_m,
        )
        timing_s = HOST_TIMING_S if samples[0].commanded_mm is None else 0.0
        yield Piece(commands, recorded, since_s < profile.duration_s, timing_s)
        last = leg, to_mm, begun_s + since_s[-1]


def resting_points(legs: Sequence[Leg]) -> tuple[Floats, Floats, Floats]:
    """Motor position, scale position and direction of approach at the ends of moves, under the most used datum."""
    points: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
    one_way_mm, last_mm = 0.0, math.nan
    for leg in legs:
        travel_mm, follows = _end_mm(leg) - leg.move.from_mm, abs(leg.move.from_mm - last_mm) < STILL_MM
        one_way_mm = travel_mm + (one_way_mm if follows and travel_mm * one_way_mm > 0 else 0.0)
        last_mm = _end_mm(leg)
        if len(leg.samples) > 2 and not leg.faulted and abs(one_way_mm) > TAKEN_UP_MM:
            earlier, end = leg.samples[-3:-1]  # the last one's scale may have been read after the next move began
            if end.scale_mm is not None and abs(end.position_mm - earlier.position_mm) < STILL_MM:
                points[leg.datum].append((end.position_mm / 1000, end.scale_mm / 1000, math.copysign(1.0, travel_mm)))
    position_m, scale_m, direction = np.array(max(points.values(), key=len, default=[])).reshape(-1, 3).T
    return position_m, scale_m, direction


def _profile(move: MoveSent, to_mm: float) -> Profile:
    return Profile.fitted(to_mm - move.from_mm, move.speed_mm_s, move.accel_mm_s2, move.decel_mm_s2)


def _end_mm(leg: Leg) -> float:
    """A move that was stopped is replayed as a shorter one."""
    move, commanded_mm = leg.move, leg.samples[-1].commanded_mm
    if leg.stop_s is None:
        return move.to_mm
    if commanded_mm is not None:
        return commanded_mm
    whole, elapsed_s = _profile(move, move.to_mm), leg.stop_s - move.time_s
    speed_mm_s = min(whole.peak_speed_mm_s, whole.accel_mm_s2 * elapsed_s)
    travel_mm = min(abs(whole.distance_mm), whole.travelled_mm(elapsed_s) + speed_mm_s**2 / (2 * move.decel_mm_s2))
    return move.from_mm + whole.direction * travel_mm


def _curve(profile: Profile) -> PPoly:
    """Signed travel in millimetres, against the time since the move began."""
    top, total_s, whole = profile.peak_speed_mm_s, profile.duration_s, abs(profile.distance_mm)
    braking_s = max(profile.accel_s, total_s - profile.decel_s)
    phases = [
        (0.0, 0.0, 0.0),
        (profile.accel_mm_s2 / 2, 0.0, 0.0),
        (0.0, top, top * profile.accel_s / 2),
        (-profile.decel_mm_s2 / 2, top, whole - top * profile.decel_s / 2),
        (0.0, 0.0, whole),
    ]
    return PPoly(profile.direction * np.array(phases).T, [-1, 0, profile.accel_s, braking_s, total_s, total_s + 1])


def _timed(leg: Leg, profile: Profile, curve: PPoly) -> tuple[float, Floats, np.typing.NDArray[np.bool_]]:
    """When the move began by the host's clock, each sample's time since then, and which of those can be trusted."""
    host_s, commanded_mm = np.array([each.time_s for each in leg.samples]), _column(leg.samples, "commanded_mm")
    if commanded_mm is None:
        return leg.move.time_s, host_s - leg.move.time_s, host_s > leg.move.time_s
    come_mm = (commanded_mm - leg.move.from_mm) * profile.direction
    under_way = (come_mm > SAME_MM) & (come_mm < abs(profile.distance_mm) - SAME_MM)
    low_s, high_s = np.zeros(len(host_s)), np.full(len(host_s), profile.duration_s)
    for _ in range(36):
        middle_s = (low_s + high_s) / 2
        short = np.abs(curve(middle_s)) < come_mm
        low_s, high_s = np.where(short, middle_s, low_s), np.where(short, high_s, middle_s)
    begun_s = float(np.median((host_s - low_s)[under_way])) if under_way.any() else leg.move.time_s
    since_s = np.where(under_way, low_s, host_s - begun_s)
    kept = under_way | ((come_mm > SAME_MM) & (since_s > profile.duration_s + SETTLING_S))
    latest_s = np.maximum.accumulate(np.where(kept, since_s, 0.0))
    return begun_s, since_s, kept & (since_s > np.concatenate([[0.0], latest_s[:-1]]))


def _commands(leg: Leg, curve: PPoly, begun_s: float, radius_m: float, *, continues: bool) -> Commands:
    move, before = leg.move, leg.before
    force_n = None if before is None or before.torque_nm is None else before.torque_nm / radius_m
    return Commands(
        lambda time_s: (move.from_mm + curve(time_s - begun_s)) / 1000,
        (lambda time_s: np.full(len(time_s), move.external_n)) if move.external_n else None,
        Start(begun_s, (move.from_mm if before is None else before.position_mm) / 1000, 0.0, force_n),
        continues,
    )


def _column(samples: Sequence[Sample], name: str) -> Floats | None:
    values = [getattr(each, name) for each in samples]
    return None if None in values else np.array(values, dtype=float)
