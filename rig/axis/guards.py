"""When the axis has to stop. No I/O: readings in, and `AxisFault` out.

Positions here are the devices' own counts in the axis's direction, so homing does not disturb them.
"""

import math
from collections import deque
from dataclasses import dataclass

from drivers.contracts import DriveState
from profiles.planner import Profile
from rig.axis.faults import Blocked, MachineFault, OverTorque
from rig.axis.rows import LIMIT_BITS, SCALE_SHARE, SWITCH_BITS
from rig.config.rig import Rig
from rig.errors import AxisFault

OVER_TORQUE_S = 0.1  # breaking away and the corners of a ramp give shorter peaks
SCALE_DELAY_S = 0.1  # a readout may answer with the value of its last display cycle
SCALE_FLICKER_MM = 0.02  # the coarsest readouts flicker by a count of 10 µm
SLOW_SHARE = 0.1  # a drive's smoothing may stretch a move by this
JUMP_MM = 0.1  # no encoder noise or elastic recoil is as large
BLOCKED = "the axis is jammed, overloaded or against a hard stop; clear its path and check axis.payload_kg"


@dataclass(slots=True)
class Watched:
    """The move under way."""

    start_mm: float
    profile: Profile
    torque_limit_nm: float
    begun_s: float | None = None
    """When a reading first showed it."""


