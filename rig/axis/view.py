"""The half of the axis that moves nothing: its readings, its datum and its failure."""

from typing import NoReturn

from drivers.contracts import Ability, DriveState, abilities_of
from drivers.devices import Devices
from rig.axis.channels import Channels
from rig.axis.measuring import Rest, measure_rest, sample_with_scale
from rig.axis.rows import Datum, Sample, Sink
from rig.axis.states import Latch
from rig.axis.supervisor import Supervisor
from rig.config.rig import Rig


class AxisView:
    def __init__(self, rig: Rig, devices: Devices, *, from_s: float = 0.0) -> None:
        self.rig, self.devices = rig, devices
        self._supervisor = Supervisor(rig, devices, from_s=from_s)
        self._channels = Channels(rig, devices, self._supervisor)

    def can(self, ability: Ability) -> bool:
        return ability in abilities_of(self.devices.drive)

    @property
    def homes_itself(self) -> bool:
        """The drive finds the datum, and position 0 is its own zero."""
        return self._supervisor.homes_itself

    @property
    def has_full_scale(self) -> bool:
        """A reference that covers the whole travel, as a short gauge does not."""
        return (scale := self.rig.devices.scale) is not None and scale.range_mm is None

    @property
    def homed(self) -> bool:
        """A fault ends it, since the carriage may have slipped or the count been lost."""
        return self._supervisor.homed

    @property
    def datum(self) -> Datum:
        return self._supervisor.datum

    @property
    def counts_mm(self) -> list[float]:
        """The last readings of motor and scale, from their own zeros."""
        return self._supervisor.counts_mm

    def shows(self, counts_mm: list[float]) -> bool:
        return self._supervisor.shows(counts_mm)

    def adopt_datum(self, motor_mm: float, scale_mm: float) -> None:
        """Take the datum of an earlier homing, for a caller who knows that the counts have held since."""
        self._supervisor.set_datum(motor_mm, scale_mm)

    @property
    def held_mm(self) -> float:
        """Where the drive was last told to be."""
        return self._supervisor.guards.held_mm - self.datum.motor_mm

    @property
    def window_mm(self) -> float:
        """A motor this near to its target is in position."""
        return self._supervisor.window_mm

    def now_s(self) -> float:
        return self._supervisor.now_s()

    def log(self, kind: str, text: str) -> None:
        self._supervisor.log(kind, text)

    @property
    def sink(self) -> Sink:
        return self._supervisor.sink

    @sink.setter
    def sink(self, sink: Sink) -> None:
        self._supervisor.sink = sink

    def abort(self, failure: Exception) -> None:
        """Stop the axis, and end whatever waits on it. Safe to call at any moment, and again."""
        self._supervisor.abort(failure)

    async def fail(self, fault: Exception) -> NoReturn:
        """For what a procedure finds: stop as if a guard had found it, and raise it at standstill."""
        self._supervisor.abort(fault)
        await self._supervisor.raise_failure()
        raise fault

    @property
    def interrupted(self) -> bool:
        """A person has asked for a stop, even if a fault came first."""
        return self._supervisor.interruption is not None

    @property
    def failure(self) -> Exception | None:
        return self._supervisor.failure

    @property
    def failure_raised(self) -> bool:
        """Whether the caller knows of it. Whoever stops the axis knows of that."""
        seen = Latch.FAULT_SEEN, Latch.INTERRUPTION_SEEN, Latch.STOPPED
        return any(state in self._supervisor.states for state in seen)

    @property
    def latest(self) -> Sample | None:
        return self._supervisor.latest

    @property
    def drive_state(self) -> DriveState:
        return self._supervisor.drive_state

    @property
    def probes_c(self) -> dict[int, float]:
        return probes.celsius if (probes := self._supervisor.poller.probes) else {}

    @property
    def channel_values(self) -> dict[str, float]:
        return self._channels.values

    @property
    def recent_scale_mm(self) -> list[float]:
        return [position_mm for _, position_mm, _ in self._supervisor.poller.scale_track]

    @property
    def all_answer(self) -> bool:
        return not self._supervisor.poller.errors and self._channels.all_answer

    async def next_sample(self) -> Sample:
        """The next round of readings of which none is in doubt."""
        return await self._supervisor.next_sample()

    async def read(self) -> Sample:
        """Like `next_sample`, with every reading taken after this call."""
        return await self._supervisor.fresh_sample()

    async def read_with_scale(self) -> Sample:
        """Like `read`, but it waits for the turn of a slow gauge. One that is out of its range still shows nothing."""
        return await sample_with_scale(self.rig, self._supervisor)

    async def dwell(self, duration_s: float) -> None:
        await self._supervisor.dwell(duration_s)

    async def measure(self) -> Rest:
        """Where the axis rests, by the scale and by the motor."""
        return await measure_rest(self.rig, self._supervisor)

    async def measure_mm(self) -> float:
        return (await self.measure()).scale_mm
