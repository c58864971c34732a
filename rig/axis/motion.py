"""One bounded move, from its trigger to a measured end."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from drivers.contracts import Drive, Move
from drivers.errors import DeviceError, LinkError
from profiles.planner import Profile, plan_move
from rig.axis.faults import Blocked, LinkLost
from rig.axis.guards import SLOW_SHARE, Watched
from rig.axis.rows import MoveSent, Sample
from rig.axis.supervisor import Supervisor
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError

SETTLED_FOR_S = 0.04
START_WITHIN_S, START_READINGS = 0.3, 3
MOST_TRIGGERS = 3
KEPT_SAMPLES = 100_000

Until = Callable[[Sample], bool]


@dataclass(frozen=True, slots=True)
class Pace:
    """How to make a move. Speed and ramps can only be lower than the rig's limits."""

    speed_mm_s: float | None = None
    accel_mm_s2: float | None = None
    external_n: float = 0.0
    """Outside force on the carriage during the move and the rest after it, positive along the axis."""
    torque_nm: float | None = None
    """Stop above this, if that is less than the guard's own limit."""
    rough: bool = False
    """Done as soon as the drive has finished and the motor is near, as between the hops of a search."""


@dataclass(frozen=True, slots=True)
class Moved:
    sent: MoveSent
    profile: Profile
    """As the drive got it."""
    samples: list[Sample]
    """From the last one before the trigger to the one that showed the end."""
    settling_s: float | None
    """From the planned end until the motor stayed in position. None for a move that was cut short."""
    met: tuple[Sample, Sample] | None = None
    """The last sample before `until` held, and the first for which it did."""

    @property
    def end(self) -> Sample:
        return self.samples[-1]


def plan_as_sent(rig: Rig, drive: Drive, from_mm: float, to_mm: float, pace: Pace) -> tuple[Move, Profile]:
    """The fastest move that this pace allows, rounded to the drive's units on the safe side."""
    for name, rate in (("speed_mm_s", pace.speed_mm_s), ("accel_mm_s2", pace.accel_mm_s2)):
        if rate is not None and not rate > 0:
            raise InputError(f"{name} is {rate:g}; give a number above 0")
    limits = rig.limits
    if pace.speed_mm_s or pace.accel_mm_s2:
        limits = replace(
            limits,
            speeds_mm_s={**limits.speeds_mm_s, "asked speed": pace.speed_mm_s or math.inf},
            accel_mm_s2=min(limits.accel_mm_s2, pace.accel_mm_s2 or math.inf),
            decel_mm_s2=min(limits.decel_mm_s2, pace.accel_mm_s2 or math.inf),
        )
    ideal = plan_move(to_mm - from_mm, rig.axis.drivetrain, limits, pace.external_n).profile
    # A triangle too short for the drive's slowest speed never reaches that speed either.
    speed_mm_s = max(ideal.peak_speed_mm_s, min(drive.min_speed_mm_s, limits.top_speed[0]))
    move = drive.as_sent(Move(to_mm, speed_mm_s, ideal.accel_mm_s2, ideal.decel_mm_s2))
    return move, Profile.fitted(move.target_mm - from_mm, move.speed_mm_s, move.accel_mm_s2, move.decel_mm_s2)