class Guards:
    def __init__(self, rig: Rig, step_mm: float) -> None:
        self._rig, self._limits = rig, rig.file.guards
        self._step_mm = step_mm
        self.armed = False
        self.off: set[str] = set()
        """Of "scale" and the limit switches' names: what a procedure watches itself for now."""
        self.move: Watched | None = None
        self.held_mm = 0.0
        """Where the drive was last told to be."""
        self.zero_mm = 0.0
        """Only for messages."""
        self._rest_torque_nm = self.torque_limit_nm(abs(rig.axis.drivetrain.torque_nm(0, 0.0)))
        self._recent: deque[tuple[float, float]] = deque()
        self._scale: tuple[float, float] | None = None
        self._last_counted = (math.inf, 0.0)
        """The scale's reading when it last changed, and where the motor was."""
        self._anchor: tuple[float, float] | None = None
        self._commanded_mm: float | None = None
        self._over_torque_since_s: float | None = None
        self._late_s = self._late_before_s = 0.0
        self._leaving = 0

    def arm(self, held_mm: float, engaged: int) -> None:
        """At rest. A switch that is engaged now may be left; once clear, it trips like any other."""
        self.armed, self.move, self.held_mm, self._leaving = True, None, held_mm, engaged & LIMIT_BITS
        self._commanded_mm = self._over_torque_since_s = None
        self._recent.clear()
        self.anchor_scale()

    def anchor_scale(self) -> None:
        """At rest: from the next reading on, scale and motor have to move together."""
        self._anchor = self._scale = None

    def allow_leaving(self, engaged: int) -> None:
        self._leaving = engaged & LIMIT_BITS

    def torque_limit_nm(self, planned_nm: float) -> float:
        motor = self._rig.motor
        return self._limits.torque_nm or min(0.98 * motor.peak_torque_nm, max(motor.rated_torque_nm, 1.5 * planned_nm))

    def watch(self, move: Watched) -> None:
        self.move, self.held_mm = move, move.start_mm + move.profile.distance_mm

    def rest(self, external_n: float = 0.0) -> None:
        self.move = self._commanded_mm = None
        self._rest_torque_nm = self.torque_limit_nm(abs(self._rig.axis.drivetrain.torque_nm(0, 0.0, external_n)))

    def check_drive(self, time_s: float, state: DriveState, late_s: float = 0.0) -> None:
        """`late_s` is how long the read was held up, so its values may be that much older than `time_s`."""
        self._late_before_s, self._late_s = self._late_s, late_s
        try:
            self._check_drive(time_s, state)
        except MachineFault as fault:
            # A reset along the move's own path shows only by its effects.
            if abs(state.position_mm) < JUMP_MM:
                raise AxisFault(f"{fault}. The drive's own count is 0, as it would be after a power dip") from None
            raise

    def _check_drive(self, time_s: float, state: DriveState) -> None:
        if state.alarm is not None:
            hint = " (for a following error or an overload, look for a jam)" if self.move else ""
            raise AxisFault(f"drive alarm {state.alarm} {self._at(state.position_mm)}; mend its cause{hint}")
        self._check_reset(time_s, state)
        if state.enabled is False:
            raise AxisFault("the drive is no longer enabled, as after a power dip or a wired stop; check both")
        self._check_torque(time_s, state)
        self._check_following(time_s, state)
        self.check_temperature("the drive", state.temperature_c)
        self._recent.append((time_s, state.position_mm))
        self._compare_scale(time_s)

    def note_scale(self, asked_s: float, scale_mm: float) -> None:
        """It is judged with the drive's next reading, as only then is it known where the motor can have been."""
        self._scale = asked_s, scale_mm

    def check_switches(self, engaged: int, position_mm: float) -> None:
        self._leaving &= engaged
        if engaged & LIMIT_BITS & ~self._leaving:
            for name in ("negative", "positive"):
                if engaged & SWITCH_BITS[name] & ~self._leaving and name not in self.off:
                    raise MachineFault(
                        f"the {name} limit switch engaged {self._at(position_mm)}; if the carriage is not at that "
                        "end, check the switch and its cable; if it is, back off with rig jog and run rig commission"
                    )

    def check_temperature(self, place: str, temperature_c: float | None) -> None:
        if temperature_c is not None and temperature_c > self._limits.temperature_c:
            raise AxisFault(
                f"over-temperature: {place} is at {temperature_c:g} °C, above guards.temperature_c "
                f"({self._limits.temperature_c:g}); let it cool, and ease the duty cycle"
            )

    def _check_reset(self, time_s: float, state: DriveState) -> None:
        """The count moved faster than the motor can, or the command left the path that it was given."""
        move, slack_mm = self.move, JUMP_MM + 2 * self._step_mm
        if not self._recent:
            return
        before_s, before_mm = self._recent[-1]
        between_s = time_s - before_s + self._late_before_s
        # Replies come with jitter, and a lagging motor catches up faster than its command.
        top_mm_s = self._rig.motor.max_speed_rpm * self._rig.axis.drivetrain.lead_mm / 60
        reset = abs(state.position_mm - before_mm) > slack_mm + top_mm_s * (between_s + SCALE_DELAY_S)
        commanded_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm
        if state.commanded_mm is None:
            slack_mm += self._limits.following_error_mm
        if move is None:
            reset |= abs(commanded_mm - self.held_mm) > slack_mm and abs(state.position_mm - before_mm) > slack_mm
        else:
            earlier_mm = move.start_mm if self._commanded_mm is None else self._commanded_mm
            low_mm, high_mm = sorted((earlier_mm, self.held_mm))
            reset |= not low_mm - slack_mm <= commanded_mm <= high_mm + slack_mm
            reach_mm = slack_mm + move.profile.peak_speed_mm_s * (1.5 * between_s + SCALE_DELAY_S)
            reset |= abs(commanded_mm - earlier_mm) > reach_mm
            self._commanded_mm = commanded_mm
        if reset:
            raise AxisFault(
                f"position reset: the drive's count jumped from {before_mm - self.zero_mm:.3f} to "
                f"{state.position_mm - self.zero_mm:.3f} mm, as after a power dip; check its supply, and home again"
            )

    def _check_torque(self, time_s: float, state: DriveState) -> None:
        limit_nm = self.move.torque_limit_nm if self.move else self._rest_torque_nm
        if state.torque_nm is None or abs(state.torque_nm) <= limit_nm:
            self._over_torque_since_s = None
        elif self._over_torque_since_s is None:
            self._over_torque_since_s = time_s
        elif time_s - self._late_s - self._over_torque_since_s >= OVER_TORQUE_S:
            raise OverTorque(
                f"over-torque: {abs(state.torque_nm):.3g} N·m {self._at(state.position_mm)}, "
                f"where {limit_nm:.3g} is allowed; {BLOCKED}"
            )

    def _check_following(self, time_s: float, state: DriveState) -> None:
        move, allowed_mm = self.move, self._limits.following_error_mm
        if move is None:
            if (off_mm := abs(state.position_mm - self.held_mm)) > allowed_mm:
                raise MachineFault(
                    f"following error: at rest, the axis is {off_mm:.3f} mm from where it should hold; "
                    "check the load, the drive's power, and that nothing else commands it"
                )
            return
        lag_s = self._limits.following_lag_s
        lag_mm = 0.0 if state.commanded_mm is None else abs(state.commanded_mm - state.position_mm)
        if lag_mm > allowed_mm + move.profile.peak_speed_mm_s * lag_s:
            raise Blocked(f"following error of {lag_mm:.3f} mm {self._at(state.position_mm)}: {BLOCKED}")
        if move.begun_s is None:
            return
        reached_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm
        elapsed_s = time_s - self._late_s - move.begun_s
        due_mm = move.profile.travelled_mm(elapsed_s * (1 - SLOW_SHARE) - lag_s - SCALE_DELAY_S)
        if (behind_mm := due_mm - abs(reached_mm - move.start_mm)) > allowed_mm:
            found = f"following error: the axis is {behind_mm:.3f} mm behind its plan {self._at(state.position_mm)}"
            if state.commanded_mm is None and state.running:
                raise Blocked(f"{found}; {BLOCKED}")
            raise AxisFault(f"{found}; the drive gave up the move, as after a power dip or a stop from elsewhere")

    def _compare_scale(self, time_s: float) -> None:
        recent, reading, self._scale = self._recent, self._scale, None
        while len(recent) > 2 and recent[1][0] < (reading[0] if reading else time_s) - SCALE_DELAY_S:
            recent.popleft()
        if reading is None or "scale" in self.off:
            return
        scale_mm, motor_mm, earlier_mm = reading[1], recent[-1][1], recent[0][1]
        self._anchor = self._anchor or (earlier_mm, scale_mm)
        motor_from_mm, scale_from_mm = self._anchor
        seen_mm = scale_mm - scale_from_mm + motor_from_mm
        allowed_mm = self._limits.scale_mismatch_mm + SCALE_SHARE * abs(motor_mm - motor_from_mm)
        if counting := abs(scale_mm - self._last_counted[0]) > SCALE_FLICKER_MM:
            self._last_counted = scale_mm, recent[max(-2, -len(recent))][1]
        if abs(seen_mm - motor_mm) <= allowed_mm:
            return
        positions_mm = [position_mm for _, position_mm in recent]
        if (apart_mm := max(min(positions_mm) - seen_mm, seen_mm - max(positions_mm))) > allowed_mm:
            found = f"scale and motor disagree by {apart_mm:.3f} mm {self._at(motor_mm)}"
            if not counting and abs(motor_mm - self._last_counted[1]) > apart_mm / 2:
                raise Blocked(f"{found}: the scale's count is frozen, or the carriage is jammed; check both")
            if -3 < (scale_mm - scale_from_mm) / (motor_mm - motor_from_mm or math.inf) < -0.3:
                raise MachineFault(f"{found}: they count in opposite directions; run rig commission")
            raise MachineFault(
                f"{found}: the coupling slips, the scale is frozen or loses counts, or lead, resolution or word "
                "order is wrong; run rig commission"
            )

    def _at(self, position_mm: float) -> str:
        return f"at {position_mm - self.zero_mm:.3f} mm"
