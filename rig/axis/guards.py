"""When the axis has to stop. No I/O: readings in, and `AxisFault` out.

Positions here are the devices' own counts in the axis's direction, so homing does not disturb them.
"""

from dataclasses import dataclass

from drivers.contracts import DriveState
from profiles.planner import Profile
from rig.axis.faults import Blocked, DriveAlarm, MachineFault, OverTorque, StoppedByPerson
from rig.axis.rows import LIMIT_BITS, LIMITS, SWITCH_BITS
from rig.axis.states import States, Zero
from rig.config.rig import Rig
from rig.errors import AxisFault

OVER_TORQUE_S = 0.1  # breaking away and the corners of a ramp give shorter peaks
REPLY_AGE_S = 0.1  # a reply's values may be this much older than its arrival
SLOW_SHARE = 0.1  # a drive's smoothing may stretch a move by this
JUMP_MM = 0.1  # no encoder noise or elastic recoil is as large
NEAR_SWITCH_MM = 1.0  # this close to a switch, even one reading of it is believed
BLOCKED = "the axis is jammed, overloaded or against a hard stop; clear its path and check axis.payload_kg"
EMERGENCY_STOP = "the controller's emergency stop is active, and the rig never releases it; reset it at the machine"
WIRED_STOP = "the wired stop is active, or the cable of switches.stop is broken; reset it at the machine"


@dataclass(slots=True)
class _Watched:
    """The move under way."""

    start_mm: float
    profile: Profile
    torque_limit_nm: float
    begun_s: float | None = None
    """When a reading first showed it."""


