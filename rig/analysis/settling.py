"""How a servo follows one move, from readings of one or more repeats of it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import attrgetter
from statistics import fmean, median
from typing import NamedTuple

from profiles.planner import Profile

CLOCK_SHARES = (0.02, 0.98)  # nearer to its ends a move is too slow to tell the time
FEWEST_FOR_RIPPLE = 5
SCATTER_PER_MEDIAN_STEP = 1.05  # a normal scatter's standard deviation, over the median step between two values


class Point(NamedTuple):
    """One reading of a move. None is a figure that no device gave."""

    after_s: float
    """Since the move began."""
    commanded_mm: float | None
    position_mm: float
    speed_mm_s: float | None
    torque_nm: float | None
    scale_mm: float | None
    repeat: int = 1


class Figure(NamedTuple):
    value: float
    uncertainty: float


def _clock_s(profile: Profile, come_mm: float) -> float | None:
    """None where the distance does not tell the time."""
    whole_mm = abs(profile.distance_mm)
    return time_at_s(profile, come_mm) if CLOCK_SHARES[0] * whole_mm < come_mm < CLOCK_SHARES[1] * whole_mm else None


def time_at_s(profile: Profile, come_mm: float) -> float:
    """When the move has come this far."""
    whole_mm, speed_mm_s = abs(profile.distance_mm), profile.peak_speed_mm_s
    come_mm = min(come_mm, whole_mm)
    if come_mm < speed_mm_s * profile.accel_s / 2:
        return math.sqrt(2 * come_mm / profile.accel_mm_s2)
    if whole_mm - come_mm < speed_mm_s * profile.decel_s / 2:
        return profile.duration_s - math.sqrt(2 * (whole_mm - come_mm) / profile.decel_mm_s2)
    return come_mm / speed_mm_s + profile.accel_s / 2


def on_the_drives_clock(points: Sequence[Point], from_mm: float, profile: Profile) -> list[Point]:
    """The command tells how long a move has run, which takes the link's mean delay out of its times."""
    delays_s = [
        each.after_s - then_s
        for each in points
        if each.commanded_mm is not None and (then_s := _clock_s(profile, abs(each.commanded_mm - from_mm)))
    ]
    delay_s = median(delays_s) if delays_s else 0.0
    return [each._replace(after_s=each.after_s - delay_s) for each in points]


