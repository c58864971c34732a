"""One move, made again and again, to see how the servo is tuned. No gain is written."""

import math
from collections.abc import Iterator
from dataclasses import replace

from drivers.contracts import Ability
from rig.analysis.settling import Figure, Point, Response, on_the_drives_clock
from rig.axis.faults import Unsettled
from rig.axis.motion import Moved, Pace, Watch
from rig.config.figures import LOAD
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError
from rig.procedures.run import Rerun, Run
from rig.runs.record import Record
from rig.runs.traces import SETTLE_MOVE, SettleMove
from rig.verdict import Check, Ground, Outcome, judged, overall, quantity

USUAL_SHARE, USUAL_S = 0.6, 1.0  # of the travel, and at full speed
RAMPS_SHARE = 0.5  # of the distance, so that the rest shows the ripple at constant speed
FEWEST_STEPS = 10
TRIES = 3
SILENT_S = 0.003  # a bus rests between frames anyway, so a shorter delay would shift nothing
HUNTING_WINDOWS = 3  # a motor that swings by less than this may be healthy, with a window that is too small for it
CALMER = "lower the drive's position gain or integral gain, raise its speed gain, or lower the acceleration"
QUICKER = "raise the drive's gains or feed-forward, or lower the speed"
NO_ENCODER = "to see how the motor settles, use a drive that reports its encoder"
FINER = "raise settle.repeats for a finer time step, or use a drive with a finer resolution"


def trace_of(moved: Moved, repeat: int = 1) -> list[Point]:
    points = [
        Point(
            each.time_s - moved.sent.time_s,
            each.commanded_mm,
            each.position_mm,
            each.speed_mm_s,
            each.torque_nm,
            each.scale_mm,
            repeat,
        )
        for each in moved.samples
    ]
    return on_the_drives_clock(points, moved.sent.from_mm, moved.profile)


