"""What the rig asks of a device, whoever made it.

Lengths are millimetres in the device's own frame: its own zero and its own positive direction. Counts, rpm
and word order stay inside the driver. Every read is fresh from the wire or raises `LinkError`.

A drive has to keep `Drive`. The parts `Bounded`, `SelfHoming` and `Restoring` are optional.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol, runtime_checkable


class Ability(StrEnum):
    """What a drive offers beyond moving and reporting its position."""

    COMMANDED_POSITION = "commanded position"
    SPEED = "speed"
    TORQUE = "torque"
    TEMPERATURE = "temperature"
    INPUTS = "inputs"
    WATCHDOG = "watchdog"
    CURRENT = "current"
    HOMING = "homing"
    """It keeps `SelfHoming`, and finds its own zero. The rig uses that where its file has no [switches]."""
    OPEN_LOOP = "open loop"
    """It counts the pulses that it sends, and knows nothing of the motor."""
    GUARDED_ENDS = "guarded ends"
    """Once homed, it never drives the carriage into an end, whatever target it is sent."""
    KEPT_ZERO = "kept zero"
    """While it says that it is homed, its zero holds. A test then does not home it again."""


class Ramps(StrEnum):
    """How far a move can choose its ramps."""

    SEPARATE = "separate"
    SINGLE = "single"
    """One value serves for speeding up and for slowing down."""
    FIXED = "fixed"
    """Every move has the ramp that the drive has stored, `Envelope.steepest_mm_s2`."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Envelope:
    """The moves that a drive can take. The rig plans within it, and refuses what cannot be planned within it."""

    lowest_mm: float = -math.inf
    highest_mm: float = math.inf
    """The range of targets. For a drive that homes itself, it holds where the rig uses that homing."""
    fastest_mm_s: float = math.inf
    steepest_mm_s2: float = math.inf
    gentlest_mm_s2: float = 0.0
    ramps: Ramps = Ramps.SEPARATE
    needs_homing: bool = False
    """It takes no move before its own homing, so the rig cannot home it on switches."""


@dataclass(frozen=True, slots=True)
class Gearing:
    """What a drive needs in order to speak in millimetres and newton metres."""

    lead_mm: float
    rated_torque_nm: float
    peak_torque_nm: float


@dataclass(frozen=True, slots=True)
class Move:
    """One bounded move to an absolute target. Speed and ramps are positive."""

    target_mm: float
    speed_mm_s: float
    accel_mm_s2: float
    decel_mm_s2: float


@dataclass(frozen=True, slots=True)
class DriveState:
    """One poll. None means that this drive cannot tell."""

    position_mm: float
    """By the motor's encoder; continuous across a wrap of the drive's counter."""
    alarm: str | None = None
    """The code, with its name where known; None while there is no alarm."""
    commanded_mm: float | None = None
    speed_mm_s: float | None = None
    torque_nm: float | None = None
    temperature_c: float | None = None
    enabled: bool | None = None
    running: bool | None = None
    """It has taken a move and not finished it. A drive with no commanded position has to tell this."""
    inputs: int | None = None
    """Bit 0 is input 1."""
    homed: bool | None = None
    """Its own homing has ended well, and its zero still holds. A drive with `Ability.HOMING` has to tell this."""
    emergency_stop: bool | None = None
    """A person's stop is active. The rig then neither clears an alarm nor enables the drive."""
    limit: int | None = None
    """A limit input of the drive's own is active: -1 at its negative end, 1 at its positive end, 0 for none."""
    current_a: float | None = None


@dataclass(frozen=True, slots=True)
class SettingMismatch:
    """A setting that the drive holds, and the rig file contradicts."""

    name: str
    found: float
    expected: float
    mend: str
    rig_file_key: str | None = None
    """The key that would agree with the drive if it held `found`, such as "drive.pulses_per_rev"."""

    def __str__(self) -> str:
        return f"{self.name} is {self.found:.10g}, not {self.expected:.10g}; {self.mend}"