@dataclass(frozen=True)
class Response:
    """All repeats, laid over each other. `step_mm` is the resolution of the positions."""

    from_mm: float
    profile: Profile
    points: Sequence[Point]
    step_mm: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", sorted(self.points, key=attrgetter("after_s")))

    @property
    def to_mm(self) -> float:
        return self.from_mm + self.profile.distance_mm

    @property
    def tells_command(self) -> bool:
        return all(each.commanded_mm is not None for each in self.points)

    @property
    def repeats(self) -> list[list[Point]]:
        by_repeat = attrgetter("repeat")
        return [list(own) for _, own in groupby(sorted(self.points, key=by_repeat), key=by_repeat)]

    def command_mm(self, point: Point) -> float:
        """The plan stands in for a drive that does not tell its command."""
        planned_mm = self.from_mm + self.profile.direction * self.profile.travelled_mm(point.after_s)
        return planned_mm if point.commanded_mm is None else point.commanded_mm

    def beyond_mm(self, point: Point) -> float:
        return self.profile.direction * (point.position_mm - self.to_mm)

    @property
    def poll_s(self) -> float:
        steps_s = [later.after_s - earlier.after_s for own in self.repeats for earlier, later in pairwise(own)]
        return median(steps_s or [0.0])

    @property
    def time_step_s(self) -> float:
        """The longest gap between readings while all repeats ran, or twice the scatter of their times."""
        end_s = min(own[-1].after_s for own in self.repeats)
        times_s = [each.after_s for each in self.points if each.after_s <= end_s]
        first_s = min(2 * self.poll_s, end_s / 2)  # the first round of each repeat is tied to its trigger
        gaps_s = [later - earlier for earlier, later in pairwise(times_s[bisect_left(times_s, first_s) :])]
        return max(max(gaps_s, default=self.poll_s), 2 * self._scatter_s())

    @property
    def time_doubt_s(self) -> float:
        """With no command to go by, the link's delay is unknown; it is less than one round of polling."""
        clocked = any(each.commanded_mm is not None and self._clock_s(each) for each in self.points)
        return self.time_step_s + (0.0 if clocked else self.poll_s)

    def overshoot_mm(self) -> Figure:
        peak = self._peak(self.beyond_mm)
        return peak if peak.value > 0 else Figure(0.0, self.step_mm)

    def following_error_mm(self) -> Figure:
        value, doubt_mm = self._peak(lambda point: abs(self.command_mm(point) - point.position_mm))
        return Figure(value, doubt_mm + (0.0 if self.tells_command else self.profile.peak_speed_mm_s * self.poll_s))

    def settling_s(self, window_mm: float) -> Figure | None:
        """From the planned end until every reading is within the window. None if a repeat ended outside it."""

        def is_outside(point: Point) -> bool:
            return abs(self.beyond_mm(point)) > window_mm + 1e-9

        if any(is_outside(own[-1]) for own in self.repeats):
            return None
        last_s = max((each.after_s for each in self.points if is_outside(each)), default=-math.inf)
        inside_s = next(each.after_s for each in self.points if each.after_s > last_s)
        return Figure(max(0.0, inside_s - self.profile.duration_s), self.time_doubt_s)

    def speed_ripple_percent(self, step_mm_s: float) -> Figure | None:
        """± over the second half of the constant speed, when the start has died away. None if that is too short."""
        profile = self.profile
        end_s = profile.accel_s + profile.cruise_s - self.time_doubt_s
        steady = [each for each in self.points if profile.accel_s + profile.cruise_s / 2 <= each.after_s <= end_s]
        speeds_mm_s = [each.speed_mm_s for each in steady if each.speed_mm_s is not None]
        if len(speeds_mm_s) < FEWEST_FOR_RIPPLE:
            return None
        percent = 100 / profile.peak_speed_mm_s
        return Figure(percent * (max(speeds_mm_s) - min(speeds_mm_s)) / 2, percent * step_mm_s / 2)

    def jitter_mm(self, rest_s: float) -> Figure:
        """± over the last `rest_s` of a repeat, in the worst one."""
        rests = ([each.position_mm for each in own if each.after_s >= own[-1].after_s - rest_s] for own in self.repeats)
        return Figure(max(max(each) - min(each) for each in rests) / 2, self.step_mm / 2)

    def carriage_overshoot_mm(self, rest_s: float) -> float | None:
        """By the scale, beyond where the carriage came to rest, so that a lead error is no overshoot."""
        found_mm = []
        for own in self.repeats:
            read = [(each.after_s, each.scale_mm) for each in own if each.scale_mm is not None]
            if resting_mm := [mm for after_s, mm in read if after_s >= own[-1].after_s - rest_s]:
                rest_mm = fmean(resting_mm)
                found_mm.append(max(self.profile.direction * (mm - rest_mm) for _, mm in read))
        return max(found_mm, default=None)

    def _peak(self, size_of: Callable[[Point], float]) -> Figure:
        """Between two readings a peak is higher, by less than half the fall to the lower neighbour."""
        sizes = [size_of(each) for each in self.points]
        index = sizes.index(highest := max(sizes))
        return Figure(highest, self.step_mm + (highest - min(sizes[max(0, index - 1) : index + 2])) / 2)

    def _clock_s(self, point: Point) -> float | None:
        at_mm = point.position_mm if point.commanded_mm is None else point.commanded_mm
        return _clock_s(self.profile, abs(at_mm - self.from_mm))

    def _scatter_s(self) -> float:
        late_s = sorted((then_s, each.after_s - then_s) for each in self.points if (then_s := self._clock_s(each)))
        steps_s = [abs(later - earlier) for (_, earlier), (_, later) in pairwise(late_s)]
        return SCATTER_PER_MEDIAN_STEP * median(steps_s or [0.0])