class SettleTest:
    """Building one checks the plan, before anything moves."""

    def __init__(self, rig: Rig) -> None:
        self._table = table = rig.file.settle
        path, travel_mm = rig.source.path, rig.axis.travel_mm
        distance_mm = table.distance_mm
        if distance_mm is None:
            speed_mm_s = min(rig.limits.top_speed[0], table.speed_mm_s or rig.limits.top_speed[0])
            room_mm = travel_mm - (table.from_mm or 0.0)
            distance_mm = float(f"{min(USUAL_SHARE * room_mm, USUAL_S * speed_mm_s):.2g}")
        self.from_mm = (travel_mm - distance_mm) / 2 if table.from_mm is None else table.from_mm
        self.to_mm = self.from_mm + distance_mm
        if not (distance_mm and 0 <= self.from_mm <= travel_mm and 0 <= self.to_mm <= travel_mm):
            raise InputError(
                f"{path}: a move from {self.from_mm:g} to {self.to_mm:g} mm has to go somewhere within 0 to "
                f"{travel_mm:g} mm; give another --distance-mm or settle.from_mm"
            )
        # A load that cannot be moved is refused here, before anything is enabled.
        fastest = rig.plan(self.from_mm, self.to_mm).profile
        ramp_mm_s2 = min(fastest.accel_mm_s2, fastest.decel_mm_s2, table.accel_mm_s2 or math.inf)
        self._speed_mm_s = table.speed_mm_s or math.sqrt(RAMPS_SHARE * abs(distance_mm) * ramp_mm_s2)

    async def __call__(self, run: Run) -> Outcome:
        axis, table = run.axis, self._table
        if axis.can(Ability.OPEN_LOOP):
            raise InputError(f"this controller counts only its own pulses; {NO_ENCODER}")
        window_mm = table.window_um / 1000 if table.window_um else axis.window_mm
        if abs(self.to_mm - self.from_mm) < (least_mm := max(FEWEST_STEPS * axis.drive.step_mm, 2 * window_mm)):
            raise InputError(
                f"the move is too short for this drive and window; give --distance-mm {least_mm:g} or more"
            )
        try:
            if not axis.homed:
                run.progress("homing", 0.0)
                await axis.home()
            response, settled = await self._repeat(run, Watch(window_mm, table.rest_s))
        except Unsettled as fault:
            return Outcome("fail", f"before the test's own move, {fault.finding}")
        if response.tells_command and response.following_error_mm().value <= axis.drive.step_mm:
            return Outcome("inconclusive", f"the drive's position only repeats its command; {NO_ENCODER}")
        checks = [self._settling(response, window_mm, settled=settled), *self._others(run, response)]
        for check in checks:
            run.recorder.add("checks", check)
        run.progress("done", 1.0)
        passed = f"each of {table.repeats} moves settled within ± {quantity(1000 * window_mm, 'µm')}, by the motor"
        return overall(checks, passed, run.grounds(*LOAD))

    async def _repeat(self, run: Run, watch: Watch) -> tuple[Response, bool]:
        """Each repeat is polled a little later than the last, so that their readings fall between each other."""
        axis, table = run.axis, self._table
        pace = Pace(max(self._speed_mm_s, axis.drive.min_speed_mm_s), table.accel_mm_s2, watch=watch)
        points: list[Point] = []
        settled, poll_s = True, 0.0
        for index in range(table.repeats):
            run.progress(f"move {index + 1} of {table.repeats}", index / table.repeats)
            later = watch._replace(delay_s=SILENT_S + poll_s * index / table.repeats)
            moved = await self._whole_move(run, replace(pace, watch=later))
            settled &= moved.settling_s is not None
            points += (own := trace_of(moved, index + 1))
            response = Response(moved.sent.from_mm, moved.profile, points, axis.drive.step_mm)
            poll_s = poll_s or response.poll_s
            move = SettleMove(
                from_mm=response.from_mm,
                profile=moved.profile,
                step_mm=response.step_mm,
                window_um=1000 * watch.window_mm,
            )
            with run.recorder.together():
                SETTLE_MOVE.write(run.recorder, move)
                for point in own:
                    run.recorder.add("trace", point)
        return response, settled

    async def _whole_move(self, run: Run, pace: Pace) -> Moved:
        """One that a doubtful reading has paused is another move, and is made again."""
        for _ in range(TRIES):
            await run.axis.move_to(self.from_mm, pace)
            if not (moved := await run.axis.move_to(self.to_mm, pace)).disturbed:
                return moved
        raise AxisFault(f"{TRIES} moves in a row were paused or lost readings; check the link and the sensors' cables")

    def _settling(self, response: Response, window_mm: float, *, settled: bool) -> Check:
        window = f"± {quantity(1000 * window_mm, 'µm')}"
        if settled and (found := response.settling_s(window_mm)):
            check = self._judged(
                "settling time", found, "s", "settling_s", "the plot shows whether it swings or creeps"
            )
            return check._replace(formula=f"from the planned end until the motor stays within {window}")
        last_mm = [
            response.beyond_mm(each)
            for own in response.repeats
            for each in own
            if each.after_s >= own[-1].after_s - self._table.rest_s
        ]
        off_mm, over_mm = max(map(abs, last_mm)), response.overshoot_mm().value
        overshoots = f"overshoots by {over_mm:.2g} mm, and " * (over_mm > window_mm)
        still = f"it is still up to {quantity(1000 * off_mm, 'µm')} from its target"
        advice = f"the axis {overshoots}does not settle within {window}: {still}"
        demanded = self._table.window_um or self._table.settling_s
        if not demanded and off_mm < HUNTING_WINDOWS * window_mm:
            advice += "; if that is usual for this motor, give a larger settle.window_um"
            return Check("settling time", "inconclusive", None, None, advice, "s", bound="≤")
        advice += f"; {CALMER if overshoots else 'look for a jam, or raise the gains of the drive'}"
        return Check("settling time", "fail", None, self._table.settling_s, advice, "s", bound="≤")

    def _others(self, run: Run, response: Response) -> Iterator[Check]:
        rest_s = self._table.rest_s / 2
        yield self._judged("overshoot", _in_um(response.overshoot_mm()), "µm", "overshoot_um", CALMER)
        following = self._judged("following error", response.following_error_mm(), "mm", "following_error_mm", QUICKER)
        against_plan = "the drive does not tell its command, so this is against the plan"
        yield following if response.tells_command else following._replace(formula=against_plan)
        rpm_mm_s = run.rig.axis.drivetrain.lead_mm / 60  # drives tell their speed in whole rpm, or more finely
        if ripple := response.speed_ripple_percent(rpm_mm_s):
            check = self._judged("speed ripple", ripple, "%", "speed_ripple_percent", CALMER)
            yield check._replace(formula="± of the drive's own speed, over the second half of the constant speed")
        else:
            short = "the move is at constant speed too briefly; lengthen it, or lower settle.speed_mm_s"
            why = short if run.axis.can(Ability.SPEED) else "this drive does not report its speed"
            limit = self._table.speed_ripple_percent
            yield Check("speed ripple", "inconclusive" if limit else "skipped", None, limit, why, "%", bound="≤")
        jitter = self._judged("jitter at rest", _in_um(response.jitter_mm(rest_s)), "µm", "jitter_um", CALMER)
        yield jitter._replace(formula=f"± over the last {rest_s:g} s, in the worst repeat")
        if (carriage_mm := response.carriage_overshoot_mm(rest_s)) is not None:
            yield Check("carriage overshoot", "info", 1000 * carriage_mm, None, "by the scale, beyond its rest", "µm")

    def _judged(self, name: str, found: Figure, unit: str, key: str, fix: str) -> Check:
        limit = None if (given := getattr(self._table, key)) is None else Ground(f"settle.{key}", given, "rig file")
        return judged(name, round(found.value, 9), unit, limit, uncertainty=found.uncertainty, fix=fix, finer=FINER)


def _in_um(found_mm: Figure) -> Figure:
    return Figure(1000 * found_mm.value, 1000 * found_mm.uncertainty)


def reruns(rig: Rig, record: Record) -> list[Rerun]:
    return [Rerun(rig, SettleTest(rig))]
