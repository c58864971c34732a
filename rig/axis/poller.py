"""Reads every device in turn, weighs each reading, and shows it to the guards the moment that it arrives."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Protocol

from drivers.contracts import DriveState
from drivers.devices import Devices
from drivers.errors import DeviceError, LinkError, OutOfRange, Refusal
from rig.axis.doubts import Doubts
from rig.axis.faults import MachineFault
from rig.axis.guards import Guards
from rig.axis.probes import Probes, Temperature
from rig.axis.rows import Datum, Sample, Sink
from rig.axis.scale_check import ScaleCheck
from rig.axis.states import Control, States
from rig.axis.switches import Switches
from rig.config.rig import Rig
from rig.errors import AxisFault

KEPT_READINGS = 64
TIMED_READS = 8
SCALE_COUNT = "scale's count"
MISTIMED_S = 0.1  # a retry holds a read up for longer, and a move's frames in between for less

Track = deque[tuple[float, float, bool]]
"""Recent readings of one position: time, millimetres, and whether the device itself tells of motion."""


class Overseer(Protocol):
    """What the poller sees of the supervisor."""

    @property
    def states(self) -> States: ...
    @property
    def guards(self) -> Guards: ...
    @property
    def datum(self) -> Datum: ...
    @property
    def sink(self) -> Sink: ...
    @property
    def stopping(self) -> bool: ...
    @property
    def scale_has_zero(self) -> bool: ...
    def now_s(self) -> float: ...
    def log(self, kind: str, text: str) -> None: ...
    def trip(self, failure: Exception) -> None: ...
    def pause(self) -> None: ...


class Poller:
    def __init__(self, rig: Rig, devices: Devices, overseer: Overseer, still_mm: float) -> None:
        self._devices, self._overseer, self._now_s = devices, overseer, overseer.now_s
        self._states, self._guards, limits = overseer.states, overseer.guards, rig.file.guards
        self.drive_sign = -1 if rig.devices.drive and rig.devices.drive.reversed else 1
        self._scale_sign = -1 if rig.devices.scale and rig.devices.scale.reversed else 1
        self._switches_on_drive = rig.devices.wiring is not None and devices.inputs is None
        self._busy_s = limits.stale_s / 2
        self.doubts = Doubts(limits.doubts_per_minute, overseer.log)
        self.switches, self.scale = Switches(rig, self.doubts), ScaleCheck(rig, still_mm)
        self._drive_heat = Temperature("drive's temperature sensor", limits.temperature_c, self.doubts)
        self.probes = None
        if devices.thermometer is not None and rig.devices.probes is not None:
            self.probes = Probes(devices.thermometer, rig.devices.probes.channels, limits.temperature_c, self.doubts)
        self.state = DriveState(0.0)
        """The drive's last reading, in the axis's direction and from the drive's own zero."""
        self.errors: dict[str, DeviceError] = {}
        """By role, for each device whose last read failed."""
        self.motor_track: Track = deque(maxlen=KEPT_READINGS)
        self.scale_track: Track = deque(maxlen=KEPT_READINGS)
        self.scale_mm: float | None = None
        """This round's reading, from the scale's own zero, if there was one that can be trusted."""
        self._drive_s = self._late_s = self._scale_due_s = 0.0
        self.scale_interval_s: float = getattr(devices.scale, "interval_s", 0.0)
        self._read_times_s: deque[float] = deque(maxlen=TIMED_READS)
        self._scale_s: float | None = None
        self._withheld: tuple[float, float] | None = None
        self._engaged: int | None = None
        readers = (
            ("drive", devices.drive, self._read_drive),
            ("scale", devices.scale, self._read_scale),
            ("switches", devices.inputs, self._read_inputs),
            ("temperature", devices.thermometer, self._read_probes),
        )
        self._readers: list[tuple[str, Callable[[], Awaitable[None]]]] = [
            (role, read) for role, device, read in readers if device is not None
        ]

    @property
    def settled(self) -> bool:
        """No reading of the scale or a switch is in doubt."""
        return self.switches.settled and "scale" not in self.doubts

    @property
    def reads_scale(self) -> bool:
        """A short gauge is left alone off the carriage, and a slow one during a move, whose watch it would delay."""
        if self.scale_interval_s and Control.MOVING in self._states:
            return False
        return Control.LOOKING in self._states or self.scale.is_touching(self._guards.zero_mm)

    def read_drive_only(self) -> None:
        del self._readers[1:]

    async def poll(self) -> Sample | None:
        """One round. The sample is recorded if the drive answered in time, and returned if every device did."""
        self.scale_mm = self._scale_s = self._engaged = None
        for role, read in self._readers:
            # During a stop, waiting for a silent sensor would delay the drive's readings.
            if role == "drive" or role not in self.errors or not self._overseer.stopping:
                await self._take(role, read)
        if "drive" in self.errors:
            return None
        sample = self._sample()
        if self._late_s < MISTIMED_S:
            self._overseer.sink("samples", sample)
        return None if self.errors else sample

    async def _take(self, role: str, read: Callable[[], Awaitable[None]]) -> None:
        try:
            await read()
            if self.errors.pop(role, None) is not None:
                self.doubts.withdrawn(f"{role} device", self._now_s())
        except DeviceError as error:
            self.errors[role] = error
            if not isinstance(error, LinkError) and self._is_proved(role, error):
                await self._tripped(error)
            await asyncio.sleep(0.01)  # a closed port fails at once, and must not starve the loop
        except AxisFault as fault:
            self.errors.pop(role, None)
            await self._tripped(fault)

    def _is_proved(self, role: str, error: DeviceError) -> bool:
        """A busy device refuses for a while. What else a drive raises, it may raise only once."""
        if role == "drive" and not isinstance(error, Refusal):
            return True
        lasting_s = self._busy_s if isinstance(error, Refusal) else 0.0
        return self.doubts.proved(f"{role} device", self._now_s(), f"gave an error ({error})", lasting_s)

    async def _tripped(self, error: Exception) -> None:
        self._overseer.trip(error)
        await asyncio.sleep(0)  # so that the stop goes out before the next read

    async def _read_drive(self) -> None:
        asked_s = self._now_s()
        state = await self._devices.drive.read()
        self._drive_s = time_s = self._now_s()
        # A read may take several frames, and the position may have come before the one that had to be sent again.
        self._read_times_s.append(time_s - asked_s)
        self._late_s = time_s - asked_s - min(self._read_times_s)
        if self.drive_sign < 0:
            state = _mirrored(state)
        heat = self._drive_heat
        if state.temperature_c is not None and not heat.takes(time_s, state.temperature_c):
            state = replace(state, temperature_c=heat.celsius)
        busy = bool(state.running) or abs((state.commanded_mm or 0.0) - (self.state.commanded_mm or 0.0)) > 0
        self.switches.stop_presses += bool(state.emergency_stop and not self.state.emergency_stop)
        self.state = state
        self.motor_track.append((time_s, state.position_mm, busy and state.alarm is None))
        if self._devices.scale is not None:
            self.scale.note_motor(asked_s, time_s, state.position_mm)
            self._reconsider_scale()
        has_switches = self._switches_on_drive and state.inputs is not None
        if has_switches:
            self._note_switches(state.inputs or 0)
        if Control.HOMING in self._states:
            self._guards.check_homing(time_s, state)
        elif self._states.guarded:
            self._judge_drive(time_s, state)
        if has_switches:
            await self._judge_switches()

    def _judge_drive(self, time_s: float, state: DriveState) -> None:
        guards = self._guards
        try:
            guards.check_drive(time_s, state, self._late_s)
            if self.scale.has_unjudged and "scale" not in guards.off:
                self._compare_scale(time_s, state)
        except MachineFault as fault:
            raise guards.explained(fault, state) from None

    def _compare_scale(self, time_s: float, state: DriveState) -> None:
        """At speed, a wrong reading may look like the carriage's own progress until the drive is read again."""
        try:
            lag_mm = 0.0 if state.commanded_mm is None else state.commanded_mm - state.position_mm
            self.scale.compare(self._guards.zero_mm, self._guards.at(state.position_mm), lag_mm)
        except MachineFault:
            if self.doubts.proved(SCALE_COUNT, time_s, "disagreed with the motor"):
                raise
        else:
            self.doubts.withdrawn(SCALE_COUNT, time_s)

    async def _read_scale(self) -> None:
        asked_s, scale_mm = self._now_s(), None
        if asked_s < self._scale_due_s:
            return
        if self._devices.scale is not None and self.reads_scale:
            try:
                scale_mm = self._scale_sign * await self._devices.scale.read_position_mm()
            except OutOfRange:
                scale_mm = None
            finally:  # the driver may have waited for its turn, so the interval counts from the reply
                self._scale_due_s = self._now_s() + self.scale_interval_s
        time_s = self._now_s()
        if scale_mm is not None and self._doubts_scale(time_s, scale_mm):
            self._withheld = asked_s, scale_mm
            return
        self.scale.note_scale(asked_s, scale_mm)
        if scale_mm is not None:
            self.scale_mm, self._scale_s = scale_mm, time_s
            self.scale_track.append((time_s, scale_mm, False))
        # Until commissioning has checked it, one count of flicker may look like any distance.
        self.doubts.withdrawn("scale", time_s, blame=self._trusts_scale)

    def _reconsider_scale(self) -> None:
        """A motor that swings leaves its plan, and only its next reading shows where it went."""
        withheld, self._withheld = self._withheld, None
        if withheld is not None and not self.scale.jump_mm(0.0, withheld[1], 0.0, trusted=self._trusts_scale):
            self.scale.note_scale(*withheld)
            self.doubts.explained("scale")

    @property
    def _trusts_scale(self) -> bool:
        return self._states.guarded and "scale" not in self._guards.off

    def _doubts_scale(self, time_s: float, scale_mm: float) -> bool:
        speed_mm_s = self._guards.top_speed_mm_s if self._states.guarded else 0.0
        jump_mm = self.scale.jump_mm(time_s + self._late_s, scale_mm, speed_mm_s, trusted=self._trusts_scale)
        return bool(jump_mm) and not self.doubts.proved(
            "scale", time_s, f"jumped by {jump_mm:.3f} mm", self.scale.delay_s
        )

    async def _read_inputs(self) -> None:
        if (inputs := self._devices.inputs) is not None:
            self._note_switches(await inputs.read_inputs())
            await self._judge_switches()

    def _note_switches(self, inputs: int) -> None:
        self.switches.note(self._now_s(), inputs)
        self._engaged = self.switches.raw

    async def _judge_switches(self) -> None:
        switches = self.switches
        if self._states.guarded and self._guards.check_switches(switches.raw, switches.steady, self.state.position_mm):
            self._overseer.pause()
            await asyncio.sleep(0)

    async def _read_probes(self) -> None:
        if (probes := self.probes) is None or self._now_s() < probes.due_s:
            return
        found_c = await probes.thermometer.read_temperatures_c()
        for reading in probes.note(self._now_s(), found_c):
            self._overseer.sink("probes", reading)
        if self._states.guarded:
            for channel, temperature_c in probes.celsius.items():
                self._guards.check_temperature(f"probe {channel}", temperature_c)

    def _sample(self) -> Sample:
        state, (_, zero_mm, scale_zero_mm) = self.state, self._overseer.datum
        shown = self.scale_mm is not None and (self._overseer.scale_has_zero or Control.LOOKING in self._states)
        return Sample(
            self._drive_s,
            state.position_mm - zero_mm,
            None if state.commanded_mm is None else state.commanded_mm - zero_mm,
            state.speed_mm_s,
            state.torque_nm,
            (self.scale_mm or 0.0) - scale_zero_mm if shown else None,
            self._scale_s if shown else None,
            self._engaged,
            state.temperature_c,
            state.current_a,
        )


def _mirrored(state: DriveState) -> DriveState:
    def negated(value: float | None) -> float | None:
        return None if value is None else -value

    return replace(
        state,
        position_mm=-state.position_mm,
        commanded_mm=negated(state.commanded_mm),
        speed_mm_s=negated(state.speed_mm_s),
        torque_nm=negated(state.torque_nm),
        limit=state.limit and -state.limit,
    )