class DriveTraits(Protocol):
    """The part of a drive that moves nothing."""

    @property
    def abilities(self) -> frozenset[Ability]: ...

    @property
    def step_mm(self) -> float:
        """The smallest step of a target."""

    @property
    def min_speed_mm_s(self) -> float:
        """The slowest move that the drive's units can express."""

    def as_sent(self, move: Move) -> Move:
        """Round to the drive's units with no I/O: the nearest target, never faster, never a steeper ramp.

        Rounding a rounded move changes nothing. Raises `SettingError` where no such move exists.
        """

    async def check_settings(self) -> list[SettingMismatch]:
        """Compare what motion depends on (mode, gearing) with the rig file, with reads only."""


class Drive(DriveTraits, Protocol):
    """A drive that closes its own loop. No method ever writes to its non-volatile memory."""

    async def read(self) -> DriveState:
        """Poll in the fewest frames. Works before `enable`, and never causes motion."""

    async def enable(self) -> None:
        """Hold the present position. A target left over from earlier must not run."""

    async def disable(self) -> None:
        """Release the motor, unless the only way to do so would open its brake too.

        Raises `StillHolding` where the motor stays on.
        """

    async def start_move(self, move: Move) -> None:
        """Send the move's trigger at most once; the axis is at rest.

        Returning does not prove that the move began. Raises `UnansweredTrigger` if the trigger's reply is lost.
        """

    async def stop(self) -> None:
        """Ramp down and keep holding. Jumps the bus's queue, is safe to repeat, and needs no `enable` first."""

    async def clear_alarm(self) -> None: ...

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """Arm the link watchdog, or disarm it with None. Does nothing without `Ability.WATCHDOG`."""


@runtime_checkable
class Bounded(Protocol):
    @property
    def envelope(self) -> Envelope:
        """No I/O. What has to be read from the drive is in it once `check_settings` has returned."""


@runtime_checkable
class SelfHoming(Protocol):
    async def start_homing(self) -> None:
        """Begin the drive's own homing, at most once; the drive is enabled and at rest. `stop` ends it.

        From its return until that homing has ended well, `read` does not give `homed` together with no `running`,
        even if the drive was homed before. Position 0 is then the drive's zero, wherever the carriage stands.
        """


@runtime_checkable
class Restoring(Protocol):
    async def restore(self) -> None:
        """Put back every setting that the driver changed. It is called at rest, before the drive is released."""


def abilities_of(drive: DriveTraits) -> frozenset[Ability]:
    """A driver that declares "all abilities but these" does not mean those which it has never heard of."""
    if {Ability.OPEN_LOOP, Ability.HOMING} <= drive.abilities and not isinstance(drive, SelfHoming):
        unheard = {Ability.CURRENT, Ability.HOMING, Ability.OPEN_LOOP, Ability.GUARDED_ENDS, Ability.KEPT_ZERO}
        return drive.abilities - unheard
    return drive.abilities


def envelope_of(drive: DriveTraits) -> Envelope:
    return drive.envelope if isinstance(drive, Bounded) else Envelope()


class Scale(Protocol):
    """It may also have `interval_s`: the least time from the start of one reading to the start of the next."""

    async def prepare(self) -> None:
        """Make the device ready to be read, or raise `DeviceError`. Stores nothing and keeps the count."""

    async def read_position_mm(self) -> float:
        """Continuous across a wrap of the counter. A value that the device flags raises `DeviceError`.

        A gauge that is off its range raises `OutOfRange`.
        """


class Inputs(Protocol):
    async def read_inputs(self) -> int:
        """Bit 0 is input 1; a bit is set while current flows in that input."""


class Thermometer(Protocol):
    async def read_temperatures_c(self) -> tuple[float | None, ...]:
        """Index 0 is channel 1. None where the device flags a missing probe."""
