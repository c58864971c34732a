"""How a move is asked for, planned for a drive, and reported."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from drivers.contracts import DriveTraits, Envelope, Move, Ramps, envelope_of
from drivers.errors import SettingError
from profiles.planner import Profile, plan_move
from rig.axis.rows import MoveSent, Sample
from rig.config.rig import Rig
from rig.errors import InputError

RAMP_TRIES, RAMP_STEP = 24, 1.5

Until = Callable[[Sample], bool]
"""It depends on the sample alone, or stays true once it has been."""


class Watch(NamedTuple):
    """For a move whose end is to be seen. One that swings about its target for too long is then no fault."""

    window_mm: float
    rest_s: float
    """It is over once the motor has stayed within the window for this long."""
    delay_s: float = 0.0
    """Its readings are taken this much later than they could be."""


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
    runs_on: bool = False
    """Another move follows at once, so this one is done while the motor is still closing in on its target."""
    watch: Watch | None = None


@dataclass(frozen=True, slots=True)
class Moved:
    """For a move that was paused, `sent`, `profile` and `samples` are those of the part after the last pause."""

    sent: MoveSent
    profile: Profile
    """As the drive got it."""
    samples: list[Sample]
    """From the last one before the trigger to the one that showed the end."""
    settling_s: float | None
    """From the planned end until the motor stayed in position. None if it was cut short, or never settled."""
    met: tuple[Sample, Sample] | None = None
    """The last sample before `until` held, and the first for which it did."""
    met_late_s: float = 0.0
    """How long after its position the rest of that second sample was read."""
    paused_s: float = 0.0
    """How long before `sent` the move first began."""
    gapped: bool = False
    """Readings were missed for a while, or the trigger went unanswered, so its times are uncertain."""

    @property
    def end(self) -> Sample:
        return self.samples[-1]

    @property
    def disturbed(self) -> bool:
        """It arrived, but is no basis for a figure of torque or time. Make it again for that."""
        return self.gapped or self.paused_s > 0


def plan_as_sent(rig: Rig, drive: DriveTraits, from_mm: float, to_mm: float, pace: Pace) -> tuple[Move, Profile]:
    """The fastest move that this pace and this drive allow, rounded to the drive's units on the safe side."""
    for name, rate in (("speed_mm_s", pace.speed_mm_s), ("accel_mm_s2", pace.accel_mm_s2)):
        if rate is not None and not rate > 0:
            raise InputError(f"{name} is {rate:g}; give a number above 0")
    limits, envelope = rig.limits, envelope_of(drive)
    speed_mm_s = min(pace.speed_mm_s or math.inf, envelope.fastest_mm_s)
    ramp_mm_s2 = min(pace.accel_mm_s2 or math.inf, envelope.steepest_mm_s2)
    if speed_mm_s < limits.top_speed[0] or ramp_mm_s2 < max(limits.accel_mm_s2, limits.decel_mm_s2):
        limits = replace(
            limits,
            speeds_mm_s={**limits.speeds_mm_s, "asked speed": speed_mm_s},
            accel_mm_s2=min(limits.accel_mm_s2, ramp_mm_s2),
            decel_mm_s2=min(limits.decel_mm_s2, ramp_mm_s2),
        )
    ideal = plan_move(to_mm - from_mm, rig.axis.drivetrain, limits, pace.external_n).profile
    ramps_mm_s2 = ideal.accel_mm_s2, ideal.decel_mm_s2
    if envelope.ramps is not Ramps.SEPARATE:
        ramps_mm_s2 = min(ramps_mm_s2), min(ramps_mm_s2)
    _require_ramp(envelope, min(ramps_mm_s2), asked=pace.accel_mm_s2 == min(ramps_mm_s2))
    # A triangle too short for the drive's slowest speed never reaches that speed either.
    speed_mm_s = max(ideal.peak_speed_mm_s, min(drive.min_speed_mm_s, limits.top_speed[0]))
    move = drive.as_sent(Move(to_mm, speed_mm_s, *ramps_mm_s2))
    return move, Profile.fitted(move.target_mm - from_mm, move.speed_mm_s, move.accel_mm_s2, move.decel_mm_s2)


def gentle_pace(drive: DriveTraits, speed_mm_s: float | None, accel_mm_s2: float) -> Pace:
    """As near to this speed and ramp as the drive can come. A drive that declares no gentlest ramp is tried out."""
    speed_mm_s = speed_mm_s and max(speed_mm_s, drive.min_speed_mm_s)
    accel_mm_s2 = max(accel_mm_s2, _gentlest_mm_s2(envelope_of(drive)))
    for _ in range(RAMP_TRIES):
        try:
            drive.as_sent(Move(0.0, speed_mm_s or drive.min_speed_mm_s, accel_mm_s2, accel_mm_s2))
        except SettingError:
            accel_mm_s2 *= RAMP_STEP
        else:
            return Pace(speed_mm_s, accel_mm_s2)
    return Pace(speed_mm_s)


def _gentlest_mm_s2(envelope: Envelope) -> float:
    """A stored ramp is unknown, and so infinite, until it has been read."""
    fixed = envelope.ramps is Ramps.FIXED and math.isfinite(envelope.steepest_mm_s2)
    return envelope.steepest_mm_s2 if fixed else envelope.gentlest_mm_s2


def _require_ramp(envelope: Envelope, allowed_mm_s2: float, *, asked: bool) -> None:
    if (gentlest_mm_s2 := _gentlest_mm_s2(envelope)) <= allowed_mm_s2 * (1 + 1e-9):
        return
    fixed = envelope.ramps is Ramps.FIXED
    found = f"the drive's {'stored' if fixed else 'gentlest'} ramp is {gentlest_mm_s2:.4g} mm/s²"
    lower = "lower the ramp that is stored in the drive, or " * fixed
    if asked:
        raise SettingError(f"{found}, and this move asks for {allowed_mm_s2:.4g}; {lower}ask for that ramp or more")
    raise SettingError(
        f"{found}, and the motor's torque and the limits of this axis allow {allowed_mm_s2:.4g}; {lower}check "
        "limits.accel_mm_s2 and axis.payload_kg"
    )