class Motion:
    """Built for one move, while the axis is enabled and at rest. `to_mm` is from the datum in force."""

    def __init__(self, rig: Rig, drive: Drive, supervisor: Supervisor, to_mm: float, pace: Pace) -> None:
        self._drive, self._supervisor, self._pace = drive, supervisor, pace
        guards, self._zero_mm = supervisor.guards, supervisor.poller.datum.motor_mm
        self._move, self._profile = plan_as_sent(rig, drive, guards.held_mm, to_mm + self._zero_mm, pace)
        planned_nm = self._profile.peak_torque_nm(rig.axis.drivetrain, pace.external_n)
        limit_nm = min(guards.torque_limit_nm(planned_nm), pace.torque_nm or math.inf)
        self._watched = Watched(guards.held_mm, self._profile, limit_nm)
        self._from_mm, self._to_mm = guards.held_mm - self._zero_mm, self._move.target_mm - self._zero_mm
        self._window_mm = max(supervisor.window_mm, rig.file.guards.following_error_mm / 10 if pace.rough else 0.0)
        self._timeout_s = self._profile.duration_s * (1 + SLOW_SHARE) + rig.file.guards.settle_timeout_s
        self._samples: deque[Sample] = deque(maxlen=KEPT_SAMPLES)

    async def run(self, before: Sample, until: Until | None = None) -> Moved:
        """However this ends, the axis has been stopped."""
        supervisor = self._supervisor
        self._samples.append(before)
        if abs(self._profile.distance_mm) < self._drive.step_mm / 2:
            return self.needless(before)
        await supervisor.raise_failure()
        supervisor.guards.watch(self._watched)
        try:
            return await self._follow(await self._start(), until)
        except (DeviceError, AxisFault) as fault:
            supervisor.abort(fault)
            await supervisor.raise_failure()
            raise
        except BaseException:
            await (supervisor.stop() if supervisor.failure is None else supervisor.halted())
            raise

    def needless(self, sample: Sample, *, met: bool = False) -> Moved:
        """The result where there is nothing to send."""
        return Moved(self._as_row(), self._profile, [sample], None if met else 0.0, (sample, sample) if met else None)

    async def _start(self) -> MoveSent:
        """A trigger is sent again only after fresh readings have shown that it never ran."""
        supervisor = self._supervisor
        in_drive_frame = replace(self._move, target_mm=supervisor.poller.drive_sign * self._move.target_mm)
        for _ in range(MOST_TRIGGERS):
            await supervisor.raise_failure()
            supervisor.move_ends_s = supervisor.now_s() + self._profile.duration_s
            unanswered = None
            try:
                await self._drive.start_move(in_drive_frame)
            except LinkError as error:
                unanswered = error
            except DeviceError:
                await supervisor.fresh_sample()  # raises the cause, if that is an alarm or a stop of our own
                raise
            sent = self._as_row()
            supervisor.move_ends_s = sent.time_s + self._profile.duration_s
            if await self._has_begun(sent.time_s):
                if unanswered is not None:
                    sent = self._backdated(sent)
                    supervisor.log("link", "a move went unanswered, but ran")
                supervisor.poller.sink("moves", sent)
                return sent
            supervisor.log("link", "readings show that a move did not start")
        if unanswered is not None:
            raise LinkLost(f"link lost: {MOST_TRIGGERS} triggers in a row did not reach the drive ({unanswered})")
        raise AxisFault(
            f"the drive acknowledged a move {MOST_TRIGGERS} times and never started it; check that it has motor "
            "power, that no wired stop is active, and that it has not had a power dip"
        )

    async def _has_begun(self, sent_s: float) -> bool:
        supervisor, step_mm = self._supervisor, self._drive.step_mm
        patience_s = START_WITHIN_S + math.sqrt(4 * step_mm / self._profile.accel_mm_s2)
        patience_s += 2 * step_mm / self._move.speed_mm_s
        readings = 0
        while readings < START_READINGS or self._samples[-1].time_s < sent_s + patience_s:
            self._samples.append(sample := await supervisor.next_sample())
            readings += sample.time_s > sent_s
            if sample.commanded_mm is not None:
                begun = abs(sample.commanded_mm - self._from_mm) > step_mm / 2
            else:
                begun = abs(sample.position_mm - self._from_mm) > supervisor.window_mm
                begun |= abs(sample.position_mm - self._to_mm) <= supervisor.window_mm
            if begun or supervisor.poller.state.running:
                self._watched.begun_s = sample.time_s
                return True
        return False

    async def _follow(self, sent: MoveSent, until: Until | None) -> Moved:
        supervisor, samples = self._supervisor, self._samples
        met = None if until is None else next((i for i, each in enumerate(samples) if i and until(each)), None)
        inside_since_s = None
        while met is None:
            sample = samples[-1]
            if not self._is_in_position(sample):
                inside_since_s = None
            elif inside_since_s is None:
                inside_since_s = sample.time_s
            elif self._pace.rough or sample.time_s - inside_since_s >= SETTLED_FOR_S:
                supervisor.guards.rest(self._pace.external_n)
                settling_s = max(0.0, inside_since_s - sent.time_s - self._profile.duration_s)
                return Moved(sent, self._profile, list(samples), settling_s)
            if sample.time_s > sent.time_s + self._timeout_s and inside_since_s is None:
                raise Blocked(
                    f"move timeout: after {self._timeout_s:.1f} s the axis is at {sample.position_mm:.4f} mm, not "
                    f"within {self._window_mm * 1000:g} µm of {self._to_mm:.4f} mm; it is jammed or has lost power, "
                    "or the drive needs tuning, or guards.in_position_um is too tight"
                )
            samples.append(await supervisor.next_sample())
            if until is not None and until(samples[-1]):
                met = len(samples) - 1
        await supervisor.stop()
        samples_to_end = [*samples, await supervisor.next_sample()]
        return Moved(sent, self._profile, samples_to_end, None, (samples[met - 1], samples[met]))

    def _is_in_position(self, sample: Sample) -> bool:
        commanded_mm = self._to_mm if sample.commanded_mm is None else sample.commanded_mm
        return (
            abs(sample.position_mm - self._to_mm) <= self._window_mm + 1e-9
            and abs(commanded_mm - self._to_mm) < 0.75 * self._drive.step_mm
            and not self._supervisor.poller.state.running
        )

    def _as_row(self) -> MoveSent:
        move, time_s = self._move, self._supervisor.now_s()
        rates = move.speed_mm_s, move.accel_mm_s2, move.decel_mm_s2
        return MoveSent(time_s, self._from_mm, self._to_mm, *rates, self._pace.external_n)

    def _backdated(self, sent: MoveSent) -> MoveSent:
        """With no acknowledgement, how far the move has come tells when it began."""
        sample = self._samples[-1]
        come_mm = abs((sample.position_mm if sample.commanded_mm is None else sample.commanded_mm) - self._from_mm)
        low_s, high_s = 0.0, self._profile.duration_s
        for _ in range(30):
            middle_s = (low_s + high_s) / 2
            low_s, high_s = (middle_s, high_s) if self._profile.travelled_mm(middle_s) < come_mm else (low_s, middle_s)
        return sent._replace(time_s=min(sent.time_s, sample.time_s - low_s))
