"""One bounded move, from its trigger to a measured end."""

import contextlib
import math
from collections import deque
from dataclasses import replace
from itertools import pairwise, takewhile
from statistics import median

from drivers.contracts import Drive
from drivers.errors import DeviceError, LinkError
from rig.analysis.settling import time_at_s
from rig.axis.faults import Blocked, LinkLost, Unsettled
from rig.axis.guards import SLOW_SHARE
from rig.axis.motion import Moved, Pace, Until, plan_as_sent
from rig.axis.rows import LIMIT_BITS, MoveSent, Sample
from rig.axis.states import Control
from rig.axis.supervisor import Supervisor
from rig.config.rig import Rig
from rig.errors import AxisFault

SETTLED_FOR_S = 0.04
START_WITHIN_S, START_READINGS = 0.3, 3
MOST_TRIGGERS = 3
KEPT_SAMPLES = 100_000
GAP_S, GAP_ROUNDS = 0.1, 4  # a gap is longer than both
HUNTING_S = 0.5
RUN_ON_SHARE = 0.03  # of a move: the motor makes up most of it while the next is being sent
RUN_ON_LAG_SHARE = 0.75  # of what the guards allow at rest


class Mover:
    """Built for one move, while the axis is enabled and at rest. `to_mm` is from the datum in force."""

    def __init__(self, rig: Rig, drive: Drive, supervisor: Supervisor, to_mm: float, pace: Pace) -> None:
        self._drive, self._supervisor, self._pace, self._limits = drive, supervisor, pace, rig.file.guards
        guards, zero_mm = supervisor.guards, supervisor.datum.motor_mm
        self._move, self._profile = plan_as_sent(rig, drive, guards.held_mm, to_mm + zero_mm, pace)
        planned_nm = self._profile.peak_torque_nm(rig.axis.drivetrain, pace.external_n)
        self._torque_limit_nm = min(guards.torque_limit_nm(planned_nm), pace.torque_nm or math.inf)
        self._from_mm, self._to_mm = guards.held_mm - zero_mm, self._move.target_mm - zero_mm
        near_mm = max(self._limits.following_error_mm / 10, supervisor.still_mm / 2)
        self._window_mm = max(supervisor.window_mm, near_mm if pace.rough else 0.0)
        if pace.runs_on:
            closing_mm = min(
                RUN_ON_LAG_SHARE * self._limits.following_error_mm, RUN_ON_SHARE * abs(self._profile.distance_mm)
            )
            self._window_mm = max(supervisor.window_mm, supervisor.still_mm / 2, closing_mm)
        self._settled_for_s = SETTLED_FOR_S
        if pace.watch is not None:
            self._window_mm, self._settled_for_s, _ = pace.watch
        self._timeout_s = self._profile.duration_s * (1 + SLOW_SHARE) + self._limits.settle_timeout_s
        self._samples: deque[Sample] = deque(maxlen=KEPT_SAMPLES)
        self._spikes = supervisor.poller.switches.spikes
        self._unanswered: LinkError | None = None
        self.inhibited = False
        """The drive would not go further into an engaged limit switch."""
        self.hunting_mm = 0.0
        """How far the motor swung about its target, if it never stayed in position."""

    async def run(self, before: Sample, until: Until | None = None) -> Moved | None:
        """None if a doubtful reading paused the move. However this ends, the axis has been stopped."""
        supervisor = self._supervisor
        self._samples.append(before)
        if abs(self._profile.distance_mm) < self._drive.step_mm / 2:
            return self.needless(before)
        await supervisor.raise_failure()
        supervisor.begin_move(self._profile, self._torque_limit_nm)
        try:
            if (sent := await self._start()) is not None:
                return await self._follow(sent, until)
            return Moved(self._as_row(), self._profile, list(self._samples), None) if self.inhibited else None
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

    @property
    def _was_stopped(self) -> bool:
        return Control.MOVING not in self._supervisor.states

    async def _start(self) -> MoveSent | None:
        """None if it did not start. A trigger is sent again only after fresh readings have shown that it never ran."""
        supervisor = self._supervisor
        for _ in range(MOST_TRIGGERS):
            await supervisor.raise_failure()
            await self._trigger()
            sent = self._as_row()
            if self._pace.watch is not None:
                supervisor.delay_round(self._pace.watch.delay_s)
            supervisor.expect_rest(sent.time_s + self._profile.duration_s)
            if await self._has_begun(sent.time_s):
                if self._unanswered is not None:
                    sent = self._backdated(sent)
                    supervisor.log("link", "a move went unanswered, but ran")
                supervisor.sink("moves", sent)
                return sent
            if self._was_stopped:
                return None
            if self._samples[-1].engaged("positive" if self._profile.direction > 0 else "negative"):
                self.inhibited = True
                await supervisor.stop()
                return None
            supervisor.log("link", "readings show that a move did not start")
        if self._unanswered is not None:
            raise LinkLost(f"link lost: {MOST_TRIGGERS} triggers in a row did not reach the drive ({self._unanswered})")
        raise AxisFault(
            f"the drive acknowledged a move {MOST_TRIGGERS} times and never started it; check that it has motor "
            "power, that no wired stop or limit input of its own is active, and that it has not had a power dip"
        )

    async def _trigger(self) -> None:
        supervisor, self._unanswered = self._supervisor, None
        supervisor.expect_rest(supervisor.now_s() + self._profile.duration_s)
        in_drive_frame = replace(self._move, target_mm=supervisor.poller.drive_sign * self._move.target_mm)
        try:
            await self._drive.start_move(in_drive_frame)
        except LinkError as error:
            self._unanswered = error
        except DeviceError:
            if self._was_stopped and supervisor.failure is None:
                return  # the driver held the trigger back, because of a pause
            await supervisor.fresh_sample()  # raises the cause, if that is an alarm or a stop of our own
            raise
        if self._was_stopped:  # the trigger may have gone out behind that stop
            if not supervisor.stopping:
                await supervisor.stop()
            elif self._unanswered is None:
                with contextlib.suppress(DeviceError):
                    await self._drive.stop()

    async def _has_begun(self, sent_s: float) -> bool:
        supervisor, step_mm = self._supervisor, self._drive.step_mm
        patience_s = START_WITHIN_S + math.sqrt(4 * step_mm / self._profile.accel_mm_s2)
        patience_s += 2 * step_mm / self._move.speed_mm_s
        readings = 0
        while readings < START_READINGS or self._samples[-1].time_s < sent_s + patience_s:
            stopped = self._was_stopped
            self._samples.append(sample := await (supervisor.next_sample() if stopped else supervisor.next_round()))
            readings += sample.time_s > sent_s
            if sample.commanded_mm is not None:
                begun = abs(sample.commanded_mm - self._from_mm) > step_mm / 2
            else:
                begun = abs(sample.position_mm - self._from_mm) > supervisor.window_mm
                begun |= abs(sample.position_mm - self._to_mm) <= supervisor.window_mm
            if begun or supervisor.drive_state.running:
                supervisor.see_move_begin(sample.time_s)
                return True
            if stopped:
                break
        return False

    async def _follow(self, sent: MoveSent, until: Until | None) -> Moved | None:
        supervisor, samples = self._supervisor, self._samples
        met = None if until is None else next((i for i, each in enumerate(samples) if i and until(each)), None)
        inside_since_s = None
        while met is None and not self._was_stopped:
            sample = samples[-1]
            if not self._is_in_position(sample, self._window_mm):
                inside_since_s = None
            elif self._pace.runs_on:
                return self._arrived(sent, sample.time_s)
            elif inside_since_s is None:
                inside_since_s = sample.time_s
            elif self._pace.rough or sample.time_s - inside_since_s >= self._settled_for_s:
                return self._arrived(sent, inside_since_s)
            if inside_since_s is None and self._is_overdue(sent, sample):
                moved = self._arrived(sent, sample.time_s)
                return moved if self._pace.watch is None else replace(moved, settling_s=None)
            samples.append(await supervisor.next_round())
            if until is not None and until(samples[-1]):
                met = len(samples) - 1
        return await self._cut_short(sent, until, met)

    def _arrived(self, sent: MoveSent, since_s: float) -> Moved:
        self._supervisor.arrive(self._pace.external_n)
        settling_s = max(0.0, since_s - sent.time_s - self._profile.duration_s)
        return Moved(sent, self._profile, list(self._samples), settling_s, gapped=self._has_gap())

    async def _cut_short(self, sent: MoveSent, until: Until | None, met: int | None) -> Moved | None:
        supervisor, samples = self._supervisor, list(self._samples)
        late_s = supervisor.now_s() - samples[-1].time_s if met == len(samples) - 1 else 0.0
        if not self._was_stopped:
            await supervisor.stop()
        samples.append(end := await supervisor.next_sample())
        if until is None:
            return None
        if met is None:
            if not until(end):
                return None
            met = len(samples) - 1
        elif supervisor.poller.switches.spikes > self._spikes and not until(end):
            return None
        if (end.switches or 0) & ~(samples[0].switches or 0) & LIMIT_BITS and supervisor.states.guarded:
            supervisor.aftermath.note_plain_edge()
        return Moved(
            sent, self._profile, samples, None, (samples[met - 1], samples[met]), late_s, gapped=self._has_gap()
        )

    def _is_in_position(self, sample: Sample, window_mm: float) -> bool:
        commanded_mm = self._to_mm if sample.commanded_mm is None else sample.commanded_mm
        return (
            abs(sample.position_mm - self._to_mm) <= window_mm + 1e-9
            and abs(commanded_mm - self._to_mm) < 0.75 * self._drive.step_mm
            and not self._supervisor.drive_state.running
        )

    def _is_overdue(self, sent: MoveSent, sample: Sample) -> bool:
        """True for a motor that is as near as it will come. Raises for one that is late for any other reason."""
        late_s = sample.time_s - sent.time_s - self._timeout_s
        may_hunt = self._limits.in_position_um is None and self._pace.watch is None
        if late_s > -self._limits.settle_timeout_s / 2 and may_hunt and self._hunts(sample):
            return True
        if late_s <= 0:
            return False
        # The guards at rest take over from here, so a watched move may end only where they would let it.
        if self._pace.watch is not None and self._has_stayed_within(sample, self._limits.following_error_mm):
            return True
        window = f"within {self._window_mm * 1000:g} µm of {self._to_mm:.4f} mm"
        beyond_mm = max(self._profile.direction * (each.position_mm - self._to_mm) for each in self._samples)
        if beyond_mm > max(self._window_mm, self._supervisor.still_mm / 2):
            found = f"the axis overshoots by {beyond_mm:.2g} mm, and after {self._timeout_s:.1f} s it is not {window}"
            self._supervisor.log("overshoot", found)
            raise Unsettled(f"{found}; tune the drive, and see the effect with rig settle")
        raise Blocked(
            f"move timeout: after {self._timeout_s:.1f} s the axis is at {sample.position_mm:.4f} mm, not {window}; "
            "it is jammed or has lost power, or the drive needs tuning, or guards.in_position_um is too tight"
        )

    def _recent(self, last: Sample) -> list[Sample]:
        return list(takewhile(lambda each: each.time_s > last.time_s - HUNTING_S, reversed(self._samples)))

    def _has_stayed_within(self, last: Sample, window_mm: float) -> bool:
        return all(self._is_in_position(each, window_mm) for each in self._recent(last))

    def _hunts(self, last: Sample) -> bool:
        """The motor swings about its target, by more than the default window but so little that it stands still."""
        if not self._has_stayed_within(last, self._supervisor.still_mm / 2):
            return False
        errors_mm = [each.position_mm - self._to_mm for each in self._recent(last)]
        self.hunting_mm = max(map(abs, errors_mm)) if min(errors_mm) < 0 < max(errors_mm) else 0.0
        return self.hunting_mm > 0

    def _has_gap(self) -> bool:
        # The first interval holds the trigger's own frames.
        first_s, *steps_s = [later.time_s - earlier.time_s for earlier, later in pairwise(self._samples)]
        longest_s = max([first_s / 2, *steps_s])
        long = longest_s > GAP_S and longest_s > GAP_ROUNDS * median(steps_s or [first_s])
        return long or self._unanswered is not None

    def _as_row(self) -> MoveSent:
        move, time_s = self._move, self._supervisor.now_s()
        rates = move.speed_mm_s, move.accel_mm_s2, move.decel_mm_s2
        return MoveSent(time_s, self._from_mm, self._to_mm, *rates, self._pace.external_n)

    def _backdated(self, sent: MoveSent) -> MoveSent:
        """With no acknowledgement, how far the move has come tells when it began."""
        sample = self._samples[-1]
        come_mm = abs((sample.position_mm if sample.commanded_mm is None else sample.commanded_mm) - self._from_mm)
        return sent._replace(time_s=min(sent.time_s, sample.time_s - time_at_s(self._profile, come_mm)))