class Guards:
    """The supervisor tells them what to expect, and the poller shows them each reading."""

    def __init__(self, rig: Rig, step_mm: float, states: States, *, homes_itself: bool) -> None:
        self._rig, self._limits, self._states = rig, rig.file.guards, states
        self._step_mm, self._homes_itself = step_mm, homes_itself
        self.off: frozenset[str] = frozenset()
        """Of "scale" and the limit switches' names: what a procedure watches itself for now."""
        self.held_mm = 0.0
        """Where the drive was last told to be."""
        self._move: _Watched | None = None
        self._zero_mm = 0.0
        self._rest_torque_nm = self.torque_limit_nm(abs(rig.axis.drivetrain.torque_nm(0, 0.0)))
        self._last: tuple[float, float] | None = None
        self._commanded_mm: float | None = None
        self._over_torque_since_s: float | None = None
        self._late_s = self._late_before_s = 0.0
        self._leaving = self._leaving_own = 0

    @property
    def zero_mm(self) -> float | None:
        return None if Zero.UNKNOWN in self._states else self._zero_mm

    @property
    def top_speed_mm_s(self) -> float:
        """Of the move under way, with its sign."""
        return self._move.profile.direction * self._move.profile.peak_speed_mm_s if self._move else 0.0

    @property
    def sought(self) -> frozenset[str]:
        """The limit switches that a procedure is searching for."""
        return self.off.intersection(LIMITS)

    def place_zero(self, zero_mm: float) -> None:
        self._zero_mm = zero_mm

    def arm(self, state: DriveState, engaged: int) -> None:
        """At rest. A switch that is engaged now may be left; once clear, it trips like any other."""
        self.hold(state)
        self._last = self._over_torque_since_s = None
        self._leaving, self._leaving_own = engaged & LIMIT_BITS, state.limit or 0

    def switch_off(self, names: frozenset[str], engaged: int) -> None:
        """At rest. The guards that are not named are on."""
        for name in (self.off - names) & LIMITS.keys():
            self._leaving |= engaged & SWITCH_BITS[name]
        self.off = names

    def torque_limit_nm(self, planned_nm: float) -> float:
        motor = self._rig.motor
        return self._limits.torque_nm or min(0.98 * motor.peak_torque_nm, max(motor.rated_torque_nm, 1.5 * planned_nm))

    def watch(self, profile: Profile, torque_limit_nm: float) -> None:
        self._move, self._commanded_mm = _Watched(self.held_mm, profile, torque_limit_nm), None
        self.held_mm += profile.distance_mm

    def pace_from(self, begun_s: float | None) -> None:
        """From this time the move has to keep up with its plan. None for a move that is being stopped."""
        if self._move is not None:
            self._move.begun_s = begun_s

    def rest(self, external_n: float = 0.0) -> None:
        self._move = self._commanded_mm = None
        self._rest_torque_nm = self.torque_limit_nm(abs(self._rig.axis.drivetrain.torque_nm(0, 0.0, external_n)))

    def allow_force(self, external_n: float) -> None:
        """At rest, while one load gives way to another."""
        planned_nm = abs(self._rig.axis.drivetrain.torque_nm(0, 0.0, external_n))
        self._rest_torque_nm = max(self._rest_torque_nm, self.torque_limit_nm(planned_nm))

    def hold(self, state: DriveState) -> None:
        """At rest, wherever the drive has stopped."""
        self._move = self._commanded_mm = None
        self.held_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm

    def check_homing(self, time_s: float, state: DriveState) -> None:
        """While the drive homes itself, only it knows its path, its limits and the torque that it needs."""
        self._check_alarm(state)
        self._check_enabled(state)
        self.check_temperature("the drive", state.temperature_c)

    def check_drive(self, time_s: float, state: DriveState, late_s: float = 0.0) -> None:
        """`late_s` is how long the read was held up, so its values may be that much older than `time_s`."""
        self._late_before_s, self._late_s = self._late_s, late_s
        self._check_own_limit(state)
        self._check_alarm(state)
        if self._homes_itself:
            self._check_enabled(state)
            if state.homed is False and self.zero_mm is not None:
                raise AxisFault("the drive is no longer homed, as after a reset or a power dip; check its supply")
        self._check_reset(time_s, state)
        self._check_enabled(state)
        self._check_torque(time_s, state)
        self._check_following(time_s, state)
        self.check_temperature("the drive", state.temperature_c)
        self._last = time_s, state.position_mm

    def explained(self, fault: MachineFault, state: DriveState) -> AxisFault:
        """A reset along the move's own path shows only by its effects."""
        if abs(state.position_mm) < JUMP_MM and not self._homes_itself:
            return AxisFault(f"{fault}. The drive's own count is 0, as it would be after a power dip")
        return fault

    def check_switches(self, raw: int, steady: int, position_mm: float) -> bool:
        """Returns whether a reading is reason enough to pause, though not yet to fail."""
        self._leaving &= steady
        if not raw & ~self._leaving & ~SWITCH_BITS["home"]:
            return False
        if steady & SWITCH_BITS["stop"]:
            raise StoppedByPerson(WIRED_STOP)
        suspect = bool(raw & SWITCH_BITS["stop"])
        for name in LIMITS.keys() - self.off:
            if raw & SWITCH_BITS[name] & ~self._leaving:
                if steady & SWITCH_BITS[name] or self._is_near(name, position_mm):
                    raise MachineFault(
                        f"the {name} limit switch engaged {self.at(position_mm)}; if the carriage is not at that "
                        "end, check the switch and its cable; if it is, back off with rig jog",
                        commission=True,
                    )
                suspect = True
        return suspect

    def check_temperature(self, place: str, temperature_c: float | None) -> None:
        if temperature_c is not None and temperature_c > self._limits.temperature_c:
            raise AxisFault(
                f"over-temperature: {place} is at {temperature_c:g} °C, above guards.temperature_c "
                f"({self._limits.temperature_c:g}); let it cool, and ease the duty cycle"
            )

    def at(self, position_mm: float) -> str:
        return f"at {position_mm - self._zero_mm:.3f} mm"

    def _is_near(self, name: str, position_mm: float) -> bool:
        if (switch := self._rig.switch(name)) is None or self.zero_mm is None:
            return False
        margin_mm = -switch.position_mm if name == "negative" else switch.position_mm - self._rig.axis.travel_mm
        return LIMITS[name] * (switch.position_mm - position_mm + self._zero_mm) < min(NEAR_SWITCH_MM, margin_mm / 2)

    def _check_own_limit(self, state: DriveState) -> None:
        """With switches of its own to read, the rig goes by those."""
        if not state.limit:
            self._leaving_own = 0
        elif state.limit != self._leaving_own and not self._rig.switches and not state.emergency_stop:
            raise AxisFault(
                f"the drive's own {'positive' if state.limit > 0 else 'negative'} limit switch engaged "
                f"{self.at(state.position_mm)}{f' (drive alarm {state.alarm})' if state.alarm else ''}; back off at "
                "the drive or controller, and check its soft limits and axis.travel_mm"
            )

    def _check_alarm(self, state: DriveState) -> None:
        if state.emergency_stop:
            raise StoppedByPerson(EMERGENCY_STOP)
        if state.alarm is not None:
            hint = " (for a following error or an overload, look for a jam)" if self._move else ""
            raise DriveAlarm(f"drive alarm {state.alarm} {self.at(state.position_mm)}; remove its cause{hint}")

    def _check_enabled(self, state: DriveState) -> None:
        if state.enabled is False:
            raise AxisFault("the drive is no longer enabled, as after a power dip or a wired stop; check both")

    def _check_reset(self, time_s: float, state: DriveState) -> None:
        """The count moved faster than the motor can, or the command left the path that it was given."""
        move, slack_mm = self._move, JUMP_MM + 2 * self._step_mm
        if self._last is None:
            return
        before_s, before_mm = self._last
        between_s = time_s - before_s + self._late_before_s
        # Replies come with jitter, and a lagging motor catches up faster than its command.
        top_mm_s = self._rig.motor.max_speed_rpm * self._rig.axis.drivetrain.lead_mm / 60
        reset = abs(state.position_mm - before_mm) > slack_mm + top_mm_s * (between_s + REPLY_AGE_S)
        commanded_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm
        if state.commanded_mm is None:
            slack_mm += self._limits.following_error_mm
        if move is None:
            reset |= abs(commanded_mm - self.held_mm) > slack_mm and abs(state.position_mm - before_mm) > slack_mm
        else:
            earlier_mm = move.start_mm if self._commanded_mm is None else self._commanded_mm
            low_mm, high_mm = sorted((earlier_mm, self.held_mm))
            reset |= not low_mm - slack_mm <= commanded_mm <= high_mm + slack_mm
            reach_mm = slack_mm + move.profile.peak_speed_mm_s * (1.5 * between_s + REPLY_AGE_S)
            reset |= abs(commanded_mm - earlier_mm) > reach_mm
            self._commanded_mm = commanded_mm
        if reset:
            cause = "another program or a person moves it, or it was reset" if self._homes_itself else "a power dip"
            raise AxisFault(
                f"position reset: the drive's count jumped from {before_mm - self._zero_mm:.3f} to "
                f"{state.position_mm - self._zero_mm:.3f} mm, as {'when' if self._homes_itself else 'after'} {cause}; "
                "check its supply, and home again"
            )

    def _check_torque(self, time_s: float, state: DriveState) -> None:
        limit_nm = self._move.torque_limit_nm if self._move else self._rest_torque_nm
        if state.torque_nm is None or abs(state.torque_nm) <= limit_nm:
            self._over_torque_since_s = None
        elif self._over_torque_since_s is None:
            self._over_torque_since_s = time_s
        elif time_s - self._late_s - self._over_torque_since_s >= OVER_TORQUE_S:
            raise OverTorque(
                f"over-torque: {abs(state.torque_nm):.3g} N·m {self.at(state.position_mm)}, "
                f"where {limit_nm:.3g} is allowed; {BLOCKED}"
            )

    def _check_following(self, time_s: float, state: DriveState) -> None:
        move, allowed_mm = self._move, self._limits.following_error_mm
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
            raise Blocked(f"following error of {lag_mm:.3f} mm {self.at(state.position_mm)}: {BLOCKED}")
        if move.begun_s is None:
            return
        reached_mm = state.position_mm if state.commanded_mm is None else state.commanded_mm
        elapsed_s = time_s - self._late_s - move.begun_s
        due_mm = move.profile.travelled_mm(elapsed_s * (1 - SLOW_SHARE) - lag_s - REPLY_AGE_S)
        if (behind_mm := due_mm - abs(reached_mm - move.start_mm)) > allowed_mm:
            found = f"following error: the axis is {behind_mm:.3f} mm behind its plan {self.at(state.position_mm)}"
            if state.commanded_mm is None and state.running:
                raise Blocked(f"{found}; {BLOCKED}")
            raise AxisFault(
                f"{found}; the drive gave up the move, as after a power dip, a wired stop or a stop from elsewhere"
            )
